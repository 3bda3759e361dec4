"""Shapes in which a stated value is easily lost. The core passes, and fails with 6 VA more or with 600 m."""

import tomllib

import pytest
from pytest import approx

from books import book as workbook
from books import with_toml
from helpers import outcome_of, without
from schedules import as_grid

PLATE = {"CT": "T1", "Core": 1, "Ratio": "400/1", "Class": "5P20", "Burden (VA)": 15, "Rct (ohm)": 3}
BARE = PLATE | {"Function": 50, "Setting (A primary)": 8000}
ROW = BARE | {"Cable length (m)": 100, "Cable size (mm2)": 2.5}
LONG = ROW | {"CT": "T2", "Cable length (m)": 600}
DEVICES = [["Device burdens"], ["Device", "CT at 1A (VA)"], ["XR1", 0.1], ["AM96", 9]]
VTS = [
    ["VT", "Ratio", "Class", "Burden (VA)", "Function", "Connected burden (VA)", "Lead loop (ohm)"],
    ["V1", "33000/110", 0.5, 50, "metering", 20, 0.2],
]


def form(name="T1", length=100):
    return [
        ["CT designation", None, name],
        ["Function", None, 50],
        ["CT ratio", None, "400/1"],
        ["Accuracy class", None, "5P20"],
        ["Rated burden", "Sn", 15, "VA"],
        ["Winding resistance", "Rct", 3, "ohm"],
        ["Cable length", "L", length, "m"],
        ["Cable size", "A", 2.5, "mm2"],
        ["Setting", "Is", 8000, "A primary"],
    ]


def beside(left, right, at=5, down=0):
    right = [[]] * down + right
    left = left + [[]] * (len(right) - len(left))
    right += [[]] * (len(left) - len(right))
    return [[*one, *[None] * (at - len(one)), *other] for one, other in zip(left, right, strict=True)]


@pytest.fixture
def read(tmp_path):
    def run(*sheets):
        return outcome_of(workbook(tmp_path / "s.xlsx", {f"S{n}": grid for n, grid in enumerate(sheets)}).parent)

    return run


def verdicts(outcome):
    assert outcome.data["questions"] == []
    return [core["verdict"] for core in outcome.data["cores"]]


def devices_va(outcome):
    """K′ = 20 × 18 / (3 + the loop + the devices)."""
    assert outcome.errors == {}
    return approx(
        360 / min(filter(None, (check["available"] for check in outcome.data["checks"]))) - 3 - 1.802, abs=0.01
    )


def answer(outcome, folder, number=0, value=None):
    (question,) = outcome.data["questions"]
    assert outcome.verdict == "incomplete"
    text = question["answers"][number]["toml"]
    return with_toml(folder, text if value is None else text.replace('"TBA"', str(value)))


@pytest.mark.parametrize(("at", "down"), [(4, 0), (7, 0), (5, 3)])
def test_forms_side_by_side(read, at, down):
    two = beside(form(), form("T2", 600), at, down)
    assert verdicts(read(two)) == ["pass", "fail"]
    assert sorted(verdicts(read(beside(two, form("T3"), 2 * at + 1)))) == ["fail", "pass", "pass"]


def test_a_form_two_across(read):
    assert devices_va(read(beside(form(), [["Relay burden", 9, "VA"]], down=4))) == 9


def test_a_column_of_symbols_is_no_core(read):
    rows = zip(form(), form("T2", 600), strict=True)
    assert verdicts(read([[*one[:3], other[2], *one[3:]] for one, other in rows])) == ["pass", "fail"]
    assert verdicts(read([*form(), ["Total loop resistance", "2RL", ("=C7*0.018", 1.8), "ohm"]])) == ["pass"]


@pytest.mark.parametrize("line", [["Lead calculation"], ["Total lead burden", "Sl", 1.8, "VA"], ["Check", None, "OK"]])
@pytest.mark.parametrize(("label", "total"), [("Relay burden", 9), ("Other burden", 9.5), ("Burden of QX14", 9)])
def test_a_burden_typed_among_a_forms_arithmetic(read, line, label, total):
    assert devices_va(read([*form(), line, [label, None, 9, "VA"]])) == total


