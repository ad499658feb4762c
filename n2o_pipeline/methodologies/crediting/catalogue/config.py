"""The keys of plant.yaml that credit methodologies share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Span
from n2o_pipeline.methodologies.crediting.catalogue import GWP
from n2o_pipeline.plant.consistency import list_rules
from n2o_pipeline.plant.instruments import Instrument
from n2o_pipeline.plant.model import SizedPlant
from n2o_pipeline.plant.values import Amount, Moment, Positive, Spanned, Text, one_of
from n2o_pipeline.plant.yaml_file import KeyProblem, ListRule, Section

ParameterName = Annotated[str, AfterValidator(lambda name: one_of(name, channels.OPERATING_PARAMETERS))]
RangeSource = Literal["operating_manual", "catalyst_maker", "literature"]


@dataclass(frozen=True)
class Capacity:
    key: str
    """The one of plant.yaml that gives it."""
    t_per_year: float


class CreditingPeriod(Spanned):
    """An item of `crediting_periods`. Each methodology's model adds its own keys."""

    methodology: str
    gwp: Positive | None = None
    """Overrides the GWP of N2O."""

    @property
    def name(self) -> str:
        return str(self.start)

    def gwp_in(self, year: int) -> float:
        return self.gwp or GWP.value(year)

    @property
    def earlier_capacity_key(self) -> str | None:
        """The key of `eligibility` with an earlier capacity, if the methodology credits no more than that."""
        return None

    @property
    def longest_qal2_years(self) -> int | None:
        """If the methodology sets a limit."""
        return None

    def capacity(self, plant: "CreditedPlant") -> Capacity:
        """What production is held against. A plant that was enlarged keeps its earlier capacity."""
        key = self.earlier_capacity_key
        earlier_t = getattr(plant.eligibility, key) if key else None
        if earlier_t is not None and earlier_t < plant.design_capacity_t_per_year:
            return Capacity(f"eligibility.{key}", earlier_t)
        return Capacity("design_capacity_t_per_year", plant.design_capacity_t_per_year)

    def unmet_needs(self, plant: "CreditedPlant") -> Iterator[KeyProblem]:
        """What the rest of plant.yaml lacks for this period. A problem's path starts at the period."""
        yield from ()

    def joined_with(self, later: Self) -> Self:
        """One period with these settings that runs on to the end of a later one, and has the lists of both."""
        update: dict[str, Any] = {"end": later.end}
        for key in list_rules(type(self)):
            update[key] = tuple(dict.fromkeys([*getattr(self, key), *getattr(later, key)]))
        return self.model_copy(update=update)


PeriodKind = TypeVar("PeriodKind", bound=CreditingPeriod)


class Eligibility(Section):
    """The applicability conditions. A broken one blocks the plant, and an undeclared one raises a warning."""

    production_started: Moment | None = None
    """AM0034 and AM0051 need it to be by 2005-12-31."""
    capacity_2005_t_per_year: Amount | None = None
    """AM0034 and AM0051 need it above 0, and credit no more than it."""
    first_period_capacity_t_per_year: Annotated[Amount, Field(gt=0)] | None = None
    """Optional. Under ACM0019 case 1, only production up to it takes the existing factor."""
    earlier_abatement: Literal["none", "removed", "in_place"] | None = None
    """Must be `none`. AM0034 also allows `removed`."""
    nscr: bool | None = None
    """A non-selective catalytic reduction unit. AM0034 and AM0051 need `false`."""
    regulation_at_start: bool | None = None
    """Must be `false`."""
    catalyst_installed: Moment | None = None
    """Under AM0034, not before the first baseline campaign ends. Under ACM0019 it is optional, and abatement is off
    before it."""
    first_period_methodology: Literal["AM0028", "AM0034", "AM0051", "ACM0019"] | None = None
    """ACM0019 case 1 needs AM0028 or AM0034, unless the first listed period is under AM0034. Case 2 allows neither."""


class Range(Section):
    min: float | None = None
    max: float

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min is not None and self.min > self.max:
            raise KeyProblem(("max",), "`max` must not be below `min`")
        return self


class DocumentedRange(Range):
    """A permitted range, in the channel's own unit, for a parameter that history lacks."""

    parameter: ParameterName
    source: RangeSource
    reference: Text

    @property
    def key(self) -> str:
        return f"permitted_ranges[{self.parameter}, {self.source}]"

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.parameter in (channels.TEMPERATURE, channels.PRESSURE):
            if self.source == "catalyst_maker":
                raise KeyProblem(("source",), "this range comes from the operating_manual or from literature")
            if self.min is None:
                raise ValueError("temperature and pressure need a `min` too")
        return self


class CreditedPlant(SizedPlant):
    LISTS: ClassVar[dict[str, ListRule]] = {
        "crediting_periods": ListRule(spans="in sequence"),
        "permitted_ranges": ListRule(unique="{parameter} from the {source}"),
    }

    crediting_periods: tuple[CreditingPeriod, ...] = ()
    eligibility: Eligibility = Eligibility()
    permitted_ranges: tuple[DocumentedRange, ...] = ()
    design_specification: dict[ParameterName, Range] = Field(default_factory=dict)
    """The design's `min` and `max` for each operating parameter. A permitted range beyond them blocks the plant."""
    normal_campaign_t: Annotated[Amount, Field(gt=0)] | None = None
    """CL_normal, if no historical campaign has production."""

    @property
    def periods_in_order(self) -> list[CreditingPeriod]:
        return sorted(self.crediting_periods, key=lambda period: self.clock.start(period.start))

    def periods(self, kind: type[PeriodKind]) -> list[PeriodKind]:
        return [period for period in self.periods_in_order if isinstance(period, kind)]

    def qal2_years(self, instrument: Instrument) -> int:
        limits = [period.longest_qal2_years for period in self.crediting_periods]
        return min([instrument.qal2_years, *filter(None, limits)])

    def regimes_during(self, span: Span) -> list[str]:
        """Those under which the plant reports its emissions at that time."""
        return []

    def with_period(self, period: CreditingPeriod, **keys: Any) -> Self:
        """A copy in which one crediting period has other values."""
        changed = period.model_copy(update=keys)
        periods = tuple(changed if other == period else other for other in self.crediting_periods)
        return self.model_copy(update={"crediting_periods": periods})

    @model_validator(mode="after")
    def _check_needs_of_periods(self) -> Self:
        for index, period in enumerate(self.crediting_periods):
            for problem in period.unmet_needs(self):
                raise KeyProblem(("crediting_periods", index, *problem.path), str(problem))
        return self


def missing_history(plant: CreditedPlant, period: CreditingPeriod) -> Iterator[KeyProblem]:
    """For a methodology with permitted ranges, which come from history or from documents."""
    if not plant.campaigns_as("historical") and not plant.permitted_ranges:
        yield KeyProblem((), f"{period.methodology} needs a campaign with `role: historical`")
