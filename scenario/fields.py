"""The values that a site and a part can have. The reader, the schema and the engine all follow this table."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from rotable.scenario.distributions import Distribution


class Kind(Enum):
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
    CONTROLLER = auto()  # a ControllerSpec


@dataclass(frozen=True)
class Field:
    kind: Kind
    default: Any
    meaning: str
    follows: str | None = None  # the field whose value is this one's default
    whole_site: bool = False  # shared by all parts, so no row that names a part may give it


_ZERO = Distribution.constant(0)

FIELDS: dict[str, Field] = {
    "life": Field(Kind.DURATION, None, "Time installed before failing."),
    "quantity": Field(Kind.COUNT, 1, "How many an end node has installed; 0 if it does not use the part."),
    "needed": Field(Kind.COUNT, None, "How many of its quantity keep an end node capable.", "quantity"),
    "alternates": Field(Kind.PARTS, (), "Parts that may stand in for this one, the preferred one first."),
    "usage": Field(Kind.AMOUNT, 1.0, "How fast life is used up."),
    "idle_usage": Field(Kind.SHARE, 1.0, "The share of usage that goes on while the end node is down."),
    "price": Field(Kind.MONEY, 1.0, "What one part costs."),
    "volume": Field(Kind.AMOUNT, 1.0, "The room that one part takes in storage and transport."),
    "stock": Field(Kind.COUNT, 0, "Good parts on the shelf at time 0."),
    "shelf_life": Field(Kind.DAYS, math.inf, "A part that lies on one shelf this long counts as broken."),
    "supplier": Field(Kind.SITE, None, "The site or group that takes broken parts and sends good ones."),
    "repair_success": Field(Kind.SHARE, 0.0, "The chance that a repair here succeeds."),
    "repair_time": Field(Kind.DURATION, _ZERO, "How long a successful repair takes."),
    "reject_time": Field(Kind.DURATION, None, "How long a failed repair takes.", "repair_time"),
    "make_time": Field(Kind.DURATION, _ZERO, "How long a manufacturer takes to make one."),
    "transport_time": Field(Kind.DURATION, _ZERO, "Good parts, from the supplier to this site."),
    "return_time": Field(Kind.DURATION, None, "Parts from this site to its supplier.", "transport_time"),
    "order_time": Field(Kind.DURATION, Distribution.constant(1), "Orders and signals over that link."),
    "signal_loss": Field(Kind.SHARE, 0.0, "The chance that a signal over that link is lost."),
    "controller": Field(Kind.CONTROLLER, None, "The control law here, in place of the scenario's."),
    "repair_cost": Field(Kind.MONEY, 0.0, "The cost of one repair attempt here."),
    "transport_cost": Field(Kind.MONEY, 0.0, "The cost of moving one part between site and supplier."),
    "holding_rate": Field(Kind.AMOUNT, 0.0, "The yearly cost of owning a spare, as a share of its price."),
    "downtime_cost": Field(Kind.MONEY, 0.0, "The cost of each day that an end node is down.", None, True),
    "repair_capacity": Field(Kind.COUNT, math.inf, "Repairs at once.", None, True),
    "make_capacity": Field(Kind.COUNT, math.inf, "Parts being made at once.", None, True),
    "storage_capacity": Field(Kind.AMOUNT, math.inf, "The volume that the shelves hold.", None, True),
    "transport_capacity": Field(Kind.AMOUNT, math.inf, "Volume a day from the supplier.", None, True),
    "closed": Field(Kind.FLAG, False, "The site ships, repairs, makes and orders nothing.", None, True),
}
