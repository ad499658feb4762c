"""Joins the hourly means that two sources give for one channel."""

from dataclasses import replace

import numpy as np

from n2o_pipeline.core.errors import ConflictError, at_line
from n2o_pipeline.extracts.means.causes import Causes
from n2o_pipeline.extracts.means.hourly import HourlyMeans, MeanTable
from n2o_pipeline.extracts.means.overlaps import OverlapRules
from n2o_pipeline.extracts.values.readings import Verdict

_MOST_COVERAGE_AT_HANDOVER = 1.1


def combined(one: HourlyMeans, other: HourlyMeans, channel: str, rules: OverlapRules) -> HourlyMeans:
    """An hour that one source hands over to the other is weighted by coverage. Where both cover it, they must agree."""
    first, second = _in_shared_hours(one.valid, other.valid)
    shared_us = first.hours_us
    one_wins = _supersedes(one, other, shared_us, rules)
    other_wins = _supersedes(other, one, shared_us, rules)
    is_declared = one_wins != other_wins
    are_apart = (first.last_us < second.first_us) | (second.last_us < first.first_us)
    is_handed_over = are_apart & (first.coverage + second.coverage < _MOST_COVERAGE_AT_HANDOVER)
    agrees = np.isclose(first.values, second.values, rtol=1e-12, atol=0)
    conflicts = np.flatnonzero(~(is_handed_over | agrees | is_declared))
    if len(conflicts):
        row = conflicts[0]
        records = [means.lineage[means.lineage["hour_us"] == shared_us[row]][0] for means in (one, other)]
        origins = [int(record["origin"]) for record in records]
        where = " and ".join(at_line(rules.names[int(record["origin"])], record["first_line"]) for record in records)
        problem = f"conflicting hourly means of {channel}: {first.values[row]:.12g} against {second.values[row]:.12g}"
        raise ConflictError(where, problem, rules.advice_between_tables(*origins))

    keeps_one = np.where(is_declared, one_wins, first.coverage >= second.coverage)
    one_loses = ~keeps_one & ~is_handed_over
    other_loses = keeps_one & ~is_handed_over
    one = _without(one, duplicate_us=shared_us[one_loses & agrees], superseded_us=shared_us[one_loses & ~agrees])
    other = _without(
        other, duplicate_us=shared_us[other_loses & agrees], superseded_us=shared_us[other_loses & ~agrees]
    )
    return HourlyMeans(
        valid=_weighted(one.valid, other.valid),
        recorded=_weighted(one.recorded, other.recorded),
        lineage=np.concatenate([one.lineage, other.lineage]),
        findings=one.findings + other.findings,
        held_hours_us=np.union1d(one.held_hours_us, other.held_hours_us),
        causes=Causes.joined([one.causes, other.causes]),
    )


def at_strength(solution: HourlyMeans, strength: HourlyMeans | None) -> HourlyMeans:
    """100 % acid from the hourly means of solution and strength, where these are not read side by side."""
    if strength is None:
        return HourlyMeans(solution.valid[:0], solution.recorded[:0], solution.lineage, solution.findings)
    valid = _pure_acid(solution.valid, strength.valid)
    held_hours_us = np.union1d(solution.held_hours_us, strength.held_hours_us)
    return HourlyMeans(
        valid=valid,
        recorded=_pure_acid(solution.recorded, strength.recorded),
        lineage=np.concatenate([solution.lineage, strength.lineage]),
        findings=solution.findings,
        held_hours_us=np.intersect1d(held_hours_us, valid.hours_us),
        causes=solution.causes,
    )


def _pure_acid(solution: MeanTable, strength_pct: MeanTable) -> MeanTable:
    solution, strength_pct = _in_shared_hours(solution, strength_pct)
    return replace(
        solution,
        values=solution.values * strength_pct.values / 100,
        coverage=np.minimum(solution.coverage, strength_pct.coverage),
    )


def _in_shared_hours(one: MeanTable, other: MeanTable) -> tuple[MeanTable, MeanTable]:
    _, rows, other_rows = np.intersect1d(one.hours_us, other.hours_us, assume_unique=True, return_indices=True)
    return one[rows], other[other_rows]


def _outside(table: MeanTable, hours_us: np.ndarray) -> MeanTable:
    return table[~np.isin(table.hours_us, hours_us)]


def _supersedes(winner: HourlyMeans, loser: HourlyMeans, hours_us: np.ndarray, rules: OverlapRules) -> np.ndarray:
    def is_from(means: HourlyMeans, origins: list[int]) -> np.ndarray:
        return np.isin(hours_us, means.lineage["hour_us"][np.isin(means.lineage["origin"], origins)])

    wins = np.zeros(len(hours_us), dtype=bool)
    for rule in rules.supersessions:
        winners, losers = rules.winners_and_losers(rule)
        wins |= is_from(winner, winners) & is_from(loser, losers)
    return wins


def _without(means: HourlyMeans, *, duplicate_us: np.ndarray, superseded_us: np.ndarray) -> HourlyMeans:
    """Without the hours that the other source supplies. Their readings stay in the lineage, under a new verdict."""
    lineage = means.lineage.copy()
    counts = lineage["verdicts"]
    for verdict, hours_us in ((Verdict.DUPLICATE, duplicate_us), (Verdict.SUPERSEDED, superseded_us)):
        rows = np.isin(lineage["hour_us"], hours_us)
        counts[rows, verdict] += counts[rows, Verdict.VALID]
        counts[rows, Verdict.VALID] = 0
    lost_us = np.union1d(duplicate_us, superseded_us)
    return replace(
        means,
        valid=_outside(means.valid, lost_us),
        recorded=_outside(means.recorded, lost_us),
        lineage=lineage,
        held_hours_us=np.setdiff1d(means.held_hours_us, lost_us),
        causes=means.causes[~np.isin(means.causes.hours_us, lost_us)],
    )


def _weighted(one: MeanTable, other: MeanTable) -> MeanTable:
    first, second = _in_shared_hours(one, other)
    coverage = first.coverage + second.coverage
    both = MeanTable(
        hours_us=first.hours_us,
        values=(first.values * first.coverage + second.values * second.coverage) / coverage,
        coverage=coverage.clip(max=1),
        first_us=np.minimum(first.first_us, second.first_us),
        last_us=np.maximum(first.last_us, second.last_us),
    )
    table = MeanTable.joined([_outside(one, both.hours_us), _outside(other, both.hours_us), both])
    return table[np.argsort(table.hours_us)]
