"""A broken parent is traced to a child, which is swapped before the parent goes on a bench.

Parents that arrive in one step do so in an order that depends on the cut, and yet an *intact* one, which has
not failed, differs from the others. So each of the two sorts is numbered on its own. A parent's *job* is its
number with two flags, and all its draws go by that.
"""

from rotable.agents.kernel.draws import draw, uniform
from rotable.agents.kernel.hashing import Purpose
from rotable.agents.kernel.ledger import profile
from rotable.agents.kernel.mail import send
from rotable.agents.kernel.numba_extension import compiled
from rotable.agents.kernel.tables import Tables
from rotable.transport.messages import MessageType

SUCCEEDS, INTACT = 1, 2
_JOBS = 2**32  # a job must fit a ticket


@compiled
def diagnose(s: Tables, cell: int, intact: int) -> int:
    """The job of a parent that has just come in."""
    counts = s.assemblies[cell]
    job = (4 * counts.intact + INTACT if intact else 4 * counts.failed) % _JOBS
    counts.intact += intact
    counts.failed += 1 - intact
    return job + SUCCEEDS * (uniform(draw(s, cell, Purpose.SUCCESS, job)) < profile(s, cell).repair_success)


@compiled
def start_swap(s: Tables, cell: int, job: int) -> bool:
    """Take out the child that is to blame and ask for a good one. Says whether there was one."""
    if job & INTACT or not job & SUCCEEDS:
        return False
    values, luck = profile(s, cell), uniform(draw(s, cell, Purpose.CHILD, job))
    for at in range(values.first_child, values.first_child + values.children):
        if luck < s.children[at].up_to:
            child = cell - values.part + s.children[at].part
            send(s, MessageType.BROKEN, 0, child, cell, 0, 1)
            send(s, MessageType.SWAP, 0, child, cell, job, 1)
            s.assemblies[cell].waiting += 1
            return True
    return False
