"""The scenario file's JSON Schema, for editors. `python -m rotable.scenario.schema` prints it.

It describes the shape of a file. The loader is the judge of what text such as `75%` means.
"""

import json
import math
from typing import Any

from rotable.scenario import keys
from rotable.scenario.distributions import FAMILIES, Distribution
from rotable.scenario.fields import FIELDS, SIBLINGS, UNLIMITED, ValueType
from rotable.scenario.parsing.dates import ORDERS
from rotable.scenario.parsing.value_readers import FLAGS, MOST, POSITIVE, VALUE_TYPES

Schema = dict[str, Any]

# YAML reads a name such as 00123 or NO as a number or a flag. The loader keeps it as typed.
_NAME: Schema = {"type": ["string", "number", "boolean"]}
_NAMES: Schema = {"type": ["array", *_NAME["type"]], "items": _NAME}
_NUMBER: Schema = {"type": ["number", "string"], "minimum": 0, "pattern": "[0-9]"}
_NOT_EMPTY: Schema = {"not": {"type": "null"}}
_CONTROLLER: Schema = {
    "type": "string",
    "pattern": r"^\s*[A-Za-z_][\w-]*\s*(\([\s\S]*\))?\s*$",
    "examples": ["full(cp=5, cd=1)", "partial(cp=5)", "fixed"],
}
_FORMS = [
    f"{family}({', '.join(names) or '1, 2'})" for family, names in FAMILIES.items() if family != "constant"
]


def _in_any_case(word: str) -> str:
    """JSON Schema's patterns have no flag for that. The loader takes a space or a dash for `_`."""
    letters = (r"[\s_-]" if letter == "_" else f"[{letter}{letter.upper()}]" for letter in word)
    return rf"^\s*{''.join(letters)}\s*$"


def _one_of(*words: str) -> Schema:
    return {"type": "string", "pattern": "|".join(map(_in_any_case, words)), "examples": list(words)}


_OR_UNLIMITED = f"[0-9]|{_in_any_case(UNLIMITED)}"

_BY_TYPE: dict[ValueType, Schema] = {
    ValueType.DURATION: _NUMBER | {"examples": ["36h", *_FORMS]},
    ValueType.DAYS: _NUMBER | {"examples": ["36h", "2y"]},
    ValueType.COUNT: _NUMBER | {"type": ["integer", "string"]},
    ValueType.AMOUNT: _NUMBER,
    ValueType.MONEY: _NUMBER,
    ValueType.SHARE: _NUMBER | {"maximum": 1},
    ValueType.FLAG: _one_of(*FLAGS)
    | {"type": ["boolean", "string", "integer"], "minimum": 0, "maximum": 1, "examples": [True, False]},
    ValueType.SITE: _NAME,
    ValueType.PARTS: _NAMES,
    ValueType.SITES: _NAMES | {"examples": [SIBLINGS, ["north", "south"]]},
    ValueType.PARENTS: _NAMES
    | {"type": ["object", *_NAMES["type"]], "examples": ["engine", {"engine": 2, "gearbox": 1}]},
    ValueType.CONTROLLER: _CONTROLLER,
    ValueType.RATE: _NUMBER | {"examples": ["0.2/y", "35 per million hours", "120 FIT", "2 per 1000 FH"]},
    ValueType.OPERATING: {"type": ["object", "string"], "examples": [{"FH": "900/y"}]},
}
_MONTHS_TOTAL: Schema = {"type": ["integer", "string", "null"], "minimum": 0}  # a dash stands for 0
_BY_KEY: dict[str, Schema] = {
    "version": {"type": ["integer", "string"], "minimum": 1, "maximum": keys.VERSION, "pattern": "[0-9]"},
    "start": _one_of("new", "aged"),
    "role": _one_of("end_node"),
    "columns": {"type": "object"},
    "decimal": {"type": "string", "pattern": r"^\s*[.,]\s*$", "examples": [".", ","]},
    "file": {"type": "string"},
    "rows": {"type": "array", "items": {"type": "object"}},
    "set": {"type": "object"},
    "where": {"type": "object"},
    "repeats": _one_of("add"),
    "dates": {"type": "string", "examples": list(ORDERS)},
}


