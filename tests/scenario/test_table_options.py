"""Lists that lack or hide something, and what version 2 adds to a table's headers."""

import openpyxl
import polars as pl
import pytest

from rotable.errors import InputError
from rotable.scenario.distributions import Distribution
from rotable.scenario.loading import load, template
from rotable.scenario.network import Network
from rotable.scenario.notes import notes_on
from rotable.scenario.writing import to_dict
from support.small_fleet import STORE, UNITS, book, fleet, table

pytestmark = pytest.mark.usefixtures("folder")

PLANT = "Type,Size,MTBF_hours,Line\nPump,Small,240,1\nPump,Large,480,2\nValve,,960,2.0\n"
TAILS = "tail,maker\nN1,ACME\nN2,Bolt\nN3,acme\nN4,Cord\n"


def by_name(rows, key):
    return {row.name: row.values.get(key) for row in rows}


def test_version_1_skips_newer_headers_and_says_how_to_use_them():
    parts = table("name,mtbf,price ($),Description,Failure rate,stock@store\na,9,5,Pump,1/y,3")
    old = fleet(version=None, parts=parts)
    assert to_dict(old)["parts"] == [{"name": "a", "price": 5, "life": "exponential(9)"}]
    assert list(to_dict(old)) == [
        *("version", "name", "seed", "horizon", "warmup", "step", "start", "controller"),
        *("parts", "sites", "overrides", "events"),
    ]
    assert to_dict(old)["version"] == 1
    (note,) = old.notes
    assert "to read 'Description', 'Failure rate', 'stock@store', give the scenario `version: 2`" in note
    mapped = fleet(version=1, parts=parts | {"columns": {"Description": "description"}})
    assert mapped.parts[0].description == "Pump"
    assert "\nversion: 2\n" in template()


def test_a_life_that_version_1_skipped_is_explained():
    with pytest.raises(InputError, match=r"has no life .* give the scenario `version: 2`"):
        Network(fleet(version=1, parts=table("name,failure_rate\na,1/y")))


def test_newer_headers_choose_no_row_sheet_or_misspelling_in_version_1():
    parts = table("Vendor,Description,Currency\nname,mtbf,failure rat\na,9,1")
    assert by_name(fleet(version=1, parts=parts).parts, "life") == {"a": Distribution("exponential", (9,))}
    with pytest.raises(InputError, match="did you mean 'failure_rate'"):
        fleet(parts=table("name,failure rat\na,1/y"))
    book("t.xlsx", A=[["name", "mtbf"], ["a", 9]], B=[["description", "vendor"], ["x", "y"]])
    assert fleet(version=1, parts="t.xlsx").parts[0].name == "a"
    with pytest.raises(InputError, match="could each hold"):
        fleet(parts="t.xlsx")


@pytest.mark.parametrize("version", [1, 2])
def test_columns_read_either_way_round_when_a_header_is_a_newer_field(version):
    parts = table("Description,mtbf\nPump,9", columns={"name": "Description"})
    assert fleet(version=version, parts=parts).parts[0].name == "Pump"
    parts = table("No,Name,mtbf\n7,Pump,9", columns={"No": "name", "Name": "description"})
    (part,) = fleet(version=version, parts=parts).parts
    assert (part.name, part.description) == ("7", "Pump")


@pytest.mark.parametrize(
    "options",
    [
        {"set": {"name": "{Type} {Size}"}},
        {"set": {"name": "{type} { SIZE }"}},
        {"columns": {"name": "{Type} {Size}"}},
        {"columns": {"{Type} {Size}": "name"}},
    ],
)
def test_a_name_is_made_from_columns(options):
    scenario = fleet(version=1, parts=table(PLANT, **options))
    assert {part.name: part.values["life"].mean for part in scenario.parts} == {
        "Pump Small": 10,
        "Pump Large": 20,
        "Valve": 40,
    }
    assert scenario.notes == ("t.csv: skipped unknown column 'Line'",)


def test_a_made_value_takes_units_and_braces_may_be_part_of_a_header():
    made = {"life": "weibull({Eta} w, {Beta})", "make_time (w)": "{Eta}", "price": {"Beta": None}}
    (part,) = fleet(parts=table("name,Eta,Beta\na,2,1.5", set=made)).parts
    assert part.values == {
        "life": Distribution("weibull", (14, 1.5)),
        "make_time": Distribution.constant(14),
        "price": 1.5,
    }
    (part,) = fleet(parts=table("name,Cost {net}\na,5", columns={"Cost {net}": "price"})).parts
    assert part.values == {"price": 5}


