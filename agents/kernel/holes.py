"""Which empty position a good part is for, once cannibalisation has moved the holes about.

A request stays as it was sent, wherever it has got to. A position that takes it over becomes an *heir* of the
one that asked, and claims the part when it arrives there.
"""

from rotable.agents.kernel.codes import NONE
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.tables import Tables
from rotable.transport import messages
from rotable.transport.messages import MessageType

reply = inlined(messages.reply)


@compiled
def hand_over(s: Tables, position: int, heir: int) -> None:
    """`heir` takes over the request that `position` waits for."""
    asker, ticket = s.holes[position].asker + 0, s.holes[position].reply + 0
    if asker == NONE:
        asker, ticket = position, reply(MessageType.REQUEST, s.ports[position].serial)
    else:
        claim(s, asker, ticket)
    hole = s.holes[heir]
    hole.asker, hole.reply, hole.next_heir = asker, ticket, s.holes[asker].first_heir
    s.holes[asker].first_heir = heir


@compiled
def claim(s: Tables, asker: int, ticket: int) -> int:
    """The position that this answer to `asker` fills. It is then no heir any more."""
    before, heir = NONE, s.holes[asker].first_heir + 0
    while heir != NONE and s.holes[heir].reply != ticket:
        before, heir = heir, s.holes[heir].next_heir
    if heir == NONE:
        return asker
    if before == NONE:
        s.holes[asker].first_heir = s.holes[heir].next_heir
    else:
        s.holes[before].next_heir = s.holes[heir].next_heir
    s.holes[heir].asker = NONE
    return heir
