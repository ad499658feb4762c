"""Readings that share a time: identical ones count once, and conflicting ones block, with advice on what to do."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from n2o_pipeline.core.errors import ConflictError, InputError, at_line, shown
from n2o_pipeline.extracts.files.table import INSIDE
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, MINUTE_US, as_datetime
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.values.readings import Readings, Verdict, origin_of
from n2o_pipeline.plant.file_names import matches
from n2o_pipeline.plant.sources import Source, Supersession
from n2o_pipeline.plant.yaml_file import did_you_mean

_MOST_CORRECTIONS_SHARE = 0.1
_MONTHS_OF_CLOCK_CHANGES = (3, 4, 9, 10, 11)
Advice = Callable[[Readings, int], str]
"""What to do about a conflict within one table. It is given that table's readings and the stamp."""


@dataclass(frozen=True)
class OverlapRules:
    names: dict[int, str]
    """Each table's name, by origin."""
    advice: Advice
    supersessions: tuple[Supersession, ...] = ()
    last_line_wins: bool = False
    repeated_header_lines: dict[int, int] = field(default_factory=dict)
    """By origin; 0 where there is none."""

    @classmethod
    def of_source(
        cls, source: Source, tallies: dict[str, Tally], advice: Advice, supersessions: tuple[Supersession, ...]
    ) -> "OverlapRules":
        names = {origin_of(name): name for name in tallies}
        return cls(
            names,
            advice,
            supersessions,
            last_line_wins=source.repeated_stamps == "last",
            repeated_header_lines={origin: tallies[name].line_of("repeated_headers") for origin, name in names.items()},
        )

    def winners_and_losers(self, rule: Supersession) -> tuple[list[int], list[int]]:
        """As origins."""
        winners = [origin for origin, name in self.names.items() if is_named(name, rule.file)]
        losers = [origin for origin, name in self.names.items() if is_named(name, rule.over) and origin not in winners]
        return winners, losers

    def place_of(self, readings: Readings, row: int) -> str:
        return at_line(self.names[int(readings.origins[row])], readings.lines[row])

    def advice_between_tables(self, one_origin: int, other_origin: int) -> str:
        older = json.dumps(self.names[one_origin], ensure_ascii=False)
        newer = json.dumps(self.names[other_origin], ensure_ascii=False)
        return (
            "If one corrects the other, declare that in plant.yaml, with the correct one as `file`: "
            f"`supersedes: [{{file: {newer}, over: {older}}}]`, or the other way round. "
            "If they are of different instruments or days, correct the date, or narrow the source's `files` or `sheet`."
        )

    def refuse_unmatched_supersessions(self) -> None:
        """`names` must be those of all of the plant's tables."""
        for index, rule in enumerate(self.supersessions):
            for key, pattern in (("file", rule.file), ("over", rule.over)):
                if any(is_named(name, pattern) for name in self.names.values()):
                    continue
                in_folders = [name for name in self.names.values() if is_named(name, f"*/{pattern}")]
                hint = did_you_mean(pattern, list(self.names.values()))
                if in_folders:
                    hint = f"Did you mean {shown(in_folders[0])}? "
                remedy = f"{hint}Give the path as the source's `files` does, or remove the entry."
                where = f"plant.yaml, supersedes[{index}].{key}"
                raise InputError(where, f"{shown(pattern)} matches no file that a source reads", remedy)

    def advice_within_table(self, readings: Readings, row: int) -> str:
        origin = int(readings.origins[row])
        if header_line := self.repeated_header_lines.get(origin):
            return (
                f"The header is repeated on line {header_line}, so the table below it may be of another stack. "
                "Deliver each table as a file or sheet of its own."
            )
        return self.advice(readings[readings.origins == origin], int(readings.stamps_us[row]))

    def resolved(self, readings: Readings, channel: str) -> Readings:
        """The readings in time order, with all but one of each stamp marked as duplicate or superseded."""
        readings = readings.in_time_order()
        same_as_next = readings.stamps_us[1:] == readings.stamps_us[:-1]
        if not same_as_next.any():
            return readings
        shared = np.flatnonzero(np.append(same_as_next, False) | np.insert(same_as_next, 0, False))
        rivals = readings[shared]
        groups = np.cumsum(np.diff(rivals.stamps_us, prepend=rivals.stamps_us[0]) != 0)
        says_nothing = _says_nothing(rivals, groups)
        is_beaten = self._is_beaten(rivals, groups, says_nothing)
        has_no_say = is_beaten | says_nothing

        by_rank = np.lexsort((has_no_say, groups))
        first_of_group = by_rank[np.diff(groups[by_rank], prepend=-1) != 0]
        chosen = first_of_group[groups]
        agrees = np.isclose(rivals.values, rivals.values[chosen], rtol=0, atol=0, equal_nan=True)
        conflicts = np.flatnonzero(~agrees & ~has_no_say)
        if len(conflicts):
            raise self._conflict(readings, int(shared[chosen[conflicts[0]]]), int(shared[conflicts[0]]), channel)

        verdicts = readings.verdicts.copy()
        verdict_if_not_chosen = np.where(agrees | says_nothing, Verdict.DUPLICATE, Verdict.SUPERSEDED)
        verdicts[shared] = np.where(chosen == np.arange(len(rivals)), rivals.verdicts, verdict_if_not_chosen)
        return replace(readings, verdicts=verdicts, values=np.where(verdicts == Verdict.VALID, readings.values, np.nan))

    def _is_beaten(self, rivals: Readings, groups: np.ndarray, says_nothing: np.ndarray) -> np.ndarray:
        """By another reading of the same time, as plant.yaml declares."""
        is_beaten = np.zeros(len(rivals), dtype=bool)
        for rule in self.supersessions:
            winners, losers = self.winners_and_losers(rule)
            won_groups = groups[np.isin(rivals.origins, winners) & ~says_nothing]
            is_beaten |= np.isin(rivals.origins, losers) & np.isin(groups, won_groups)
        if self.last_line_wins:
            for origin in np.unique(rivals.origins):
                in_table = rivals.origins == origin
                speaks = in_table & ~says_nothing
                last_lines = np.zeros(groups[-1] + 1, dtype=np.int64)
                np.maximum.at(last_lines, groups[speaks], rivals.lines[speaks])
                is_beaten |= in_table & (rivals.lines < last_lines[groups])
        # Files that supersede each other settle nothing.
        return is_beaten & np.isin(groups, groups[~is_beaten & ~says_nothing])

    def _conflict(self, readings: Readings, one: int, other: int, channel: str) -> ConflictError:
        where = f"{self.place_of(readings, one)} and {self.place_of(readings, other)}"
        values = ["no valid reading" if np.isnan(value) else f"{value:.12g}" for value in readings.values[[one, other]]]
        problem = f"conflicting {channel} for one time: {' against '.join(values)}"
        if readings.origins[one] != readings.origins[other]:
            return ConflictError(where, problem, self.advice_between_tables(*readings.origins[[one, other]].tolist()))
        return ConflictError(where, problem, self.advice_within_table(readings, one))


