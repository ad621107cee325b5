"""The two levers of a law with `priorities`: who is served first, and which part gets a bench first.

Priorities change while a line waits. So lines stay in order of arrival, and are gone through only when there
is too little for everyone.
"""

import math

from rotable.agents.kernel import signals, waiting_lines
from rotable.agents.kernel.numba_extension import compiled
from rotable.agents.kernel.tables import Tables
from rotable.transport.messages import MessageType


@compiled
def split(s: Tables, line: int) -> tuple[int, int]:
    """Two lines: the members with the highest priority, and the rest."""
    highest, listed = -math.inf, 0
    while line:
        node, line = line, waiting_lines.detach(s, line)
        s.nodes[node].sibling, listed = listed, node
        highest = max(highest, _priority(s, node))
    best = rest = 0
    while listed:  # the last comes first, which leaves heaps that cost nothing to take apart
        node, listed = listed, s.nodes[listed].sibling
        s.nodes[node].sibling = 0
        if _priority(s, node) == highest:
            best = waiting_lines.merge(s, best, node)
        else:
            rest = waiting_lines.merge(s, rest, node)
    return best, rest


@compiled
def _priority(s: Tables, member: int) -> float:
    node = s.nodes[member]
    if node.kind == MessageType.BROKEN:  # a job
        return s.ranks[node.cell]
    if s.ports[node.customer].supplier != node.cell:  # a former customer's signals go elsewhere
        return 0.0
    return signals.heard_over(s, s.run.priority_channel, node.customer)
