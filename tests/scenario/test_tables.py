"""Tables as people save them."""

import csv
import io
from pathlib import Path

import polars as pl
import pytest

from rotable.errors import InputError
from rotable.scenario.distributions import Distribution
from rotable.scenario.loading import load

CLEAN = (Path(__file__).parents[2] / "rotable/scenario/bundled/wind-parts.csv").read_text()
HEADER, *ROWS = csv.reader(io.StringIO(CLEAN))
IN_YEARS = [[name, float(mtbf.removesuffix("y")), int(price)] for name, mtbf, price in ROWS]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n", **options).writerows(rows)
    return text.getvalue()


def read(content, table="parts", **options):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load("wind", {table: {"file": "t.csv", **options}})


def column(scenario, key):
    return [part.values.get(key) for part in scenario.parts]


GERMAN = [
    [name, str(years).replace(".", ","), f"{price:,} €".replace(",", ".")] for name, years, price in IN_YEARS
]
WAYS = {
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows code page": ("Pièces – été\n" + CLEAN).encode("cp1252"),
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": saved([HEADER, *ROWS], "\t"),
    "all quoted": saved([HEADER, *ROWS], quoting=csv.QUOTE_ALL),
    "padded": CLEAN.replace(",", " ,  "),
    "decimal commas": saved([["name", "mtbf [years]", "price"], *GERMAN], ";"),
    "Excel's sep line": "sep=;\n" + saved([HEADER, *ROWS], ";"),
    "units of skipped columns": saved([[*HEADER, "Weight"], ["", "", "", "kg"], *ROWS]),
    "title": 'Parts; 15" rotor, rev. 3\nName,J. Smith\n\n' + CLEAN,
    "empty rows and columns": saved([["", a, "", b, c, ""] for a, b, c in [HEADER, [""] * 3, *ROWS]])
    + "\n\n",
    "header case": saved([[" Part  Name", "M.T.B.F.", "PRICE "], *ROWS]),
    "unit in brackets": saved([["Name", "MTBF (years)", "Price ($)"], *IN_YEARS]),
    "unit as a suffix": saved([["name", "mtbf_years", "price USD"], *IN_YEARS]),
    "row of units": saved([HEADER, ["", "years", "$"], *IN_YEARS]),
    "row of units with a dash": saved([HEADER, ["-", "[years]", "–"], *IN_YEARS]),
    "row of units with a label": saved([HEADER, ["Unit:", "y", "$/ea"], *IN_YEARS]),
    "row of units and remarks": saved([[*HEADER, "Remark"], ["n/a", "y", "", "free text"], *IN_YEARS]),
    "units twice": saved([["name", "MTBF (years)", "price $"], ["", "y", "$"], *IN_YEARS]),
    "in a code fence": f"```csv\n{CLEAN}```\n",
    "money and words": saved([HEADER, *([n, f"{y} Years", f"${p:,.2f}"] for n, y, p in IN_YEARS)]),
    "grouped digits": saved([HEADER, *([n, f"{y}y", f"{p:,}"] for n, y, p in IN_YEARS)]),
    "totals": CLEAN + "Total,,1977972\n",
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_gives_the_clean_scenario(way):
    assert read(WAYS[way]) == load("wind")


def test_a_data_frame_gives_the_clean_scenario():
    frame = pl.DataFrame(IN_YEARS, schema=["Name", "MTBF (y)", "price"], orient="row")
    assert load("wind", {"parts": frame}) == load("wind")


def test_a_frame_in_the_manner_of_pandas_has_nan_for_empty():
    class Frame:
        def to_dict(self, orient):
            return [{"name": 7, "stock": float("nan")}, {"name": 8, "stock": 2.0}]

    scenario = load("wind", {"parts": Frame()})
    assert [(part.name, part.values) for part in scenario.parts] == [("7", {}), ("8", {"stock": 2})]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Getriebeöl-Kühler", "cp1252"), ("гидравлический насос", "cp1251"), ("油圧ポンプの予備部品", "cp932")],
)
def test_a_guessed_code_page_is_noted(name, encoding):
    scenario = read(f"name\n{name}\n".encode(encoding))
    assert scenario.parts[0].name == name
    assert f"read as {encoding}" in scenario.notes[0]


def test_an_encoding_can_be_given():
    scenario = read("name\nłożysko\n".encode("cp1250"), encoding="cp1250")
    assert (scenario.parts[0].name, scenario.notes) == ("łożysko", ())


