"""A further kind of record needs only a driver. This toy reads a log of events: a date and a word on each row."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import openpyxl
import pytest

from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.extracts.drivers.source_reader import SourceReader
from n2o_pipeline.extracts.layout.header import WantedColumns
from n2o_pipeline.extracts.microseconds import NO_TIME, as_datetime
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.extracts.tally import TableResult, Tally
from n2o_pipeline.extracts.times.timeline import DayTimeline
from n2o_pipeline.plant.sources import Source


@dataclass
class EventTable(TableResult):
    events: list = field(default_factory=list)


class EventReader(SourceReader[EventTable]):
    wanted = WantedColumns(values=("event",), usual_stamps=(("date",),), rows_are_days=True)

    def read_table(self, table, order):
        timeline = DayTimeline(table, self.plant_zone, order)
        events = []
        tallies = []
        for block in table.blocks():
            rows = block()
            wall_us = timeline.stamps_of(rows).wall_us
            dated = np.flatnonzero(wall_us != NO_TIME)
            words = rows.text_at(table.layout.channels["event"].value, dated)
            for row, word in zip(dated, words, strict=True):
                events.append((int(rows.lines[row]), as_datetime(wall_us[row]).date(), word))
            tallies.append(rows.tally)
        return EventTable(table.name, Tally.summed(tallies), events)

    def empty_table(self, name):
        return EventTable(name, Tally())


def write_text(path):
    path.write_text("Line 1\nDate;Event\n04.03.2024;trip\n14.03.2024;gauze change\n")


def write_workbook(path):
    book = openpyxl.Workbook()
    book.active.title = "Log"
    for row in (["Line 1"], ["Date", "Event"], [date(2024, 3, 4), "trip"], [date(2024, 3, 14), "gauze change"]):
        book.active.append(row)
    book.save(path)


@pytest.mark.parametrize(
    ("name", "write", "table_name"), [("a.csv", write_text, "a.csv"), ("a.xlsx", write_workbook, "a.xlsx!Log")]
)
def test_a_third_driver_gets_dates_and_words_with_their_file_and_line(tmp_path, name, write, table_name):
    write(tmp_path / name)
    ((_, table),) = EventReader(Source(files="*"), [RawFile(name, tmp_path / name)], "UTC", ReadCache()).tables
    assert table.name == table_name
    assert table.events == [(3, date(2024, 3, 4), "trip"), (4, date(2024, 3, 14), "gauze change")]
