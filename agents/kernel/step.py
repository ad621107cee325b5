"""One step of the model, in order. Python applies events before `flow`, and controllers before `act`."""

from rotable.agents.kernel import (
    cannibalism,
    coasting,
    crews,
    diaries,
    epochs,
    fills,
    fleet,
    ledger,
    lending,
    mail,
    ordering,
    replay,
    routines,
    shops,
    signals,
    supply,
    waiting_lines,
)
from rotable.agents.kernel.calendar import drain, empty_tray, visit
from rotable.agents.kernel.codes import Call, Timer
from rotable.agents.kernel.numba_extension import compiled, rare
from rotable.agents.kernel.shops import MAKE, REPAIR
from rotable.agents.kernel.tables import Tables
from rotable.transport.messages import MessageType

_SHORTEST_COAST = 3  # steps; to begin and end one costs about two sweeps


@compiled
def flow(s: Tables) -> None:
    replay.hand_out_records(s)
    fleet.fail_parts(s)
    for at in range(len(s.perishables)):
        shops.expire(s, s.perishables[at])
    _round(s, True)
    while _needs_another_round(s):
        fleet.fail_parts(s)
        _round(s, False)
    if len(s.borrowers):
        lending.ask_partners(s)
    if len(s.crews):
        drain(s, Timer.ROSTER, crews.share_out_duties)
    fills.count_unfilled(s)
    drain(s, MessageType.SIGNAL, signals.hear)


@compiled
def act(s: Tables) -> None:
    if s.run.gives_back:
        ordering.give_back(s)
    ordering.place_orders(s)
    _start_jobs_and_signal(s)
    diaries.write(s)
    ledger.measure(s)
    ledger.sample_if_due(s)


@compiled
def run_routines(s: Tables) -> None:
    run = s.run
    while run.now < run.until and not run.fault:
        run.now += 1
        flow(s)
        routines.decide(s)
        act(s)
        while len(s.booked) and _next_stop(s) - run.now >= _SHORTEST_COAST and not run.fault:
            _coast(s, _next_stop(s))


@compiled
def _next_stop(s: Tables) -> int:
    """The next step after which the tables must be up to date."""
    return min(s.run.until, (s.run.now // s.run.sample_every + 1) * s.run.sample_every)


@compiled
def _coast(s: Tables, end: int) -> None:
    run = s.run
    steps = end - run.now
    coasting.begin(s, steps)
    while run.now < end and not run.fault:
        run.now += 1
        if not coasting.is_quiet(s):
            flow(s)
            changed = coasting.order(s)
            _start_jobs_and_signal(s)
            coasting.book(s, changed, end - run.now + 1)
    coasting.end(s, steps)
    ledger.sample_if_due(s)


@compiled
def _start_jobs_and_signal(s: Tables) -> None:
    if rare(s.run.has_shops):
        for holder in range(len(s.holders)):
            shops.fill_benches(s, holder, MAKE)
    signals.send_signals(s)
    drain(s, Timer.DEFICIT, signals.send_deficit)
    drain(s, Timer.REPEAT, signals.repeat)
    empty_tray(s)


@compiled
def _needs_another_round(s: Tables) -> bool:
    """Each of these remedies acts only once those before it have nothing left to do."""
    if len(s.borrowers) and not s.run.again:
        lending.repay(s)
        if not s.run.again:
            lending.lend(s)
    if len(s.holes) and not s.run.again:
        drain(s, Timer.YARD, cannibalism.consolidate)
    return rare(s.run.again) and not s.run.fault


@compiled
def _round(s: Tables, is_first: bool) -> None:
    """A further round must change nothing where nothing fell due, since other shards may not take it."""
    _up_pass(s)
    _down_pass(s, is_first)
    fleet.miss_parts(s)


@compiled
def _up_pass(s: Tables) -> None:
    drain(s, MessageType.SURPLUS, supply.receive_surplus)
    drain(s, Timer.MADE, shops.finish_making)
    _finish_repairs(s)
    if rare(s.run.has_shops):
        # Customers first: what they reject at once must be in their supplier's line before it is served.
        for holder in range(len(s.holders) - 1, -1, -1):
            while shops.fill_benches(s, holder, REPAIR):
                _finish_repairs(s)
    visit(s, MessageType.REQUEST, supply.receive_request)
    visit(s, MessageType.ORDER, supply.receive_order)
    if len(s.assemblies):
        visit(s, MessageType.SWAP, supply.receive_request)


@compiled
def _finish_repairs(s: Tables) -> None:
    """Follow broken parts up the chain as far as zero times take them."""
    while True:
        may_have_children = drain(s, MessageType.BROKEN, shops.receive_broken) * len(s.assemblies)
        if not (drain(s, Timer.REJECTED, shops.reject) or may_have_children):
            break
    drain(s, Timer.REPAIRED, shops.finish_repair)
    drain(s, Timer.DISCARDED, shops.discard)


@compiled
def _down_pass(s: Tables, loads: bool) -> None:
    drain(s, Timer.FITTED, fleet.finish_fitting)
    drain(s, MessageType.GOOD, supply.receive_good)
    if len(s.borrowers):
        drain(s, MessageType.REPAYMENT, lending.receive_repayment)
    waiting_lines.tidy(s)
    drain(s, MessageType.REQUEST, supply.answer_request)
    drain(s, MessageType.ORDER, supply.answer_order)
    if len(s.assemblies):
        drain(s, MessageType.SWAP, supply.answer_swap)
    if len(s.borrowers):
        drain(s, MessageType.LOAN, lending.receive_loan)
    for holder in range(len(s.holders)):
        supply.serve(s, holder, loads)


def call(s: Tables, what: int) -> int:
    """The one entry to the compiled code. It gives the fault, if any."""
    if what == Call.FLOW:
        s.run.now += 1
        flow(s)
    elif what == Call.ACT:
        act(s)
    elif what == Call.RUN:
        run_routines(s)
    elif what == Call.ADMIT:
        mail.admit(s)
    elif what == Call.SETTLE:
        ledger.settle(s)
    elif what == Call.APPLY_EPOCH:
        s.run.now += 1
        epochs.apply_epoch(s)
        s.run.now -= 1
    elif what == Call.LAY_OUT:
        epochs.lay_out(s)
    else:
        epochs.start(s)
    empty_tray(s)
    return s.run.fault
