"""ACM0019's keys of plant.yaml, and its applicability conditions."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from n2o_pipeline.core.clock import Span
from n2o_pipeline.methodologies.acm0019.catalogue import OPTIONS
from n2o_pipeline.methodologies.crediting import eligibility
from n2o_pipeline.methodologies.crediting.catalogue import LONGEST_RENEWABLE_PERIOD
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.part import Condition
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.values import Amount, NotNegative, Spanned, one_of
from n2o_pipeline.plant.yaml_file import KeyProblem, ListRule

CASE_1_METHODOLOGIES = ("AM0028", "AM0034")


class FuelUse(Spanned):
    """Unless its quantity is 0, it needs `carbon_t_per_unit`, or both `ncv_gj_per_unit` and `co2_t_per_gj`."""

    quantity: Amount
    carbon_t_per_unit: NotNegative | None = None
    ncv_gj_per_unit: NotNegative | None = None
    co2_t_per_gj: NotNegative | None = None

    @property
    def factors(self) -> dict[str, float]:
        """The quantity and what it is multiplied by, by their keys."""
        return {key: value for key, value in self if isinstance(value, float)}

    @model_validator(mode="after")
    def _check_one_method(self) -> Self:
        methods = ({"carbon_t_per_unit"}, {"ncv_gj_per_unit", "co2_t_per_gj"})
        given = self.factors.keys() - {"quantity"}
        if (given or self.quantity) and given not in methods:
            raise ValueError("give either `carbon_t_per_unit`, or both `ncv_gj_per_unit` and `co2_t_per_gj`")
        return self


def _option_or_table(value: Any) -> Any:
    return one_of(value, OPTIONS) if isinstance(value, str) else value


class ACM0019Period(CreditingPeriod):
    LISTS: ClassVar[dict[str, ListRule]] = {
        "monitoring_periods": ListRule(spans="in sequence"),
        "fuel_use": ListRule(spans="may overlap"),
    }

    methodology: Literal["ACM0019"]
    abatement: Literal["secondary", "tertiary"]
    case: Annotated[int, Field(ge=1, le=2)]
    """1 after a first period under AM0028 or AM0034, and otherwise 2."""
    existing_factors: Annotated[dict[int, NotNegative] | str, BeforeValidator(_option_or_table)] | None = None
    """Needed in case 1: `option_1`, `option_2` or `{year: kg/t}`."""
    historical_factor_kg_per_t: NotNegative | None = None
    """In case 1, a ceiling on those factors."""
    monitoring_periods: tuple[Spanned, ...] = ()
    """By default, calendar years."""
    fuel_use: tuple[FuelUse, ...] = ()

    @property
    def earlier_capacity_key(self) -> str | None:
        """Data table 4."""
        return "first_period_capacity_t_per_year" if self.case == 1 else None

    def unmet_needs(self, plant: CreditedPlant) -> Iterator[KeyProblem]:
        if isinstance(self.existing_factors, str) and plant.burner_pressure_kpa is None:
            yield KeyProblem(("existing_factors",), "this option needs the plant's `burner_pressure_kpa`")

    def joined_with(self, later: Self) -> Self:
        joined = super().joined_with(later)
        # No list means calendar years, which cannot be added to a list.
        if not self.monitoring_periods or not later.monitoring_periods:
            joined = joined.model_copy(update={"monitoring_periods": ()})
        if isinstance(self.existing_factors, dict) and isinstance(later.existing_factors, dict):
            joined = joined.model_copy(update={"existing_factors": later.existing_factors | self.existing_factors})
        return joined

    @model_validator(mode="after")
    def _check_case(self) -> Self:
        if self.case == 1 and self.existing_factors is None:
            raise ValueError("case 1 needs `existing_factors`: option_1, option_2 or a table of year and kg/t")
        for key in ("existing_factors", "historical_factor_kg_per_t"):
            if self.case == 2 and getattr(self, key) is not None:
                raise KeyProblem((key,), "this key is only for case 1")
        return self


def conditions(plant: CreditedPlant, period: ACM0019Period) -> Iterator[Condition]:
    """Paragraphs 4 and 18."""
    yield eligibility.UNREGULATED
    yield eligibility.NEVER_ABATED
    is_case_1 = period.case == 1
    is_shown_by_periods = plant.periods_in_order[0].methodology in CASE_1_METHODOLOGIES
    yield Condition(
        "first_period_methodology",
        "Case 1 is for a first crediting period under AM0028 or AM0034, and case 2 for any other",
        lambda name: (name in CASE_1_METHODOLOGIES) == is_case_1,
        optional=not is_case_1 or is_shown_by_periods,
    )


def check_case(given: StepInputs[CreditedPlant], period: ACM0019Period) -> None:
    """Paragraphs 18 and 19."""
    plant = given.plant
    span = period.span(plant.clock)
    longest_years = LONGEST_RENEWABLE_PERIOD.count
    if period.case == 1 and span.end > plant.clock.years_later(span.start, longest_years):
        message = (
            f"The crediting period from {period.start} is longer than {longest_years} years. "
            "Case 1 is for a renewed period, which may not be (ACM0019 paragraph 18)."
        )
        given.trace.block(eligibility.ELIGIBLE, message, span)
    first = plant.periods_in_order[0].methodology
    if period.case == 2 and first in CASE_1_METHODOLOGIES:
        message = (
            f"The crediting period from {period.start} has `case: 2`, but the plant's first period was under {first}, "
            "so it must use case 1 (ACM0019 paragraphs 18 and 19)."
        )
        given.trace.block(eligibility.ELIGIBLE, message, span)


def before_catalyst(plant: CreditedPlant) -> list[Span]:
    """The parts of its crediting periods that lie before `catalyst_installed`."""
    installed = plant.eligibility.catalyst_installed
    if installed is None:
        return []
    spans = [period.span(plant.clock) for period in plant.periods(ACM0019Period)]
    return [span & Span(span.start, plant.clock.start(installed)) for span in spans]
