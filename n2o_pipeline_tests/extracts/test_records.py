"""Records that are read from a site's logs are those that would have been typed."""

import random
from datetime import UTC, date, datetime, time, timedelta
from zipfile import ZipFile

import pandas as pd
import pytest
import yaml

from n2o_pipeline.cli.init import json_schema
from n2o_pipeline.core.errors import InputError
from n2o_pipeline_tests.support.logs import EVENT_HEADER, event_log, loaded, write_log
from n2o_pipeline_tests.support.plants import FLOW, N2O, acm0019

START = datetime(2021, 1, 2, 3, 20)
END = datetime(2021, 1, 2, 19, 40)
TRIP = [1, "KA1", START, END, "Trip", "Power dip"]


def with_keys(inputs, **keys):
    case = acm0019(days=1)
    case.config |= keys
    return loaded(case, inputs)


def with_events(inputs, rows, suffix=".xlsx", **more):
    write_log(inputs / f"site/events{suffix}", EVENT_HEADER, rows)
    return with_keys(inputs, events=[event_log(f"../site/events*{suffix}", **more)])


def with_log(inputs, key, header, rows, **log):
    write_log(inputs / "p/log.xlsx", header, rows)
    return getattr(with_keys(inputs, **{key: [{"files": "log.xlsx", **log}]}).plant, key)


def dumped(records):
    return [record.model_dump() for record in records]


@pytest.mark.parametrize("seed", range(12))
def test_any_log_of_events_equals_the_same_events_typed(inputs, seed):
    chance = random.Random(seed)
    suffix = (".xlsx", ".csv")[seed % 2]
    day_format = chance.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y"])
    meanings = {"Trip": {"kind": "shutdown"}, " BYPASS": {"kind": "abatement_off"}, "Inspection": None}
    meanings |= {"flow meter fault": {"kind": "ams_fault", "channels": [FLOW]}, "Shutdown": {"kind": "shutdown"}}

    def cell(moment):
        has_time = isinstance(moment, datetime)
        return moment if suffix == ".xlsx" else moment.strftime(day_format + " %H:%M" * has_time)

    rows = [[0, "KA2", cell(datetime(2021, 1, 25, 8)), cell(datetime(2021, 1, 25, 9)), "Trip", None]]
    typed = []
    lines = []
    for number in range(1, 15):
        day = date(2021, 1, 1) + timedelta(days=chance.randrange(60))
        start = chance.choice([day, datetime.combine(day, time(chance.randrange(24), 10))])
        end = chance.choice([day, *(datetime.combine(day + timedelta(days=1), time(hour)) for hour in (0, 7))])
        line = chance.choice(["KA1", "ka1", "KA1 ", "KA2", "KA10"])
        word = chance.choice(list(meanings))
        rows += [[]] * chance.randrange(2) + [[number, line, cell(start), cell(end), word, f"Cause {number}"]]
        if line.strip().upper() == "KA1" and meanings[word]:
            typed.append({"start": str(start), "end": str(end), "reason": f"Cause {number}", **meanings[word]})
            lines.append(len(rows) + 3)

    read = with_events(inputs, rows, suffix).plant.events
    assert dumped(read) == dumped(with_keys(inputs, events=typed).plant.events)
    assert [event.origin.line for event in read] == lines


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        (4, "Tripp", r"site/events.xlsx!Log, line 5, cell E5 \('Type'\): the word 'Tripp' is unknown. Did you mean"),
        (4, None, "cell E5 .*empty, but `kind` is needed"),
        (2, "31.02.2021", "cell C5 .*'31.02.2021' is not a date"),
        (2, "03/04/2021", "cell C5 .*ambiguous.*`date_order`"),
        (2, None, "cell C5 .*empty, but `start` is needed"),
        (3, None, "cell D5 .*still open"),
        (3, "=C5+1", "cell D5 .*formula has not been calculated"),
        (3, "#REF!", "cell D5 .*'#REF!' is not a date"),
        (3, datetime(2021, 1, 1, 5), "cell D5 .*the end must come after the start"),
        (1, None, "cell B5 .*an empty cell does not say whether"),
        *((1, text, "cell B5 .*does not say whether") for text in ("KA1/KA2", "KA2+1", "KA 1", "Both", "Line 1")),
    ],
)
def test_a_bad_cell_is_named_and_never_skipped(inputs, column, value, message):
    bad = [*TRIP[:column], value, *TRIP[column + 1 :]]
    with pytest.raises(InputError, match=message):
        with_events(inputs, [TRIP, bad])


