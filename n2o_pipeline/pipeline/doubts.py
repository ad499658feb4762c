"""The step that prices each doubt, and decides which of them are warnings."""

from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.tables import records
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly.local_time import in_spans
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import Methodology, PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue import NEGLIGIBLE_SHARE, tables
from n2o_pipeline.methodologies.crediting.eligibility import ELIGIBILITY
from n2o_pipeline.methodologies.crediting.scenarios.gathering import doubts_of
from n2o_pipeline.methodologies.crediting.steps import DOUBTS
from n2o_pipeline.methodologies.doubt import Change, Doubt
from n2o_pipeline.methodologies.step import QUALITY, RAW, Step, StepInputs
from n2o_pipeline.pipeline.pricing import Calculated, recalculated

ByYear = dict[int, float]
StepsFor = Callable[[PlantConfig], Mapping[str, Step]]

NOT_FOR_CREDITS = (RAW, QUALITY, tables.DEDUCTIONS, DOUBTS)
"""The steps that a priced calculation skips: it reads no file, and the others only explain or warn."""
_SKIPPED = (*NOT_FOR_CREDITS, ELIGIBILITY)
"""A settlement may join two crediting periods into one that would be too long. That is not what is being priced."""
UNREAD_KEYS = ("name", "answers")


@dataclass(frozen=True)
class PricedDoubt:
    doubt: Doubt
    by_year: ByYear
    """The credits now, less those with the doubt settled against the plant."""

    @property
    def tco2e(self) -> float:
        return max(sum(self.by_year.values()), 0.0)


def credits_by_year(calculated: Calculated | None) -> ByYear:
    """A blocked plant has none."""
    by_year: ByYear = {}
    for row in records(calculated.tables[tables.ANNUAL_RESULTS]) if calculated else ():
        by_year[row["year"]] = by_year.get(row["year"], 0) + row["credits"]
    return by_year


def _difference(now: ByYear, then: ByYear) -> ByYear:
    differences = {year: now.get(year, 0) - then.get(year, 0) for year in sorted({*now, *then})}
    return {year: tco2e for year, tco2e in differences.items() if tco2e}


def _credits_of_hours(now: Calculated, doubt: Doubt) -> ByYear:
    """What the doubt's hours earn. Hours outside the ledger bear on a baseline, and so on all credits."""
    credits = credits_by_year(now)
    ledger = now.tables[tables.LEDGER]
    hours = doubt.hours
    if isinstance(hours, Span):
        hours = pd.Series(in_spans([hours], ledger.index), ledger.index)
    in_ledger = hours.reindex(ledger.index, fill_value=False)
    if in_ledger.sum() < hours.sum():
        return credits
    rows = ledger[in_ledger]
    earned = (rows.baseline_tco2e - rows.project_tco2e).groupby(rows.year).sum().to_dict()
    return {year: min(round(earned[year]), credits[year]) for year in credits if year in earned}


def _priced(now: Calculated, doubt: Doubt, steps_for: StepsFor) -> PricedDoubt:
    if not doubt.settlements:
        return PricedDoubt(doubt, _credits_of_hours(now, doubt))
    outcomes = [credits_by_year(recalculated(now, change, steps_for, _SKIPPED)) for change in doubt.settlements]
    worst = min(outcomes, key=lambda by_year: sum(by_year.values()))
    return PricedDoubt(doubt, _difference(credits_by_year(now), worst))


def number_of_warnings(largest_first: Sequence[ByYear], credits: ByYear) -> int:
    """The largest doubts are warnings, until the rest together are a negligible share of their years' credits."""
    for count in range(len(largest_first)):
        rest = [by_year for by_year in largest_first[count:] if sum(by_year.values()) > 0]
        at_stake = sum(sum(by_year.values()) for by_year in rest)
        years = {year for by_year in rest for year in by_year}
        if not rest or at_stake < NEGLIGIBLE_SHARE.value() * sum(credits.get(year, 0) for year in years):
            return count
    return len(largest_first)


def flagged_rows(priced: Sequence[PricedDoubt], totals: ByYear, trace: Trace) -> list[dict[str, Any]]:
    """Raises each doubt as a warning or an info, and gives a row for each year that it bears on."""
    largest_first = sorted(priced, key=lambda item: -item.tco2e)
    warnings = number_of_warnings([item.by_year for item in largest_first], totals)
    rows = []
    for place, item in enumerate(largest_first):
        kind = item.doubt.kind if place < warnings else replace(item.doubt.kind, severity="info")
        trace.flag(kind, item.doubt.message, item.doubt.hours, item.tco2e)
        finding = {"code": kind.code, "message": trace.findings[-1].message, "severity": kind.severity}
        rows += [finding | {"year": year, "tco2e": tco2e} for year, tco2e in item.by_year.items()]
    return rows


def _doubts(methodologies: list[Methodology], steps_for: StepsFor, given: StepInputs[PlantConfig]) -> pd.DataFrame:
    plant = given.plant.model_copy(update=dict.fromkeys(UNREAD_KEYS))
    given = replace(given, plant=plant)
    parts = installed.crediting_parts(methodologies)
    doubts = list(doubts_of(parts, installed.measurement_for(methodologies), given))
    if not doubts:
        return tables.DOUBTS.of_rows([])

    # The step that makes the years comes after this one, so they are calculated here too.
    no_deductions = {tables.DEDUCTIONS: tables.deductions_table(parts).of_rows([])}
    known = ChainMap(no_deductions, cast(Any, given.tables))
    now = recalculated(Calculated(plant, given.regulations, known, given.trace.upstream), Change(), steps_for, _SKIPPED)
    assert now is not None

    priced = [_priced(now, doubt, steps_for) for doubt in doubts]
    return tables.DOUBTS.of_rows(flagged_rows(priced, credits_by_year(now), given.trace))


def doubts_step(
    plant: PlantConfig, methodologies: list[Methodology], upstream: Sequence[str], steps_for: StepsFor
) -> Step:
    return Step(
        name=DOUBTS,
        description="What the data contradict or cannot support, and the credits that each such doubt puts at stake. "
        "It changes no credit.",
        run=partial(_doubts, methodologies, steps_for),
        makes=(tables.DOUBTS,),
        upstream=tuple(upstream),
        keys=tuple(key for key in type(plant).model_fields if key not in UNREAD_KEYS),
        reads_regulations=True,
    )
