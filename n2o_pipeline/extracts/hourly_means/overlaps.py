"""Readings that share a time: identical ones count once, and conflicting ones block."""

from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

import numpy as np

from n2o_pipeline.core.errors import ConflictError, at_line
from n2o_pipeline.extracts.files.table import INSIDE
from n2o_pipeline.extracts.hourly_means import conflict_advice
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.values.readings import Readings, Verdict, origin_of
from n2o_pipeline.plant.sources import Source, Supersession


@dataclass(frozen=True)
class OverlapRules:
    names: dict[int, str]
    """Each table's name, by origin."""
    supersessions: tuple[Supersession, ...] = ()
    last_line_wins: bool = False
    zone: str | None = None
    """That of the hours. None if the stamps are a production log's."""
    repeated_header_lines: dict[int, int] = field(default_factory=dict)
    """By origin; 0 where there is none."""

    @classmethod
    def of_source(
        cls, source: Source, plant_zone: str, tallies: dict[str, Tally], supersessions: tuple[Supersession, ...] = ()
    ) -> "OverlapRules":
        names = {origin_of(name): name for name in tallies}
        return cls(
            names,
            supersessions,
            last_line_wins=source.repeated_stamps == "last",
            zone=None if source.is_log else source.timezone or plant_zone,
            repeated_header_lines={origin: tallies[name].line_of("repeated_headers") for origin, name in names.items()},
        )

    def winners_and_losers(self, rule: Supersession) -> tuple[list[int], list[int]]:
        """As origins."""
        winners = [origin for origin, name in self.names.items() if _is_named(name, rule.file)]
        losers = [origin for origin, name in self.names.items() if _is_named(name, rule.over) and origin not in winners]
        return winners, losers

    def place_of(self, readings: Readings, row: int) -> str:
        return at_line(self.names[int(readings.origins[row])], readings.lines[row])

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
        origin = int(readings.origins[one])
        if origin != readings.origins[other]:
            return ConflictError(where, problem, conflict_advice.BETWEEN_TABLES)
        remedy = conflict_advice.within_table(
            readings[readings.origins == origin],
            stamp_us=int(readings.stamps_us[one]),
            zone=self.zone,
            repeated_header_line=self.repeated_header_lines.get(origin, 0),
        )
        return ConflictError(where, problem, remedy)


def _is_named(name: str, pattern: str) -> bool:
    return any(text == pattern or fnmatchcase(text, pattern) for text in (name, name.partition(INSIDE)[0]))


def _says_nothing(rivals: Readings, groups: np.ndarray) -> np.ndarray:
    """A malformed row, or an empty cell where a second row of the same table just fills other columns."""
    says_nothing = rivals.verdicts == Verdict.MALFORMED_ROW
    is_empty = rivals.verdicts == Verdict.EMPTY
    for origin in np.unique(rivals.origins[is_empty]):
        in_table = rivals.origins == origin
        says_nothing |= in_table & is_empty & np.isin(groups, groups[in_table & ~is_empty])
    return says_nothing
