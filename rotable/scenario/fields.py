"""The values that a site and a part can have. The reader, the schema and the engine all follow this table."""

import math
from collections.abc import Container
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from rotable.scenario.distributions import Distribution


class ValueType(Enum):
    """What a checked value is."""

    DURATION = auto()  # a Distribution, in days
    DAYS = auto()  # a float: a duration with no spread
    COUNT = auto()  # an int, 0 or more
    AMOUNT = auto()  # a float, 0 or more
    MONEY = auto()  # an amount that may carry a currency sign
    SHARE = auto()  # a float from 0 to 1
    FLAG = auto()  # a bool
    SITE = auto()  # the name of a site or a group
    PARTS = auto()  # a tuple of part names
    SITES = auto()  # a tuple of names of sites or groups
    PARENTS = auto()  # a Parents
    CONTROLLER = auto()  # a ControllerSpec
    RATE = auto()  # of failure: read as the Distribution of the life
    OPERATING = auto()  # an Operating


@dataclass(frozen=True)
class Operating:
    """How much an end node is used: each unit of use, with its amount in a year."""

    yearly: tuple[tuple[str, float], ...]

    def __str__(self) -> str:
        return "; ".join(f"{repr(amount).removesuffix('.0')} {unit}/y" for unit, amount in self.yearly)


@dataclass(frozen=True)
class Parents:
    """The parts that one lies inside, each with how many it holds. None stands for the part's `quantity`."""

    counts: tuple[tuple[str, int | None], ...]
    typed: str = field(default="", compare=False)  # the text that they were read from

    def among(self, names: Container[str]) -> "Parents":
        """Text that is just one part's name is no list, even if it looks like one, as `pump, fuel` does."""
        return Parents(((self.typed, None),)) if self.typed in names else self

    def __bool__(self) -> bool:
        return bool(self.counts)

    def __str__(self) -> str:
        return "; ".join(name if count is None else f"{name}: {count}" for name, count in self.counts)


@dataclass(frozen=True)
class Field:
    value_type: ValueType
    default: Any
    meaning: str
    follows: str | None = None  # the field whose value is this one's default
    whole_site: bool = False  # shared by all parts, so no row that names a part may give it


#: How a file says that a capacity, a life or a shelf life has no limit.
UNLIMITED = "unlimited"
#: Among a site's `partners`, the stock holders that have the same supplier.
SIBLINGS = "siblings"

_ZERO = Distribution.constant(0)

FIELDS: dict[str, Field] = {
    "life": Field(ValueType.DURATION, None, "Time installed before failing."),
    "life_limit": Field(
        ValueType.DURATION, None, "The age at which a part is taken off, in the units of its life."
    ),
    "fit_time": Field(ValueType.DURATION, _ZERO, "How long a position stays out after a good part arrives."),
    "planned_fit_time": Field(ValueType.DURATION, None, "The same after a planned removal.", "fit_time"),
    "quantity": Field(
        ValueType.COUNT, 1, "How many an end node has installed; 0 if it does not use the part."
    ),
    "needed": Field(ValueType.COUNT, None, "How many of its quantity keep an end node capable.", "quantity"),
    "alternates": Field(
        ValueType.PARTS, (), "Parts that may stand in for this one, the preferred one first."
    ),
    "usage": Field(ValueType.AMOUNT, 1.0, "How fast life is used up."),
    "idle_usage": Field(ValueType.SHARE, 1.0, "The share of usage that goes on while the end node is down."),
    "price": Field(ValueType.MONEY, 1.0, "What one part costs."),
    "volume": Field(ValueType.AMOUNT, 1.0, "The room that one part takes in storage and transport."),
    "stock": Field(ValueType.COUNT, 0, "Good parts on the shelf at time 0."),
    "shelf_life": Field(
        ValueType.DAYS, math.inf, "A part that lies on one shelf this long counts as broken."
    ),
    "supplier": Field(ValueType.SITE, None, "The site or group that takes broken parts and sends good ones."),
    "repair_success": Field(ValueType.SHARE, 0.0, "The chance that a repair here succeeds."),
    "repair_time": Field(ValueType.DURATION, _ZERO, "How long a successful repair takes."),
    "reject_time": Field(ValueType.DURATION, None, "How long a failed repair takes.", "repair_time"),
    "discard": Field(
        ValueType.SHARE, 0.0, "The share of the parts not repaired here that are scrapped here."
    ),
    "make_time": Field(ValueType.DURATION, _ZERO, "How long a manufacturer takes to make one."),
    "transport_time": Field(ValueType.DURATION, _ZERO, "Good parts, from the supplier to this site."),
    "return_time": Field(ValueType.DURATION, None, "Parts from this site to its supplier.", "transport_time"),
    "order_time": Field(ValueType.DURATION, Distribution.constant(1), "Orders and signals over that link."),
    "order_quantity": Field(ValueType.COUNT, 1, "Each order is rounded up to a multiple of this."),
    "signal_loss": Field(ValueType.SHARE, 0.0, "The chance that a signal over that link is lost."),
    "controller": Field(ValueType.CONTROLLER, None, "The control law here, in place of the scenario's."),
    "repair_cost": Field(ValueType.MONEY, 0.0, "The cost of one repair attempt here."),
    "transport_cost": Field(ValueType.MONEY, 0.0, "The cost of moving one part between site and supplier."),
    "order_cost": Field(ValueType.MONEY, 0.0, "The cost of placing one order, of any size."),
    "holding_rate": Field(
        ValueType.AMOUNT, 0.0, "The yearly cost of owning a spare, as a share of its price."
    ),
    "downtime_cost": Field(
        ValueType.MONEY, 0.0, "The cost of each day that an end node is down.", None, True
    ),
    "repair_capacity": Field(ValueType.COUNT, math.inf, "Repairs at once.", None, True),
    "make_capacity": Field(ValueType.COUNT, math.inf, "Parts being made at once.", None, True),
    "storage_capacity": Field(ValueType.AMOUNT, math.inf, "The volume that the shelves hold.", None, True),
    "transport_capacity": Field(ValueType.AMOUNT, math.inf, "Volume a day from the supplier.", None, True),
    "closed": Field(ValueType.FLAG, False, "The site ships, repairs, makes and orders nothing.", None, True),
    "operating": Field(
        ValueType.OPERATING,
        None,
        "An end node's use, as in {FH: 900/y}, for lives in those units.",
        None,
        True,
    ),
    "parent": Field(
        ValueType.PARENTS, None, "The part that this one lies inside, or several, as in {A: 2, B: 1}."
    ),
    "partners": Field(
        ValueType.SITES, (), "The sites or groups that it lends to and borrows from, or siblings.", None, True
    ),
    "lend_time": Field(ValueType.DURATION, _ZERO, "A lent part, between a partner and this borrower."),
    "lend_above": Field(ValueType.COUNT, 0, "The site lends only while it has more than this on its shelf."),
    "cannibalize": Field(
        ValueType.FLAG, False, "With an empty shelf, the site takes the part from end nodes that are down."
    ),
    "required": Field(
        ValueType.COUNT, math.inf, "How many of the site's end nodes must work at once.", None, True
    ),
}
