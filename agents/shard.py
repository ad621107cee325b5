"""Some sites, with their state and controllers. Frames in, steps, frames out: a shard does no I/O."""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rotable import limits
from rotable.agents import former_signals, saved_state
from rotable.agents.job import Assignment, Job
from rotable.agents.kernel.codes import Call, Fault
from rotable.agents.kernel.records import ACCOUNT, STOCK_COLUMNS
from rotable.agents.kernel.tables import TABLES
from rotable.agents.law_runner import LawRunner
from rotable.agents.layout import Layout
from rotable.agents.saved_state import State
from rotable.agents.snapshots import Snapshots, Taken
from rotable.array_types import Floats
from rotable.errors import RunError
from rotable.scenario.network import Network
from rotable.transport.mailbox import Mailbox

#: What shifts and seasons change. No observation holds these, so the laws go on undisturbed.
_UNSEEN_BY_LAWS = {"usage", "operating", "idle_usage", "required", "repair_capacity", "make_capacity"}


@dataclass(frozen=True)
class Measurements:
    """What a shard has measured since time 0. Reports of different shards add up.

    `stocks` is given only at the end of the warm-up and at the horizon; `peaks`, `series`, `recorded`
    and `snapshots` at the horizon.
    """

    ledger: Floats  # by replication, book and part, as plain numbers
    stocks: Floats  # by stock-holding group and part, the `STOCK_COLUMNS` over all replications
    peaks: Floats  # by that group and part: the sum of its cells' highest stock since the warm-up
    down: Floats  # by replication and kind of site: the steps that its end nodes were down
    series: Floats
    recorded: dict[str, Floats]  # further columns of the series, as `Recorder.words`
    snapshots: Taken | None
    overdue: int  # recorded failures that wait for an empty position to be filled
    digest: int
    frames: int
    frame_bytes: int


