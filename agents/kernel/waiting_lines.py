"""Waiting lines: of requests at a cell, jobs at a shop, parts at a dock and lots on a shelf.

A line is first in, first out. But those that join in one step come in an order that depends on the cut, so a
plain queue would not give one history. Each member is therefore ranked by its step, then by a hash of who it
is, and the line is a pairing heap on that rank (Fredman, Sedgewick, Sleator and Tarjan, 1986). Joining and
merging take constant time, and leaving logarithmic time on average.

A member is a *node* with a count, so an order for a thousand parts is one node. A node points to its first
`child` and its next `sibling`. All lines share one pool of nodes.

Invariants:

- A line is known by its first node, and 0 is the empty line. A function that changes a line returns the new
  first node, which the caller must store.
- No node ranks before its parent.
- A node is free exactly when its count is 0. Free nodes are chained through `child`.
- Node numbers differ from cut to cut, and never decide a rank.
"""

import numpy as np

from rotable.agents.kernel.codes import Fault
from rotable.agents.kernel.draws import mix
from rotable.agents.kernel.hashing import GOLDEN, Purpose
from rotable.agents.kernel.numba_extension import compiled, grow, inlined
from rotable.agents.kernel.tables import Pool, Tables

# Spaces the steps apart in the hash that breaks ties. It must exceed every message type's number, and
# any other value would change every history.
_TIE_STRIDE = 12


@compiled
def join(s: Tables, line: int, kind: int, cell: int, customer: int, ticket: int, count: int) -> int:
    """Add a member, and give the line's new first node. A site that waits for itself is its own customer."""
    at = _new_node(s)
    if not at:
        return line
    node = s.nodes[at]
    moment = np.uint64(s.run.now * _TIE_STRIDE + kind) * GOLDEN
    node.tie = mix(mix((s.ports[cell].key ^ s.salts[Purpose.TIE.value]) + moment) ^ s.ports[customer].key)
    node.step, node.child, node.sibling = s.run.now, 0, 0
    node.kind, node.cell, node.customer, node.ticket, node.count = kind, cell, customer, ticket, count
    return merge(s, line, at)


@compiled
def rank_site(s: Tables, line: int, rank: int, site: int) -> int:
    """Add a site as a `customer`, with a rank in place of the step. Such a line serves to sort."""
    at = _new_node(s)
    if not at:
        return line
    node = s.nodes[at]
    node.tie = mix((s.site_keys[site] ^ s.salts[Purpose.CREW.value]) + np.uint64(s.run.now) * GOLDEN)
    node.step, node.child, node.sibling, node.customer, node.count = rank, 0, 0, site, 1
    return merge(s, line, at)


@inlined
def _new_node(s: Tables) -> int:
    """0 if memory has run out."""
    run = s.run
    at = run.free_node
    if at:
        run.free_node = s.nodes[at].child
        return at
    while run.nodes_used + 1 >= len(s.nodes) and run.fault != Fault.MEMORY:
        grow(s, Pool.NODES)
    if run.fault == Fault.MEMORY:
        return 0
    run.nodes_used += 1
    return run.nodes_used


@compiled
def take(s: Tables, line: int, count: int) -> int:
    """Take `count` from the first member, which leaves when it has none left. Gives the new first node."""
    node = s.nodes[line]
    node.count -= count
    node.ticket += count
    if node.count:
        return line
    rest = detach(s, line)
    node.child, s.run.free_node = s.run.free_node, line
    s.run.nodes_freed += 1
    return rest


@compiled
def tidy(s: Tables) -> None:
    """Now and then, list the free nodes lowest first. Lines then lie close together, and in the cache."""
    run = s.run
    if run.nodes_freed * 4 <= run.nodes_used:
        return
    while run.nodes_used and not s.nodes[run.nodes_used].count:
        run.nodes_used -= 1
    run.nodes_freed = run.free_node = 0
    for at in range(run.nodes_used, 0, -1):
        if not s.nodes[at].count:
            s.nodes[at].child, run.free_node = run.free_node, at


@compiled
def detach(s: Tables, line: int) -> int:
    """Make the first member a line of its own, and give the rest: its children, merged in pairs and back."""
    child, pairs = s.nodes[line].child, 0
    s.nodes[line].child = 0
    while child:
        partner = s.nodes[child].sibling
        following = s.nodes[partner].sibling
        pair = merge(s, child, partner)
        s.nodes[pair].sibling, pairs = pairs, pair
        child = following
    rest = 0
    while pairs:
        following = s.nodes[pairs].sibling
        rest, pairs = merge(s, rest, pairs), following
    s.nodes[rest].sibling = 0
    return rest


@inlined
def merge(s: Tables, a: int, b: int) -> int:
    if a == 0 or b == 0:
        return a + b
    first = b if _before(s, b, a) else a
    second = a + b - first
    s.nodes[second].sibling, s.nodes[first].child = s.nodes[first].child, second
    return first


@inlined
def _before(s: Tables, a: int, b: int) -> bool:
    x, y = s.nodes[a], s.nodes[b]
    if x.tie != y.tie or x.step != y.step:
        return (x.step < y.step) | ((x.step == y.step) & (x.tie < y.tie))  # no branch to guess wrong
    return x.customer < y.customer if x.customer != y.customer else x.ticket < y.ticket
