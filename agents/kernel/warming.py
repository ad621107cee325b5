"""Asks for records a little before they are used. It changes no result.

A port leads to its profile, its account and its cell. With thousands of parts these have long left the cache,
and a step would wait for one after the other.
"""

from rotable.agents.kernel.numba_extension import inlined, prefetch
from rotable.agents.kernel.tables import Tables


@inlined
def warm(s: Tables, port: int) -> None:
    """The port itself should have been asked for earlier."""
    prefetch(s.profiles, s.ports[port].profile)
    prefetch(s.ledger, s.ports[port].account)
    if port < len(s.cells):
        prefetch(s.cells, port)
        prefetch(s.on_hand, port)
        prefetch(s.in_repair, port)
        prefetch(s.due_in, port)
        prefetch(s.backorders, port)
