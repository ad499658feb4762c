"""`n2o init` on exports of many shapes. The draft, as written, must read each one right."""

from datetime import date, datetime, time

import pytest
import yaml

from n2o_pipeline.extracts.frames import frames_of
from n2o_pipeline.extracts.in_place import open_folder
from n2o_pipeline.extracts.plant_extracts import read_extracts, read_logs
from n2o_pipeline.pipeline.inputs import plant_keys
from n2o_pipeline_tests.support.commands import n2o
from n2o_pipeline_tests.support.export_files import xlsx
from n2o_pipeline_tests.support.reading import lines, measured

HOURS = range(24)
WHOLE_DAY = {f"03-14 {hour:02}": 100 + hour for hour in HOURS}


def day_of(*header, row):
    """`row` is a template of the hour's `start`, its `end` and its `value`."""
    return lines(*header, *(row.format(start=hour, end=hour + 1, value=100 + hour) for hour in HOURS))


def init(inputs, content, name="export.dat"):
    folder = inputs / "p"
    folder.mkdir(parents=True)
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return n2o("init", folder, "--methodology", "ACM0019", "--timezone", "UTC").stdout


def draft_text(inputs):
    return (inputs / "p/plant.yaml").read_text()


def drafted_source(inputs):
    return yaml.safe_load(draft_text(inputs))["sources"][0]


def drafted_means(inputs):
    extracts = read_extracts(*open_folder(inputs, "p", plant_keys))
    return frames_of(extracts)


EXPORTS = {
    "below a preamble": day_of(
        "Gateway,Serial,Address,Device,Type,Interval,Started",
        "Demo,10001,10.0.0.1,PLC,31,60,2024-03-01 10:00",
        "",
        ",,Topic 1",
        ",,1003",
        "",
        "Error,Local Time Stamp,N2O (mg/Nm3)",
        row="0,03-14-2024 {start:02}:00:00,{value}",
    ),
    "a recorder's settings": day_of(
        "RECORDER",
        "Start\t2024/03/14 00:00\t0",
        "Ch\t0001",
        "Tag\tN2O",
        "Unit\tmg/Nm3",
        "Data",
        row="2024/03/14 {start:02}:00\t{value}",
    ),
    "date and hour": day_of("Facility,Date,Hour,Operating Time,N2O", row="11,2024-03-14,{start},1.00,{value}"),
    "date and hour from 1": day_of("Datum;Stunde;N2O", row="14.03.2024;{end};{value},0"),
    "time before date": day_of("Time,Date,N2O", row="{start:02}:00,14/03/2024,{value}"),
    "hour ending": day_of("HourEnding,N2O", row="2024-03-14 {end:02}:00,{value}"),
    "from and to": day_of("To,From,N2O", row="2024-03-14 {end:02}:00,2024-03-14 {start:02}:00,{value}"),
    "periods": day_of("Date,Period,N2O", row="2024-03-14,{start:02}:00-{end:02}:00,{value}"),
    "format in the names": day_of("FECHA (YYMMDD);HORA (HHMM);N2O;", row="240314;{start:02}00;{value},0;"),
    "compact date and time": day_of("date,time,N2O", row="20240314,{start}00,{value}"),
    "compact hour": day_of("측정일시,N2O", row="20240314{end:02},{value}"),
    "year, month and day": day_of("Year,Month,Day,Hour,N2O", row="2024,3,14,{start},{value}"),
    "month name": day_of("Время;N2O", row="14-мар-2024 {start:02}:00:00;{value},0"),
    "unit in each cell": day_of("Time,N2O", row="2024-03-14 {start:02}:00,{value} mg/Nm³"),
    "dotted date and time": day_of("Date;Time;N2O", row="14.03.2024;{start:02}.00.00;{value}"),
    "month name with a dot": day_of("Fecha;Hora;N2O", row="14-mar.-24;{start:02}:00;{value}"),
    "status": day_of(
        "Time,N2O,N2O status", row="2024-03-14 {start:02}:00,{value},OK\n2024-03-14 {start:02}:30,999,CAL"
    ),
    "tags with quality": day_of(
        "Point,Time,Value,Quality",
        row="NOx,2024-03-14 {start:02}:00,5,Good\nN2O,2024-03-14 {start:02}:00,{value},Good\n"
        "N2O,2024-03-14 {start:02}:30,0,Bad",
    ),
    "tags under any name": day_of(
        "Zeit;Messstelle;Wert", row="14.03.2024 {start:02}:00;NOx;5,5\n14.03.2024 {start:02}:00;N2O;{value},0"
    ),
    "two tag columns": day_of(
        "_time,_value,_field,sensor",
        row="2024-03-14T{start:02}:00:00Z,{value},n2o,a\n"
        "2024-03-14T{start:02}:00:00Z,1,nox,a\n"
        "2024-03-14T{start:02}:00:00Z,2,n2o,b",
    ),
    "a tag below the head": lines(
        "Tagname,TimeStamp,Value", *(f"NOx,2024-03-14 00:{row // 60:02}:{row % 60:02},1" for row in range(400))
    )
    + day_of(row="N2O,2024-03-14 {start:02}:00:00,{value}"),
    "a column for each hour": lines(
        f"Date,Item,{','.join(str(hour + 1) for hour in HOURS)}",
        f"2024/3/14,N2O,{','.join(str(100 + hour) for hour in HOURS)}",
    ),
    "merged dates": xlsx(
        [("Date", "Time", "N2O"), *((None if hour else date(2024, 3, 14), time(hour), 100 + hour) for hour in HOURS)]
    ),
    "date in the sheet's name": xlsx(
        {"2024-03-14": [("Daily report",), ("Time", "N2O"), *((time(hour), 100 + hour) for hour in HOURS)]}
    ),
    "query cells": xlsx(
        [
            ("1h", "Tail gas N2O"),
            (date(2024, 3, 14), "mg/Nm3"),
            ("*", "AI-401"),
            *((datetime(2024, 3, 14, hour), 100 + hour) for hour in HOURS),
        ]
    ),
}


