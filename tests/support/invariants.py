"""Runs a chain step by step and checks all that must always be true.

The flows come from the trace of messages and the stocks from a census, so each checks the other.
"""

import bisect
from collections import defaultdict

import numpy as np
import pytest

from rotable import Controller, Full, load, run
from rotable.agents.kernel.codes import Occupancy
from rotable.agents.shard import Shard
from rotable.transport.messages import MESSAGE, MessageType, unpack, unstamp
from support.census import Census
from support.fleet_rules import FleetRules
from support.histories import setup_for

GOOD, BROKEN, REQUEST, ORDER, SIGNAL, SURPLUS, ASK, REFUSAL, LOAN, REPAYMENT, SWAP = MessageType
_TIMES = {GOOD: "transport_time", BROKEN: "return_time", ORDER: "order_time", LOAN: "lend_time"}


class Restless(Controller):
    """Does what the paper's laws never do: it draws, gives parts back, and signals both ways."""

    signals = {"need": "up", "plenty": "down"}

    def decide(self, site):
        site.send("need", site.backorders / 3)
        site.send("plenty", site.on_hand)
        site.give_back(np.where(site.random() < 0.2, 2, 0))
        return site.stock + site.backorders + site.heard("need") + np.minimum(site.heard("plenty"), 1)


def audit(scenario, controller=None):
    """Check each step of a run, and then its figures."""
    groups = [group for group in load(scenario).sites if group.count]
    members = tuple(f"{group.name}-{n + 1}" for group in groups for n in range(group.count))
    auditor = _Auditor(setup_for(scenario, controller, watch=members, trace=True))
    for _ in range(auditor.network.steps):
        auditor.take_step()
    result = run(scenario, controller)
    assert result.digest == f"{auditor.shard.report().digest:016x}"
    for name, expected in auditor.figures().items():
        assert result[name].mean == pytest.approx(expected, rel=1e-12, abs=1e-9), name


def _equal(left, right):
    assert np.array_equal(left, right), f"by site and part, they differ by\n{left - right}"


