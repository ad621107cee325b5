"""What sites send to each other."""

from enum import IntEnum

import numpy as np

from rotable.limits import SIGNALS


class MessageType(IntEnum):
    """Checkpoints and the hash that breaks ties hold these numbers, so a new type takes the next one."""

    GOOD = 0  # good parts, down to a customer
    BROKEN = 1  # a broken part, up to the supplier
    REQUEST = 2  # asks for a good part in place of a broken one
    ORDER = 3  # asks for more good parts
    SIGNAL = 4  # a controller's value, up or down
    SURPLUS = 5  # good parts that a customer gives back
    ASK = 6  # asks a partner for a loan
    REFUSAL = 7
    LOAN = 8  # a good part, from a partner
    REPAYMENT = 9
    SWAP = 10  # a parent asks its own site for a good child


#: A signal's value travels as a whole number of these, because a sum of floats depends on its order.
SIGNAL_UNIT = 2.0**-20
_VALUE_BITS = 52  # these hold any signal within the limit, with its sign

#: One message. Sites go by their numbers in the scenario, so a message means the same in any shard.
MESSAGE = np.dtype(
    [
        ("count", "<i8"),  # parts, or a signal's value
        ("kind", "<i4"),
        ("sent", "<i4"),
        ("due", "<i4"),
        ("replication", "<i4"),
        ("from_site", "<i4"),
        ("from_part", "<i4"),
        ("to_site", "<i4"),
        ("to_part", "<i4"),  # not `from_part` when an alternate fills a request
        ("from_slot", "<u2"),  # which of an end node's positions for that part
        ("to_slot", "<u2"),
        # A request's or order's serial number; the `reply` of good parts; a signal's stamp.
        # For a broken part, 1 if it has not failed, and so has no broken child.
        ("ticket", "<u4"),
    ],
    align=True,
)


def reply(kind: int, serial: int) -> int:
    """The ticket of good parts: odd for an order, and otherwise twice the serial number of the request."""
    return kind if kind == MessageType.ORDER else 2 * serial & 0xFFFFFFFF


def stamp(sent: int, channel: int) -> int:
    """A signal's ticket: signals can overtake each other, so each carries its step."""
    return sent * SIGNALS + channel


def unstamp(ticket: int) -> tuple[int, int]:
    return ticket // SIGNALS, ticket % SIGNALS


def pack(value: int, component: int) -> int:
    """A signal's count. A vector travels as one message for each component, all with the same stamp."""
    return value + (component << _VALUE_BITS)


def unpack(count: int) -> tuple[int, int]:
    component = (count + (1 << (_VALUE_BITS - 1))) >> _VALUE_BITS
    return count - (component << _VALUE_BITS), component