def test_a_unit_with_several_meanings_is_drafted_for_the_user_to_confirm(inputs):
    init(inputs, day_of("Time,N2O (mg/m3),Stack flow (scfm)", row="2024-03-14 {start:02}:00,{value},56000"))
    assert measured(drafted_means(inputs)) == WHOLE_DAY
    assert 'unit: "scfm at 68 °F"}  # Confirm' in draft_text(inputs)


def test_first_rows_without_values_are_not_taken_for_the_names(inputs):
    stopped = [f"2024-03-13 {hour}:00,{'Bad' if hour % 2 else ''}" for hour in range(12, 24)]
    init(inputs, day_of("Stack report", "Time,N2O", *stopped, row="2024-03-14 {start:02}:00,{value}"))
    assert measured(drafted_means(inputs)) == WHOLE_DAY


@pytest.mark.parametrize("name", EXPORTS)
def test_the_draft_reads_the_export_and_shows_its_first_hours(inputs, name):
    said = init(inputs, EXPORTS[name])
    assert measured(drafted_means(inputs)) == WHOLE_DAY
    assert "2024-03-14T01:00:00+00:00  n2o_mg_nm3 101" in said


@pytest.mark.parametrize("header", ["N2O Time,N2O ValueY,Flow Time,Flow ValueY", "Time,N2O,Time,Flow"])
def test_each_pen_keeps_its_own_times(inputs, header):
    init(inputs, lines(header, "03/14/2024 00:00,1,03/14/2024 05:00,70", "03/14/2024 01:00,2,03/14/2024 06:00,80"))
    frames = drafted_means(inputs)
    assert measured(frames) == {"03-14 00": 1, "03-14 01": 2}
    assert measured(frames, "stack_flow_nm3_h") == {"03-14 05": 70, "03-14 06": 80}


@pytest.mark.parametrize(
    "content",
    [
        lines("Date,Shift,Acid", "2024-03-14,A,300", ",B,420", "2024-03-15,A,310", ",B,410"),
        lines(
            "Time,Acid", "2024-03-14 00:00,300", "2024-03-14 12:00,420", "2024-03-15 00:00,310", "2024-03-15 12:00,410"
        ),
        xlsx({"Mar 2024": [("Day", "Acid"), (14, 720), (15, 720)]}),
        lines("Datum;Acid", "14.03.24;720", "15.03.24;720"),
        lines("Fecha;Acid", "14-mar.-24;720", "15-mar.-24;720"),
        lines("Date,Acid totaliser (t)", "2024-03-14,5000", "2024-03-15,5720", "2024-03-16,6440"),
        lines("Date,Acid", "2024-03-14,5000", "2024-03-15,5720", "2024-03-16,6440"),
        lines("Date,Acid", "2024-03-16,6440", "2024-03-15,5720", "2024-03-14,5000"),
        lines("Date,Acid to date,Acid", "2024-03-14,5000,720", "2024-03-15,5720,720"),
    ],
    ids=[
        "shifts",
        "timed shifts",
        "a sheet for each month",
        "dotted dates",
        "month name with a dot",
        "a totaliser by name",
        "a totaliser by its values",
        "a totaliser with the newest first",
        "a total beside the day's figure",
    ],
)
def test_a_production_log_is_drafted_as_one(inputs, content):
    said = init(inputs, content)
    log, _ = read_logs(*open_folder(inputs, "p", plant_keys))
    assert log["hno3_t"].tolist() == [720, 720]
    assert "2024-03-14  hno3_t 720" in said