def test_set_wins_over_a_column_and_its_twin():
    (part,) = fleet(parts=table("name,mtbf,price\na,9,5", set={"life": 3, "price": 7})).parts
    assert part.values == {"life": Distribution.constant(3), "price": 7}


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ({"maker": "ACME"}, "N1 N3"),
        ({"Maker": ["bolt", "Cord"]}, "N2 N4"),
        ({"maker": "ACME", "name": "N3"}, "N3"),
    ],
)
def test_where_keeps_some_rows(where, kept):
    tails = table(TAILS, columns={"tail": "name"}, set={"role": "end_node", "supplier": "store"}, where=where)
    scenario = fleet(sites=[STORE, tails])
    assert [site.name for site in scenario.sites if site.end_node] == kept.split()
    assert scenario.notes == ()


def test_where_compares_numbers_and_notes_a_value_that_no_row_has():
    scenario = fleet(parts=table(PLANT, set={"name": "{Type} {Size}"}, where={"Line": [2, 3]}))
    assert [part.name for part in scenario.parts] == ["Pump Large", "Valve"]
    assert scenario.notes == ("where: no row has 3 under 'Line'",)


def test_set_and_where_change_from_the_command_line():
    tails = table(TAILS, columns={"tail": "name"}, set=UNITS | {"count": None}, where={"maker": "ACME"})
    del tails["set"]["name"]
    scenario = fleet({"sites.where.maker": "Bolt", "sites.set.usage": "2"}, sites=[STORE, tails])
    assert by_name(scenario.sites, "usage") == {"store": None, "N2": 2}


def test_rows_and_frames_take_options_too():
    rows = [{"name": "a", "mtbf": 9}, {"name": "b", "mtbf": 8}]
    for source in (rows, pl.DataFrame(rows)):
        parts = {"rows": source, "where": {"name": "b"}, "set": {"price": 3, "description": "No. {name}"}}
        (part,) = fleet(parts=parts).parts
        assert (part.description, part.values["price"]) == ("No. b", 3)


def test_repeated_rows_add_their_quantities():
    text = "name,mtbf,quantity,price,stock\na,7,2,,1\nb,9,,,\na,1w,3,5,1\nb,9,,,\nc,9,,,"
    scenario = fleet(parts=table(text, repeats="add"))
    assert by_name(scenario.parts, "quantity") == {"a": 5, "b": 2, "c": None}
    assert (scenario.parts[0].values["price"], scenario.parts[0].values["stock"]) == (5, 1)
    assert "stock of 'a'; it is taken once" in scenario.notes[0]
    (part,) = fleet(parts=table("name,quantity,needed\na,2,1\na,3,", repeats="add")).parts
    assert part.values == {"quantity": 5, "needed": 4}


def test_repeated_sites_add_their_counts_and_overrides_their_stock():
    tails = table(
        TAILS.replace("acme", "ACME"), columns={"maker": "name"}, repeats="add", set={"role": "end_node"}
    )
    assert [site.count for site in fleet(sites=[STORE, tails]).sites] == [None, 2, None, None]
    bins = table("site,part,stock\nstore,a,2\nstore,a,3", repeats="add")
    assert [row.values for row in fleet(overrides=bins).overrides] == [{"stock": 5}]


def test_sources_merge_by_name_and_keep_their_own_units():
    lives = table("name,MTBF (w),price\na,1,5\nb,2,6", "lives.csv")
    prices = table("Part;Price\nb;1.200,5\na;\nc;7", "prices.csv")
    scenario = fleet(parts=[lives, prices["file"], {"name": "a", "life": 3}, {"name": "c", "mtbf": 4}])
    assert by_name(scenario.parts, "price") == {"a": 5, "b": 1200.5, "c": 7}
    assert [str(part.values["life"]) for part in scenario.parts] == ["3", "exponential(14)", "exponential(4)"]


@pytest.mark.parametrize(
    "source",
    [
        ("name,mtbf,Owned,TAT (w)", {"Owned": "stock@store", "TAT (w)": "repair_time@store"}),
        ("name,mtbf,Owned,TAT", {"stock @ store": "Owned", "TAT": "repair_time@store (w)"}),
        ("name,mtbf,stock@store,Repair time @ Store (weeks)", {}),
        ("name,mtbf,Stock@STORE,repair_time (w)@store", {}),
    ],
)
def test_a_column_holds_for_one_site(source):
    sites = [{"name": "maker"}, STORE | {"supplier": "maker", "stock": 1}, UNITS]
    network = Network(fleet(parts=table(f"{source[0]}\na,9,4,2\nb,9,,", columns=source[1]), sites=sites))
    grids = network.values.during(0)
    assert grids["stock"][:2].tolist() == [[0, 0], [4, 1]]
    assert [network.duration(code).mean for code in grids["repair_time"][:2, 0]] == [0, 14]


