"""The keys of an emission report under the EU ETS, and the channels that it then reads."""

from typing import Annotated, Literal

from pydantic import Field

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Span
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.reporting.part import EmissionReport
from n2o_pipeline.plant.values import Amount


class ETSReport(EmissionReport):
    """A report under the EU ETS, from 2021 on. Reports may overlap crediting periods, but not each other."""

    regime: Literal["EU_ETS"]
    flow: Literal["air_balance", "measured"]
    """`air_balance` needs `primary_air_nm3_h`, `secondary_air_nm3_h` and `stack_o2_pct`. `measured` takes the tail gas
    flow, with the authority's approval."""
    seal_air_nm3_h: Amount = 0.0
    """Added to the air balance."""
    unabated_mg_nm3: Annotated[Amount, Field(gt=0)] | None = None
    """The concentration for a gap that has too few valid hours to go by."""

    @property
    def key(self) -> str:
        return f"emission_reports[{self.name}]"


def reports_of(plant: PlantConfig) -> list[ETSReport]:
    """In time order."""
    reports = [report for report in plant.emission_reports if isinstance(report, ETSReport)]
    return sorted(reports, key=lambda report: plant.clock.start(report.start))


def reported_spans(plant: PlantConfig) -> list[Span]:
    return [report.span(plant.clock) for report in reports_of(plant)]


def with_report(plant: PlantConfig, report: ETSReport, **keys: object) -> PlantConfig:
    """A copy in which one report has other values."""
    changed = report.model_copy(update=keys)
    reports = tuple(changed if other == report else other for other in plant.emission_reports)
    return plant.model_copy(update={"emission_reports": reports})


def is_wet(plant: PlantConfig) -> bool:
    """The hourly table has the tail gas flow on the concentration's basis, so this holds for both."""
    return plant.tail_gas.concentration_basis == "wet"


def channels_of(plant: PlantConfig, report: ETSReport) -> tuple[str, ...]:
    """Those that must all be valid for an hour to need no substitute."""
    names = [channels.N2O]
    if report.flow == "air_balance":
        names += channels.AIR_BALANCE
    else:
        names.append(channels.STACK_FLOW)
    if is_wet(plant):
        names.append(channels.MOISTURE)
    return tuple(names)