def test_a_burden_that_the_arithmetic_restates_counts_once(read):
    burden = ["Relay burden", "Sr", 4, "VA"]
    assert devices_va(read([*form(), burden, ["Calculation"], burden])) == 4


@pytest.mark.parametrize("between", [[], [["Bay E02"]], [[], ["Additional CTs"]]])
def test_cts_under_a_table_of_vts(read, between):
    *first, second = as_grid([ROW, LONG])
    assert verdicts(read([*first, [], *VTS, *between, second])) == ["pass", "fail"]


def test_a_ct_in_a_table_of_vts_is_asked_about(read):
    assert read([*as_grid([ROW]), [], *VTS, ["T2", "400/1", "5P10", 5]]).verdict == "incomplete"


@pytest.mark.parametrize(("at", "down"), [(3, 0), (4, 1)])
def test_a_list_two_across(read, at, down):
    cable = [["Cable length", 100, "m"], ["Cable size", 2.5, "mm2"]]
    right = [["Ammeter burden", 3, "VA"], ["Transducer burden", 3, "VA"]]
    assert devices_va(read(as_grid([BARE]), beside(cable, right, at, down))) == 6.5


@pytest.mark.parametrize(
    "listed",
    [
        [["Item", "Unit", "132 kV", "33 kV"], ["Cable length", "m", 100, 600]],
        [["132 kV cables"], ["Cable length", 100, "m"], ["33 kV cables"], ["Cable length", 600, "m"]],
        beside([["132 kV"], ["Cable length", 100, "m"]], [["33 kV"], ["Cable length", 600, "m"]]),
    ],
)
def test_leads_by_voltage_level(read, listed):
    row = without(ROW, "Cable length (m)")
    rows = [row | {"Voltage (kV)": 132}, row | {"CT": "T2", "Voltage (kV)": 33}]
    assert verdicts(read(as_grid(rows), listed)) == ["pass", "fail"]


def test_an_unknown_label_with_a_unit(read):
    size = ["Cable size", 2.5, "mm2"]
    assert read(as_grid([ROW]), [size, ["Extension to control room", 500, "m"]]).verdict == "incomplete"
    assert read(as_grid([ROW]), [size, ["Links and terminals", 15, "ohm"]]).verdict == "incomplete"


@pytest.mark.parametrize(
    ("columns", "total"),
    [
        ({"Ammeter VA": 3, "Transducer VA": 3}, 6.5),
        ({"Ammeter VA": 3, "Other burden (ohm)": 2}, 5.5),
        ({"Relay burden (VA)": 4, "Meter burden (VA)": 4}, 8),
        ({"Relay burden (ohm)": 0.5, "Meter burden": 9}, 9.5),
        ({"Relay burden (VA)": None, "Meter burden (VA)": 4}, 4),
        ({"Relay burden (VA)": 4, "Relay burden (ohm)": 4}, 4),
        ({"Relay": "XR1", "Meter": "AM96"}, 9.1),
        ({"Relay": "QX14", "Relay burden (VA)": 1, "Meter": "QM22", "Meter burden (VA)": 5}, 6),
        ({"Relay": "QX14", "Relay burden (VA)": 1, "Meter": "AM96"}, 10),
    ],
)
def test_the_burdens_of_several_devices_add(read, columns, total):
    assert devices_va(read(as_grid([ROW | columns]), DEVICES)) == total


def test_the_burdens_on_a_form_add(read):
    assert devices_va(read([*form(), ["Relay burden", "Sr", 4, "VA"], ["Meter burden", "Sm", 4, "VA"]])) == 8


@pytest.mark.parametrize(
    "head", [["Type", "Consumption (VA)"], ["Model", "VA"], ["Device", "Draw (VA)"], ["Device", "CT at 1A (ohm)"]]
)
def test_device_lists_in_other_words(read, head):
    title = "Burdens" if "ohm" in head[1] else "Data"
    assert devices_va(read(as_grid([ROW | {"Relay": "7SJ85"}]), [[title], head, ["7SJ85", 9]])) == 9


