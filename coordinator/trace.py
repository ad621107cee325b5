"""Writes each message of a run to the log."""

import numpy as np

from rotable.agents.roster import Roster
from rotable.scenario.log import get_logger
from rotable.scenario.network import Network
from rotable.transport.messages import SIGNAL_UNIT, Kind, unstamp


def log_messages(messages: np.ndarray, network: Network, roster: Roster) -> None:
    log, signals = get_logger(), list(roster.signals)
    for message in np.sort(messages, order=["sent", "replication", "kind", "from_site", "to_site"]):
        kind, count = Kind(message["kind"]), int(message["count"])
        if kind == Kind.SIGNAL:
            content = {"signal": signals[unstamp(int(message["ticket"]))[1]], "value": count * SIGNAL_UNIT}
        else:
            content = {"count": count}
        log.debug(
            "message",
            step=int(message["sent"]),
            kind=kind.name.lower(),
            sender=network.sites.name(int(message["from_site"])),
            receiver=network.sites.name(int(message["to_site"])),
            part=network.scenario.parts[message["from_part"]].name,
            **content,
            due=int(message["due"]),
            replication=int(message["replication"]) + 1,
        )