def test_a_zipped_workbook_gives_what_the_loose_one_gives(inputs):
    def zipped(rows):
        write_log(inputs / "site/events.xlsx", EVENT_HEADER, rows)
        with ZipFile(inputs / "site/events.zip", "w") as archive:
            archive.write(inputs / "site/events.xlsx", "events.xlsx")
        return with_keys(inputs, events=[event_log("../site/events.zip")]).plant.events

    whole_days = [2, "KA1", date(2021, 1, 4), date(2021, 1, 5), "Trip", "Repair"]
    assert dumped(zipped([TRIP, whole_days])) == dumped(with_events(inputs, [TRIP, whole_days]).plant.events)
    with pytest.raises(InputError, match=r"cell D4 .*formula has not been calculated"):
        zipped([[*TRIP[:3], "=C4+1", *TRIP[4:]]])


def test_all_bad_rows_are_listed_at_once(inputs):
    with pytest.raises(InputError) as raised:
        with_events(inputs, [[*TRIP[:4], "Fire", None], TRIP, [None, None, None, None, None, "A remark"]])
    assert [part.where.split(", ")[2] for part in raised.value.parts] == ["cell E4 ('Type')", "cell B6 ('Line')"]


def test_the_remedies_work(inputs):
    rows = [[1, "KA1/KA2", START, None, "Trip", None], [2, "KA1 old", START, END, "Trip", None], [3]]
    log = {"where": {"Line": ["KA1", "KA1/KA2"]}, "where_not": {"Line": "KA1 old"}, "end": "2021-12-31"}
    (event,) = with_events(inputs, rows, **log).plant.events
    assert (event.end, str(event.origin)) == (date(2021, 12, 31), "../site/events.xlsx!Log, line 4")


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ({"files": "../site/event.xlsx"}, "no file matches the log"),
        ({"files": "../../events.xlsx"}, "leads outside the input folder"),
        ({"columns": {"kind": "Typ"}}, "line 3: there is no column 'Typ'. Did you mean 'Type'"),
        ({"columns": {"kind": "Type", "start": "From"}}, "no column gives `end`"),
        ({"columns": {"begin": "From"}}, r"events\[0\].columns.begin: these records have no key"),
        ({"wehre": {}}, r"events\[0\].wehre: unknown key. Did you mean 'where'"),
    ],
)
def test_a_bad_mapping_is_explained(inputs, log, message):
    write_log(inputs / "site/events.xlsx", EVENT_HEADER, [TRIP])
    with pytest.raises(InputError, match=message):
        with_keys(inputs, events=[event_log() | log])


def test_a_typed_item_after_a_log_keeps_its_own_place_in_messages(inputs):
    write_log(inputs / "site/events.xlsx", EVENT_HEADER, [TRIP, TRIP, TRIP])
    with pytest.raises(InputError, match=r"plant.yaml, line \d+, events\[1\].start: 'soon' is not a date"):
        with_keys(inputs, events=[event_log(), {"kind": "shutdown", "start": "soon", "end": "2021-01-01"}])


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_copies_lock_files_and_a_log_without_entries(inputs, suffix):
    empty = with_events(inputs, [], suffix)
    assert (empty.plant.events, empty.logs.findings) == ((), [])
    write_log(inputs / f"site/events-2022{suffix}", EVENT_HEADER, [TRIP])
    (inputs / f"site/~$events{suffix}").write_bytes(b"\0lock")
    assert len(with_events(inputs, [TRIP], suffix).plant.events) == 1
    (inputs / f"site/events-2022{suffix}").write_bytes(b"")
    with pytest.raises(InputError, match="empty, as a failed save leaves it"):
        with_events(inputs, [TRIP], suffix)


def test_a_filter_that_matches_no_row_is_a_warning(inputs):
    (finding,) = with_events(inputs, [TRIP], line="KA3").logs.findings
    assert (finding.code, finding.severity) == ("no_row_matches", "warning")
    assert "has 'KA3' in the column 'Line', which holds 'KA1'" in finding.message


def test_a_separator_inside_a_text_does_not_shift_a_row_unseen(inputs):
    with pytest.raises(InputError, match="line 4: its fields do not fit the 6 names"):
        with_events(inputs, [["1;a", *TRIP[1:]]], ".csv")


