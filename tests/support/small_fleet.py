"""A store and ten end nodes, to which tests of the reader add the tables that they are about."""

import json
from pathlib import Path

import openpyxl

from rotable.scenario.loading import load
from rotable.scenario.writing import to_dict

STORE = {"name": "store"}
UNITS = {"name": "unit", "count": 10, "supplier": "store", "role": "end_node"}


def fleet(changes=None, **keys):
    """The scenario, once it is seen to come back whole from its stored form."""
    given = {"version": 2, "horizon": 365, "controller": "fixed", "parts": [{"name": "a", "mtbf": 9}]}
    scenario = load(given | {"sites": [STORE, UNITS]} | keys, changes)
    assert load(json.loads(json.dumps(to_dict(scenario), allow_nan=False))) == scenario
    assert load(scenario, {"seed": scenario.seed}) == scenario
    return scenario


def table(text, name="t.csv", **options):
    """A table's source, saved in the working folder."""
    Path(name).write_text(text, encoding="utf-8")
    return {"file": name, **options}


def book(path, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
