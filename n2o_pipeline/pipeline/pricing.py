"""The one pricer of scenarios: it calculates a plant again with each change, to learn what the change is worth."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import pandas as pd

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.tables import records
from n2o_pipeline.core.trace import Blocked, Trace
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue.tables import ANNUAL_RESULTS, DEDUCTIONS
from n2o_pipeline.methodologies.crediting.eligibility import ELIGIBILITY
from n2o_pipeline.methodologies.crediting.steps import DOUBTS
from n2o_pipeline.methodologies.reporting.part import Reporting
from n2o_pipeline.methodologies.scenario import Change, Scenario
from n2o_pipeline.methodologies.step import QUALITY, RAW, Step, StepInputs
from n2o_pipeline.plant.regulations import Regulation

ByYear = dict[int, int]
StepsFor = Callable[[PlantConfig], Mapping[str, Step]]

_NEVER_RUN = (RAW, QUALITY, DEDUCTIONS, DOUBTS)
"""A priced calculation reads no file, and the others only explain or warn."""


@dataclass(frozen=True)
class Calculated:
    """A plant's inputs, with the tables and figures that they give."""

    plant: PlantConfig
    regulations: tuple[Regulation, ...]
    tables: Mapping[str, pd.DataFrame]
    figures: Mapping[str, Figure]

    def as_step_inputs(self) -> StepInputs[Any]:
        return StepInputs(self.plant, self.regulations, self.tables, Trace(upstream=self.figures))


@dataclass(frozen=True)
class Stake:
    """What a price is counted in, in tCO2e."""

    by_year: Callable[[Calculated], ByYear]
    is_earned: bool
    """A plant gains by more credits, but by fewer reported emissions."""


def totals_by_year(rows: Iterable[Mapping[str, Any]], column: str) -> ByYear:
    """A year has a row for each crediting period or emission report that it lies in."""
    totals: ByYear = {}
    for row in rows:
        totals[row["year"]] = totals.get(row["year"], 0) + row[column]
    return totals


def _totals(table_names: Sequence[str], column: str, calculated: Calculated) -> ByYear:
    tables = [calculated.tables[name] for name in table_names if name in calculated.tables]
    return totals_by_year((row for table in tables for row in records(table)), column)


EARNED_CREDITS = Stake(partial(_totals, [ANNUAL_RESULTS], "credits"), is_earned=True)


def reported_emissions(*regimes: Reporting) -> Stake:
    return Stake(partial(_totals, [regime.tables.years.name for regime in regimes], "co2e_t"), is_earned=False)


@dataclass(frozen=True)
class Price:
    """What a change costs the plant."""

    change: Change
    stake: Stake
    now: ByYear | None
    then: ByYear | None
    """Either is None if the plant is blocked."""

    @property
    def blocks(self) -> bool:
        return self.then is None

    @property
    def by_year(self) -> ByYear:
        """The credits lost, or the emissions added. If the change blocks the plant, all that it has is at stake."""
        now = self.now or {}
        then = self.then or {}
        sign = 1 if self.stake.is_earned or self.blocks else -1
        costs = {year: sign * (now.get(year, 0) - then.get(year, 0)) for year in sorted({*now, *then})}
        return {year: tco2e for year, tco2e in costs.items() if tco2e}

    @property
    def tco2e(self) -> int:
        return int(sum(self.by_year.values()))


class Pricer:
    def __init__(self, stake: Stake, calculate: Callable[[Change], Calculated | None]) -> None:
        """`calculate` gives the plant with a change, or None if it is then blocked."""
        self.stake = stake
        self._calculate = calculate
        # Several scenarios may share a change. A configuration cannot be hashed, so this is a list.
        self._known: list[tuple[Change, ByYear | None]] = []
        self.now = self._by_year(Change())

    def price(self, scenario: Scenario) -> Price:
        """That of the change which is worst for the plant."""
        prices = [self._price_of(change) for change in scenario.changes]
        if all(price.tco2e <= 0 for price in prices):
            prices += [self._price_of(change) for change in scenario.opposites]
        return max(prices, key=lambda price: price.tco2e)

    def _price_of(self, change: Change) -> Price:
        return Price(change, self.stake, self.now, self._by_year(change))

    def _by_year(self, change: Change) -> ByYear | None:
        for known, by_year in self._known:
            if known == change:
                return by_year
        calculated = None if change.blocks else self._calculate(change)
        by_year = self.stake.by_year(calculated) if calculated else None
        self._known.append((change, by_year))
        return by_year


def tables_made(step: Step, given: StepInputs[Any]) -> dict[str, pd.DataFrame]:
    made = step.run(given)
    frames = [made] if isinstance(made, pd.DataFrame) else made
    return {spec.name: frame for spec, frame in zip(step.makes, frames, strict=True)}


def recalculated(now: Calculated, steps_for: StepsFor, change: Change) -> Calculated | None:
    """Runs only the steps that the change reaches, and those that have not run yet. It is None if one blocks.

    No file is read, and no contract is checked or warning raised, since nothing of this is published.
    """
    skipped = _NEVER_RUN if change.tests_eligibility else (*_NEVER_RUN, ELIGIBILITY)
    changes = [change]
    try:
        then = _with_last_change(now, changes, steps_for, skipped)
        for further_change in change.further:
            changes.append(further_change(then.as_step_inputs()))
            then = _with_last_change(then, changes, steps_for, skipped)
    except (Blocked, InputError):
        return None
    return then


def _with_last_change(
    now: Calculated, changes: Sequence[Change], steps_for: StepsFor, skipped: Sequence[str]
) -> Calculated:
    """`now` has all the changes but the last."""
    last = changes[-1]
    plant = cast(PlantConfig, last.plant or now.plant)
    regulations = now.regulations if last.regulations is None else last.regulations
    changed_keys = {key for key in type(plant).model_fields if getattr(plant, key) != getattr(now.plant, key)}
    tables: ChainMap[str, pd.DataFrame] = ChainMap({}, cast(Any, now.tables))
    trace = Trace(upstream=now.figures, detailed=False)
    changed_steps: set[str] = set()
    for name, step in steps_for(plant).items():
        is_reached = (
            changed_keys.intersection(step.keys)
            or changed_steps.intersection(step.upstream)
            or (step.reads_regulations and regulations != now.regulations)
            or any(spec.name not in tables for spec in step.makes)
        )
        if is_reached and name not in skipped:
            tables.update(tables_made(step, StepInputs(plant, regulations, tables, trace)))
            changed_steps.add(name)
        # A table that is made anew has lost the edits of earlier changes too.
        for change in changes if name in changed_steps else [last]:
            for spec in step.makes:
                if spec.name in change.edits:
                    tables[spec.name] = change.edits[spec.name](tables[spec.name])
                    changed_steps.add(name)
    return Calculated(plant, regulations, tables, ChainMap(trace.figures, cast(Any, now.figures)))
