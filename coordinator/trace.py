"""Writes each message of a run to the log."""

import numpy as np

from rotable.agents.channels import Signal, width_of
from rotable.agents.law_table import LawTable
from rotable.log import get_logger
from rotable.scenario.network import Network
from rotable.transport.messages import SIGNAL_UNIT, MessageType, unpack, unstamp


def log_messages(messages: np.ndarray, network: Network, law_table: LawTable) -> None:
    log, signals = get_logger(), list(law_table.signals)
    for message in np.sort(messages, order=["sent", "replication", "kind", "from_site", "to_site"]):
        kind, count = MessageType(message["kind"]), int(message["count"])
        if kind == MessageType.SIGNAL:
            name, (value, component) = signals[unstamp(int(message["ticket"]))[1]], unpack(count)
            declared = law_table.declared[name]
            if component and component == width_of(declared) - 1:
                continue  # it only counts the sender
            suffix = f"[{component}]" if isinstance(declared, Signal) and declared.size else ""
            content = {"signal": name + suffix, "value": value * SIGNAL_UNIT}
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
