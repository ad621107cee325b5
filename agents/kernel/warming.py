"""Asks for records a little before they are used. It changes no result.

A port leads to its profile, its account and its queue, and the queue to a customer's port. With thousands of
parts these have long left the cache, and a step would wait for one after the other. So each link of that
chain is followed for a whole *batch* of ports at once, which makes the waits overlap.
"""

from rotable.agents.kernel.numba_extension import compiled, inlined, prefetch
from rotable.agents.kernel.records import ACCOUNT
from rotable.agents.kernel.tables import Tables

_WORDS = ACCOUNT.itemsize // 8
# An account lies across several cache lines. These are the last busy count, and the levels of a shortage.
_UNFILLED, _MISSING, _GROUNDING = (
    ACCOUNT.fields[column][1] // 8  # type: ignore[index]
    for column in ("unfilled", "missing", "grounding")
)


@compiled
def warm(s: Tables, count: int) -> None:
    """The first `count` ports of the batch."""
    for at in range(count):
        port = s.batch[at]
        prefetch(s.ports, port)
        if port < len(s.cells):
            prefetch(s.cells, port)
            prefetch(s.on_hand, port)
            prefetch(s.in_repair, port)
            prefetch(s.due_in, port)
            prefetch(s.backorders, port)
            prefetch(s.booked, port)
        else:
            prefetch(s.needs, port)
    for at in range(count):
        port = s.batch[at]
        prefetch(s.profiles, s.ports[port].profile)
        account = s.ports[port].account * _WORDS
        prefetch(s.ledger_words, account)
        prefetch(s.ledger_words, account + _UNFILLED)
        if port < len(s.cells):
            prefetch(s.nodes, s.cells[port].queue)
        else:
            prefetch(s.ledger_words, account + _MISSING)
            prefetch(s.ledger_words, account + _GROUNDING + 1)


@compiled
def warm_suppliers(s: Tables, count: int) -> None:
    """For a batch of positions that is warm: their lives, and their suppliers."""
    _warm_lives(s, count)
    for at in range(count):
        s.batch[at] = s.ports[s.batch[at]].supplier
    warm(s, count)


@compiled
def warm_queues(s: Tables, count: int) -> None:
    """For a batch that is warm: the customers that come first in its queues."""
    waiting = 0
    for at in range(count):
        first = s.cells[s.batch[at]].queue if s.batch[at] < len(s.cells) else 0
        s.batch[waiting] = first
        waiting += first != 0
    for at in range(waiting):
        prefetch(s.nodes, s.nodes[s.batch[at]].child)
        s.batch[at] = s.nodes[s.batch[at]].customer
    warm(s, waiting)
    _warm_lives(s, waiting)


@inlined
def _warm_lives(s: Tables, count: int) -> None:
    for at in range(count):
        prefetch(s.durations, s.profiles[s.ports[s.batch[at]].profile].life)