def test_names_stay_as_typed_and_escapes_are_undone():
    scenario = read("name,alternates\n00123,1E5; NO\n1E5,'=A1\nNO\n'=A1\n'-5V\n''+x\n'tis\n")
    assert [part.name for part in scenario.parts] == ["00123", "1E5", "NO", "=A1", "-5V", "'+x", "'tis"]
    assert column(scenario, "alternates")[:2] == [("1E5", "NO"), ("=A1",)]


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("[]", ()),
        ('["a, b", "c"]', ("a, b", "c")),
        (r'["x; \"y\""]', ('x; "y"',)),
        ("a, b;", ("a, b",)),
        ("[1]", ("[1]",)),
        ("[old], [1]", ("[old]", "[1]")),
    ],
)
def test_alternates_may_be_a_list_of_quoted_names(cell, names):
    others = [[name] for name in ("a, b", "c", 'x; "y"', "[1]", "[old]")]
    assert column(read(saved([["name", "alternates"], ["p", cell], *others])), "alternates")[0] == names


def test_a_header_unit_serves_only_bare_numbers():
    scenario = read('name,Repair time [h],Repair success (%)\na,36,7.3\nb,3 weeks,75%\nc,"weibull(48, 2)",1')
    times = [Distribution.constant(1.5), Distribution.constant(21), Distribution("weibull", (2, 2))]
    assert column(scenario, "repair_time") == times
    assert column(scenario, "repair_success") == [0.073, 0.75, 0.01]


def test_a_first_row_of_data_is_not_taken_for_units():
    assert [site.name for site in read("name,Type\nunit,EA\nb,EA", "sites").sites] == ["unit", "b"]
    assert [site.pooled for site in read("name,pooled\nunit,y\nb,n", "sites").sites] == [True, False]


def test_flags_and_roles():
    scenario = read("Site,Pooled,Role\na,yes\nb,TRUE\nc,No,End node\nd,0", "sites")
    assert [site.pooled for site in scenario.sites] == [True, True, False, False]
    assert [site.end_node for site in scenario.sites] == [False, False, True, False]


@pytest.mark.parametrize(
    ("text", "options", "price"),
    [
        ('name,price\na,"1,200"\nb,6.75', {}, 1200),
        ('name,price\na,"1,200"\nb,"6,75"', {}, 1.2),
        ('name,price,volume\na,"1,200",0.5', {}, 1200),
        ('name,price\na,"$1,200"', {}, 1200),
        ('name,price\na,"1,200"', {"decimal": ","}, 1.2),
        ("name,price\na,1.200", {}, 1.2),
        ("name|price\na|1.200", {}, 1.2),
        ("name;price;volume\na;1.200;0,5", {}, 1200),
        ("name;price\na;1 200,50", {}, 1200.5),
        ("name;price\na;CHF 1'200.50", {}, 1200.5),
    ],
)
def test_a_clue_settles_the_decimal_mark(text, options, price):
    assert column(read(text, **options), "price")[0] == price


@pytest.mark.parametrize(
    "columns", [{"P/N": "name", "Hours": "mtbf (h)"}, {"name": "p/n", "mtbf (h)": "Hours"}]
)
def test_columns_take_the_users_own_headers(columns):
    scenario = read("P/N,Hours,Supplier\n007,48,Acme", columns=columns | {"Supplier": "skip"})
    assert (scenario.parts[0].name, scenario.notes) == ("007", ())
    assert scenario.parts[0].values == {"life": Distribution("exponential", (2,))}


def test_headers_that_differ_only_in_a_sign_are_told_apart():
    assert column(read("#,Cost ($),Cost (€)\na,1,2", columns={"#": "name", "cost €": "price"}), "price") == [
        2
    ]


def test_a_mapped_header_must_be_there_but_may_have_a_unit():
    assert column(read("name,Cost ($)\na,2", columns={"Cost": "price", "Vendor": "skip"}), "price") == [2]
    with pytest.raises(InputError, match="Cots: `columns` names this header, but the table has none like it"):
        read("name,Cost\na,2", columns={"Cots": "price"})


def test_a_path_may_be_written_as_on_windows():
    Path("data").mkdir()
    Path("data/t.csv").write_text(CLEAN)
    assert load("wind", {"parts": "data\\t.csv"}) == load("wind")


def test_infinity_from_python_lifts_a_limit():
    assert load("wind", {"sites.hub.shelf_life": float("inf")}) == load(
        "wind", {"sites.hub.shelf_life": "unlimited"}
    )


def test_a_value_for_a_whole_site_may_stand_in_a_table_of_overrides():
    assert read("site,repair capacity\nhub,2", "overrides").overrides[0].values == {"repair_capacity": 2}


