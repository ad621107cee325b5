"""Waiting lines: of requests at a cell, jobs at a shop, parts at a dock and lots on a shelf.

All are first in, first out, with a hash to order what came in one step. So a line is a skew heap,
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
        run.free_node = s.nodes[at].left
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
    node.step, node.left, node.right = run.now, 0, 0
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
    node.left, s.run.free_node = s.run.free_node, line
    return rest


@compiled
def detach(s: Tables, line: int) -> int:
    """Make the first member a line of its own, and give the rest."""
    node = s.nodes[line]
    rest = merge(s, node.left, node.right)
    node.left, node.right = 0, 0
    return rest


@compiled
def merge(s: Tables, a: int, b: int) -> int:
    if a == 0 or b == 0:
        return a + b
    if _before(s, b, a):
        a, b = b, a
    first = a
    while True:
        node = s.nodes[a]
        a, node.right = node.right, node.left
        if a == 0:
            node.left = b
            return first
        if _before(s, b, a):
            a, b = b, a
        node.left = a


@inlined
def _before(s: Tables, a: int, b: int) -> bool:
    x, y = s.nodes[a], s.nodes[b]
    if x.step != y.step:
        return x.step < y.step
    if x.tie != y.tie:
        return x.tie < y.tie
    return x.customer < y.customer if x.customer != y.customer else x.ticket < y.ticket
