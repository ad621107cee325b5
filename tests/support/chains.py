"""Small random scenarios that mix all that the model has. One seed gives one scenario."""

import random

from rotable import load

_STEPS = 60  # in a run
_LAWS = ("fixed", "full(cp=2)", "full(cp=1.5, cd=0, alpha=0.3)", "partial(cp=1)", "partial(cp=2, ke=1)")


def random_chain(seed, features=True, replay=False):
    """A scenario as a dict. Without `features` it has no limits, costs or alternates.

    With `replay`, some of its parts fail by a history, in bursts that meet one position in one step.
    """
    maker = _Maker(seed, features)
    scenario = maker.scenario()
    if features and seed % 10 == 4:
        maker.count_flying_hours(scenario["parts"][0])
    scenario |= {"replay": True, "history": maker.history()} if replay else {}
    if features and seed % 3 == 1:
        maker.add_upkeep(scenario)
    if features and seed % 5 in (1, 2):
        maker.add_ordering(scenario)
    has_all = seed % 11 == 0
    if features and (has_all or seed % 7 in (0, 1, 2)):
        maker.add_children(scenario)
    if features and (has_all or seed % 7 in (2, 3, 4)):
        maker.add_partners(scenario)
    if features and (has_all or seed % 7 in (1, 4, 5)):
        maker.add_crews(scenario)
    if features and seed % 4 == 2:
        maker.repeat_events(scenario)
    return scenario


