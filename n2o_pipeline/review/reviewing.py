"""Gathers a plant's declarations and prices them, as its input folder has it now or as a stored version had it."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NotRequired, TypedDict

from n2o_pipeline.core import progress
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.figures import Value, number_text
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.hourly.wording import sentence_start
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.part_of_year import credits_of_span
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.reporting.part import Reporting
from n2o_pipeline.methodologies.scenario import Change, Declaration, instead
from n2o_pipeline.pipeline import pricing
from n2o_pipeline.pipeline.calculation import Calculation, InMemoryCache
from n2o_pipeline.pipeline.inputs import PlantInputs
from n2o_pipeline.pipeline.outcome import outcome_of
from n2o_pipeline.pipeline.pricing import ByYear, Calculated, Pricer, Stake, StepsFor, totals_by_year
from n2o_pipeline.pipeline.raw_extracts import RAW_STEP, FileInputs
from n2o_pipeline.pipeline.results import StepResult, figures_of, tables_of
from n2o_pipeline.pipeline.steps import steps_for_credits, steps_for_emissions
from n2o_pipeline.plant.citing import rows_behind
from n2o_pipeline.review import campaigns, events, instruments, regulations, site, sources, values
from n2o_pipeline.review.feeds import feeds_of


class DeclarationJson(TypedDict):
    key: str
    value: Value
    against: str
    tco2e: int
    blocks: bool
    declared: str
    """In a site's words."""
    document: str
    on_checklist: bool
    origin: NotRequired[str]
    """Only where the key's records were read from a log: the row, or for several records the log."""
    regime: NotRequired[str]
    """Only where `tco2e` is of reported emissions."""


@dataclass(frozen=True)
class PricedDeclaration:
    settings: dict[str, Value]
    against: str
    tco2e: int
    blocks: bool
    claim: str
    document: str
    origins: dict[str, str] = field(default_factory=dict)
    """By key, where its records were read from a log."""

    @property
    def keys_by_text(self) -> dict[str, list[str]]:
        """The settings as they are shown: keys with one value share a line."""
        keys: dict[str, list[str]] = {}
        for key, value in self.settings.items():
            text = "not given" if value is None else number_text(value)
            if key in self.origins:
                text += f" ({self.origins[key]})"
            keys.setdefault(text, []).append(key)
        return keys

    def as_json(self) -> list[DeclarationJson]:
        """A row for each key, so that a program finds a key by its path."""
        rows: list[DeclarationJson] = [
            {
                "key": key,
                "value": value,
                "against": self.against,
                "tco2e": self.tco2e,
                "blocks": self.blocks,
                "declared": self.claim,
                "document": sentence_start(self.document),
                "on_checklist": self.document in documents.CHECKLIST,
            }
            for key, value in self.settings.items()
        ]
        for row in rows:
            if row["key"] in self.origins:
                row["origin"] = self.origins[row["key"]]
        return rows


@dataclass(frozen=True)
class RegimeReview:
    """What one regime's reported emissions depend on, over all years."""

    name: str
    co2e_t: int
    prices: list[PricedDeclaration]


@dataclass(frozen=True)
class Review:
    is_blocked: bool
    credits: int
    findings: list[FindingJson]
    prices: list[PricedDeclaration]
    """In credits."""
    regimes: tuple[RegimeReview, ...] = ()

    def findings_of(self, severity: str) -> list[FindingJson]:
        return [finding for finding in self.findings if finding["severity"] == severity]


