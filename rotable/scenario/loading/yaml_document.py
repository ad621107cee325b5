"""Reads YAML into records, lists and text.

Only the parser's events are used. Every scalar stays text until its key says what it is, so `NO` and `00123`
can be names; no tag builds an object; and size and depth are counted as the file streams by.
"""

from collections.abc import Iterator
from typing import Any

import yaml

from rotable import limits
from rotable.errors import InputError, Place
from rotable.scenario.parsing.problems import Problems, label, shown
from rotable.scenario.parsing.records import Record

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null")
_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "map", "seq")}
_MERGE = "<<"
_NO_COMMA = "write numbers without commas, as in 90000 or 0.5"


def read_document(text: str, source: str, problems: Problems) -> Record:
    """The mapping that a scenario file holds."""
    try:
        documents = _Builder(yaml.parse(text, _LOADER), source, problems).documents()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except (yaml.YAMLError, ValueError, OverflowError):
        lines = enumerate(text.split("\n"), 1)
        line = next((n for n, content in lines if not "".join(content.split()).isprintable()), None)
        raise InputError.at(Place(source, line), "", "holds a character that YAML does not allow") from None
    if not documents:
        raise InputError.at(Place(source, 1), "", "is empty; a scenario needs a horizon, parts and sites")
    if len(documents) > 1:
        raise InputError.at(documents[1][0], "", "a second YAML document starts here; a scenario is one")
    place, top = documents[0]
    if not isinstance(top, Record):
        raise InputError.at(place, "", "is not a scenario, which has the keys horizon, parts and sites")
    return top


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> InputError:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    cause = f"not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line + 1 != line:
        cause += f" ({error.context}, from line {error.context_mark.line + 1})"
    nearby = "".join(text.splitlines()[max(line - 2, 0) : line])
    if "\t" in nearby:
        cause += "; indent with spaces, not tabs"
    if "\u00a0" in nearby:
        cause += "; a no-break space stands where a plain one must"
    return InputError.at(Place(source, line), "", cause)


def _cut_number(value: Any, key: Any) -> str:
    """The text as it was typed, if `{price: 1,200}` was taken for the value 1 and the key 200."""
    if not all(isinstance(event, yaml.ScalarEvent) for event in (value, key)):
        return ""
    joined = key.start_mark.index == value.end_mark.index + 1 and key.start_mark.line == value.end_mark.line
    # A distribution that is cut short has a message of its own.
    digits = value.value[-1:].isdigit() and key.value[:1].isdigit() and "(" not in value.value
    return f"{value.value},{key.value}" if joined and digits else ""


class _Builder:
    def __init__(self, events: Iterator[Any], source: str, problems: Problems) -> None:
        self.events = events
        self.source = source
        self.problems = problems
        self.anchors: dict[str, tuple[Any, int]] = {}  # each value with its size
        self.size = 0

    def documents(self) -> list[tuple[Place, Any]]:
        found: list[tuple[Place, Any]] = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (value := self.node(event, "", 0)) is not None:
                found.append((self.place(event), value))
                if len(found) > 1:
                    break
        return found

    def place(self, event: Any) -> Place:
        return Place(self.source, event.start_mark.line + 1)

    def refuse(self, event: Any, key: str, cause: str) -> InputError:
        return InputError.at(self.place(event), key and label(key), cause)

    def node(self, event: Any, key: str, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(
                    event, key, f"the alias {shown(event.anchor)} has no whole anchor before it"
                )
            value, size = self.anchors[event.anchor]
            self.grow(size, event, key)
            return value
        if event.tag not in _TAGS:
            raise self.refuse(event, key, f"the YAML tag {shown(event.tag)} is not allowed")
        if depth > limits.NESTING:
            raise self.refuse(event, key, f"nested deeper than the limit of {limits.NESTING} levels")
        before = self.size
        if isinstance(event, yaml.ScalarEvent):
            self.grow(1 + len(event.value) // 100, event, key)  # or aliases could multiply one long text
            value = None if event.implicit[0] and event.value in _NULLS else event.value
        else:
            self.grow(1, event, key)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self.sequence(key, depth + 1) if is_list else self.mapping(self.place(event), depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.size - before)
        return value

    def grow(self, size: int, event: Any, key: str) -> None:
        self.size += size
        if self.size > limits.SCENARIO_VALUES:
            cause = (
                f"the file passes the limit of {limits.SCENARIO_VALUES:,} values, with any aliases expanded"
            )
            raise self.refuse(event, key, cause)

    def sequence(self, key: str, depth: int) -> list[Any]:
        items = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.node(event, key, depth))
        return items

    def mapping(self, place: Place, depth: int) -> Record:
        values: dict[str, Any] = {}
        places: dict[str, Place] = {}
        merges, before = False, None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.node(event, "", depth)
            if not isinstance(key, str):
                raise self.refuse(event, "", f"a key must be a word, not {shown(key)}")
            if key in values:
                self.problems.add(
                    self.place(event), label(key), f"is already given on line {places[key].line}"
                )
            places[key] = self.place(event)
            merges |= key == _MERGE and isinstance(event, yaml.ScalarEvent) and event.implicit[0]  # no quotes
            values[key] = self.node(value := next(self.events), key, depth)
            if values[key] is None and (number := _cut_number(before, event)):
                cause = f"inside {{ }} a comma ends the value, so {shown(number)} is cut in two; {_NO_COMMA}"
                raise self.refuse(event, list(values)[-2], cause)
            before = value
        if not merges:
            return Record(values, place, places)
        merged = values.pop(_MERGE)
        for base in merged if isinstance(merged, list) else [merged]:
            if not isinstance(base, Record):
                raise InputError.at(places[_MERGE], _MERGE, f"{shown(base)} is not a mapping to merge")
            for key in base.values:
                values.setdefault(key, base.values[key])
                places.setdefault(key, base.places[key])
        del places[_MERGE]
        return Record(values, place, places)