class Shard:
    def __init__(
        self, network: Network, job: Job, assignment: Assignment, attempt: int = 0, state: State | None = None
    ) -> None:
        self.layout = Layout(network, job, assignment)
        self.control = LawRunner(self.layout)
        self._snapshots = Snapshots(self.layout, job)
        self.layout.choose_variant()
        #: The last step that was run.
        self.step = 0
        self._assignment, self._tables = assignment, self.layout.tables
        self._epoch_starts = network.values.epoch_starts
        self._sent = np.zeros(2, np.int64)  # frames, and their bytes
        if state is None:
            self.layout.start()
        else:
            self._restore(state)
        self.control.regroup()
        self._next_epoch = int(self._tables.run["next_epoch"][0])
        self.mailbox = Mailbox(assignment.shard, assignment.borders, self.step, attempt)

    def flow(self) -> None:
        """The first half of the next step, up to what controllers observe."""
        self.step += 1
        if self.step == self._next_epoch:
            self._enter_epoch()
            self._call(Call.APPLY_EPOCH)
            if not self.layout.changes <= _UNSEEN_BY_LAWS:
                self.control.regroup()
        self._call(Call.FLOW)

    def act(self) -> None:
        """The second half, from the controllers' decisions on."""
        self._call(Call.ACT)
        self._tidy()

    def run(self, limit: int) -> None:
        """Take steps up to `limit`, or as far as the neighbours' frames allow."""
        end, warmup = self.mailbox.safe_through(limit), self.layout.network.warmup_steps
        while self.step < end:
            until = min(
                end, self.control.autopilot.last_step, self._next_epoch - 1, self._snapshots.next_step
            )
            if until > self.step:
                self._tables.run["until"] = min(until, warmup) if self.step < warmup else until
                self._call(Call.RUN)
                self._tidy()
            else:
                self.flow()
                self.control.decide()
                self.act()
                self.control.hand_over()

    def is_settled(self, step: int) -> bool:
        """Whether it has run through `step`, and no message of those steps is still on its way to it."""
        return self.step == step and self.mailbox.heard_through(step)

    def receive(self, frame: bytes) -> None:
        for messages in self.mailbox.open(frame):
            if len(messages):
                self._tables.inbox = messages
                self._call(Call.ADMIT)

    def frames(self) -> Iterator[tuple[int, bytes]]:
        """What is to be sent, with the shard that each frame is for."""
        if self._assignment.borders:
            messages = self._take("outbox")
            owners = self._assignment.owners[self._assignment.neighbours.searchsorted(messages["to_site"])]
            for shard, frame in self.mailbox.seal(self.step, messages, owners):
                self._sent += 1, len(frame)
                yield shard, frame

    def traced(self) -> np.ndarray:
        """Every message sent since the last call, if the job asks for a trace."""
        return self._take("trace").copy()

    def report(self) -> Measurements:
        self._call(Call.SETTLE)
        tables = self._tables
        network = self.layout.network
        finished = self.step == network.steps  # then nothing changes again, so nothing needs a copy
        stocks = tables.group_stocks.view(float)[
            : None if finished or self.step == network.warmup_steps else 0
        ]
        return Measurements(
            ledger=np.array(tables.ledger_words, copy=not finished).reshape(-1, ACCOUNT.itemsize // 8),
            stocks=np.array(stocks, copy=not finished),
            peaks=self._peaks() if finished else np.zeros(0),
            down=self._steps_down(),
            series=tables.series if finished else np.zeros(0),
            recorded=self.control.recorder.words if finished else {},
            snapshots=self._snapshots.taken() if finished else None,
            overdue=int(tables.overdue.sum()),
            digest=int(tables.run["digest"][0]),
            frames=int(self._sent[0]),
            frame_bytes=int(self._sent[1]),
        )

    def save(self) -> State:
        """The shard must be settled: the messages under way are then all in its calendar."""
        laws = self.control.save() | former_signals.described(self.layout.law_table)
        return {**saved_state.save(self._tables), **laws, **self._snapshots.save(), "sent": self._sent.copy()}

    def _restore(self, state: State) -> None:
        tables, laid_out = self._tables, self._tables.run.copy()
        profiles = tables.sites["profile"].copy()
        saved_state.restore(tables, state)
        if "group_stocks" not in state:
            self._share_rows(profiles)
        for column in laid_out.dtype.names:
            if column == "tracing" or column.endswith("_channel"):  # these follow the job, not the history
                tables.run[column] = laid_out[column]
        tables.run["trace_used"] = 0
        former_signals.bring_up_to_date(tables, self.layout.law_table, state)
        self.control.restore(state)
        self.step, self._sent = int(tables.run["now"][0]), state["sent"].copy()
        self._snapshots.restore(state, self.step)
        self._enter_epoch()

    def _share_rows(self, profiles: np.ndarray) -> None:
        """Release 0.1.0 gave each kind of site its own profiles and its own book."""
        tables, network, books = self._tables, self.layout.network, self.layout.books
        sites, parts = tables.ports["site"], tables.ports["profile"] % network.parts
        tables.sites["profile"], tables.run["accounts"] = profiles, books.accounts
        for column in ("profile", "account"):
            tables.ports[column] = tables.sites[column][sites] + parts

        words = tables.ledger_words.reshape(-1, network.sites.kinds, network.parts, ACCOUNT.itemsize // 8)
        if len(tables.track_ledger):
            by_track = tables.track_words.reshape(len(tables.track_ledger), -1)
            np.add.at(by_track, self.layout.series.track_of_kind, words.sum(axis=(0, 2)))
        columns = [tables.ledger[name].reshape(words.shape[:3]) for name in STOCK_COLUMNS]
        tables.group_stocks.view(float)[:] = books.gather_stocks(columns).ravel()
        tables.ledger_words = books.gather(words)
        tables.ledger = tables.ledger_words.view(ACCOUNT)

    def _peaks(self) -> Floats:
        tables = self._tables
        rows = (tables.holder_group[:, None] + np.arange(self.layout.network.parts)).ravel()
        return np.bincount(rows, tables.peak, len(tables.group_stocks)).astype(float, copy=False)

    def _steps_down(self) -> Floats:
        sites, index = self._tables.sites, self.layout.network.sites
        steps = sites["down_before"] + (sites["short"] > 0) * (self.step + 1 - sites["down_since"])
        were = np.flatnonzero(steps)
        rows = sites["replication"][were].astype(np.int64) * index.kinds + index.kind_of(
            sites["number"][were]
        )
        return np.bincount(rows, steps[were], self.layout.replications * index.kinds).astype(float)

    def _enter_epoch(self) -> None:
        self.layout.enter(bisect.bisect_right(self._epoch_starts, max(self.step, 1)) - 1)
        self._next_epoch = int(self._tables.run["next_epoch"][0])

    def _tidy(self) -> None:
        if self.step == self.layout.network.warmup_steps:
            self._tables.peak[:] = 0
        if self.step == self._snapshots.next_step:
            self._snapshots.take()
        self._tables.retired.clear()

    def _take(self, table: str) -> np.ndarray:
        used = self._tables.run[f"{table}_used"]
        messages = getattr(self._tables, table)[: used[0]]
        used[0] = 0
        return messages

    def _call(self, what: Call) -> None:
        fault = self.layout.call(what)
        if what == Call.RUN:
            self.step = int(self._tables.run["now"][0])
        if fault:
            raise RunError(self._explain(Fault(fault)))

    def _explain(self, fault: Fault) -> str:
        tables, port = self._tables, int(self._tables.run["fault_port"][0])
        match fault:
            case Fault.SET_POINT:
                cell = int(np.argmin(np.abs(tables.set_points) <= limits.SET_POINT))
                value, place = tables.set_points[cell], self.layout.describe(cell)
                if not np.isfinite(value):
                    return f"the controller gave the set-point {value} at {place}"
                return (
                    f"the run ran away: the set-point at {place} is {value:.3g}, "
                    f"and the limit is {limits.SET_POINT:,}; lower the controller's gains"
                )
            case Fault.SIGNAL:
                cause = f"a signal that is NaN or beyond ±{limits.SIGNAL:,}"
                return f"the controller sent {cause} at {self.layout.describe(port)}"
            case Fault.SURPLUS:
                return f"the controller gave back NaN parts at {self.layout.describe(port)}"
            case Fault.MEMORY:
                return f"memory ran out in step {self.step}"
            case Fault.BOUNDS:
                return f"the kernel reached outside the table {list(TABLES)[port]} in step {self.step}"
        return f"shard {self._assignment.shard} got a message that is late or follows none of its links"
