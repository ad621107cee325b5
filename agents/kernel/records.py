"""The columns of the kernel's tables. `tables.py` explains ports, cells and positions."""

from typing import Any

import numpy as np

from rotable.agents.kernel.codes import CACHE_LINE


def _record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


def _lined_record(**fields: Any) -> np.dtype:
    """Padded to whole cache lines. The busiest columns come first, and so always share one line."""
    packed = _record(**fields)
    lines = -(-packed.itemsize // CACHE_LINE)
    return np.dtype(
        {"names": list(fields), "formats": list(fields.values()), "itemsize": lines * CACHE_LINE}, align=True
    )


RUN = _record(
    now="i8",
    until="i8",
    horizon="i8",
    next_epoch="i8",  # the step in which the next event starts or ends
    parts="i8",
    accounts="i8",  # in one replication
    routes="i8",
    own_ports="i8",
    first_listed_end_node="i8",
    steps_a_day="i8",
    deficit_channel="i8",
    down_channel="i8",
    priority_channel="i8",
    sample_every="i8",
    series_rows="i8",
    digest="u8",
    failures="i8",  # in this step
    in_tray="i8",
    free_chunk="i8",
    chunks_used="i8",
    free_node="i8",
    nodes_used="i8",
    nodes_freed="i8",  # since they were last tidied
    outbox_used="i8",
    trace_used="i8",
    fault="i8",
    fault_port="i8",
    first_unsure="i8",  # the list of `fills.py`, through `CELL.next_unsure`
    next_record="i8",
    rosters="i4",  # they come first among the crews
    first_borrower="i4",  # the list of `borrowers.py`, through `BORROWER.next_listed`
    asks="i4",  # the line of those that `lending.py` is about to answer
    again="?",  # something fell due in this step after its phase, so the step needs another round
    tracing="?",
    is_wide="?",  # its accounts do not fit the cache; see `warming.py`
    crowded="?",  # while it coasts: an order at a site with limited storage may be open
    has_shops="?",
    has_storage="?",
    has_discards="?",
    gives_back="?",
    plain_lives="?",  # no part has a time to fit or a life limit, and none is replayed
)
PORT = _record(
    key="u8",  # stands for replication, site and part in every hash
    site="i4",
    profile="i4",
    account="i4",  # its row in the ledger: one for each replication, book and part
    supplier="i4",
    serial="u4",  # parts that a cell has asked for, or a position has had installed
    slot="u2",
    state="u1",
    planned="?",  # the life of the position's latest part ends, or ended, at its limit
)
SITE = _record(
    number="i4",  # in the scenario
    replication="i4",
    profile="i4",  # for its first part
    account="i4",  # likewise
    first_port="i4",
    short="i4",  # parts of which an end node has fewer than it needs
    down_since="i4",
    down_before="i4",  # steps down before that
)
# A stock-holding site. Its cells whose queues need serving form a list, through `CELL.next_to_serve`.
HOLDER = _record(
    first_to_serve="i4",
    first_dock="i4",
    docks="i4",
    seeks_alternates="?",  # a request that could take one may be waiting
)
CELL = _lined_record(
    requests="i8",
    repairs="u4",
    repaired="u4",  # this and the other outcomes are for `learned`, and may wrap round
    rejected="u4",
    queue="i4",
    next_to_serve="i4",
    listed="?",  # it is on its site's list of cells to serve
    # These are about one step, for `fills.py`.
    unsure="?",
    arrived="i4",  # good parts, in the step `arrived_in`
    arrived_in="i4",
    next_unsure="i4",
    demand="i4",  # parts asked for or expired
    at_risk="i4",  # of those, end nodes' requests for which no alternate lay ready
    waiting="i4",  # end nodes' requests that are still in the queue
    turned_round="i4",  # parts that came in broken, and were replaced in no time
    passed_up="i4",  # parts that were rejected in no time
    # The rest are seldom used.
    on_order="i8",
    ordered="u4",
    makes="u4",
    returns="u4",
    scrapped="u4",
    lots="i4",  # the shelf by date of arrival, for parts with a shelf life
)
PROFILE = _lined_record(
    repair_success="f8",
    life="i4",
    repair_time="i4",
    reject_time="i4",
    transport_time="i4",
    return_time="i4",
    part="i4",
    quantity="i4",
    needed="i4",
    order_quantity="i4",
    listens="u4",  # a bit for each channel that the law here declares
    make_time="i4",
    order_time="i4",
    fit_time="i4",
    planned_fit_time="i4",
    lend_time="i4",
    lend_above="i8",
    first_child="i4",
    children="i4",
    discard="f8",
    closed="?",
    has_shop="?",  # at some time closed or short of benches
    has_dock="?",  # at some time limited in transport
    perishable="?",
    offset="i4",  # of its first port among the site's
    ports="i4",
    first_alternate="i4",
    alternates="i4",
    shelf_life="f8",
    signal_loss="f8",
    idle_usage="f8",
    volume="f8",
    repair_capacity="f8",
    make_capacity="f8",
    storage_capacity="f8",
    transport_capacity="f8",  # a step
)
DURATION = _record(sampler="i2", paced="?", least="i4", guide="i4", first="i4", a="f8", b="f8", c="f8")
OUTCOME = _record(up_to="u8", value="f8", steps="i8")  # of a table or a choice: for draws up to this word
ENTRY = _record(due="i4", to="i4", sender="i4", ticket="u4", count="i8")
SLIP = _record(due="i4", to="i4", sender="i4", ticket="u4", count="i8", lane="i8")
BUCKET = _record(first="i4", last="i4", size="i8")
NODE = _record(
    tie="u8",
    count="i8",
    step="i4",
    child="i4",
    sibling="i4",
    cell="i4",
    customer="i4",
    ticket="u4",
    kind="i4",
)
SHOP = _record(line="i4", busy="i4")
DOCK = _record(customer="i4", line="i4", credit="f8")
# An end node's positions for one part: those that wait for a part, and those that have one to fit.
NEED = _record(missing="u2", fitting="u2", short="?")
WEAR = _record(left="f8", pace="f8", busy="f8", idle="f8", since="i4", down_seen="i4", due="i4")
CHILD = _record(part="i4", up_to="f8")  # a parent's failure is traced to it for draws below this
# A cell of a part with children: the parents that have come in, the serial number of intact ones, and those
# that are waiting for a child.
ASSEMBLY = _record(failed="u4", intact="u4", serial="u4", waiting="i4")
BORROWER = _record(
    last_asked="u8",  # that partner's place in the hashed order
    waiting="i4",  # end nodes' requests in the queue
    pending="i4",  # asks that have brought neither a part nor a refusal yet
    asks="u4",
    order="u4",  # decides the hashed order for as long as the asking goes on
    refused_in="i4",
    debts="i4",
    lent="i4",  # parts that partners owe to this cell
    next_listed="i4",
    listed="?",
)
HOLE = _record(
    asker="i4",  # the position whose request this one has taken over
    reply="u4",  # the ticket that will answer it
    first_heir="i4",  # the positions that have taken over this one's requests form a list
    next_heir="i4",
    shortfall="i4",  # at a part's first position: how many are lacking, even once all fittings end
    moved="?",  # the part that is being fitted has been used
)
CREW = _record(due="i4", counted="?", unmet="?")  # the last two are as booked in the ledger
CREW_LIST = _record(required="i8", first="i4", size="i4", account="i4")
MEMBER = _record(duty="i4", since="i4", stood_before="i4", shortfall="i4")
MEMBERSHIP = _record(roster="i4", yard="i4")
# A cell under `full` or `partial`. `alpha` and `cd` are by the step.
FEEDBACK = _record(
    cell="i4", hears="?", **dict.fromkeys(("filtered", "alpha", "cp", "cd", "ke", "kd", "kc"), "f8")
)
_STOCKS = ("on_hand", "in_repair", "due_in", "backorders")
# A cell while the shard coasts, in one cache line: its stocks as last seen, and their sums over the stretch.
BOOKED = _record(
    level="i8",
    peak="i8",
    **dict.fromkeys(_STOCKS, "i4"),
    **{f"{name}_sum": "f8" for name in _STOCKS},
)
RECORD = _record(step="i4", position="i4")
DIARY = _record(in_repair="f8", due_in="f8", backorders="f8", down="f8")  # see `diaries.py`
SIGNAL_LINK = _record(told="i8", heard="i8", told_at="i4", heard_at="i4")
CHANNEL = _record(width="i8", first_value="i8", first_further="i8", unsent="?")  # see `signals.py`
LISTING = _record(
    number="i4", first="i4", stride="i4"
)  # a site's index in replication r is first + r * stride

#: Counts, and sums over steps. They are whole numbers in floats: exact in any order, and free of overflow.
COUNTS = (
    *("failures", "broken_parts", "asked", "good_parts", "repairs", "demand"),  # the busiest lie together
    *("unfilled", "signals", "made", "scrapped", "expired", "ordered", "returned_parts", "orders"),
    "late",  # only from a checkpoint of release 0.1.0, which booked unfilled requests to the customer
    *("on_hand", "backorders", "net_inventory", "set_point"),
    "own_orders",  # those of a manufacturer to its own works, which are no messages
    *("planned_removals", "loans", "cannibalizations"),
)
#: Amounts that seldom change, with their sums up to the horizon if they never change again.
LEVELS = ("owned", "missing", "grounding", "down", "repairing", "making", "requiring", "unmet")
ACCOUNT = _record(**dict.fromkeys(COUNTS, "f8"), **dict.fromkeys(LEVELS, _record(level="f8", sum="f8")))
#: The counts that are also kept for each group of stock holders.
STOCK_COLUMNS = ("on_hand", "backorders", "set_point", "net_inventory")
GROUP_STOCKS = _record(**dict.fromkeys(STOCK_COLUMNS, "f8"))