def test_mixed_currencies_are_noted():
    assert read("name,price\na,$5\nb,$6").notes == ()
    (note,) = read("name,price\na,$5\nb,6 €").notes
    assert note.startswith("t.csv:3: amounts in $ and € are taken as one currency")


def test_unknown_columns_get_one_note():
    scenario = read("name,Country,Repair type,\na,NO,swap,x\nb,SE,swap,", "sites")
    assert scenario.notes == ("t.csv: skipped unknown columns 'Country', 'Repair type', D (no header)",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('name,price\na,"1,200"', r"^t.csv:2: price: '1,200' could be 1200 or 1.2; .* \(cell B2\)$"),
        ("name;price\na;1.200", r"^t.csv:2: price: '1.200' could be"),
        ("name;price;volume\na;7.000;0.5", r"^t.csv:2: price: '7.000' could be"),
        ("name;price\na;1,5\nb;2.5\nc;1.200", r"^t.csv:4: price: '1.200' could be"),
        ("name;price;life\na;0,5;choice(1,5)", r"^t.csv:2: life: .* put semicolons between"),
        ("name,price\na,1,200", r"^t.csv:2: cell C2: '200' lies past the last header"),
        ('name,note,price\na,"two\nlines",1\nb,,NaN', r"^t.csv:4: price: 'NaN' is not a number \(cell C3\)$"),
        ('name,price\n"a,1\nb,2', "^t.csv:2: is a quote in this row left open"),
        ('name,price\n"a,1\n"b",2', "^t.csv:2: is a quote in this row left open"),
        ('name,price\na,"1', "^t.csv:2: is a quote in this row left open"),
        ("name,mtfb\na,1", r"^t.csv:1: mtfb: unknown column; did you mean 'mtbf'\?"),
        (
            "name,Repair tme (h)\na,1",
            r"^t.csv:1: Repair tme \(h\): unknown column; did you mean 'repair_time'",
        ),
        ("name,price,Price\na,1,2", r"^t.csv:1: Price: 'price' already gives price"),
        ("name,MTBF (cycles)\na,1", "^t.csv:2: mtbf: is in cycles, which is use"),
        ("name,Price (k$)\na,1", r"^t.csv:1: Price \(k\$\): 'k\$' is not a unit of price"),
        ("name,Supplier\na,Acme", r"^t.csv:1: Supplier: cannot stand on a part's row.*'Supplier': skip"),
        ("Item,price\na,1", r"^t.csv:1: name: no column gives it"),
        ("name,mtbf\n-,FH\na,1", "^t.csv:3: mtbf: is in FH, which is use"),
        ("name,price\n-,k$\na,1", r"^t.csv:1: price \(k\$\): 'k\$' is not a unit of price"),
        ("name,mtbf\na,h\nb,1", r"^t.csv:2: mtbf: 'h' is not a duration"),
        ("name,mtbf\nunit,-\nb,1", r"^t.csv:2: mtbf: '-' is not a number"),
        ("name,price\n#N/A,1", r"^t.csv:2: name: '#N/A' is a spreadsheet's error value"),
        ("name,Repair time (min)\na,4:30", r"^t.csv:2: repair_time: '4:30' may not be hours and minutes"),
        ("name,MTBF (days)\n,h\na,1", r"^t.csv:1: MTBF \(days or h\): 'days or h' is not a unit"),
        ("name,mtbf_days\n,h\na,1", r"'days or h' is not a unit of mtbf"),
        ("name,price\na,1,200,000", r"^t.csv:2: cell D2: '000' lies past the last header"),
        ("name,mtbf\na,1\n,h\nb,1", r"^t.csv:3: "),
        ("name,mtbf\n,5\nb,1", r"^t.csv:2: name: is missing"),
        ("name" + "," * 26 + "price\na" + "," * 26 + "x", r"\(cell AA2\)$"),
        ("name,prica\na,1", r"^t.csv:1: prica: unknown column; did you mean 'price'"),
        ("name,Usage (% per year)\na,1", r"is not a unit of usage"),
        ("a,1\nb,2", r"^t.csv:1: found no header"),
        ("name,price\n", r"parts: has no rows$"),
        ("", r"t.csv is empty$"),
        (b"name\n\0\0", r"t.csv is not a text file$"),
        ("name\néèàç\n".encode() + b"\xe9", r"t.csv is UTF-8 but for a stray byte on line 3"),
        (b"\xd0\xcf\x11\xe0", "^t.csv: is not an xls workbook that can be read"),
        (b"PK\x03\x04", r"^t.csv: is not an xlsx workbook"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