def test_a_damaged_line_is_not_dropped_but_a_total_is(inputs):
    assert len(with_events(inputs, [TRIP, ["Total", None, None, None, 1]], ".csv").plant.events) == 1
    with pytest.raises(InputError, match="line 5: it holds NUL bytes"):
        with_events(inputs, [TRIP, [*TRIP[:5], "Power\0"], TRIP], ".csv")


def test_an_end_at_midnight_is_asked_about_if_neither_format_nor_rows_settle_it(inputs):
    days = [[1, "KA1", datetime(2021, 1, 2), datetime(2021, 1, 3), "Trip", None]]
    with pytest.raises(InputError, match=r"cell D4 .*`midnight_end`"):
        with_events(inputs, days)
    assert with_events(inputs, days, midnight_end="includes_day").plant.events[0].end == date(2021, 1, 3)
    assert with_events(inputs, days, midnight_end="excludes_day").plant.events[0].end == datetime(2021, 1, 3)
    assert with_events(inputs, [*days, TRIP]).plant.events[0].end == datetime(2021, 1, 3)


@pytest.mark.parametrize(("first_end", "typed"), [((1, 31), date(2021, 1, 31)), ((2, 1), datetime(2021, 2, 1))])
def test_rows_that_follow_on_each_other_show_what_their_ends_mean(inputs, first_end, typed):
    rows = [[datetime(2021, 1, 1), datetime(2021, *first_end)], [datetime(2021, 2, 1), datetime(2021, 3, 1)]]
    assert with_log(inputs, "campaigns", ["Start", "End"], rows, role="project")[0].end == typed


@pytest.mark.parametrize(("name", "log"), [("Start (UTC+03:00)", {}), ("Start", {"timezone": "Europe/Moscow"})])
def test_a_log_s_own_time_zone_counts(inputs, name, log):
    (event,) = with_log(inputs, "events", [name, "End"], [[START, date(2021, 1, 2)]], kind="shutdown", **log)
    assert (event.start, event.end) == (datetime(2021, 1, 2, 0, 20, tzinfo=UTC), date(2021, 1, 2))


def test_dates_of_gauze_changes_give_the_campaigns(inputs):
    changes = [[datetime(2021, 3, 1)], [datetime(2020, 9, 5)], [datetime(2021, 9, 1)]]
    campaigns = with_log(inputs, "campaigns", ["Installed"], changes, columns={"start": "Installed"}, role="project")
    assert [(item.id, str(item.end)) for item in campaigns] == [
        ("2021-03-01", "2021-08-31"),
        ("2020-09-05", "2021-02-28"),
        ("2021-09-01", "None"),
    ]


def test_overlapping_campaigns_cite_both_rows(inputs):
    rows = [["A", date(2021, 1, 1), date(2021, 3, 1)], ["B", date(2021, 3, 1), None]]
    with pytest.raises(InputError, match=r"p/log.xlsx!Log, line 5: overlaps p/log.xlsx!Log, line 4"):
        with_log(inputs, "campaigns", ["ID", "Start", "End"], rows, role="project")


@pytest.mark.parametrize(
    ("channel", "header", "cell", "log", "intercept"),
    [
        (N2O, "Intercept (ppm)", 2, {}, 3.928),  # 1 ppm is 1.964 mg/Nm3.
        (N2O, "Intercept", "2,5", {"unit": "ppm"}, 4.910),
        (N2O, "a, in ppmv", 2, {"columns": {"intercept": "#3"}}, 3.928),
        (N2O, "Intercept [mg/Nm³]", 2, {}, 2),
        # 1.1 × 1,000 K + 2 K is 1,102 K, or 828.85 °C. That is 1.1 × 726.85 °C + 29.315 °C.
        ("oxidation_temp_c", "Intercept (K)", 2, {}, 29.315),
    ],
)
def test_an_intercept_is_brought_into_the_channel_s_unit(inputs, channel, header, cell, log, intercept):
    rows = [[date(2021, 1, 1), 1.1, cell]]
    (calibration,) = with_log(inputs, "calibrations", ["From", "Slope", header], rows, channel=channel, **log)
    assert calibration.intercept == pytest.approx(intercept, abs=0.001)