def test_a_quantity_beside_devices_is_asked_about(read):
    row = ROW | {"Relay": "TD20", "Setting (A primary)": 10000}
    assert read(as_grid([row | {"Relay burden (VA)": 2, "Qty": 5}])).verdict == "incomplete"
    assert read(as_grid([row]), [["Relay", "Qty", "Burden (VA)"], ["TD20", 5, 2]]).verdict == "incomplete"
    listed = [["Device burdens"], ["Device", "Qty", "CT at 1A (VA)"], ["TD20", 5, 2], ["XR1", 1, 0.1]]
    assert verdicts(read(as_grid([ROW | {"Relay": "XR1"}]), listed)) == ["pass"]
    assert read(as_grid([row]), listed).verdict == "incomplete"


def test_an_unknown_column_that_names_a_listed_device(read, tmp_path):
    outcome = read(as_grid([ROW | {"Relay": "XR1", "Indication": "AM96"}]), DEVICES)
    assert devices_va(answer(outcome, tmp_path)) == 9.1


def test_a_typed_value_settles_a_device_that_is_listed_twice(read, tmp_path):
    outcome = read(as_grid([ROW | {"Relay": "AM96"}]), [*DEVICES, ["AM96", 0.2]])
    assert devices_va(answer(outcome, tmp_path, value=7)) == 7


@pytest.mark.parametrize("entry", ['[[value]]\ncores = "T1"', "[defaults]"])
@pytest.mark.parametrize("heading", ["Relay", "Method"])
def test_tba_in_an_answer_is_still_to_come(read, tmp_path, entry, heading):
    read(as_grid([ROW]))
    assert with_toml(tmp_path, f'{entry}\n{heading} = "TBA"').verdict == "incomplete"


@pytest.mark.parametrize("banner", ["Bay E01 - 33 kV, Isc 40 kA", "Feeder 2 (fault level: 40kA)", "33 kV 40 kA bay"])
def test_a_value_in_a_banner(read, banner):
    headings, row = as_grid([ROW | {"Ith (kA)": 25}])
    assert read([headings, [banner], row]).verdict == read([[banner], headings, row]).verdict == "fail"


def test_a_row_that_disagrees_with_its_banner(read):
    headings, row = as_grid([ROW | {"Isc (kA)": 20}])
    assert read([headings, ["Bay E01, Isc 40 kA"], row]).verdict == "incomplete"
    assert verdicts(read([headings, ["Bay E01, 33 kV 40 kA switchgear"], row])) == ["pass"]


@pytest.mark.parametrize("stage", ["50-{}", "50P{}", "50.{}", "50 stage {}"])
def test_numbered_stages(read, stage):
    settings = {f"{stage.format(n)} pick-up (A primary)": amps for n, amps in ((1, 4000), (2, 16000))}
    assert verdicts(read(as_grid([without(ROW, "Setting (A primary)") | settings]))) == ["fail"]


def test_an_unknown_stage_costs_only_its_column(read):
    outcome = read(as_grid([ROW | {"46-1 pick-up (A primary)": 80}]))
    assert len(outcome.data["cores"]) == 1
    assert [question["cell"][0] for question in outcome.data["questions"]] in ([], ["K"])


def test_the_plan_of_a_table_with_no_headings_is_toml(read, tmp_path, cli):
    read(as_grid([ROW, LONG])[1:])
    assert tomllib.loads(cli("inspect", tmp_path, "--plan")[1])["block"]


def test_a_unit_row_of_dashes_is_no_core(read):
    headings, row = as_grid([ROW])
    assert verdicts(read([headings, [None, "-", None, None, "-", "-", "-"], row])) == ["pass"]


DESCRIPTIVE = {
    "Cable type": "Cu/PVC/SWA 0.6/1 kV",
    "Cable route": "Trench A",
    "Relay panel": "RP1",
    "Protection panel": "+R1",
    "Relay firmware": "V8.3",
    "Core type": "Ring",
    "Window dia (mm)": 80,
    "SAP No": 10002345,
    "Earthing": "At panel",
}
TELLING = [
    ("Cable type", "Al/XLPE"),
    ("Cable type", "NAYY"),
    ("Cable type", "4x1.5"),
    ("Cable route", 600),
    ("Cable route", "via trench, 600 m"),
    ("Cable to panel", 600),
    ("Core type", "Rogowski"),
    ("Core type", "PX"),
    ("Conductor dia (mm)", 1.1),
    ("Burden code", "B-1"),
]


