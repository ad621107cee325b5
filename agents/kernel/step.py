"""One step of the model, in its order. Python applies events before `flow`, and runs controllers before `act`."""

from rotable.agents.kernel import books, epochs, fleet, mail, ordering, shops, signals, supply
from rotable.agents.kernel.calendar import drain, visit
from rotable.agents.kernel.language import compiled
from rotable.agents.kernel.shops import MAKE, REPAIR
from rotable.agents.kernel.tables import Call, Tables, Timer
from rotable.transport.messages import Kind


@compiled
def flow(s: Tables) -> None:
    _fail(s)
    _up_pass(s)
    _down_pass(s)
    drain(s, Timer.FAILURE.value, fleet.miss)
    drain(s, Kind.SIGNAL.value, signals.hear)


@compiled
def act(s: Tables) -> None:
    if s.run.gives_back:
        ordering.give_back(s)
    ordering.place_orders(s)
    if s.run.has_shops:
        for holder in range(len(s.holders)):
            shops.fill_benches(s, holder, MAKE)
    signals.send_signals(s)
    drain(s, Timer.DEFICIT.value, signals.send_deficit)
    drain(s, Timer.REPEAT.value, signals.repeat)
    books.measure(s)


@compiled
def _fail(s: Tables) -> None:
    visit(s, Timer.FAILURE.value, fleet.fail)
    for at in range(len(s.perishables)):
        shops.expire(s, s.perishables[at])


@compiled
def _up_pass(s: Tables) -> None:
    drain(s, Kind.SURPLUS.value, supply.receive_surplus)
    drain(s, Timer.MADE.value, shops.finish_making)
    _finish_repairs(s)
    if s.run.has_shops:
        # Customers first: what they reject at once must be in their supplier's line before it is served.
        for holder in range(len(s.holders) - 1, -1, -1):
            while shops.fill_benches(s, holder, REPAIR):
                _finish_repairs(s)
    visit(s, Kind.REQUEST.value, supply.receive_request)
    visit(s, Kind.ORDER.value, supply.receive_order)


@compiled
def _finish_repairs(s: Tables) -> None:
    """Follow broken parts up the chain as far as zero times take them."""
    while True:
        drain(s, Kind.BROKEN.value, shops.receive_broken)
        if not drain(s, Timer.REJECTED.value, shops.reject):
            break
    drain(s, Timer.REPAIRED.value, shops.finish_repair)


@compiled
def _down_pass(s: Tables) -> None:
    drain(s, Kind.GOOD.value, supply.receive_good)
    drain(s, Kind.REQUEST.value, supply.answer_request)
    drain(s, Kind.ORDER.value, supply.answer_order)
    for holder in range(len(s.holders)):
        supply.serve(s, holder)


def call(s: Tables, what: int) -> int:
    """The one entry to the compiled code. It gives the fault, if any."""
    if what == Call.FLOW.value:
        s.run.now += 1
        flow(s)
    elif what == Call.ACT.value:
        act(s)
    elif what == Call.ADMIT.value:
        mail.admit(s)
    elif what == Call.SETTLE.value:
        books.settle(s)
    elif what == Call.APPLY_EPOCH.value:
        s.run.now += 1
        epochs.apply_epoch(s)
        s.run.now -= 1
    elif what == Call.LAY_OUT.value:
        epochs.lay_out(s)
    else:
        epochs.start(s)
    return s.run.fault
