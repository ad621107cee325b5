"""Files that are built to exhaust the reader are refused, in little memory."""

import io
import os
import tracemalloc
import zipfile

import openpyxl
import pytest

from rotable import limits
from rotable.errors import InputError
from rotable.scenario.loading import load


def assert_refused(cause, *arguments, megabytes=10):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            load(*arguments)
        assert tracemalloc.get_traced_memory()[1] < megabytes * 10**6
    finally:
        tracemalloc.stop()


ALIAS_BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12))
MERGE_BOMB = "a0: &a0 {x: 1}\n" + "".join(f"a{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}]}}\n" for n in range(60))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ALIAS_BOMB, "s.yaml:7: a6: the file passes the limit"),
        (MERGE_BOMB, "with any aliases expanded"),
        (f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 2000}]", "with any aliases expanded"),
        ("parts: " + "[" * 100_000, "s.yaml:1: .*nest"),  # the YAML parser may object first
        ("- " * 100_000, "nested deeper"),
    ],
    ids=["aliases", "merges", "long text", "brackets", "dashes"],
)
def test_yaml_bombs(tmp_path, text, cause):
    (tmp_path / "s.yaml").write_text(text)
    assert_refused(cause, tmp_path / "s.yaml")


def test_a_huge_file_is_not_read(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(33_000_000)
    assert_refused("larger than the limit of 16 MB", tmp_path / "huge")
    assert_refused("larger than the limit of 32 MB", "wind", {"parts": tmp_path / "huge"})


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert_refused("not an ordinary file", "wind", {"parts": tmp_path / "pipe"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name" + "\n" * 1_100_000, "1,048,576 lines"),
        ("name" + "," * 10_000_001, "10,000,000 cells"),
        ("name" + ",x" * 1000, "1,000 columns"),
        ("name\n" + "x" * 200_000, "field larger than"),
    ],
    ids=["lines", "cells", "columns", "one cell"],
)
def test_oversized_text_tables(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    assert_refused(cause, "wind", {"parts": tmp_path / "t.csv"}, megabytes=50)


@pytest.mark.parametrize("limit", ["ROWS", "PARTS"])
def test_too_many_rows(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 16)
    assert_refused("the limit of 16", "wind")  # which has 17 parts


def workbook_with(path, rows, doctype=""):
    sound = io.BytesIO()
    openpyxl.Workbook().save(sound)
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'{doctype}<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'
    with zipfile.ZipFile(sound) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, sheet if name.endswith("sheet1.xml") else old.read(name))
    return path


def test_a_zip_bomb(tmp_path):
    path = workbook_with(tmp_path / "t.xlsx", "<row/>" * 3_000_000)
    assert_refused("unpacks to more than", "wind", {"parts": path})


def test_a_zip_bomb_that_understates_its_size(tmp_path):
    path = workbook_with(tmp_path / "t.xlsx", "<row/>" * 3_000_000)
    with zipfile.ZipFile(path) as archive:
        size = archive.getinfo("xl/worksheets/sheet1.xml").file_size
    path.write_bytes(path.read_bytes().replace(size.to_bytes(4, "little"), (500).to_bytes(4, "little")))
    assert_refused("not an xlsx workbook", "wind", {"parts": path})


def test_a_row_of_a_million_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_RATIO", 10_000)
    path = workbook_with(tmp_path / "t.xlsx", f"<row>{'<c/>' * 1_000_000}</row>")
    assert_refused("not an xlsx workbook", "wind", {"parts": path})


def test_xml_entities(tmp_path):
    path = workbook_with(tmp_path / "t.xlsx", "&a;", '<!DOCTYPE x [<!ENTITY a "aaaa">]>')
    assert_refused("not an xlsx workbook", "wind", {"parts": path})


def test_a_cell_far_below_the_last_row(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LINES", 1000)
    path = workbook_with(tmp_path / "t.xlsx", '<row r="999999999"><c r="XFD999999999"><v>1</v></c></row>')
    assert_refused("1,000 lines", "wind", {"parts": path})