def test_a_draft_that_cannot_read_its_export_says_so(inputs):
    said = init(inputs, day_of("Time,N2O", row="04/03/2024 {start:02}:00,{value}"))
    assert "the draft cannot read it yet" in said
    assert "is ambiguous" in said
    assert yaml.safe_load((inputs / "p/plant.yaml").read_text())["sources"][0]["timestamp"]["format"] is None


def test_a_draft_without_any_channel_says_so(inputs):
    assert "no channel could be guessed" in init(inputs, day_of("Time,AI-401", row="2024-03-14 {start:02}:00,{value}"))


@pytest.mark.parametrize("header", ["Date;Time;N2O", "Printed 20.03.2024\n\nDate;Time;N2O", "A;B;N2O"])
def test_dotted_dates_with_short_years_outrank_a_name_or_title(inputs, header):
    init(inputs, lines(header, "13.03.24;23:00;1", "14.03.24;00:00;2"), name="export_2024-03-20.csv")
    assert measured(drafted_means(inputs)) == {"03-13 23": 1, "03-14 00": 2}


@pytest.mark.parametrize("day", ["13.03", "13 Mar", "W11-3"])
def test_an_unreadable_date_column_is_not_replaced_by_the_files_name(inputs, day):
    said = init(inputs, day_of("Date;Time;N2O", row=day + ";{start:02}:00;{value}"), name="export_2024-03-20.csv")
    assert drafted_source(inputs)["timestamp"] == {"column": ["Date", "Time"], "marks": "start"}
    assert "the draft cannot read it yet" in said


def test_a_long_number_with_a_unit_is_no_time(inputs):
    init(inputs, day_of("Date;Time;Flow", row="14-mar.-24;{start:02}:00;85{value} Nm3/h"))
    assert measured(drafted_means(inputs), "stack_flow_nm3_h")["03-14 01"] == 85_101


def test_every_unused_column_is_listed(inputs):
    row = "{start},2024-03-14 {start:02}:00,2024-03-14 {end:02}:00,{value},85000 furlongs,fine,,7"
    init(inputs, day_of("Record,From,To,N2O,Distance,Remark,Spare,", row=row))
    assert "# Not mapped: Record; To; Distance; Remark; Spare; #8\n" in draft_text(inputs)


def test_an_hourly_totaliser_is_drafted_as_one(inputs):
    init(inputs, lines("Time,HNO3 totalizer (t)", "2024-03-14 00:00,5000", "2024-03-14 01:00,5030"))
    assert measured(drafted_means(inputs), "hno3_t_h") == {"03-14 00": 30}
    assert "totaliser: true}  # Confirm" in draft_text(inputs)


def test_production_that_creeps_up_gets_only_a_hint(inputs):
    said = init(inputs, lines("Date,Acid", "2024-03-14,301", "2024-03-15,302", "2024-03-16,303"))
    assert "2024-03-14  hno3_t 301" in said
    assert "so add `totaliser: true` if" in draft_text(inputs)


@pytest.mark.parametrize(
    ("hours", "marks"),
    [([*range(6, 24), *range(6)], "start"), (range(24), "start"), (range(1, 25), "end"), ([*range(1, 24), 0], "end")],
)
def test_hour_columns_are_ends_only_if_they_run_to_the_days_end(inputs, hours, marks):
    titles = ",".join(f"{hour:02}:00" for hour in hours)
    values = ",".join(str(100 + hour) for hour in hours)
    init(inputs, lines(f"Date,Item,{titles}", f"2024-03-14,N2O,{values}"))
    assert drafted_source(inputs)["timestamp"]["marks"] == marks
    assert "Not mapped" not in draft_text(inputs)


def test_the_example_of_a_time_is_the_files_own(inputs):
    init(inputs, day_of("Time,N2O", row="{start:02}:00,{value}"), name="2024-03-14.csv")
    assert "times like 00:00\n" in draft_text(inputs)


def test_a_note_says_when_nothing_needs_to_be_done(inputs):
    init(inputs, lines("Date,Acid", "2024-03-14,720", "2024-03-15,720", "Total,1440"))
    assert n2o("hourly", inputs, "p", "--log").stderr.endswith("('Total'). Nothing needs to be done.\n")