def test_descriptive_columns_ask_nothing(read):
    assert verdicts(read(as_grid([ROW | DESCRIPTIVE]))) == ["pass"]


@pytest.mark.parametrize(("heading", "value"), TELLING)
def test_a_descriptive_heading_over_values_that_matter(read, heading, value):
    # K′ is 360 / (3 + 1.8 + 0.5) = 67.9, against the 65 that this setting needs.
    tight = ROW | {"Setting (A primary)": 13000}
    assert read(as_grid([tight])).verdict == "pass"
    assert read(as_grid([tight | {heading: value}])).verdict != "pass"


def test_a_list_for_one_bay_does_not_hold_for_the_next(read):
    def block(name, length):
        return [["Cable length", length, "m"], ["Cable size", 2.5, "mm2"], *as_grid([BARE | {"CT": name}]), []]

    assert verdicts(read([*block("T1", 600), *block("T2", 100), *block("T3", 600)])) == ["fail", "pass", "fail"]


def test_a_ratio_above_one_table_is_not_the_next_ones(read):
    first, second = (as_grid([without(row, "Ratio")]) for row in (ROW, ROW | {"CT": "T2"}))
    outcome = read([["CT ratio", "400/1"], [], *first, [], *second])
    assert [core["verdict"] for core in outcome.data["cores"]] == ["pass", "incomplete"]


@pytest.mark.parametrize("row", [["Extension to annexe", ("=300+200", 500), "m"], ["Design factor", 4]])
def test_a_typed_figure_among_a_forms_arithmetic_is_not_lost(read, row):
    assert read([*form(), ["Total burden", None, ("=C7*0.018", 1.8), "VA"], row]).verdict in ("fail", "incomplete")


def test_a_count_before_a_label_is_no_item_number(read):
    assert read([*form(), [4, "Ammeter burden", 2, "VA"]]).verdict in ("fail", "incomplete")


def test_a_measured_knee_beside_the_rated_one(read):
    row = without(ROW, "Burden (VA)") | {"Class": "PX", "Vk (V)": 400}
    assert "two different" not in str(read(as_grid([row | {"Measured Vk (V)": 520}])).errors)
    assert verdicts(read(as_grid([without(row, "Vk (V)") | {"Measured Vk (V)": 520}]))) == ["pass"]


@pytest.mark.parametrize("gap", [[], [[]]])
@pytest.mark.parametrize(
    "row",
    [
        ["T2", None, "to be checked by the maker"],
        ["Bus coupler", None, "awaiting data"],
        ["Bus coupler", None, "TBA", None, None, None, None, None, "approved"],
        ["T2", None, "later", "from maker", "open", "unknown", "as above", "study"],
    ],
)
def test_a_core_with_no_data_under_a_table_is_not_taken_for_a_signature(read, gap, row):
    outcome = read([*as_grid([ROW]), *gap, row, [], ["Approved", "C. Das"]])
    assert sorted(core["verdict"] for core in outcome.data["cores"]) == ["incomplete", "pass"]


def test_a_burden_under_all_the_forms_loads_each_of_them(read):
    outcome = read([*form("T1"), [], *form("T2"), [], ["Common data"], ["Other burden", None, 16, "VA"]])
    assert verdicts(outcome) == ["fail", "fail"]


def test_a_length_in_an_unknown_unit_is_not_read_in_metres(read):
    units = {"Burden (VA)": "VA", "Rct (ohm)": "ohm", "Cable length (m)": "furlongs", "Cable size (mm2)": "mm2"}
    rows = [
        [name.split(" (")[0] if name in units else name, value, value, units.get(name)] for name, value in ROW.items()
    ]
    rows[0][2:] = ["T2", "Unit"]
    assert [core["verdict"] for core in read(rows).data["cores"]] == ["incomplete", "incomplete"]