def test_a_plan_beats_the_stock_for_one_site_without_a_note():
    def notes(field):
        parts, plan = (
            [{"name": "a", "mtbf": 900, f"{field}@store": 4}],
            {"site": "store", "part": "a", field: 2},
        )
        return notes_on(Network(fleet(parts=parts, overrides=[plan])))

    assert notes("stock") == []
    (note,) = notes("price")
    assert "price on the row of 'a', for 'store', takes effect nowhere: the override for" in note


def test_a_value_for_one_site_stays_on_its_part_under_changes():
    override = {"site": "store", "part": "a", "price": 2}
    scenario = fleet(parts=[{"name": "a", "mtbf": 9, "stock@store": 4}], overrides=[override])

    def at_store(changes, field):
        return Network(load(scenario, changes)).values.during(0)[field][0, 0]

    assert at_store({"parts.a.stock@store": 6}, "stock") == 6
    assert at_store({"overrides.0.price": 3}, "price") == 3
    assert at_store({"overrides.0.stock": 1}, "stock") == 1
    assert at_store({"overrides": []}, "stock") == 4


@pytest.mark.parametrize(
    ("text", "options", "fault"),
    [
        (
            "name,mtbf\na,9\na,8",
            {"repeats": "add"},
            "^t.csv:3: mtbf: the rows of 'a' disagree, with '8' here and '9' at t.csv:2",
        ),
        ("name,mtbf\na,9\na,9", {}, "'a' is already used"),
        ("name,mtbf\na,9", {"repeats": "sum"}, "'sum' is not add"),
        (
            PLANT,
            {"set": {"name": "{Tpye}"}},
            "Tpye: the table's options name this column.*did you mean 'Type'",
        ),
        (PLANT, {"set": {"name": "{Type}", "prise": 3}}, "prise: not a field of parts; did you mean 'price'"),
        (
            PLANT,
            {"set": {"name": "{Type}"}, "where": {"Type": "Pmup"}},
            "no row has 'Pmup' under 'Type'; did you mean 'Pump'",
        ),
        (
            PLANT,
            {"set": {"name": "{Type}"}, "where": {"Type": "Valve", "Line": 1}},
            "no row has all of these",
        ),
        ("name,mtbf\na,9", {"price": 3}, "write `set: {price: ...}`"),
        (
            "name,stock@stor\na,9\nb,1",
            {},
            "^t.csv:2: stock@stor: there is no site 'stor'; did you mean 'store'\\?$",
        ),
        ("name,stokc@store\na,9", {}, "did you mean 'stock@store'"),
        ("name,closed@store\na,yes", {}, "shared by all parts"),
        ("name,vendor@store\na,x", {}, "the same at every site"),
        ("name,No\na,#REF!", {"set": {"name": "No. {No}"}}, "a spreadsheet's error value"),
    ],
)
def test_a_doubtful_option_is_refused_with_its_cause(text, options, fault):
    with pytest.raises(InputError, match=fault):
        fleet(parts=table(text, **options))


def test_a_name_that_one_source_repeats_is_refused_in_a_list_too():
    with pytest.raises(InputError, match="'a' is already used"):
        fleet(parts=[{"name": "a", "mtbf": 9}, table("name,price\na,1\na,2")])


@pytest.mark.parametrize(
    ("text", "currency", "own"),
    [
        ("name,Price (USD)\na,5\nb,$6", "USD", ["", ""]),
        ("name,price\na,£5\nb,6", "£", ["", ""]),
        ("name,price,Currency\na,5,EUR\nb,6 €,", "EUR", ["EUR", ""]),
        ("name,price\na,5\nb,6", "", ["", ""]),
        ("name,Price (USD)\na,5\nb,6 €", "", ["USD", "€"]),
        ("name,price,currency\na,5,EUR\nb,6,THB", "", ["EUR", "THB"]),
    ],
)
def test_the_currency_is_kept_and_a_mix_is_noted(text, currency, own):
    scenario = fleet(parts=table(text))
    assert (scenario.currency, [part.currency for part in scenario.parts]) == (currency, own)
    assert any("taken as one currency" in note for note in scenario.notes) == all(own)


def test_a_mix_of_currencies_is_noted_across_tables_and_against_the_setting():
    parts = table("name,Price (USD)\na,5")
    assert "in USD and € are" in fleet(parts=parts, sites=[STORE | {"repair_cost": "€3"}, UNITS]).notes[0]
    assert "in GBP and USD are" in fleet(parts=parts, currency="GBP").notes[0]
    assert fleet(parts=parts, currency="$").notes == ()


