"""`n2o init` on exports of many shapes. The draft, as written, must read each one right."""

from datetime import date, datetime, time

import pytest
import yaml

from n2o_pipeline.extracts.frames import frames_of
from n2o_pipeline.extracts.in_place import open_folder, read_folder
from n2o_pipeline.extracts.plant_extracts import read_logs
from n2o_pipeline.pipeline.inputs import plant_keys
from n2o_pipeline_tests.support.commands import n2o
from n2o_pipeline_tests.support.export_files import xlsx
from n2o_pipeline_tests.support.reading import lines, measured

HOURS = range(24)
WHOLE_DAY = {f"03-14 {hour:02}": 100 + hour for hour in HOURS}


def day_of(*header, row):
    """`row` is a template of the hour's `start`, its `end` and its `value`."""
    return lines(*header, *(row.format(start=hour, end=hour + 1, value=100 + hour) for hour in HOURS))


def init(inputs, content):
    folder = inputs / "p"
    folder.mkdir(parents=True)
    (folder / "export.dat").write_bytes(content.encode() if isinstance(content, str) else content)
    return n2o("init", folder, "--methodology", "ACM0019", "--timezone", "UTC").stdout


def drafted_means(inputs):
    _, extracts = read_folder(inputs, "p", plant_keys)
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
    ],
    ids=["shifts", "timed shifts", "a sheet for each month"],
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
