"""Decides how many cores a run in one process uses. That changes its speed, and nothing in its result."""

from contextvars import ContextVar

from rotable.agents.autopilot import has_routine
from rotable.agents.controller import Controller
from rotable.agents.laws.builtin import BuiltIn
from rotable.agents.recorder import columns_of
from rotable.agents.series import SeriesShape
from rotable.coordinator import host
from rotable.coordinator.backend import LocalBackend
from rotable.coordinator.blocks import BlockBackend
from rotable.coordinator.cutter import failures_a_step
from rotable.coordinator.run_setup import RunSetup
from rotable.coordinator.threads import ThreadedBackend

# Work is counted in failures, each of which takes about 0.1 µs.
_CELL_WORK = 0.02  # of a cell in a step
_LEAST_WORK = 200_000  # for a thread in a whole run, to pay for starting it and laying out its tables
_LEAST_WORK_A_CALL = 1000  # between two returns to Python, or threads would mostly wait for the GIL
_PROFILE_WORK = 10  # to lay out the values of one part at one kind of site

_MOST_THREADS = 256  # a shard has one, even while it waits for a core
# Each block has its own series and values. Together, those of the further blocks may add to a run's memory:
_SPARE_BYTES, _SPARE_SHARE = 100_000_000, 0.25  # whichever is more
_BLOCK_BYTES, _PROFILE_BYTES = 4_000_000, 350

_share: ContextVar[int | None] = ContextVar("share", default=None)


def keep_to(cores: int) -> None:
    """Limit the runs of this thread, since others work beside it."""
    _share.set(cores)


def at_hand() -> int:
    return _share.get() or host.cores()


def local_backend(setup: RunSetup, *, is_saved: bool) -> LocalBackend:
    """A checkpoint has a state for each shard, so the replications of a run that `is_saved` stay together.

    A user's law always runs in the caller's thread, and sees all replications at once.
    """
    job, shards = setup.job, len(setup.assignments)
    if not all(map(_is_ours, setup.law_table.laws.values())):
        return LocalBackend(setup)
    if shards > 1:
        # On one core too, so that the same error ends a run on any machine.
        pays = shards <= min(_threads_that_pay(setup), _MOST_THREADS)
        return ThreadedBackend(setup, at_hand()) if pays else LocalBackend(setup)
    if is_saved or setup.start or job.trace or (most := min(job.replications, at_hand())) == 1:
        return LocalBackend(setup)
    blocks = min(most, _threads_that_pay(setup), _blocks_that_fit(setup))
    return BlockBackend(setup, blocks) if blocks > 1 else LocalBackend(setup)


def _is_ours(law: Controller) -> bool:
    """Neither a subclass of the user's, nor a built-in law that holds a function of theirs."""
    is_built_in = type(law).__module__.startswith(BuiltIn.__module__.rpartition(".")[0] + ".")
    return is_built_in and isinstance(law, BuiltIn) and not any(map(callable, vars(law).values()))


def _threads_that_pay(setup: RunSetup) -> int:
    network, sites = setup.network, setup.network.sites
    by_kind = failures_a_step(network) + sites.holder * network.parts * _CELL_WORK
    work = float(by_kind @ sites.kind_size) * setup.job.replications * network.steps
    return int(work / (_LEAST_WORK + network.profiles * _PROFILE_WORK + _calls(setup) * _LEAST_WORK_A_CALL))


def _calls(setup: RunSetup) -> int:
    """How often a shard must come back to Python: for its laws, for events, or to wait for a frame."""
    network, laws = setup.network, setup.law_table.laws.values()
    if columns_of(laws) or not all(has_routine(law) and not law.priorities for law in laws):
        return network.steps
    borders = (border for assignment in setup.assignments for border in assignment.borders)
    waits = max(((network.steps - border.first_step) // border.lookahead for border in borders), default=0)
    return max(waits, len(network.values.epoch_starts))


def _blocks_that_fit(setup: RunSetup) -> int:
    network = setup.network
    series = SeriesShape.of(network, setup.job.replications)
    each = _BLOCK_BYTES + network.profiles * _PROFILE_BYTES + 8 * series.words
    spare = min(max(_SPARE_BYTES, _SPARE_SHARE * setup.memory), (host.memory() - setup.memory) / 2)
    return 1 + int(spare / each)