class _Maker:
    """Times are drawn in steps and written in days, so a chain is as lively at any step."""

    def __init__(self, seed, features):
        self.seed, self.features, self.random = seed, features, random.Random(seed)
        self.step = self.pick(1, 1, 1, 0.25, 0.5, 2)
        self.parts = [f"p{n}" for n in range(1, self.pick(1, 2, 2, 3) + 1)]
        self.sites = []

    def scenario(self):
        for n in range(self.pick(1, 2, 3, 3, 4, 5)):
            self.sites.append(self.holder(f"store{n}"))
            if self.chance(0.2):
                self.sites.append(self.group(f"pool{n}", 3, pooled=True, supplier=self.supplier()))
        for n in range(self.pick(1, 1, 2)):
            self.sites.append(self.end_node(f"fleet{n}"))
        return {
            "name": f"chain-{self.seed}",
            "seed": self.seed,
            "step": self.step,
            "horizon": _STEPS * self.step,
            "warmup": self.pick(0, 0, 10) * self.step,
            "start": self.pick("new", "aged"),
            "controller": self.pick(*_LAWS),
            "parts": [self.part(name) for name in self.parts],
            "sites": self.sites,
            "overrides": [self.override(lasting=True) for _ in range(self.pick(0, 1, 2, 4))],
            "events": [self.event() for _ in range(self.pick(0, 1, 3, 6))],
        }

    def part(self, name):
        row = {"name": name, "life": self.duration(self.random.randint(3, 20))}
        row |= self.some(0.4, "price", "usage") | {"quantity": self.pick(1, 1, 2, 3)}
        if self.features:
            row |= self.some(0.35, "idle_usage", "volume", "shelf_life", "holding_rate", "repair_cost")
            row |= {"needed": self.random.randint(0, row["quantity"])} if self.chance(0.4) else {}
            row |= self.alternates(name) if self.chance(0.4) else {}
        return row

    def holder(self, name):
        row = self.group(name, 3) | self.some(0.75, *_SHOP) | self.some(0.2, "reject_time", "controller")
        if self.sites and self.chance(0.9):
            row |= {"supplier": self.supplier()} | self.link()
        return row | (self.some(0.25, *_SITE_LIMITS) if self.features else {})

    def end_node(self, name):
        row = self.group(name, 5, role="end_node", supplier=self.supplier())
        row |= self.link() if self.chance(0.6) else {}
        return row | (self.some(0.5, "downtime_cost") if self.features else {})

    def link(self):
        row = self.some(0.85, "transport_time") | self.some(0.3, "return_time", "order_time")
        if self.features:
            row |= self.some(0.25, "transport_capacity", "signal_loss", "transport_cost")
        return row

    def override(self, lasting):
        at = self.random.randrange(len(self.sites))
        site, part = self.sites[at], self.pick(*self.parts)
        row = {"site": self.member(site)}
        if self.features and self.chance(0.4) and "pooled" not in site:
            fields = ("downtime_cost",) if "role" in site else (*_SITE_LIMITS, *(() if lasting else _CLOSED))
            return row | self.some(1, self.pick("transport_capacity", *fields))
        row |= {"part": part} if self.chance(0.6) else {}
        if at and self.chance(0.7 if "pooled" in site else 0.35):
            return row | {"supplier": self.supplier(before=at)}
        fields = ["transport_time", "return_time", "order_time"]
        fields += ["life", "usage", "usage"] if "role" in site else [*_SHOP, "controller", "price"]
        if self.features:
            fields += ["signal_loss", "transport_cost", "volume"]
            fields += ["idle_usage", "needed"] if "role" in site else ["shelf_life", "repair_cost"]
            if "role" in site and self.chance(0.2):
                return row | {"part": part} | self.alternates(part) | self.some(1, "idle_usage")
        if lasting and "role" in site and self.chance(0.3):
            return row | {"part": part, "quantity": self.pick(0, 3, 4)}
        return row | self.some(1, self.pick(*fields), self.pick(*fields))

    def event(self):
        at = self.random.randint(0, _STEPS - 10)
        until = {"until": (at + self.random.randint(1, 25)) * self.step} if self.chance(0.7) else {}
        return self.override(lasting=False) | {"at": at * self.step} | until

    def count_flying_hours(self, part):
        part["life"] = f"{self.random.randint(3, 20) * self.step} FH"
        for site in self.sites:
            if "role" in site:
                site["operating"] = {"FH": f"{self.pick(200, 365, 900)}/y"}

    def add_upkeep(self, scenario):
        """Times to fit, life limits, and several ways to fail."""
        for part in scenario["parts"]:
            part |= self.some(0.6, "fit_time", "planned_fit_time")
            if "FH" in str(part["life"]):
                continue  # other rows may give it a life in days, which no one limit would suit
            part |= self.some(0.7, "life_limit")
            if self.chance(0.4):
                part["life"] = f"first({part['life']}, {self.value('life')})"
            if self.chance(0.5):
                fleet = self.pick(*(site for site in self.sites if "role" in site))
                at = self.random.randint(0, _STEPS - 10) * self.step
                where = {"site": self.member(fleet), "part": part["name"], "at": at}
                scenario["events"].append(where | self.some(0.8, "fit_time") | self.some(1, "life_limit"))

    def add_ordering(self, scenario):
        """Discards, and orders in batches."""
        for site in self.sites:
            if "role" not in site and "pooled" not in site:
                site |= self.some(0.6, *_ORDERING)
                if self.chance(0.3):
                    where = {"site": self.member(site), "at": self.random.randint(0, _STEPS - 10) * self.step}
                    scenario["events"].append(where | self.some(1, self.pick(*_ORDERING)))

    def add_children(self, scenario):
        """Two children in each of some parts, one of them common to all, and a grandchild."""
        parents = self.random.sample(load(scenario).parts, self.random.randint(1, len(self.parts)))
        lives = {part.name: part.values["life"] for part in parents if not part.values["life"].unit}
        for name, life in lives.items():
            scenario["parts"].append(
                {"name": f"in-{name}", "parent": name, "quantity": 2, "mtbf": 4 * life.mean}
            )
        if lives:
            longest = max(life.mean for life in lives.values())
            scenario["parts"] += [
                {"name": "common", "parent": dict.fromkeys(lives, 1), "mtbf": 2.5 * longest},
                {"name": "core", "parent": "common", "mtbf": 3 * longest} | self.some(0.4, "shelf_life"),
            ]

    def add_partners(self, scenario):
        holders = [site for site in self.sites if "role" not in site and "pooled" not in site]
        for site in holders:
            if self.chance(0.7):
                site["partners"] = self.pick("siblings", [site["name"]], [self.member(self.pick(*holders))])
            site |= self.some(0.7, "lend_time") | self.some(0.3, "lend_above")
            if self.chance(0.3):
                scenario["events"].append(self.at(site) | self.some(1, self.pick("lend_time", "lend_above")))

    def add_crews(self, scenario):
        """Only one row has a `required`, since an end node can work for only one site."""
        suppliers = [site for site in self.sites if "role" not in site]
        for row in (*suppliers, *scenario["parts"][: len(self.parts)]):
            row |= {"cannibalize": True} if self.chance(0.4) else {}
        scenario["events"].append(self.at(self.pick(*suppliers)) | self.some(1, "cannibalize"))
        employer = suppliers[-1]
        rows = (*scenario["overrides"], *scenario["events"])
        if not any("supplier" in row and "part" in row for row in rows):
            employer |= self.some(0.8, "required")
            scenario["events"].append(self.at(employer) | self.some(1, "required"))

    def repeat_events(self, scenario):
        """Most of them come again, and not always after a whole number of steps."""
        for event in scenario["events"]:
            if self.chance(0.7):
                at, length = self.random.randint(0, 20), self.pick(1, 1.5, 2, 5)
                times = {"at": at, "until": at + length, "every": length + self.pick(0, 1, 2.5, 7)}
                event |= {key: steps * self.step for key, steps in times.items()}

    def at(self, site):
        at = self.random.randint(0, _STEPS - 10)
        until = {"until": (at + self.random.randint(1, 25)) * self.step} if self.chance(0.7) else {}
        return {"site": self.member(site), "at": at * self.step} | until

    def history(self):
        parts = self.random.sample(self.parts, self.random.randint(1, len(self.parts)))
        return [self.record(self.pick(*parts)) for _ in range(self.pick(5, 20, 40))]

    def record(self, part):
        over = self.pick(0, 0, 0, 4, 30)
        at = self.random.randint(0, 2 * (_STEPS - over)) / 2
        row = {"part": part, "at": at * self.step, "count": self.pick(0, 1, 1, 1, 3, 8)}
        row |= {"over": over * self.step} if over else {}
        return row | ({"site": self.member(self.pick(*self.sites))} if self.chance(0.5) else {})

    def group(self, name, most, **values):
        return {
            "name": name,
            **({"count": self.random.randint(1, most)} if self.chance(0.7) else {}),
            **values,
        }

    def supplier(self, before=None):
        """Always an earlier row, so there is no circle; mostly a late one, so that chains are deep."""
        rows = [row for row in self.sites[:before] if "role" not in row]
        return self.member(rows[-1] if self.chance(0.6) else self.pick(*rows))

    def member(self, row):
        if "count" in row and self.chance(0.3):
            return f"{row['name']}-{self.random.randint(1, row['count'])}"
        return row["name"]

    def alternates(self, part):
        others = [name for name in self.parts if name != part]
        return (
            {"alternates": self.random.sample(others, self.random.randint(1, len(others)))} if others else {}
        )

    def some(self, chance, *fields):
        return {field: self.value(field) for field in fields if self.chance(chance)}

    def value(self, field):
        if field.endswith("_time"):
            return self.duration(self.pick(0, 0.5, 1, 1, 2, 2, 3, 5))
        if field == "life":
            return self.duration(self.random.randint(3, 20))
        if field == "life_limit":
            return self.pick(1.5 * self.step, 4 * self.step, 10 * self.step, "unlimited")
        if field == "shelf_life":
            return self.pick(1, 4, 12) * self.step
        if field == "transport_capacity":
            return self.pick(0.4, 1, 2.5) / self.step
        return self.pick(*_VALUES[field])

    def duration(self, steps):
        mean = steps * self.step
        if mean == 0 or self.chance(0.4):
            return mean
        return self.pick(
            f"normal({mean}, {mean / 3})",
            f"exponential({mean})",
            f"weibull({mean}, {self.pick(0.8, 2)})",
            f"lognormal({mean}, {mean / 2})",
            f"gamma({mean}, {mean * self.pick(0.5, 1.5)})",
            f"uniform({mean / 2}, {mean * 1.5})",
            f"triangular(0, {mean}, {mean * 2})",
            f"choice({mean}, {mean * 3}, weights=[3, 1])",
        )

    def pick(self, *options):
        return self.random.choice(options)

    def chance(self, probability):
        return self.random.random() < probability


