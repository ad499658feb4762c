"""Gathers a plant's declarations, and calculates the plant again with each alternative."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NotRequired, TypedDict

import pandas as pd

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.figures import Value, number_text
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import Methodology
from n2o_pipeline.methodologies.declarations import Alternative, Declaration
from n2o_pipeline.methodologies.doubt import Change
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.pipeline.doubts import NOT_FOR_CREDITS, StepsFor, credits_by_year
from n2o_pipeline.pipeline.emission_doubts import emissions_by_year
from n2o_pipeline.pipeline.inputs import PlantInputs
from n2o_pipeline.pipeline.pricing import Calculated, recalculated, tables_made
from n2o_pipeline.pipeline.raw_extracts import RAW_STEP, FileInputs
from n2o_pipeline.pipeline.steps import ELIGIBILITY, steps_for_credits, steps_for_emissions
from n2o_pipeline.review import campaigns, events, instruments, site, sources, values
from n2o_pipeline.review.feeds import feeds_of


class DeclarationJson(TypedDict):
    key: str
    value: Value
    against: str
    tco2e: int
    blocks: bool
    regime: NotRequired[str]
    """Only where `tco2e` is of reported emissions."""


@dataclass(frozen=True)
class Price:
    settings: dict[str, Value]
    against: str
    tco2e: int
    """The credits now less those with the alternative, or the emissions with it less those now."""
    blocks: bool

    @property
    def keys_by_text(self) -> dict[str, list[str]]:
        """The settings as they are shown: keys with one value share a line."""
        keys: dict[str, list[str]] = {}
        for key, value in self.settings.items():
            text = "not given" if value is None else number_text(value)
            keys.setdefault(text, []).append(key)
        return keys

    def as_json(self) -> list[DeclarationJson]:
        """A row for each key, so that a program finds a key by its path."""
        return [
            {"key": key, "value": value, "against": self.against, "tco2e": self.tco2e, "blocks": self.blocks}
            for key, value in self.settings.items()
        ]


def all_credits(calculated: Calculated) -> int:
    return int(sum(credits_by_year(calculated).values()))


def prices_of(inputs: PlantInputs, now: Calculated, credits_of: Callable[[Calculated], int]) -> list[Price]:
    """In credits."""
    return _Pricing(inputs, now, credits_of, steps_for_credits).prices(declarations_of(inputs, now))


def emission_prices_of(inputs: PlantInputs, now: Calculated, regime: Methodology) -> list[Price]:
    """A tonne that is not reported is worth as much to the plant as a credit, so emissions count as negative ones."""
    part = regime.reporting
    assert part

    def negative_tco2e(calculated: Calculated) -> int:
        return -int(sum(emissions_by_year(part, calculated).values()))

    pricing = _Pricing(inputs, now, negative_tco2e, partial(steps_for_emissions, regime))
    return pricing.prices(emission_declarations_of(now, regime))


def emission_declarations_of(now: Calculated, regime: Methodology) -> Iterator[Declaration]:
    part = regime.reporting
    assert part
    given = now.as_step_inputs()
    measurement = part.measurement(now.plant)
    feeds = feeds_of(given, measurement)

    yield from _methodology_declarations(regime, given)
    yield site.capacity_of_reporting_plant(given)
    yield from events.declared_events(given, after_a_shutdown=(partial(part.unabated_in_new_gaps, given),))
    yield from instruments.declarations(given, measurement)
    yield from sources.declarations(given, feeds)
    yield from values.declarations(given, feeds)


def declarations_of(inputs: PlantInputs, now: Calculated) -> Iterator[Declaration]:
    given = now.as_step_inputs()
    methodologies = [methodology for methodology in installed.methodologies_of(now.plant) if methodology.crediting]
    parts = installed.crediting_parts(methodologies)
    measurement = installed.measurement_for(methodologies)
    feeds = feeds_of(given, measurement)

    yield from site.declarations(given, parts, inputs.all_regulations.regulations)
    for methodology in methodologies:
        yield from _methodology_declarations(methodology, given)
    if any(part.ranges for part in parts.values()):
        yield from campaigns.declarations(given)
    yield from events.declarations(given, parts, measurement)
    yield from instruments.declarations(given, measurement)
    yield from sources.declarations(given, feeds)
    yield from values.declarations(given, feeds)


def _methodology_declarations(methodology: Methodology, given: StepInputs[Any]) -> Iterator[Declaration]:
    module_name = f"{methodology.package}.scenarios.declarations"
    if find_spec(module_name):
        yield from import_module(module_name).declarations(given)


class _Pricing:
    def __init__(
        self, inputs: PlantInputs, now: Calculated, credits_of: Callable[[Calculated], int], steps_for: StepsFor
    ) -> None:
        self.steps_for = steps_for
        self.inputs = inputs
        self.now = now
        self.credits_of = credits_of
        self.credits_now = credits_of(now)
        # Several declarations may share an alternative. A configuration cannot be hashed, so this is a list.
        self._known: list[tuple[Alternative, int | None]] = []

    def prices(self, declarations: Iterable[Declaration]) -> list[Price]:
        """Largest first."""
        return sorted(map(self.price, declarations), key=lambda price: (-price.tco2e, not price.blocks))

    def price(self, declaration: Declaration) -> Price:
        prices = [self._price_against(declaration, alternative) for alternative in declaration.alternatives]
        if all(price.tco2e <= 0 for price in prices):
            prices += [self._price_against(declaration, alternative) for alternative in declaration.opposites]
        return max(prices, key=lambda price: price.tco2e)

    def _price_against(self, declaration: Declaration, alternative: Alternative) -> Price:
        credits_then = self._credits_with(alternative)
        return Price(
            settings=dict(declaration.settings),
            against=alternative.text,
            tco2e=abs(self.credits_now) if credits_then is None else self.credits_now - credits_then,
            blocks=credits_then is None,
        )

    def _credits_with(self, alternative: Alternative) -> int | None:
        """None if the plant is then blocked."""
        unworded = replace(alternative, text="")
        for known, credits in self._known:
            if known == unworded:
                return credits
        then = self._calculated_with(alternative)
        credits = self.credits_of(then) if then else None
        self._known.append((unworded, credits))
        return credits

    def _calculated_with(self, alternative: Alternative) -> Calculated | None:
        if alternative.change is None:
            return None
        try:
            change = self._with_files_read_again(alternative.change)
        except InputError:
            return None
        skipped = NOT_FOR_CREDITS if alternative.tests_eligibility else (*NOT_FOR_CREDITS, ELIGIBILITY)
        return recalculated(self.now, change, self.steps_for, skipped)

    def _with_files_read_again(self, change: Change) -> Change:
        """Only if the change is to how they are read. What they then give replaces the raw tables."""
        plant = change.plant
        if plant is None or all(getattr(plant, key) == getattr(self.now.plant, key) for key in RAW_STEP.keys):
            return change
        files = FileInputs(plant, (), {}, Trace(), files_by_source=self.inputs.files_by_source, cache=self.inputs.cache)
        tables = tables_made(RAW_STEP, files)
        return replace(change, edits={name: partial(_instead, table) for name, table in tables.items()})


def _instead(new_table: pd.DataFrame, _old_table: pd.DataFrame) -> pd.DataFrame:
    return new_table
