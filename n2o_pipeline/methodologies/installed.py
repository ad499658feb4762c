"""The registry's methodologies, and what follows from all of them together."""

import operator
from collections.abc import Iterator
from functools import cache, reduce
from importlib import import_module
from typing import Annotated, Any, Self

from pydantic import Field, create_model, model_validator

from n2o_pipeline.core.parameters import Ruling
from n2o_pipeline.core.tables import Column
from n2o_pipeline.hourly import catalogue as hourly_catalogue
from n2o_pipeline.hourly.policy import Measurement, shared_measurement
from n2o_pipeline.methodologies.base import Methodology, PlantConfig
from n2o_pipeline.methodologies.crediting import catalogue as crediting_catalogue
from n2o_pipeline.methodologies.crediting.part import Crediting
from n2o_pipeline.methodologies.registry import FOLDERS
from n2o_pipeline.methodologies.reporting.part import Reporting
from n2o_pipeline.plant.yaml_file import KeyProblem

_LOADED: list[Methodology] = [import_module(f"{__package__}.{folder}").METHODOLOGY for folder in FOLDERS]
METHODOLOGIES = {methodology.name: methodology for methodology in _LOADED}

_NOTHING_TO_CALCULATE = "the key 'crediting_periods' is missing. Give at least one, or one of `emission_reports`"


def methodologies_of(plant: PlantConfig) -> list[Methodology]:
    """In the registry's order."""
    return [methodology for name, methodology in METHODOLOGIES.items() if name in plant.methodologies]


def crediting_parts(methodologies: list[Methodology]) -> dict[str, Crediting]:
    return {methodology.name: methodology.crediting for methodology in methodologies if methodology.crediting}


def reporting_parts(methodologies: list[Methodology]) -> dict[str, Reporting]:
    return {methodology.name: methodology.reporting for methodology in methodologies if methodology.reporting}


def reporting_parts_of(plant: PlantConfig) -> dict[str, Reporting]:
    return reporting_parts(methodologies_of(plant))


def measurement_for(methodologies: list[Methodology]) -> Measurement:
    """That of the validated hourly table. A regime that only reports emissions measures in a table of its own."""
    policies = {methodology.name: methodology.measurement for methodology in methodologies if methodology.crediting}
    known = [methodology.measurement for methodology in _LOADED if methodology.crediting]
    return shared_measurement(policies, known)


def year_columns() -> tuple[Column, ...]:
    """What any methodology adds to a year's results. Every plant's table has them all, as SQL has one table."""
    return tuple(column for part in crediting_parts(_LOADED).values() for column in part.annual.columns)


def all_rulings() -> dict[str, Ruling]:
    rulings = hourly_catalogue.RULINGS | crediting_catalogue.RULINGS
    for methodology in _LOADED:
        rulings |= methodology.rulings
    return rulings


class _WholeFile(PlantConfig):
    @model_validator(mode="after")
    def _check_purpose(self) -> Self:
        if not self.methodologies:
            raise KeyProblem((), _NOTHING_TO_CALCULATE)
        for index, report in enumerate(self.emission_reports):
            if report.regime not in METHODOLOGIES or not METHODOLOGIES[report.regime].reporting:
                raise KeyProblem(("emission_reports", index, "regime"), f"there is no regime {report.regime!r}")
        return self

    @classmethod
    def further_problems(cls, data: dict[str, Any]) -> Iterator[KeyProblem]:
        yield from super().further_problems(data)
        if not data.get("crediting_periods") and not data.get("emission_reports"):
            yield KeyProblem((), _NOTHING_TO_CALCULATE)


def _list_of(models: list[Any], discriminator: str) -> Any:
    """The type of a list whose items are told apart by one key."""
    item: Any = Annotated[reduce(operator.or_, models), Field(discriminator=discriminator)]
    return tuple[item, ...]


@cache
def plant_model() -> type[PlantConfig]:
    """The model of a whole plant.yaml, with the keys of every methodology."""
    periods = [methodology.crediting.period for methodology in _LOADED if methodology.crediting]
    reports = [methodology.reporting.report for methodology in _LOADED if methodology.reporting]
    fields: dict[str, Any] = {"crediting_periods": (_list_of(periods, "methodology"), ())}
    if reports:
        fields["emission_reports"] = (_list_of(reports, "regime"), ())
    added_keys = [methodology.plant_keys for methodology in _LOADED if methodology.plant_keys]
    bases: Any = (_WholeFile, *added_keys)
    return create_model("Plant", __base__=bases, __doc__="One production line.", **fields)