def test_descriptions_and_vendors_are_kept_on_one_line():
    (part,) = fleet(parts=table('name,Description,Vendor\na,"Pump,\n\x1b[2J main",007')).parts
    assert (part.description, part.vendor, part.values) == ("Pump, [2J main", "007", {})


@pytest.mark.parametrize(
    ("text", "given", "life"),
    [
        ("name,Scale (h),Shape\na,2400,2", {"life": "weibull({Scale}, {Shape})"}, "weibull(100, 2)"),
        ("name,Scale (h),Shape\na,3w,2", {"life": "weibull({Scale}, {Shape})"}, "weibull(21, 2)"),
        ("name,Scale (h),Shape\na,3,2", {"life": "weibull({Scale} w, {Shape})"}, "weibull(21, 2)"),
        ("name,Scale (h)\na,3", {"mtbf (w)": "{Scale}"}, "exponential(21)"),
        ("name,Scale_weeks\na,3", {"mtbf": "{Scale_weeks}"}, "exponential(21)"),
        ("name;Scale;Shape\na;24;1,5", {"life": "weibull({Scale}, {Shape})"}, "weibull(24, 1.5)"),
        ("name;Scale;price\na;12.000;1,5", {"life": "weibull({Scale}, 1.5)"}, "weibull(12000, 1.5)"),
        ('name,Scale,price\na,"12,000",1.5', {"life": "weibull({Scale}, 2)"}, "weibull(12000, 2)"),
        ("name;A\na;1,5", {"life": "choice({A}, 2, weights=[1, 3])"}, "choice(1.5, 2, weights=[0.25, 0.75])"),
        ("name,AFR (%)\na,50", {"failure_rate": "{AFR}/y"}, "exponential(730)"),
        ("name,AFR (%)\na,50", {"failure_rate": "{AFR}%/y"}, "exponential(730)"),
    ],
)
def test_a_template_reads_a_number_as_its_column_would(text, given, life):
    assert to_dict(fleet(parts=table(text) | {"set": given}))["parts"][0]["life"] == life


def test_a_templates_own_numbers_do_not_settle_the_decimal_mark():
    with pytest.raises(InputError, match="could be 12000 or 12"):
        fleet(parts=table("name;Scale\na;12.000", set={"life": "weibull({Scale}, 1.5)"}))


def test_a_template_keeps_the_unit_that_a_cell_shows():
    made = openpyxl.Workbook()
    made.active.append(["name", "TAT", "AFR", "Qty (ea)"])
    made.active.append(["a", 36, 0.5, 3])
    made.active["B2"].number_format, made.active["C2"].number_format = '0 "h"', "0%"
    made.save("t.xlsx")
    given = {"repair_time": "uniform({TAT}, 2)", "failure_rate": "{AFR}%/y", "quantity": "{Qty}"}
    assert to_dict(fleet(parts={"file": "t.xlsx", "set": given}))["parts"] == [
        {"name": "a", "repair_time": "uniform(1.5, 2)", "life": "exponential(730)", "quantity": 3}
    ]


def test_a_template_over_rows_names_a_key_that_none_has():
    with pytest.raises(InputError, match="'nmae', which no row has; did you mean 'name'"):
        fleet(parts={"rows": [{"name": "a", "mtbf": 9}], "set": {"description": "{nmae}"}})


def test_names_that_two_sources_spell_differently_get_a_note():
    scenario = fleet(parts=[table("name,mtbf\n00412,9\nP-1,9\np1,9"), {"name": "412", "mtbf": 5}])
    assert len(scenario.parts) == 4
    (note,) = scenario.notes
    assert "'412' is a row of its own; to merge it with '00412'" in note


def test_an_error_value_in_a_description_stops_nothing():
    assert fleet(parts=table("name,mtbf,Description\na,9,#N/A")).parts[0].description == "#N/A"


def test_where_says_that_it_does_not_compare():
    with pytest.raises(InputError, match="does not compare"):
        fleet(parts=table("name,mtbf\na,9") | {"where": {"mtbf": ">1"}})


def test_only_a_key_without_quotes_merges_in_yaml(folder):
    table("<<,mtbf\na,9")
    parts = "{<<: {file: t.csv}, columns: {'<<': name}}"
    (folder / "s.yaml").write_text(f"horizon: 9\nparts: {parts}\nsites: [{{name: store}}]")
    assert load("s.yaml").parts[0].name == "a"
