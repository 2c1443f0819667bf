"""Undirected graphs, and trees in them."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ... import loops
from ..._base.pytree import Node
from .. import arrays


class Graph(Node):
    """m edges among n nodes, with the terminals that a tree must join.

    Arc i runs along edge i, and arc m + i against it. Arc 2 m leads from the root to itself for
    nothing. A tree is (n,), the arc by which each node is reached, or arc 2 m for none.

    Attributes:
        tails: (2 m + 1,), where each arc starts.
        heads: (2 m + 1,), where it ends.
        costs: (2 m + 1,).
        terminals: (n,), a mask.
    """

    tails: Any
    heads: Any
    costs: Any
    terminals: Any

    @property
    def no_arc(self) -> int:
        """2 m."""
        return len(self.tails) - 1

    @property
    def root(self) -> Any:
        """The terminal that trees grow from."""
        return self.tails[-1]

    def trimmed(self, tree: Array) -> Array:
        """The tree without the branches that lead to no terminal."""

        def climb(_: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            needed, ancestor = state
            return needed.at[ancestor].max(needed), ancestor[ancestor]

        start = jnp.asarray(self.terminals, jnp.int32), jnp.asarray(self.tails)[tree]
        needed, _ = lax.fori_loop(0, len(tree).bit_length(), climb, loops.varying_like(start, tree))
        return jnp.where(needed == 1, tree, self.no_arc)

    def shortest_paths(self, lengths: np.ndarray, sources: Any) -> tuple[np.ndarray, np.ndarray]:
        """From each source to each node: the least sum of the arcs' lengths, and the last arc."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        n = len(self.terminals)
        # A sparse matrix would add up parallel edges; only the shortest of them matters.
        order = np.lexsort((self.costs[:-1], lengths[:-1]))
        arcs = order[np.unique((self.tails * n + self.heads)[order], return_index=True)[1]]
        ends = self.tails[arcs], self.heads[arcs]
        matrix = csr_array((lengths[arcs], ends), shape=(n, n))
        sums, previous = dijkstra(matrix, indices=sources, return_predecessors=True)
        between = np.full((n + 1, n), self.no_arc, np.int32)
        between[ends] = arcs
        return sums, between[np.where(previous < 0, n, previous), np.arange(n)]


class Grower(Node):
    """A rule that turns any bits into a tree that joins a graph's terminals."""

    graph: Graph

    def tree(self, bits: Array) -> Array:
        """(n,), the arc by which each node is reached."""
        raise NotImplementedError


def tree_cost(bits: Array, grower: Grower) -> Array:
    """The summed cost of the edges of the tree that the bits stand for."""
    return jnp.asarray(grower.graph.costs)[grower.tree(jnp.asarray(bits))].sum()


def along_arcs(values: np.ndarray) -> np.ndarray:
    """(2 m + 1,) from a value for each edge."""
    return np.concatenate([values, values, [0]])


def as_graph(edges: Any, costs: Any, terminals: dict[str, Any]) -> Graph:
    """A checked graph. `terminals` holds lists of nodes by argument; the first node is the root."""
    edges = arrays.numbers("edges", edges, ("edges", 2))
    arrays.check_size(len(edges), "edges")
    n = max(int(arrays.finite("edges", edges).max()) + 1, 1)
    arrays.check_size(n, "nodes")
    u, v = arrays.indices("edges", edges, ("edges", 2), n).T
    joined = np.concatenate([arrays.indices(k, t, ("nodes",), n) for k, t in terminals.items()])
    graph = Graph(
        tails=np.concatenate([u, v, joined[:1]]),
        heads=np.concatenate([v, u, joined[:1]]),
        costs=along_arcs(arrays.amounts("costs", costs, (len(edges),))),
        terminals=np.isin(np.arange(n), joined),
    )
    if (node := cut_off(edges, joined)) is not None:
        raise ValueError(
            f"no path joins node {node} to node {joined[0]}, so no tree exists; add the missing "
            "edges, and count nodes from 0"
        )
    return graph


def cut_off(edges: Any, terminals: Any) -> int | None:
    """A terminal that no path joins to the first, if there is one."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    edges, terminals = np.asarray(edges, int), np.asarray(terminals, int)
    n = max(edges.max(), terminals.max()) + 1
    matrix = coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(n, n))
    piece = connected_components(matrix, directed=False)[1][terminals]
    return next(iter(terminals[piece != piece[0]].tolist()), None)