def review_of(
    inputs: PlantInputs,
    known: Collection[StepResult] = (),
    span: Span | None = None,
    only: Sequence[Declaration] = (),
    with_checklist_prices: bool = True,
) -> Review:
    """With a span, only its credits count. With `only`, no other declaration is priced.

    Of `known`, only results of today's code are used, so that nothing but the change differs in a price.
    """

    def priced(now: Calculated, pricer: Pricer, declarations: Iterable[Declaration]) -> list[PricedDeclaration]:
        return _largest_first(now, pricer, declarations if with_checklist_prices else map(_as_shown, declarations))

    with TemporaryDirectory(prefix="n2o-review-") as folder:
        # A change to how one source is read then parses only that source's files again.
        inputs = replace(inputs, cache=ReadCache(Path(folder)))
        if known:
            calculation = Calculation(inputs, InMemoryCache(known))
        else:
            calculation = Calculation(inputs, is_kept=False, is_for_prices=True)
        results = calculation.results()
        outcome = outcome_of(results, inputs)
        if outcome["status"] == "blocked":
            return Review(is_blocked=True, credits=0, findings=outcome["findings"], prices=[])
        now = Calculated(inputs.plant, inputs.regulations, tables_of(results.values()), figures_of(results.values()))

        regimes = []
        for regime in installed.methodologies_of(inputs.plant):
            if regime.reporting:
                stake = pricing.reported_emissions(regime.reporting)
                pricer = pricer_of(inputs, now, stake, partial(steps_for_emissions, regime))
                prices = priced(now, pricer, only or emission_declarations_of(now, regime.reporting))
                regimes.append(RegimeReview(regime.name, sum(stake.by_year(now).values()), prices))

        credits = 0
        prices = []
        if inputs.plant.crediting_periods:
            stake = pricing.EARNED_CREDITS if span is None else Stake(partial(_credits_in, span), is_earned=True)
            credits = sum(stake.by_year(now).values())
            pricer = pricer_of(inputs, now, stake, steps_for_credits)
            prices = priced(now, pricer, only or declarations_of(inputs, now))
        return Review(False, credits, outcome["findings"], prices, tuple(regimes))


def _as_shown(declaration: Declaration) -> Declaration:
    """The checklist shows no prices, so nothing need be calculated for its items."""
    if declaration.document not in documents.CHECKLIST:
        return declaration
    return replace(declaration, changes=[Change()], opposites=())


def _credits_in(span: Span, calculated: Calculated) -> ByYear:
    return totals_by_year(credits_of_span(calculated.tables, calculated.figures, span).vintages, "credits")


def _largest_first(now: Calculated, pricer: Pricer, declarations: Iterable[Declaration]) -> list[PricedDeclaration]:
    rows = []
    for declaration in progress.counted("Pricing declaration", list(declarations)):
        price = pricer.price(declaration)
        settings = dict(declaration.settings)
        origins = {key: found for key in settings if (found := rows_behind(now.plant, key, by_position=True))}
        rows.append(
            PricedDeclaration(
                settings, price.change.name, price.tco2e, price.blocks, declaration.claim, declaration.document, origins
            )
        )
    return sorted(rows, key=lambda row: (-row.tco2e, not row.blocks))


def pricer_of(inputs: PlantInputs, now: Calculated, stake: Stake, steps_for: StepsFor) -> Pricer:
    def calculate(change: Change) -> Calculated | None:
        try:
            change = _with_files_read_again(inputs, change)
        except InputError:
            return None
        return pricing.recalculated(now, steps_for, change)

    return Pricer(stake, calculate)


def _with_files_read_again(inputs: PlantInputs, change: Change) -> Change:
    """Only if the change is to how they are read. What they then give replaces the raw tables."""
    plant = change.plant
    if plant is None or all(getattr(plant, key) == getattr(inputs.plant, key) for key in RAW_STEP.keys):
        return change
    files = FileInputs(plant, (), {}, Trace(), files_by_source=inputs.files_by_source, cache=inputs.cache)
    return replace(change, edits={name: instead(table) for name, table in pricing.tables_made(RAW_STEP, files).items()})


def declarations_of(inputs: PlantInputs, now: Calculated) -> Iterator[Declaration]:
    given = now.as_step_inputs()
    methodologies = [methodology for methodology in installed.methodologies_of(now.plant) if methodology.crediting]
    parts = installed.crediting_parts(methodologies)
    measurement = installed.measurement_for(methodologies)
    feeds = feeds_of(given, measurement)

    yield from site.declarations(given, parts)
    yield from regulations.declarations(given, inputs.all_regulations.regulations)
    for part in parts.values():
        yield from part.declarations(given)
    if any(part.ranges for part in parts.values()):
        yield from campaigns.declarations(given)
    yield from events.declarations(given, parts, measurement)
    yield from instruments.declarations(given, measurement)
    yield from sources.declarations(given, feeds)
    yield from values.declarations(given, feeds)


def emission_declarations_of(now: Calculated, part: Reporting) -> Iterator[Declaration]:
    given = now.as_step_inputs()
    measurement = part.measurement(now.plant)
    feeds = feeds_of(given, measurement)

    yield from part.declarations(given)
    yield site.capacity_of_reporting_plant(given)
    yield from events.declared_events(given, after_a_shutdown=(partial(part.unabated_in_new_gaps, given),))
    yield from instruments.declarations(given, measurement)
    yield from sources.declarations(given, feeds)
    yield from values.declarations(given, feeds)