def is_named(name: str, pattern: str) -> bool:
    return any(text.lower() == pattern.lower() or matches(text, pattern) for text in (name, name.partition(INSIDE)[0]))


def _says_nothing(rivals: Readings, groups: np.ndarray) -> np.ndarray:
    """A malformed row, or an empty cell where a second row of the same table just fills other columns."""
    says_nothing = rivals.verdicts == Verdict.MALFORMED_ROW
    is_empty = rivals.verdicts == Verdict.EMPTY
    for origin in np.unique(rivals.origins[is_empty]):
        in_table = rivals.origins == origin
        says_nothing |= in_table & is_empty & np.isin(groups, groups[in_table & ~is_empty])
    return says_nothing


def advice_for_instants(readings: Readings, stamp_us: int, zone: str) -> str:
    """`repeated_stamps: last` throws a row away.

    So it is offered only for what looks like a single correction, and never where the other row may be an hour or a
    stack of its own.
    """
    if _may_be_a_clock_change(stamp_us, zone):
        return (
            "The logger's clock may have been put back for the winter. If so, set the source's `timezone` to the "
            "zone that it follows, like Europe/Madrid. Otherwise correct the time, or remove the wrong row."
        )
    stamps_us, counts = np.unique(readings.stamps_us, return_counts=True)
    is_repeated = counts > 1
    repeats_in_a_row = (is_repeated[1:] & is_repeated[:-1]).any()
    is_rare = np.count_nonzero(is_repeated) <= max(1, _MOST_CORRECTIONS_SHARE * len(stamps_us))
    if repeats_in_a_row and (np.diff(stamps_us) == MINUTE_US).any() and not (np.diff(stamps_us) % MINUTE_US).any():
        return (
            "The times may have lost their seconds, as a spreadsheet saves them. Deliver the original file, or set the "
            "source's `interval`, such as 10s, with `timestamp.marks: start`. If another column tells the rows apart, "
            "add it to `timestamp.column` or name it as `tag_column`."
        )
    if repeats_in_a_row or not is_rare or counts.max() > 2 or len(stamps_us) == 1:
        return (
            "Many rows share their times. If another column tells them apart, add it to `timestamp.column` (a time, "
            "or AM and PM) or name it as `tag_column` (a stack or an instrument). Otherwise check their dates."
        )
    steps_us = np.diff(stamps_us)
    if steps_us.max() >= 1.5 * steps_us.min() or stamp_us in (stamps_us[0], stamps_us[-1]):
        return "One of the two may be meant for a time that has no row. Correct its time, or remove the wrong row."
    return "If the later line corrects the earlier one, set the source's `repeated_stamps: last`."


def _may_be_a_clock_change(stamp_us: int, zone: str) -> bool:
    """Clocks change in the night from Saturday to Sunday, in spring and autumn."""
    if zones.changes_around(zone, stamp_us, stamp_us):
        return True
    wall_us = stamp_us + zones.offset_us(zone, stamp_us)
    moment = as_datetime(wall_us)
    is_sunday_night = moment.isoweekday() == 7 and wall_us % DAY_US <= 4 * HOUR_US
    return is_sunday_night and moment.month in _MONTHS_OF_CLOCK_CHANGES
