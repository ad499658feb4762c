"""Joins the hourly means that two sources give for one channel."""

import numpy as np

from n2o_pipeline.core.errors import ConflictError, at_line
from n2o_pipeline.extracts.hourly_means.means import HourlyMeans
from n2o_pipeline.extracts.hourly_means.overlaps import SUPERSEDE_REMEDY, Referee, winners_and_losers
from n2o_pipeline.extracts.values.readings import Verdict


def _in_shared_hours(one: HourlyMeans, other: HourlyMeans) -> tuple[np.ndarray, np.ndarray]:
    _, own_rows, other_rows = np.intersect1d(one.table["hour_us"], other.table["hour_us"], return_indices=True)
    return one.table[own_rows], other.table[other_rows]


def combined(one: HourlyMeans, other: HourlyMeans, channel: str, referee: Referee) -> HourlyMeans:
    """An hour that one source hands over to the other is weighted by coverage. Where both cover it, they must agree."""
    a, b = _in_shared_hours(one, other)
    shared = a["hour_us"]
    one_wins, other_wins = _supersedes(one, other, shared, referee), _supersedes(other, one, shared, referee)
    apart = ((a["last_us"] < b["first_us"]) | (b["last_us"] < a["first_us"])) & (a["coverage"] + b["coverage"] < 1.1)
    agree = np.isclose(a["value"], b["value"], rtol=1e-12, atol=0)
    decided = one_wins != other_wins
    if len(conflicts := np.flatnonzero(~(apart | agree | decided))):
        first = conflicts[0]
        rows = [means.lineage[means.lineage["hour_us"] == shared[first]][0] for means in (one, other)]
        where = " and ".join(at_line(referee.names[int(row["origin"])], row["first_line"]) for row in rows)
        problem = f"conflicting hourly means of {channel}: {a['value'][first]:.12g} against {b['value'][first]:.12g}"
        raise ConflictError(where, problem, SUPERSEDE_REMEDY)
    keep_one = np.where(decided, one_wins, a["coverage"] >= b["coverage"])
    alone = [means.table[~np.isin(means.table["hour_us"], shared)] for means in (one, other)]
    table = np.concatenate([*alone, a[keep_one & ~apart], b[~keep_one & ~apart], _handed_over(a[apart], b[apart])])
    table = table[np.argsort(table["hour_us"])]
    lineage = [
        _set_aside(means.lineage, shared[lost & ~apart & agree], shared[lost & ~apart & ~agree])
        for means, lost in ((one, ~keep_one), (other, keep_one))
    ]
    one_lost = shared[~keep_one & ~apart]
    other_lost = shared[keep_one & ~apart]
    recorded = _recorded_by_both(
        one.recorded[~np.isin(one.recorded["hour_us"], one_lost)],
        other.recorded[~np.isin(other.recorded["hour_us"], other_lost)],
    )
    held = np.union1d(np.setdiff1d(one.held_hours_us, one_lost), np.setdiff1d(other.held_hours_us, other_lost))
    return HourlyMeans(table, np.concatenate(lineage), one.findings + other.findings, recorded, held)


def _recorded_by_both(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    _, own_rows, other_rows = np.intersect1d(one["hour_us"], other["hour_us"], return_indices=True)
    a = one[own_rows]
    b = other[other_rows]
    both = a.copy()
    both["share"] = a["share"] + b["share"]
    both["value"] = (a["value"] * a["share"] + b["value"] * b["share"]) / both["share"]
    table = np.concatenate([np.delete(one, own_rows), np.delete(other, other_rows), both])
    return table[np.argsort(table["hour_us"])]


def _supersedes(winner: HourlyMeans, loser: HourlyMeans, hours_us: np.ndarray, referee: Referee) -> np.ndarray:
    def hours_from(means: HourlyMeans, names: list[str]) -> np.ndarray:
        origins = [origin for origin, name in referee.names.items() if name in names]
        return np.isin(hours_us, means.lineage["hour_us"][np.isin(means.lineage["origin"], origins)])

    wins = np.zeros(len(hours_us), dtype=bool)
    for rule in referee.supersessions:
        winners, losers = winners_and_losers(rule, list(referee.names.values()))
        wins |= hours_from(winner, winners) & hours_from(loser, losers)
    return wins


def _handed_over(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    both, coverage = a.copy(), a["coverage"] + b["coverage"]
    both["value"], both["coverage"] = (
        (a["value"] * a["coverage"] + b["value"] * b["coverage"]) / coverage,
        coverage.clip(max=1),
    )
    both["first_us"], both["last_us"] = np.minimum(a["first_us"], b["first_us"]), np.maximum(a["last_us"], b["last_us"])
    return both


def _set_aside(lineage: np.ndarray, duplicate_hours_us: np.ndarray, superseded_hours_us: np.ndarray) -> np.ndarray:
    lineage = lineage.copy()
    counts = lineage["verdicts"]
    for verdict, hours_us in ((Verdict.DUPLICATE, duplicate_hours_us), (Verdict.SUPERSEDED, superseded_hours_us)):
        rows = np.isin(lineage["hour_us"], hours_us)
        counts[rows, verdict] += counts[rows, Verdict.VALID]
        counts[rows, Verdict.VALID] = 0
    return lineage


def at_strength(solution: HourlyMeans, strength: HourlyMeans | None) -> HourlyMeans:
    """100 % acid from the hourly means of solution and strength, where these are not read side by side."""
    if strength is None:
        return HourlyMeans(solution.table[:0], solution.lineage, solution.findings)
    table, strength_table = _in_shared_hours(solution, strength)
    table["value"] = table["value"] * strength_table["value"] / 100
    table["coverage"] = np.minimum(table["coverage"], strength_table["coverage"])
    _, own_rows, other_rows = np.intersect1d(
        solution.recorded["hour_us"], strength.recorded["hour_us"], return_indices=True
    )
    recorded = solution.recorded[own_rows]
    recorded["value"] = recorded["value"] * strength.recorded["value"][other_rows] / 100
    held = np.intersect1d(np.union1d(solution.held_hours_us, strength.held_hours_us), table["hour_us"])
    return HourlyMeans(table, np.concatenate([solution.lineage, strength.lineage]), solution.findings, recorded, held)
