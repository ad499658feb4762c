"""What the order of a whole table's rows has shown about its times, in a form that each block can apply by itself."""

from dataclasses import dataclass, field

import numpy as np

from n2o_pipeline.core.errors import InputError, at_line
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times import timeline, zones
from n2o_pipeline.extracts.times.sequence import TimeRules, TimeSequence
from n2o_pipeline.extracts.times.stamps import Stamps
from n2o_pipeline.extracts.times.style import Style
from n2o_pipeline.plant.sources import Source

MOVE = np.dtype([("block", "i8"), ("series", "i8"), ("row", "i8"), ("instant_us", "i8")])
"""A row whose instant is not what its stamp says by itself. NO_TIME leaves it out."""


@dataclass
class Placement:
    closes: bool = False
    """A stamp is the end of its interval."""
    moves: np.ndarray = field(default_factory=lambda: np.empty(0, MOVE))

    def instants_us(self, stamps: Stamps, zone: str | None, *, block: int, series: int) -> np.ndarray:
        """Without a zone, they stay wall times."""
        instants_us = _at_face_value(stamps.wall_us, stamps.offsets_us, zone)
        if len(self.moves):
            moves = self.moves[(self.moves["block"] == block) & (self.moves["series"] == series)]
            instants_us = instants_us.copy()
            instants_us[moves["row"]] = moves["instant_us"]
        return instants_us


@dataclass
class Stretch:
    """The times of one series in one block: all of them, or an outline."""

    block: int
    series: int
    times: TimeSequence
    is_outline: bool


@dataclass
class Placer:
    table_name: str
    source: Source
    style: Style

    @property
    def zone(self) -> str | None:
        """None for a production log, which keeps wall times."""
        return None if self.source.is_log else self.style.zone

    @property
    def closes_as_stated(self) -> bool:
        return self.source.timestamp.marks == "end" and self.style.period_side != "start"

    def placement(self, stretches: list[Stretch], tally: Tally) -> Placement | None:
        """None if a row of an outline has to move, since the rows around it would have to move too."""
        closes, first_hour_number = self._marks(stretches, tally)
        rules = TimeRules(self.table_name, self.source, self.style.zone, closes, tally)
        moves = [np.empty(0, MOVE)]
        for series in dict.fromkeys(stretch.series for stretch in stretches):
            parts = [stretch for stretch in stretches if stretch.series == series]
            times = TimeSequence.joined([part.times for part in parts])
            at_face_value_us = _at_face_value(times.wall_us, times.offsets_us, self.zone).copy()
            has_all_rows = not any(part.is_outline for part in parts)
            instants_us = timeline.instants_of(
                times, rules, first_hour_number=first_hour_number, has_all_rows=has_all_rows
            )
            start = 0
            for part in parts:
                rows = slice(start, start + len(part.times))
                moved = np.flatnonzero(instants_us[rows] != at_face_value_us[rows])
                if len(moved) and part.is_outline:
                    return None
                moves.append(_moves(part, moved, instants_us[rows][moved]))
                start = rows.stop
        return Placement(closes, np.concatenate(moves))

    def _marks(self, stretches: list[Stretch], tally: Tally) -> tuple[bool, int]:
        """Whether stamps close their intervals, and the number of a day's first hour."""
        closes = self.closes_as_stated
        if self.source.is_log and tally["closing_stamps"] and not self.style.period_side:
            self._refuse_start_marks(tally.line_of("closing_stamps"))
            closes = True
        if not self.style.hour_number_pattern or not stretches:
            return closes, 0
        times = TimeSequence.joined([stretch.times for stretch in stretches])
        if times.hour_numbers.min() == 0:
            tally.count("hours_numbered_from_0", 1)
            return closes, 0
        if times.hour_numbers.max() >= 24:
            self._refuse_start_marks(times.lines[times.hour_numbers.argmax()])
            tally.count("hours_numbered_from_1", 1)
            return True, 1
        tally.count("hours_numbered_unclearly", 1, times.lines[0])
        return closes, 1 if closes else 0

    def _refuse_start_marks(self, line: int) -> None:
        if self.source.timestamp.marks == "start":
            problem = "no interval starts at hour 24, but `timestamp.marks` is start"
            raise InputError(at_line(self.table_name, line), problem, "Set `timestamp.marks: end`.")


def _at_face_value(wall_us: np.ndarray, offsets_us: np.ndarray | None, zone: str | None) -> np.ndarray:
    return wall_us if zone is None else zones.in_utc(wall_us, offsets_us, zone)


def _moves(stretch: Stretch, rows: np.ndarray, instants_us: np.ndarray) -> np.ndarray:
    moves = np.empty(len(rows), MOVE)
    moves["block"] = stretch.block
    moves["series"] = stretch.series
    moves["row"] = rows
    moves["instant_us"] = instants_us
    return moves
