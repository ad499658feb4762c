"""Readings that share a time: identical ones count once, and conflicting ones block."""

from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from n2o_pipeline.core.errors import ConflictError, at_line
from n2o_pipeline.extracts.files.containers import INSIDE
from n2o_pipeline.extracts.values.readings import Readings, Verdict
from n2o_pipeline.plant.sources import Supersession

SUPERSEDE_REMEDY = "Declare in plant.yaml which is right, as in `supersedes: [{file: new.csv, over: old.csv}]`."


def is_named(name: str, pattern: str) -> bool:
    return any(text == pattern or fnmatchcase(text, pattern) for text in (name, name.partition(INSIDE)[0]))


def winners_and_losers(rule: Supersession, names: list[str]) -> tuple[list[str], list[str]]:
    winners = [name for name in names if is_named(name, rule.file)]
    return winners, [name for name in names if is_named(name, rule.over) and name not in winners]


@dataclass(frozen=True)
class Referee:
    names: dict[int, str]
    """By origin."""
    supersessions: tuple[Supersession, ...] = ()
    last_line_wins: bool = False

    def judged(self, readings: Readings, channel: str) -> Readings:
        """The readings in time order, with all but one of each stamp marked as duplicate or superseded."""
        readings = readings[np.argsort(readings.stamps_us, kind="stable")]
        same = readings.stamps_us[1:] == readings.stamps_us[:-1]
        if not same.any():
            return readings
        shared = np.flatnonzero(np.r_[same, False] | np.r_[False, same])
        verdicts = readings.verdicts.copy()
        verdicts[shared] = self._verdicts(readings[shared], channel)
        return replace(readings, verdicts=verdicts, values=np.where(verdicts == Verdict.VALID, readings.values, np.nan))

    def _verdicts(self, rivals: Readings, channel: str) -> np.ndarray:
        group = np.cumsum(np.r_[0, np.diff(rivals.stamps_us) != 0])
        beaten, silent = np.zeros(len(rivals), dtype=bool), rivals.verdicts == Verdict.MALFORMED_ROW
        origins = {name: origin for origin, name in self.names.items()}
        for rule in self.supersessions:
            sides = winners_and_losers(rule, list(origins))
            wins, loses = (np.isin(rivals.origins, [origins[name] for name in side]) for side in sides)
            beaten |= loses & np.isin(group, group[wins & ~silent])
        for origin in np.unique(rivals.origins):
            own = rivals.origins == origin
            empty = own & (rivals.verdicts == Verdict.EMPTY)
            # Within one file, a second row may just fill other columns.
            silent |= empty & np.isin(group, group[own & ~empty])
            if self.last_line_wins:
                last_line = np.zeros(group[-1] + 1, dtype=np.int64)
                np.maximum.at(last_line, group[own & ~silent], rivals.lines[own & ~silent])
                beaten |= own & (rivals.lines < last_line[group])
        beaten &= np.isin(group, group[~beaten & ~silent])  # Files that supersede each other settle nothing.
        by_rank = np.lexsort((beaten | silent, group))
        chosen = by_rank[np.r_[True, np.diff(group[by_rank]) != 0]][group]
        agrees = np.isclose(rivals.values, rivals.values[chosen], rtol=0, atol=0, equal_nan=True)
        if len(conflicts := np.flatnonzero(~agrees & ~beaten & ~silent)):
            raise self.conflict(rivals, int(chosen[conflicts[0]]), int(conflicts[0]), channel)
        losing = np.where(agrees | silent, Verdict.DUPLICATE, Verdict.SUPERSEDED)
        return np.where(chosen == np.arange(len(rivals)), rivals.verdicts, losing)

    def conflict(self, rivals: Readings, one: int, other: int, channel: str) -> ConflictError:
        places = [at_line(self.names[int(rivals.origins[n])], rivals.lines[n]) for n in (one, other)]
        values = [
            "no valid reading" if np.isnan(rivals.values[n]) else f"{rivals.values[n]:.12g}" for n in (one, other)
        ]
        remedy = SUPERSEDE_REMEDY
        if rivals.origins[one] == rivals.origins[other]:
            remedy = "If the later line is right, set the source's `repeated_stamps: last`."
        return ConflictError(
            " and ".join(places), f"conflicting {channel} for one time: {' against '.join(values)}", remedy
        )
