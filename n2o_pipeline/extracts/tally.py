"""The count of what became of a table's rows. `findings` puts it into words."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import SupportsInt

from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.core.unit_spellings import spelling_of

ROW_COUNTS = ("rows", "blank_rows", "label_rows", "other_tag_rows", "rows_without_time")
UNREADABLE = "unreadable:"
NUMBERS = "numbers:"
"""Each of these two is followed by a channel's name, and counts its cells of that kind."""
WORD = "word:"
"""Followed by a status or an error text under which readings are not valid."""


@dataclass
class Tally:
    counts: dict[str, int] = field(default_factory=dict)
    examples: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The first line, and its text, of each thing counted."""
    span_us: list[int] = field(default_factory=list)
    """The first and the last instant, or nothing."""

    def __getitem__(self, key: str) -> int:
        return self.counts.get(key, 0)

    def count(self, key: str, number: SupportsInt, line: SupportsInt = 0, text: str = "") -> None:
        if not number:
            return
        self.counts[key] = self[key] + int(number)
        if line:
            self.examples.setdefault(key, (int(line), text))

    def count_moisture(self, channel: str, unit: str) -> None:
        if basis := spelling_of(unit).moisture:
            self.count(f"{basis}:{channel}", 1)

    def channels_stated(self, basis: str) -> list[str]:
        """Those that the table says are `wet`, or `dry`."""
        return [key.partition(":")[2] for key in self.counts if key.startswith(f"{basis}:")]

    def cover(self, *instants_us: SupportsInt) -> None:
        known_us = [*self.span_us, *map(int, instants_us)]
        if known_us:
            self.span_us = [min(known_us), max(known_us)]

    @classmethod
    def summed(cls, tallies: Iterable["Tally"]) -> "Tally":
        """A new tally with all their counts, and no span."""
        total = cls()
        for tally in tallies:
            for key, number in tally.counts.items():
                line, text = tally.examples.get(key, (0, ""))
                total.count(key, number, line, text)
        return total

    def line_of(self, key: str) -> int:
        """The first line of something counted, or 0."""
        return self.examples.get(key, (0, ""))[0]

    def words(self) -> list[str]:
        return [key.removeprefix(WORD) for key in self.counts if key.startswith(WORD)]

    def unreadable_channels(self) -> list[str]:
        return [key.removeprefix(UNREADABLE) for key in self.counts if key.startswith(UNREADABLE)]

    def refuse_if_mostly_unreadable(self, name: str) -> None:
        for channel in self.unreadable_channels():
            if self[UNREADABLE + channel] > self[NUMBERS + channel]:
                line, text = self.examples[UNREADABLE + channel]
                remedy = "Check the column and the source's `decimal`, or list the text under `missing_values`."
                raise InputError(at_line(name, line), f"{channel} is mostly unreadable, as in {shown(text)}", remedy)
        if self["rows_without_time"] > self["dated_rows"]:
            line, text = self.examples["rows_without_time"]
            remedy = (
                "Check `timestamp.column`, and give its `format`. "
                "If only the sheet's name or title has the date, set `timestamp.date_from: sheet`."
            )
            raise InputError(at_line(name, line), f"most rows have no readable time, as in {shown(text)}", remedy)
        if self["malformed_rows"] * 2 > max(self["dated_rows"], 2):
            where = at_line(name, self.line_of("malformed_rows"))
            raise InputError(where, "most rows have too few or too many fields", "Check the source's `separator`.")


@dataclass
class TableResult:
    """What one table gave. Each driver adds its own fields, with the defaults of an empty table."""

    name: str
    tally: Tally
