"""What a methodology supplies if it earns credits. `PlantModel` and `PeriodModel` are its own models of plant.yaml."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.tables import Column
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod, RangeSource
from n2o_pipeline.methodologies.scenario import Change, Declaration, Doubt
from n2o_pipeline.methodologies.step import StepInputs

if TYPE_CHECKING:
    from n2o_pipeline.methodologies.crediting.workbook.context import CreditSheets, Formulas

PlantModel = TypeVar("PlantModel", bound=CreditedPlant, contravariant=True)
PeriodModel = TypeVar("PeriodModel", bound=CreditingPeriod)


@dataclass(frozen=True)
class Condition:
    """An applicability condition that rests on a declaration."""

    key: str
    """Under `eligibility` in plant.yaml."""
    text: str
    holds: Callable[[Any], bool]
    optional: bool = False


@dataclass(frozen=True, kw_only=True)
class Applicability(Generic[PlantModel, PeriodModel]):
    conditions: Callable[[PlantModel, PeriodModel], Iterable[Condition]]
    """For a plant and one of its periods."""
    check_dates: Callable[[StepInputs[PlantModel], PeriodModel], None]
    """Blocks the plant where a period's dates break the text."""
    reassessed_after_nox_regulation: bool


@dataclass(frozen=True, kw_only=True)
class RangeRule(Generic[PlantModel]):
    """How permitted operating ranges are set."""

    clause: str
    percentiles: Callable[[PlantModel, str], Mapping[str, float]]
    """For a plant and a parameter, the percentiles of history that are its `min` and `max`."""
    sources: Callable[[str], Sequence[RangeSource]]
    """The documents that may give a parameter's range, the preferred one first."""
    needs_normal_length: bool


@dataclass(frozen=True)
class Rule:
    """What the ledger did with an hour."""

    name: str
    reason: str
    earns: bool = False


@dataclass(frozen=True)
class Cause:
    """A deduction, as a step of the lost credits."""

    name: str
    label: str
    position: int
    remedy: str = ""
    """What a site can do about it, if anything."""


@dataclass(frozen=True)
class Term:
    """A figure that a year's baseline or project emissions are the sum of. A remark is cited, but adds nothing."""

    role: Literal["baseline", "project", "fuel", "remark"]
    figure: Figure


@dataclass(frozen=True, kw_only=True)
class PeriodLedger:
    """What a methodology makes of one crediting period."""

    rows: pd.DataFrame
    """The table of its `LedgerRows`, with a row for each delivered hour of the period."""
    terms: Sequence[Term]
    credited: Span
    draws_on: Sequence[Span]
    """The campaigns or monitoring periods whose end a year must wait for."""
    year_values: Mapping[int, Mapping[str, float]] = field(default_factory=dict)
    """By year, the values of `AnnualRule.columns`."""


@dataclass(frozen=True, kw_only=True)
class AnnualRule:
    baseline_clause: str
    project_clause: str
    reductions_clause: str
    scaled_to_capacity: bool
    """Whether production beyond the design capacity scales the year's reductions down."""
    emissions_follow_production: bool
    """Whether less production means a smaller baseline. If not, a lower figure could only raise the capacity factor."""
    capacity_rulings: tuple[str, ...] = ()
    columns: tuple[Column, ...] = ()
    """Counts that it adds to a year's results. The store needs a migration for a new one."""


@dataclass(frozen=True, kw_only=True)
class GapRule(Generic[PlantModel]):
    """Which hours lack a value that the methodology needs, and what it means that nothing was destroyed in them."""

    needs: Callable[[StepInputs[PlantModel]], Mapping[str, pd.Series]]
    """By column of the hourly table, the hours in which it is needed."""
    worst_case: Callable[[StepInputs[PlantModel], pd.Series], Change]
    """Settles the given hours against the plant."""


@dataclass(frozen=True)
class Covering:
    """Running hours that no campaign or monitoring period holds, and configurations under which one does."""

    hours: pd.Series
    plants: Sequence[CreditedPlant]


@dataclass(frozen=True, kw_only=True)
class Crediting(Generic[PlantModel, PeriodModel]):
    period: type[PeriodModel]
    keys: tuple[str, ...]
    """The keys of plant.yaml that it adds, and that the shared steps must hand to it."""
    applicability: Applicability[PlantModel, PeriodModel]
    ranges: RangeRule[PlantModel] | None
    ledger: Callable[[StepInputs[PlantModel], PeriodModel, pd.DataFrame], PeriodLedger]
    """For a period and its delivered hours."""
    rules: tuple[Rule, ...]
    """Those that its ledger applies, besides `not_operating`."""
    annual: AnnualRule
    losses: Callable[[StepInputs[PlantModel], PeriodModel, pd.DataFrame], pd.DataFrame]
    """For a period and its rows of the ledger, what each cause costs in each hour, in t N2O.

    The column `no_deductions` has the hour's reductions without any of them, worked out apart from the losses.
    """
    causes: tuple[Cause, ...]
    gaps: GapRule[PlantModel]
    with_capacity_used: Callable[[StepInputs[PlantModel], pd.Series], Change]
    """The edits by which so many tonnes in each hour use up design capacity, and earn nothing."""
    covering: Callable[[PlantModel, pd.DataFrame], Covering | None]
    """For a plant and its hourly table. It is None if every running hour of the methodology's periods is covered."""
    doubts: Callable[[StepInputs[PlantModel]], Iterable[Doubt]]
    """Those that are its own."""
    declarations: Callable[[StepInputs[PlantModel]], Iterable[Declaration]]
    """Those that are its own."""
    formulas: Callable[["CreditSheets[PlantModel]"], "Formulas[PeriodModel]"]
