"""The cheapest flow through a small, dense network, by successive shortest paths."""

from typing import NamedTuple

from ..jit import Int1, Real1, Real2, helper, lowest_bit
from ..simd import LANES, above, greater, lanes_at_most, least, lesser, load, splat, store
from .candidates import NEVER

MOST_NODES = 64  # a set of nodes is the bits of an integer
# The rows of a graph's labels.
POTENTIAL, _DISTANCE, _SETTLED, LABEL_ROWS = 0, 1, 2, 3
_NOTHING = 1e-9  # of flow, whose total is about 1


class Graph(NamedTuple):
    """Arc u, v can take ``room[u, v]`` more, at ``cost[u, v]`` a unit. Rows are whole vectors."""

    cost: Real2
    room: Real2
    excess: Real1  # what each node has yet to send; negative if it has yet to receive
    labels: Real2
    order: Int1  # in which the nodes were settled
    path: Int1


@helper
def clear(graph: Graph, size: int) -> None:
    """Start a graph of ``size`` nodes without arcs."""
    nothing = splat(graph.cost, 0.0)
    for v in range(0, size, LANES):
        store(graph.labels, POTENTIAL, v, nothing)
        for u in range(size):
            store(graph.cost, u, v, nothing)
            store(graph.room, u, v, nothing)
    for u in range(len(graph.excess)):
        graph.excess[u] = 0.0


@helper
def add_arc(graph: Graph, u: int, v: int, cost: float, room: float) -> None:
    graph.cost[u, v], graph.cost[v, u], graph.room[u, v] = cost, -cost, room


@helper
def send_all(graph: Graph, size: int, terminals: int) -> None:
    """Move the excess. Then no arc with room costs less than the rise in potential along it.

    Only the first ``terminals`` nodes have excess. The sources among them reach any one node at the
    same cost, and so it is for the sinks. So one shortest path can serve several of them.
    """
    for _ in range(10 * size):  # far more than it takes; the potentials are valid at every step
        settled = _nearest_sink(graph, size, terminals)
        if settled == 0:
            break
        length = _trace(graph, settled)
        _augment(graph, length)
        while length > 1 and _change_ends(graph, terminals, length):
            _augment(graph, length)
        reach = splat(graph.cost, graph.labels[_DISTANCE, graph.order[settled - 1]])
        for v in range(0, size, LANES):
            rise = lesser(load(graph.labels, _DISTANCE, v), reach)
            store(graph.labels, POTENTIAL, v, load(graph.labels, POTENTIAL, v) + rise)


@helper
def _nearest_sink(graph: Graph, size: int, terminals: int) -> int:
    """Dijkstra's method from all sources. Return how many nodes it settled, or 0 without a path.

    Most arcs add nothing to the distance, so all nodes at the present one wait in ``ready``.
    """
    labels = graph.labels
    nothing, never, trace = splat(labels, 0.0), splat(labels, NEVER), splat(labels, _NOTHING)
    for v in range(0, size, LANES):
        store(labels, _SETTLED, v, nothing)
        store(labels, _DISTANCE, v, never)
    ready = sinks = done = settled = 0
    for t in range(terminals):
        labels[_DISTANCE, t] = 0.0 if graph.excess[t] >= _NOTHING else NEVER
        ready |= (graph.excess[t] >= _NOTHING) << t
        sinks |= (graph.excess[t] <= -_NOTHING) << t
    here = nothing
    while ready:
        u = lowest_bit(ready & sinks or ready)
        labels[_SETTLED, u], graph.order[settled] = NEVER, u
        done, settled = done | 1 << u, settled + 1
        if ready & sinks:
            return settled
        potential = splat(labels, labels[POTENTIAL, u])
        for v in range(0, size, LANES):
            step = greater(load(graph.cost, u, v) + potential - load(labels, POTENTIAL, v), nothing)
            step = greater(step, never * above(trace, load(graph.room, u, v)))
            store(labels, _DISTANCE, v, lesser(load(labels, _DISTANCE, v), here + step))
            ready |= lanes_at_most(step, nothing) << v
        ready &= ~done
        if not ready:
            best = never
            for v in range(0, size, LANES):
                best = lesser(best, load(labels, _DISTANCE, v) + load(labels, _SETTLED, v))
            nearest = least(best)
            here = splat(labels, nearest)
            for v in range(0, size if nearest < NEVER else 0, LANES):
                ready |= lanes_at_most(load(labels, _DISTANCE, v), here) << v
            ready &= ~done
    return 0


@helper
def _trace(graph: Graph, settled: int) -> int:
    """Put the shortest path to the node settled last in ``path``, backwards. Return its arcs."""
    labels, at, length = graph.labels, settled - 1, 0
    v = graph.path[0] = graph.order[at]
    while graph.excess[v] < _NOTHING:
        shortest = NEVER
        for earlier in range(at):
            u = graph.order[earlier]
            step = max(graph.cost[u, v] + labels[POTENTIAL, u] - labels[POTENTIAL, v], 0.0)
            distance = labels[_DISTANCE, u] + step if graph.room[u, v] >= _NOTHING else NEVER
            if distance < shortest:
                shortest, at = distance, earlier
        length += 1
        v = graph.path[length] = graph.order[at]
    return length


@helper
def _augment(graph: Graph, length: int) -> None:
    """Send as much as fits along the path."""
    path = graph.path
    amount = min(graph.excess[path[length]], -graph.excess[path[0]])
    for step in range(length):
        amount = min(amount, graph.room[path[step + 1], path[step]])
    graph.excess[path[length]] -= amount
    graph.excess[path[0]] += amount
    for step in range(length):
        graph.room[path[step + 1], path[step]] -= amount
        graph.room[path[step], path[step + 1]] += amount


@helper
def _change_ends(graph: Graph, terminals: int, length: int) -> bool:
    """Whether the path is still a shortest one with room, from some source to some sink."""
    path, source, sink = graph.path, -1, -1
    for step in range(1, length - 1):
        if graph.room[path[step + 1], path[step]] < _NOTHING:
            return False
    for t in range(terminals - 1, -1, -1):
        if min(graph.excess[t], graph.room[t, path[length - 1]]) >= _NOTHING:
            source = t
        if min(-graph.excess[t], graph.room[path[1], t]) >= _NOTHING:
            sink = t
    path[length], path[0] = source, sink
    return min(source, sink) >= 0
