"""The steps that price a plant's doubts, and decide which of them are warnings."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.tables import TableSpec
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import Methodology, PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue import NEGLIGIBLE_SHARE, tables
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.crediting.scenarios.doubts import doubts_of
from n2o_pipeline.methodologies.scenario import Doubt, changed
from n2o_pipeline.methodologies.step import Step, StepInputs
from n2o_pipeline.pipeline import pricing
from n2o_pipeline.pipeline.pricing import ByYear, Calculated, Pricer, Stake, StepsFor

_UNREAD_KEYS = ("name", "answers")


@dataclass(frozen=True, kw_only=True)
class Doubting:
    """What sets the doubts about credits apart from those about a regime's emissions."""

    table: TableSpec
    description: str
    doubts: Callable[[StepInputs[PlantConfig]], Iterable[Doubt]]
    stake: Stake
    steps_for: StepsFor

    def step(self, plant: PlantConfig, upstream: Sequence[str]) -> Step:
        return Step(
            name=self.table.name,
            description=self.description,
            run=partial(_priced_doubts, self),
            makes=(self.table,),
            upstream=tuple(upstream),
            keys=tuple(key for key in type(plant).model_fields if key not in _UNREAD_KEYS),
            reads_regulations=self.stake.is_earned,
        )


def doubting_credits(methodologies: list[Methodology], steps_for: StepsFor) -> Doubting:
    return Doubting(
        table=tables.DOUBTS,
        description="What the data contradict or cannot support, and the credits that each such doubt puts at stake. "
        "It changes no credit.",
        doubts=partial(doubts_of, installed.crediting_parts(methodologies), installed.measurement_for(methodologies)),
        stake=pricing.EARNED_CREDITS,
        steps_for=steps_for,
    )


def doubts_name(regime: Methodology) -> str:
    """Of the step, and of its table."""
    return f"{regime.name.lower()}_doubts"


def doubting_emissions(regime: Methodology, steps_for: StepsFor) -> Doubting:
    assert regime.reporting
    *columns, price = tables.DOUBTS.columns
    price = replace(price, meaning="The emissions with the doubt settled against the plant, less those now")
    meaning = "What each doubt would add to each year's reported emissions"
    return Doubting(
        table=TableSpec(doubts_name(regime), meaning, (*columns, price)),
        description="What lowers the reported emissions although the data contradict it or cannot support it, and "
        "the tonnes that each such doubt puts at stake. It changes no figure.",
        doubts=regime.reporting.doubts,
        stake=pricing.reported_emissions(regime.reporting),
        steps_for=steps_for,
    )


def _priced_doubts(doubting: Doubting, given: StepInputs[PlantConfig]) -> pd.DataFrame:
    """Raises each doubt as a warning or an info, and gives a row for each year that it bears on."""
    given = replace(given, plant=changed(given.plant, **dict.fromkeys(_UNREAD_KEYS)))
    doubts = []
    for doubt in doubting.doubts(given):
        if doubt.changes or doubting.stake.is_earned:
            doubts.append(doubt)
        else:
            # What has no price cannot be shown to be negligible.
            given.trace.flag(doubt.kind, doubt.message, doubt.hours)
    if not doubts:
        return doubting.table.of_rows([])

    # The step that makes the years comes after this one, so the pricer calculates them too.
    so_far = Calculated(given.plant, given.regulations, given.tables, given.trace.upstream)
    pricer = Pricer(doubting.stake, partial(pricing.recalculated, so_far, doubting.steps_for))
    assert pricer.now is not None
    priced = []
    for doubt in doubts:
        by_year = pricer.price(doubt).by_year if doubt.changes else _credits_of_hours(given, doubt, pricer.now)
        priced.append((doubt, by_year, max(sum(by_year.values()), 0)))
    priced.sort(key=lambda item: -item[2])

    warnings = number_of_warnings([by_year for _, by_year, _ in priced], pricer.now)
    rows = []
    for place, (doubt, by_year, at_stake_tco2e) in enumerate(priced):
        kind = doubt.kind if place < warnings else replace(doubt.kind, severity="info")
        given.trace.flag(kind, doubt.message, doubt.hours, at_stake_tco2e)
        finding = {"code": kind.code, "message": given.trace.findings[-1].message, "severity": kind.severity}
        rows += [finding | {"year": year, "tco2e": tco2e} for year, tco2e in by_year.items()]
    return doubting.table.of_rows(rows)


def _credits_of_hours(given: StepInputs[PlantConfig], doubt: Doubt, credits: ByYear) -> ByYear:
    """What the doubt's hours earn. Hours outside the ledger bear on a baseline, and so on all credits."""
    ledger = given.tables[tables.LEDGER]
    hours = inside([doubt.hours], ledger) if isinstance(doubt.hours, Span) else doubt.hours
    in_ledger = hours.reindex(ledger.index, fill_value=False)
    if in_ledger.sum() < hours.sum():
        return credits
    rows = ledger[in_ledger]
    earned = (rows.baseline_tco2e - rows.project_tco2e).groupby(rows.year).sum().to_dict()
    return {year: min(round(earned[year]), credits[year]) for year in credits if year in earned}


def number_of_warnings(largest_first: Sequence[ByYear], credits: ByYear) -> int:
    """The largest doubts are warnings, until the rest together are a negligible share of their years' credits."""
    for count in range(len(largest_first)):
        rest = [by_year for by_year in largest_first[count:] if sum(by_year.values()) > 0]
        at_stake = sum(sum(by_year.values()) for by_year in rest)
        years = {year for by_year in rest for year in by_year}
        if not rest or at_stake < NEGLIGIBLE_SHARE.value() * sum(credits.get(year, 0) for year in years):
            return count
    return len(largest_first)
