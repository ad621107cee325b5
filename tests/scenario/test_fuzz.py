"""Whatever the parsers are given, they answer with a value or an `InputError`."""

import io
import json
import zipfile

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from rotable.errors import InputError
from rotable.scenario import keys
from rotable.scenario.distributions import FAMILIES
from rotable.scenario.loading import load, template
from rotable.scenario.parsing import durations
from rotable.scenario.parsing.controller_specs import parse_controller
from rotable.scenario.parsing.problems import BadValue
from rotable.scenario.writing import to_dict
from support.fuzzing import fuzz


def soup(*words):
    """Text made mostly of a language's own words, which gets further into its parser than noise does."""
    return st.lists(st.sampled_from(words) | st.text(max_size=2), max_size=12).map("".join)


NUMBERS = st.floats().map(repr) | st.integers(-2, 2000).map(str) | st.floats(0, 1e9).map(repr)
DURATIONS = NUMBERS | soup(*"0123456789.,-e $%'", "1,200", "h", "weeks", "mo", "nan", "1e999", "٣", "²")
DISTRIBUTIONS = st.one_of(
    st.builds("{}({})".format, st.sampled_from(list(FAMILIES)), st.lists(NUMBERS, max_size=3).map(", ".join)),
    st.builds("choice(1, {}, 3, weights=[{}, {}, {}])".format, NUMBERS, NUMBERS, NUMBERS, NUMBERS),
    soup(*FAMILIES, *"()[],;=12", "weights", "mean", "3h"),
)
CONTROLLERS = st.builds(
    "full({})".format, soup("cp", "cd=", "1", "1e999", "true", "None", "0x1f", "1j", *"=,-.*()[]'\"\\\n\0")
) | soup("full", "law.py:", *"()=,1")
CELLS = st.one_of(
    st.sampled_from(["pump", "gearbox", "workshop-2", "factory", "yes", "unlimited", "", "1", "50%", "'=a"]),
    DURATIONS,
    DISTRIBUTIONS,
    CONTROLLERS,
)
KEYS = st.sampled_from(sorted({key for row in keys.ROW_KEYS.values() for key in row}))
ANYTHING = st.recursive(
    CELLS | st.none() | st.booleans() | st.integers() | st.floats() | st.binary(max_size=3) | st.dates(),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(KEYS | st.sampled_from(list(keys.FILE_OPTIONS)) | st.integers(), inner, max_size=3)
    ),
    max_leaves=5,
)
YAML_WORDS = soup(
    *"[]{}:,-#'\"|>?!%\t\n\\ ", "&a ", "*a", "<<: ", "---\n", "!!str ", "\\ud800", "~", "name: "
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")
    (folder / "starter.yaml").write_text(template())
    return folder


def loads_or_explains(source, changes=None):
    try:
        scenario = load(source, changes)
    except InputError as error:
        lines = str(error).split("\n")
    else:
        assert load(json.loads(json.dumps(to_dict(scenario), allow_nan=False))) == scenario
        return
    assert 1 <= len(lines) <= 20
    assert all(line.isprintable() and 0 < len(line) < 2000 for line in lines)


def spliced(whole, edits):
    for start, length, piece in edits:
        start %= len(whole) + 1
        whole = whole[:start] + piece + whole[start + length :]
    return whole


def edits_of(pieces):
    return st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 12), pieces), min_size=1, max_size=3)


@fuzz
@given(DURATIONS)
def test_durations(text):
    try:
        days = durations.days(text)
    except BadValue:
        return
    assert 0 <= days <= 1e9
    assert durations.days(repr(days)) == days


@fuzz
@given(DISTRIBUTIONS)
def test_distributions(text):
    try:
        duration = durations.distribution(text)
    except BadValue:
        return
    assert durations.distribution(str(duration)) == duration
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        assert np.isfinite([duration.mean, duration.lowest, duration.highest]).all()
        if duration.mean > 0:
            assert np.isfinite(duration.remaining(np.array([0.01, 0.5, 0.99]))).all()


@fuzz
@given(CONTROLLERS)
def test_controllers(text):
    try:
        spec = parse_controller(text)
    except InputError:
        return
    assert parse_controller(str(spec)) == spec


@fuzz
@given(edits=edits_of(YAML_WORDS | CELLS), encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]))
def test_yaml(folder, edits, encoding):
    bare = "\n".join(line.partition("#")[0].rstrip() for line in template().splitlines())
    (folder / "fuzz.yaml").write_bytes(spliced(bare, edits).encode(encoding, "replace"))
    loads_or_explains(folder / "fuzz.yaml")


@fuzz
@given(
    row=st.sampled_from(["parts.pump", "sites.workshop", "sites.workshop-1", "overrides.0", "events.1"]),
    fields=st.dictionaries(KEYS, CELLS | ANYTHING, max_size=2),
    top=st.dictionaries(st.sampled_from([*keys.SETTINGS, *keys.TABLES, "parts.file"]), ANYTHING, max_size=1),
)
def test_changes(folder, row, fields, top):
    changes = top | {f"{row}.{key}": value for key, value in fields.items()}
    loads_or_explains(folder / "starter.yaml", changes)


@fuzz
@given(
    headers=st.lists(st.builds(str.__add__, KEYS, st.sampled_from(["", " (h)", " [%]", "s"])), max_size=3),
    rows=st.lists(st.lists(CELLS, max_size=3), max_size=3),
    delimiter=st.sampled_from(",;\t"),
    edits=st.just([]) | edits_of(st.binary(max_size=4) | st.sampled_from([b'"', b"\r", b"\xff\xfe"])),
)
def test_delimited_tables(folder, headers, rows, delimiter, edits):
    lines = [["part", *headers], *(["pump", *row[: len(headers)]] for row in rows)]
    data = "\n".join(map(delimiter.join, lines)).encode()
    (folder / "fuzz.csv").write_bytes(spliced(data, edits))
    loads_or_explains(folder / "starter.yaml", {"overrides": folder / "fuzz.csv"})


@pytest.fixture(scope="module")
def workbook_members():
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["part", "mtbf", "repair_success"])
        sheet.write_row(1, 0, ["pump", 12.5])
        sheet.write(1, 2, 0.5, book.add_format({"num_format": "0%"}))
    with zipfile.ZipFile(data) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@fuzz
@given(
    target=st.sampled_from(["sheet1.xml", "sharedStrings.xml", "workbook.xml", "styles.xml", "the zip"]),
    edits=edits_of(st.sampled_from([b"", b"9", b"99999999", b"1e999", b"-", b"ZZZ", b' t="d"', b' t="b"'])),
)
def test_workbooks(folder, workbook_members, target, edits):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in workbook_members.items():
            archive.writestr(zipfile.ZipInfo(name), spliced(content, edits if name.endswith(target) else []))
    (folder / "fuzz.xlsx").write_bytes(spliced(data.getvalue(), edits if target == "the zip" else []))
    loads_or_explains(folder / "starter.yaml", {"overrides": folder / "fuzz.xlsx"})
