"""Multicast routing: the delay-bounded Steiner tree (Kompella, Pasquale and Polyzos 1993)."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ... import loops
from ..._base import checks
from ..._model import Problem
from ...spaces.instances import Network
from .. import arrays
from .graphs import Grower, along_arcs, as_graph, tree_cost

_ROUNDING = 1 + 1e-6  # A delay that equals the bound must still meet it when summed in float32.


class BoundedGrower(Grower):
    """Prim's algorithm over the arcs that keep the bound, taking chosen edges before any others.

    A destination that is left out gets its quickest path, which delays no other node. So every
    tree is feasible, and choosing the edges of an optimal tree gives that tree.

    Attributes:
        delays: (2 m + 1,), of each arc.
        bound: The largest delay.
        by_cost: (2 m,), the arcs from the cheapest.
        quickest: (n,), the tree of least delays.
    """

    delays: Any
    bound: Any
    by_cost: Any
    quickest: Any

    def tree(self, bits: Array) -> Array:
        graph, count = self.graph, self.graph.no_arc
        node, arcs = np.arange(len(graph.terminals)), jnp.append(self.by_cost, count)
        tails, heads, delays = (
            jnp.asarray(a)[arcs] for a in (graph.tails, graph.heads, self.delays)
        )
        place = jnp.arange(count + 1, dtype=jnp.int32)
        priority = jnp.where(bits[arcs % len(bits)] == 1, place, place + count)
        unseen, closed = 2 * count, 2 * count + 1

        def extend(_: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
            taken, offers, arrival, tree = state
            new, time = heads[taken], arrival[tails[taken]] + delays[taken]
            opens = (tails == new) & (offers == unseen) & (time + delays <= self.bound * _ROUNDING)
            offers = jnp.where(heads == new, closed, jnp.where(opens, priority, offers))
            best = offers.min()
            arrival = jnp.where(node == new, time, arrival)
            tree = jnp.where(node == new, arcs[taken], tree)
            return jnp.where(best < unseen, best % count, count), offers, arrival, tree

        offers, tree = jnp.full_like(place, unseen), jnp.full(len(node), count, arcs.dtype)
        start = loops.varying_like((jnp.int32(count), offers, jnp.zeros(len(node)), tree), bits)
        tree = lax.fori_loop(0, len(node), extend, start)[3]
        missing = graph.replace(terminals=graph.terminals & (tree == count))
        graft = missing.trimmed(loops.varying_like(jnp.asarray(self.quickest), bits))
        return graph.trimmed(jnp.where(graft < count, graft, tree))


def multicast(
    edges: Any,
    costs: Any,
    delays: Any,
    source: int,
    destinations: Any,
    bound: float,
    *,
    optimum: float | None = None,
    name: str = "multicast",
) -> Problem:
    """The cheapest tree that reaches every destination from the source within a delay.

    A point has a bit for each edge. Every point stands for a tree that keeps the bound, the
    objective is that tree's cost, and `solution` gives its edges.

    Args:
        edges: (m, 2), pairs of nodes counted from 0. They are undirected.
        costs: (m,), each 0 or more.
        delays: (m,), each 0 or more.
        source: The node that sends.
        destinations: The nodes that receive.
        bound: The most that the delays on the path to a destination may add up to.
        optimum: The least cost, if it is known.
        name: A label for tables and plots.
    """
    source = checks.count("source", source, minimum=0)
    graph = as_graph(edges, costs, {"source": [source], "destinations": destinations})
    m, bound = graph.no_arc // 2, checks.real("bound", bound)
    delays = along_arcs(arrays.amounts("delays", delays, (m,)))
    least, quickest = graph.shortest_paths(delays, source)
    slowest = np.where(graph.terminals, least, -1).argmax()
    if least[slowest] > bound * _ROUNDING:
        raise ValueError(
            f"bound = {bound:g} cannot be met: the quickest path to node {slowest} takes "
            f"{least[slowest]:g}; raise the bound"
        )
    by_cost = np.lexsort((delays[:-1], graph.costs[:-1])).astype(np.int32)
    grower = BoundedGrower(graph, delays, bound, by_cost, quickest)
    space = Network(m, np.clip(graph.terminals.sum() / m, 0, 0.5))
    return Problem(tree_cost, space, args=(grower,), optimum=optimum, name=name)
