"""The steps that price a plant's doubts, and decide which of them are warnings."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from n2o_pipeline.core import progress
from n2o_pipeline.core.tables import TableSpec
from n2o_pipeline.core.trace import finding_of
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import Methodology, PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue import NEGLIGIBLE_SHARE, tables
from n2o_pipeline.methodologies.crediting.scenarios.doubts import also_reported, doubts_of
from n2o_pipeline.methodologies.scenario import Doubt, changed
from n2o_pipeline.methodologies.step import Step, StepInputs
from n2o_pipeline.pipeline import pricing
from n2o_pipeline.pipeline.doubt_prices import DoubtPricer, PricedDoubt
from n2o_pipeline.pipeline.pricing import ByYear, Stake, StepsFor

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
        doubts=partial(_credit_doubts, methodologies),
        stake=pricing.EARNED_CREDITS,
        steps_for=steps_for,
    )


def _credit_doubts(methodologies: list[Methodology], given: StepInputs[PlantConfig]) -> Iterator[Doubt]:
    yield from doubts_of(installed.crediting_parts(methodologies), installed.measurement_for(methodologies), given)
    for report in given.plant.emission_reports:
        yield from also_reported(given, report.regime, report.span(given.plant.clock))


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
            given.trace.flag(doubt.kind, doubt.message, doubt.hours, doubt.subject)
    if not doubts:
        return doubting.table.of_rows([])

    pricer = DoubtPricer(given, doubting.stake, doubting.steps_for)
    wholes, count = _ranked(map(pricer.price, progress.counted("Pricing finding", doubts)), pricer.now)
    parts = []
    for place, whole in enumerate(wholes):
        parts += pricer.incidents(whole, is_negligible=place >= count)
    priced, warnings = _ranked(parts, pricer.now)
    rows = []
    for place, part in enumerate(priced):
        doubt = part.doubt
        finding = replace(
            finding_of(doubt.kind, doubt.message, doubt.hours, doubt.subject),
            severity="warning" if place < warnings else "info",
            tco2e_at_stake=float(part.tco2e),
            of_emissions=not doubting.stake.is_earned,
            months=part.months,
        )
        if finding.intervals:
            given.trace.findings.append(finding)
            row = {"code": finding.code, "message": finding.message, "severity": finding.severity}
            rows += [row | {"year": year, "tco2e": tco2e} for year, tco2e in part.by_year.items()]
    return doubting.table.of_rows(rows)


def _ranked(doubts: Iterable[PricedDoubt], credits: ByYear) -> tuple[list[PricedDoubt], int]:
    """The largest first, and how many of them are warnings."""
    ranked = sorted(doubts, key=lambda item: (item.doubt.is_note, -item.tco2e))
    return ranked, number_of_warnings([item.by_year for item in ranked if not item.doubt.is_note], credits)


def number_of_warnings(largest_first: Sequence[ByYear], credits: ByYear) -> int:
    """The largest doubts are warnings, until the rest together are a negligible share of their years' credits."""
    for count in range(len(largest_first)):
        rest = [by_year for by_year in largest_first[count:] if sum(by_year.values()) > 0]
        at_stake = sum(sum(by_year.values()) for by_year in rest)
        years = {year for by_year in rest for year in by_year}
        if not rest or at_stake < NEGLIGIBLE_SHARE.value() * sum(credits.get(year, 0) for year in years):
            return count
    return len(largest_first)