class _Auditor:
    def __init__(self, setup):
        self.network = network = setup.network
        self.shard = Shard(network, setup.job, setup.assignments[0])
        self.sites = np.arange(network.sites.total)
        self.kinds = network.sites.kind_of(self.sites)
        self.holder, self.end_node = network.sites.holder[self.kinds], network.sites.end_node[self.kinds]
        self.quantity = network.quantity[self.kinds]
        self.now = Census(self.shard)
        self.under_way = np.zeros(0, MESSAGE)
        self.suppliers = np.full(self.quantity.shape, -1)
        self.served = defaultdict(set)  # by supplier and part: all the customers that it has ever had
        self.linked_since = np.ones(self.quantity.shape)
        self.latest = {}  # by channel, customer and part: the newest signal to arrive over that link
        self.carried, self.allowed = defaultdict(float), np.zeros(len(self.sites))
        self.sums = defaultdict(float)

        stock = network.values.during(0)["stock"][self.kinds] * self.holder[:, None]
        _equal(self.now.on_hand, stock)
        _equal(self.now.installed, self.quantity)
        self.first_parts = (stock + self.quantity).sum(axis=0)

    def take_step(self):
        self.shard.run(self.shard.step + 1)
        self.step, self.before, self.now = self.shard.step, self.now, Census(self.shard)
        sent = self.shard.traced()
        self.sent = sent[sent["from_site"] != sent["to_site"]]  # a swap stays within its site
        mail = np.concatenate([self.under_way, sent])
        self.arrived, self.under_way = mail[mail["due"] == self.step], mail[mail["due"] != self.step]
        if self.step in self.network.values.epoch_starts:
            self.enter(bisect.bisect_right(self.network.values.epoch_starts, self.step) - 1)
        for name in vars(_Auditor):
            if name.startswith("check_"):
                getattr(self, name)()
        if self.step > self.network.warmup_steps:
            self.measure()

    def enter(self, epoch):
        network = self.network
        self.values = {name: grid[self.kinds] for name, grid in network.values.during(epoch).items()}
        self.open = self.values["closed"][:, 0] == 0
        self.shortest = {kind: network.shortest(field, epoch)[self.kinds] for kind, field in _TIMES.items()}
        parts = range(network.parts)
        suppliers = np.column_stack([network.routes.suppliers(self.sites, part, epoch) for part in parts])
        self.linked_since[suppliers != self.suppliers] = self.step
        self.suppliers, self.rules = suppliers, FleetRules(network, epoch)
        for site, part in np.argwhere(network.ports[self.kinds] > 0).tolist():
            self.served[suppliers[site, part], part].add(site)

    def count(self, messages, kinds, site="to_site", part="to_part"):
        chosen = messages[(messages["kind"][:, None] == kinds).any(axis=1)]
        return self.now.spread(chosen[site], chosen[part], chosen["count"])

    def came(self, *kinds):
        return self.count(self.arrived, kinds)

    def left(self, *kinds):
        return self.count(self.sent, kinds, "from_site", "from_part")

    def change(self, name):
        if name in self.now.ledger:
            return self.now.ledger[name] - self.before.ledger[name]
        return getattr(self.now, name) - getattr(self.before, name)

    def parts_in_existence(self):
        now, moving = (
            self.now,
            self.count(self.under_way, [GOOD, BROKEN, SURPLUS, LOAN, REPAYMENT], part="from_part"),
        )
        loose = now.on_hand + now.in_repair + now.making + now.docked_from + moving
        return (loose + now.installed - now.children_wanted).sum(axis=0)

    def check_no_part_appears_or_vanishes(self):
        made, scrapped = (self.now.ledger[name].sum(axis=0) for name in ("made", "scrapped"))
        _equal(self.parts_in_existence(), self.first_parts + made - scrapped)
        _equal(self.now.in_repair, self.now.repairing + self.now.awaiting_repair + self.now.awaiting_child)

    def check_what_is_due_is_owed_or_under_way(self):
        now = self.now
        asking = self.count(self.under_way, [REQUEST, ORDER, LOAN], "from_site", "from_part")
        coming = now.owed + now.lent + now.docked_for + self.count(self.under_way, [GOOD, REPAYMENT])
        _equal(now.due_in + now.holes, asking + coming + now.making + now.awaiting_making)
        _equal(now.backorders, now.queued + now.debts)

    def check_no_site_has_both_stock_and_a_queue(self):
        for supplier, customer, part in self.now.waiting:
            alternates = self.network.alternates(self.values["alternates"][customer, part])
            would_do = [part, *(alternates if self.end_node[customer] else ())]
            assert not (self.open[supplier] and self.now.on_hand[supplier, would_do].any())

    def check_partners_repay_ask_and_lend(self):
        now, is_open = self.now, self.open[:, None]
        assert not (now.debts * now.on_hand * is_open).any()
        pending = self.count(self.under_way, [ASK], "from_site") + self.count(self.under_way, [REFUSAL, LOAN])
        willing = (now.on_hand > self.values["lend_above"]) & is_open
        for site, part in np.argwhere((now.end_nodes_waiting > pending) & is_open).tolist():
            if partners := self.rules.partners[site]:
                assert self.network.duration(self.values["lend_time"][site, part]).highest == 0
                assert not willing[partners, part].any()

    def check_no_end_node_could_still_be_completed(self):
        assert not self.rules.could_be_completed(self.now)

    def check_as_many_work_as_are_required(self):
        capable = self.capable()
        for required, crew in self.rules.rosters.values():
            assert self.now.working[crew].sum() == min(required, capable[crew].sum())
            assert (capable >= self.now.working)[crew].all()

    def capable(self):
        short = (self.now.filled - self.now.fitting < self.values["needed"]) & (self.quantity > 0)
        return self.end_node & ~short.any(axis=1)

    def check_the_balances(self):
        """Equations 1 to 3, with terms for expiries, stand-ins, returns, loans and swaps."""
        holder, makes = self.holder[:, None], self.suppliers < 0
        passed_up, received = self.left(BROKEN) * holder, self.came(GOOD) * holder
        rejected = passed_up + self.change("scrapped")
        repaired = self.change("repairs") - self.change("repairing") - rejected
        completed = self.change("made") - self.change("making")
        issued = self.left(GOOD) + self.change("docked_from")
        answered = self.count(self.sent, [GOOD], "from_site", "to_part") + self.change("docked_as")
        expired, given = self.change("expired"), self.came(SURPLUS) - self.left(SURPLUS)
        ordered = self.left(ORDER) + self.change("ordered") * makes
        swapped = self.came(SWAP) - self.change("children_wanted")
        borrowed, lent = self.came(LOAN) - self.left(REPAYMENT), self.left(LOAN) - self.came(REPAYMENT)
        issued, answered = issued + swapped, answered + swapped
        assert min(repaired.min(), completed.min(), issued.min(), self.now.on_hand.min()) >= 0
        discards = self.network.values.ever("discard", 0)[self.kinds]
        assert not (self.change("scrapped") * ~makes * ~discards).any()

        _equal(
            self.change("on_hand"),
            repaired + received + completed - issued - expired + given + borrowed - lent,
        )
        _equal(self.change("in_repair"), self.came(BROKEN) + expired - repaired - rejected)
        _equal(self.change("due_in"), passed_up + ordered - received - completed + lent)
        _equal(self.change("backorders"), self.came(REQUEST, ORDER, SWAP) - answered + borrowed)
        _equal(self.change("holes"), (self.left(REQUEST) - self.came(GOOD)) * ~holder)
        _equal(self.change("failures") + self.change("planned_removals"), self.left(BROKEN) * ~holder)
        assert not (self.left(ORDER) * ~holder).any()

    def check_the_bounds_under_full(self):
        """Equations 10 to 12."""
        requests, laws = self.came(REQUEST, ORDER), self.shard.layout.law_table.laws
        for (site, part), customers in self.served.items():
            if site >= 0 and self.end_node[list(customers)].all() and not self.rules.shares(site, part):
                positions = self.quantity[list(customers), part].sum()
                assert self.now.backorders[site, part] <= positions
                # Only by its records can a position fail twice in a step.
                assert requests[site, part] <= positions or self.network.scenario.replay
                if type(law := laws[self.values["controller"][site, part]]) is Full:
                    gain = law.cp + 2 * law.cd / self.network.scenario.step
                    assert 0 <= self.now.set_points[site, part] <= gain * positions

    def check_messages_follow_links_and_take_their_time(self):
        upward = self.shard.layout.tables.upward
        for m in self.sent:
            kind = m["kind"]
            if kind in (ASK, REFUSAL, LOAN, REPAYMENT):
                assert m["to_site"] in self.rules.partners[m["from_site"]]
                borrower = m["from_site" if kind in (ASK, REPAYMENT) else "to_site"]
                least = self.shortest[ORDER if kind in (ASK, REFUSAL) else LOAN][borrower, m["to_part"]]
                assert m["due"] - self.step >= min(least, self.network.steps)
                continue
            down = kind == GOOD or (kind == SIGNAL and not upward[unstamp(m["ticket"])[1]])
            ends = (m["from_site"], m["from_part"]), (m["to_site"], m["to_part"])
            (customer, part), (supplier, _) = ends[::-1] if down else ends
            if kind == GOOD:  # an old supplier still fills what it owes
                assert customer in self.served[supplier, part]
            else:
                assert self.suppliers[customer, part] == supplier
            time = {REQUEST: BROKEN, SURPLUS: BROKEN, SIGNAL: ORDER}.get(kind, kind)
            assert m["due"] - self.step >= min(self.shortest[time][customer, part], self.network.steps)

    def check_sites_hear_the_latest_signals_of_their_links(self):
        tables = self.shard.layout.tables
        widths = tables.channels["width"]
        upward, firsts = np.repeat(tables.upward, widths), np.cumsum(widths) - widths
        for m in self.arrived[self.arrived["kind"] == SIGNAL]:
            value, component = unpack(int(m["count"]))
            channel = firsts[unstamp(m["ticket"])[1]] + component  # each component counts as one here
            link = channel, m["from_site" if upward[channel] else "to_site"], m["to_part"]
            self.latest[link] = max(self.latest.get(link, (0, 0)), (m["sent"], value))
        heard = np.zeros((len(upward), *self.quantity.shape))
        for (channel, site, part), (sent, value) in self.latest.items():
            if sent >= self.linked_since[site, part]:
                heard[channel, self.suppliers[site, part] if upward[channel] else site, part] += value
        _equal(heard, np.reshape(self.now.heard, heard.shape))

    def check_sites_order_up_to_their_set_points(self):
        """Equations 7 and 8. Only storage trims an order, and never below what customers wait for."""
        now, ordered, volume = self.now, self.change("ordered"), self.values["volume"]
        position = now.position - ordered
        wanted = (
            np.maximum(0, np.ceil(now.set_points - 1e-9) - position - now.backorders) * self.open[:, None]
        )
        batch = self.values["order_quantity"]
        wanted = np.ceil(wanted / batch) * batch
        assert not (ordered % batch).any()
        assert (ordered <= wanted).all()
        assert (ordered >= np.minimum(wanted, -position)).all()
        before, after = ((volume * np.maximum(0, p)).sum(axis=1) for p in (position, now.position))
        room = self.values["storage_capacity"][:, 0]
        forced = (position < 0) & (now.position < batch)  # the rest of a batch that covers backorders
        assert (
            after - (volume * np.maximum(0, now.position) * forced).sum(axis=1)
            <= np.maximum(before, room) + 1e-6
        ).all()
        unfit = after + (volume * batch * (ordered < wanted)).sum(axis=1) > room  # with one more of each
        assert (unfit | (ordered == wanted).all(axis=1)).all()

    def check_benches_are_neither_overfull_nor_idle(self):
        now = self.now
        for field, busy, starts, waiting in [
            ("repair_capacity", now.repairing, self.change("repairs"), now.awaiting_repair),
            ("make_capacity", now.making, self.change("made"), now.awaiting_making),
        ]:
            benches, busy = self.values[field][:, 0], busy.sum(axis=1)
            assert (busy <= benches)[starts.any(axis=1)].all()
            assert (busy >= benches)[waiting.any(axis=1) & self.open].all()

    def check_a_closed_site_does_nothing(self):
        work = self.left(GOOD, BROKEN, REQUEST, ORDER, SURPLUS, ASK, LOAN, REPAYMENT) + abs(
            self.change("docked_from")
        )
        for name in ("repairs", "made", "scrapped", "ordered", "repairing", "making"):
            work = work + abs(self.change(name))
        assert not work[self.holder & ~self.open].any()

    def check_links_carry_no_more_than_their_capacity(self):
        capacity = self.values["transport_capacity"][:, 0] * self.network.scenario.step
        limited = np.isfinite(capacity)
        self.allowed += np.where(limited, capacity, 0)
        for m in self.sent[(self.sent["kind"] == GOOD) & limited[self.sent["to_site"]]]:
            link = m["from_site"], m["to_site"]
            self.carried[link] += m["count"] * self.values["volume"][m["from_site"], m["from_part"]]
            assert self.carried[link] <= self.allowed[m["to_site"]] + 1e-6

    def check_a_recorded_failure_waits_only_at_a_position_that_is_out(self):
        tables = self.shard.layout.tables
        states = tables.ports["state"][np.flatnonzero(tables.overdue)]
        assert np.isin(states, [Occupancy.EMPTY, Occupancy.FITTING]).all()

    def check_each_fitting_has_its_date(self):
        _equal(self.now.fitting, self.now.fitting_dates)

    def check_no_part_outlasts_its_shelf_life(self):
        life = self.values["shelf_life"] / self.network.scenario.step
        assert (self.now.oldest < np.maximum(1, life)).all()
        _equal(self.now.dated[np.isfinite(life)], self.now.on_hand[np.isfinite(life)])

    def measure(self):
        values, days, fleet = self.values, self.network.scenario.step, self.end_node[:, None]
        down = self.end_node & ~self.capable()
        moves = self.count(self.sent, [GOOD, LOAN]) + self.left(BROKEN, SURPLUS, REPAYMENT)
        met = np.array([(~down)[crew].sum() >= count for count, crew in self.rules.requirements()], bool)
        amounts = {
            "met": met,
            "unmet": ~met,
            "loans": self.left(LOAN),
            "capable": (self.end_node & ~down) / self.end_node.sum(),
            "spares": self.parts_in_existence() - self.quantity.sum(axis=0),
            "on_hand": self.now.on_hand,
            "failures": self.left(BROKEN) * fleet - self.change("planned_removals"),
            "planned_removals": self.change("planned_removals"),
            "empty": (self.quantity - self.now.filled) * days,
            "made": self.change("made"),
            "scrapped": self.change("scrapped"),
            "cost_purchase": self.change("made") * values["price"],
            "cost_repair": self.change("repairs") * values["repair_cost"],
            "cost_transport": moves * values["transport_cost"],
            "cost_ordering": (self.change("ordered") > 0) * values["order_cost"],
            "cost_downtime": down * values["downtime_cost"][:, 0] * days,
        }
        for name, amount in amounts.items():
            self.sums[name] += amount.sum()

    def figures(self):
        sums, steps = dict(self.sums), self.network.steps - self.network.warmup_steps
        empty, removals = sums.pop("empty"), sums["failures"] + sums["planned_removals"]
        sums |= {"mean_wait": empty / removals} if removals else {}
        met, unmet = sums.pop("met"), sums.pop("unmet")
        sums |= {"requirement_met": met / (met + unmet)} if met + unmet else {}
        means = {"mission_capability": "capable", "spares_owned": "spares", "shelf_stock": "on_hand"}
        return {figure: sums.pop(name) / steps for figure, name in means.items()} | sums
