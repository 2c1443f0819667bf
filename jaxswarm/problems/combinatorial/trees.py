"""The Steiner tree problem in graphs."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ... import loops
from ..._model import Problem
from ...spaces.instances import Network
from .graphs import Graph, Grower, as_graph, tree_cost


class ShortestPathGrower(Grower):
    """Join the nearest terminal or chosen node by a shortest path, until all are in; then trim.

    The tree costs no more than a minimum spanning tree of those nodes under shortest-path
    distance, so choosing an optimal tree's branch points gives an optimal tree.

    Attributes:
        optional: (D,), the node that each bit chooses.
        rank: (n, n), each pair's place among all pairs by distance, then by number of edges.
            The n pairs of a node with itself come first.
        first_arc: (n * n,), the first arc of the path of the pair of each rank.
    """

    optional: Any
    rank: Any
    first_arc: Any

    def tree(self, bits: Array) -> Array:
        graph, n = self.graph, len(self.rank)
        rank, first_arc, heads = map(jnp.asarray, (self.rank, self.first_arc, graph.heads))
        wanted = jnp.asarray(graph.terminals) | jnp.zeros(n, bool).at[self.optional].set(bits == 1)

        def nearest(reach: Array) -> Array:
            return jnp.where(wanted & (reach >= n), reach, n * n).min()

        def extend(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            # One edge at a time: the rest of the path ranks lower still, so it follows.
            pair, reach, tree = state
            arc = first_arc.at[pair].get(mode="fill", fill_value=graph.no_arc)
            reach = jnp.minimum(reach, rank[heads[arc]])
            return nearest(reach), reach, jnp.where(np.arange(n) == heads[arc], arc, tree)

        reach = rank[graph.root]
        start = nearest(reach), reach, jnp.full(n, graph.no_arc, jnp.int32)
        # A finished tree only adds the root again, so a batch needs no masks.
        _, _, tree = lax.while_loop(
            lambda state: loops.any_trial(state[0] < n * n), extend, loops.varying_like(start, bits)
        )
        return graph.trimmed(tree)


def steiner_tree(
    edges: Any,
    costs: Any,
    terminals: Any,
    *,
    optimum: float | None = None,
    name: str = "steiner_tree",
) -> Problem:
    """The cheapest tree that joins the terminals of an undirected graph.

    A point has a bit for each other node that could be a branch point. Every point stands for a
    tree, the objective is that tree's cost, and `solution` gives its edges.

    Args:
        edges: (m, 2), pairs of nodes counted from 0.
        costs: (m,), each 0 or more.
        terminals: The nodes to join.
        optimum: The least cost, if it is known.
        name: A label for tables and plots.
    """
    graph = as_graph(edges, costs, {"terminals": terminals})
    grower = _grower(graph)
    bits = len(grower.optional)
    space = Network(bits, np.clip((graph.terminals.sum() - 2) / bits, 0, 0.5))
    return Problem(tree_cost, space, args=(grower,), optimum=optimum, name=name)


def _grower(graph: Graph) -> ShortestPathGrower:
    n, node = len(graph.terminals), np.arange(len(graph.terminals))
    distance, last_arc = graph.shortest_paths(graph.costs, node)
    # Counting edges by doubling. It breaks ties, so that an edge of no cost is still progress.
    hops = (last_arc < graph.no_arc).astype(np.int32)
    back = np.where(hops, graph.tails[last_arc], node)
    for _ in range(n.bit_length()):
        hops, back = hops + np.take_along_axis(hops, back, 1), np.take_along_axis(back, back, 1)
    order = np.lexsort((hops.T.ravel(), distance.T.ravel()))
    rank = np.empty(n * n, np.int32)
    rank[order] = np.arange(n * n)
    # The path from u to t is the one from t to u, backwards.
    m = graph.no_arc // 2
    first_arc = np.where(last_arc < 2 * m, (last_arc + m) % (2 * m), last_arc).T.ravel()[order]
    branches = (np.bincount(graph.tails[:-1], minlength=n) > 2) & ~graph.terminals
    optional = np.flatnonzero(branches & np.isfinite(distance[graph.root]))
    # A space cannot be empty. Choosing the root changes nothing.
    optional = np.array(optional if len(optional) else [graph.root], np.int32)
    return ShortestPathGrower(graph, optional, rank.reshape(n, n), first_arc)
