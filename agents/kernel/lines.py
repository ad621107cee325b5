"""Waiting lines: of requests at a cell, jobs at a shop, parts at a dock and lots on a shelf.

All are first in, first out, with a hash to order what came in one step. So a line is a pairing heap,
known by its first node, and the order in which its members were added never shows. Node 0 is no node.
"""

import numpy as np

from rotable.agents.kernel.draws import mix
from rotable.agents.kernel.hashing import GOLDEN, Purpose
from rotable.agents.kernel.language import compiled, grow, inlined
from rotable.agents.kernel.tables import LANES, Fault, Pool, Tables


@compiled
def join(s: Tables, line: int, kind: int, cell: int, customer: int, ticket: int, count: int) -> int:
    """Add a member, and give the line's new first node. A site that waits for itself is its own customer."""
    run = s.run
    at = run.free_node
    if at:
        run.free_node = s.nodes[at].child
    else:
        at = run.nodes_used + 1
        while at >= len(s.nodes) and run.fault != Fault.MEMORY:
            grow(s, Pool.NODES)
        if run.fault == Fault.MEMORY:
            return line
        run.nodes_used = at
    node = s.nodes[at]
    moment = np.uint64(run.now * LANES + kind) * GOLDEN
    node.tie = mix(mix((s.ports[cell].key ^ s.salts[Purpose.TIE.value]) + moment) ^ s.ports[customer].key)
    node.step, node.child, node.sibling = run.now, 0, 0
    node.kind, node.cell, node.customer, node.ticket, node.count = kind, cell, customer, ticket, count
    return merge(s, line, at)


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