@pytest.mark.parametrize(
    ("header", "cell", "log", "message"),
    [
        ("Intercept (furlongs)", 2, {}, "cannot be converted from 'furlongs'"),
        ("Intercept (ppm)", 2, {"unit": "mg/Nm3"}, "its unit is given as 'mg/Nm3' and as 'ppm'"),
        ("Intercept", "1,250", {}, "cell C4 .*ambiguous"),
        ("Intercept", "n/a", {}, "cell C4 .*not a number"),
    ],
)
def test_a_number_is_never_guessed(inputs, header, cell, log, message):
    with pytest.raises(InputError, match=message):
        with_log(inputs, "calibrations", ["From", "Slope", header], [[date(2021, 1, 1), 1, cell]], channel=N2O, **log)


def test_an_instrument_s_tests_and_checks_equal_those_typed(inputs):
    results = [
        ["QAL2", date(2020, 5, 21), "L/58", 0.8, 0.97, 90, "ppm", "Pass"],
        ["AST", date(2021, 5, 2), "L/71", None, None, None, None, "fail"],
    ]
    write_log(inputs / "p/lab.xlsx", ["Test", "Date", "Report", "a", "b", "Valid up to", "Unit", "Result"], results)
    weekly = [[datetime(2021, 1, 5), time(9), 0.3, 160, 171.5, "yes"], [date(2021, 1, 12), None, -0.1, 158, 158, None]]
    write_log(inputs / "p/weekly.xlsx", ["Date", "Time", "Zero (ppm)", "Gas (ppm)", "Span (ppm)", "Adjusted"], weekly)
    logs = yaml.safe_load("""
      qal2: [{files: lab.xlsx, where: {Test: QAL2}, columns: {intercept: a, slope: b, passed: Result}}]
      ast: [{files: lab.xlsx, where: {Test: AST}, columns: {passed: Result}}]
      qal3: {zero_sd: 1, span_sd: 2, checks: [{files: weekly.xlsx, columns: {date: [Date, Time], span_reference: Gas}}]}
    """)
    typed = yaml.safe_load("""
      qal2: [{date: 2020-05-21, report: L/58, intercept: 0.8, slope: 0.97, valid_up_to: 90, unit: ppm, passed: true}]
      ast: [{date: 2021-05-02, report: L/71, passed: false}]
      qal3:
        zero_sd: 1
        span_sd: 2
        checks:
          - {date: "2021-01-05 09:00", zero: 0.3, span_reference: 160, span: 171.5, adjusted: true, unit: ppm}
          - {date: 2021-01-12, zero: -0.1, span_reference: 158, span: 158, unit: ppm}
    """)
    read, expected = (with_keys(inputs, quality_assurance=[{"channel": N2O, **keys}]).plant for keys in (logs, typed))
    assert dumped(read.quality_assurance) == dumped(expected.quality_assurance)
    with pytest.raises(InputError, match=r"lab.xlsx!Log, line 4, cell G4 .*'ppm' is not a unit of stack_flow_nm3_h"):
        with_keys(inputs, quality_assurance=[{"channel": FLOW, **logs}])


def test_fuel_counts_once_and_in_one_unit(inputs):
    case = acm0019(days=1)
    case.period["fuel_use"] = [{"files": "fuel*", "carbon_t_per_unit": 0.75}]
    fuel = pd.DataFrame({"start": [date(2021, 1, 1)], "end": [date(2021, 1, 31)], "quantity": [1.125], "unit": ["t"]})
    write_log(inputs / "p/fuel.xlsx", list(fuel), fuel.values.tolist())
    fuel.to_parquet(inputs / "p/fuel.parquet")
    found = loaded(case, inputs)
    assert [record.quantity for record in found.plant.crediting_periods[0].fuel_use] == [1.125]
    assert [finding.code for finding in found.logs.findings] == ["row_counted_once"]

    fuel.assign(unit="kg").to_parquet(inputs / "p/fuel.parquet")
    with pytest.raises(InputError, match="'t' is not the unit 'kg', and one factor cannot fit both"):
        loaded(case, inputs)


def test_an_editor_accepts_a_log_among_the_records():
    typed, log = json_schema("plant")["properties"]["campaigns"]["items"]["anyOf"]
    assert typed == {"$ref": "#/$defs/Campaign"}
    assert log["required"] == ["files"]
    assert {"where", "role"} <= log["properties"].keys()