def json_schema() -> Schema:
    tables = {table: _table(table, meaning) for table, meaning in keys.TABLES.items()}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A rotable scenario",
        **_object(_values(keys.SETTINGS) | tables, ("horizon", "parts", "sites")),
        "definitions": {
            "file": _object(_values(keys.FILE_OPTIONS), ())
            | {"oneOf": [{"required": ["file"]}, {"required": ["rows"]}]},
            **_values(keys.VALUES),
        },
    }


def _object(properties: Schema, required: tuple[str, ...]) -> Schema:
    return {
        "type": "object",
        "required": list(required),
        "additionalProperties": False,
        "properties": {
            key: value | _NOT_EMPTY if key in required else value for key, value in properties.items()
        },
    }


def _table(table: str, meaning: str) -> Schema:
    properties = {
        key: {"$ref": f"#/definitions/{key}"} if key in keys.VALUES else _value(key, text)
        for key, text in keys.ROW_KEYS[table].items()
        if not keys.misplaced(key, table, names_part=table == "parts")
    }
    if table == "history":
        properties["count"] = {"description": keys.ROW_KEYS[table]["count"]} | _MONTHS_TOTAL
    row = _object(properties, keys.REQUIRED[table])
    row["patternProperties"] = {}
    if misplaced := [key for key in keys.ROW_KEYS[table] if key not in properties]:  # no editor offers these
        row["patternProperties"][f"^({'|'.join(misplaced)})$"] = {"type": "null"}
    if table in ("overrides", "events"):
        shared = [key for key in properties if keys.misplaced(key, table, names_part=True)]
        row["if"] = {"required": ["part"], "properties": {"part": _NOT_EMPTY}}
        row["then"] = {"properties": {key: {"type": "null"} for key in shared}}
    if table == "parts":
        row["patternProperties"] |= {
            rf"^\s*{key}\s*@.": {"$ref": f"#/definitions/{key}"}
            for key in keys.VALUES
            if not keys.misplaced(f"{key}@site", table, names_part=True)
        }
    if table == "history":
        row["patternProperties"] = {"[0-9]{2}": {"description": "A month's total."} | _MONTHS_TOTAL}
    rows = {"type": "array", "items": {"type": "object"}}
    sources = [{"type": "string"}, {"$ref": "#/definitions/file"}]
    return {
        "description": meaning,
        "anyOf": [{"type": "array", "items": {"anyOf": [row, rows, *sources]}}, *sources, {"type": "null"}],
    }


def _values(meanings: dict[str, str]) -> Schema:
    return {key: _value(key, meaning) for key, meaning in meanings.items()}


def _value(key: str, meaning: str) -> Schema:
    schema = {"description": meaning} | (
        _BY_TYPE[VALUE_TYPES[key]] if key in VALUE_TYPES else _BY_KEY.get(key, _NAME)
    )
    schema["type"] = [*([types] if isinstance(types := schema["type"], str) else types), "null"]  # not given
    if key in MOST:
        schema["maximum"] = MOST[key]
    if key in POSITIVE:
        schema["exclusiveMinimum"] = schema.pop("minimum")
    default = FIELDS[key].default if key in FIELDS else None
    if key in ("life", "mtbf", "life_limit"):
        schema["pattern"] = _OR_UNLIMITED
    elif default == math.inf:
        schema |= {"pattern": _OR_UNLIMITED, "default": UNLIMITED}
    elif default not in (None, ()):
        schema["default"] = default.mean if isinstance(default, Distribution) else default
    return schema


if __name__ == "__main__":
    print(json.dumps(json_schema(), indent=2))