_SHOP = ("stock", "repair_success", "repair_time", "make_time")
_SITE_LIMITS = ("repair_capacity", "make_capacity", "storage_capacity")
_ORDERING = ("discard", "order_quantity", "order_cost")
_CLOSED = ("closed", "closed", "closed")
_VALUES = {
    "stock": (0, 1, 2, 5),
    "repair_success": (0, 0.3, 0.6, 0.9, 1),
    "discard": (0, 0.4, 1),
    "order_quantity": (1, 2, 5),
    "order_cost": (0.3, 25),
    "controller": _LAWS,
    "price": (0.1, 3, 1200.5),
    "usage": (0, 0.5, 1, 1.5, 3),
    "needed": (0, 1),
    "idle_usage": (0, 0, 0.3),
    "volume": (0, 0.3, 2),
    "signal_loss": (0.3, 0.8),
    "repair_capacity": (0, 1, 1, 2, 4),
    "make_capacity": (1, 2, 4),
    "storage_capacity": (0, 2.5, 6),
    "closed": (True,),
    "lend_above": (0, 1, 3),
    "cannibalize": (True, False),
    "required": (0, 1, 2, 3),
    "repair_cost": (0.7, 40),
    "transport_cost": (0.1, 15),
    "holding_rate": (0.07, 0.25),
    "downtime_cost": (0.3, 1000),
}
