"""What a methodology must supply. No legal choice has a default, so forgetting one is a type error."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.core.findings import FindingKind, finding_kinds
from n2o_pipeline.core.packaged import packaged_text
from n2o_pipeline.core.parameters import Parameter, Ruling, parameters_in, rulings_in
from n2o_pipeline.core.tables import TableSpec, records
from n2o_pipeline.hourly.policy import MeasurementPolicy
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.part import Crediting
from n2o_pipeline.methodologies.reporting.part import EmissionReport, Reporting
from n2o_pipeline.methodologies.step import Step, StepInputs
from n2o_pipeline.plant.yaml_file import ListRule

Tables = Mapping[str, pd.DataFrame]


class PlantConfig(CreditedPlant):
    """A whole plant.yaml. The model that is really used also has each methodology's keys."""

    LISTS: ClassVar[dict[str, ListRule]] = {"emission_reports": ListRule(spans="in sequence")}

    emission_reports: tuple[EmissionReport, ...] = ()

    @property
    def methodologies(self) -> set[str]:
        credited = {period.methodology for period in self.crediting_periods}
        return credited | {report.regime for report in self.emission_reports}

    def regimes_during(self, span: Span) -> list[str]:
        return sorted({report.regime for report in self.emission_reports if report.span(self.clock) & span})


@dataclass(frozen=True)
class ResultField:
    """A field of a plant's JSON result."""

    name: str
    schema: dict[str, Any]
    value: Callable[[Tables], Any]


def rows_field(name: str, spec: TableSpec) -> ResultField:
    """A field that lists a table's rows."""
    return ResultField(name, {"type": "array", "items": spec.row_schema()}, lambda tables: records(tables[spec.name]))


@dataclass(frozen=True)
class HourEquation:
    """How a column of the ledger, or of a regime's hours, comes about under some rules. It is only displayed.

    Its text is arithmetic on channels, on the symbols of the campaign's figures, and on the names in reports/hour.py.
    """

    column: str
    text: str
    rules: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class HourLimit:
    """The comparison that puts an hour under a rule. It is only displayed, and its texts are as in HourEquation."""

    rule: str
    name: str
    unit: str
    table: str
    column: str
    value_texts: tuple[str, ...]
    limit_texts: tuple[str, ...]
    """The first whose figures the hour has."""


@dataclass(frozen=True, kw_only=True)
class ReportPart:
    tables: tuple[TableSpec, ...]
    """Those that the report shows whole."""
    subjects: Callable[[PlantConfig], Mapping[str, Sequence[str]]]
    """By each name that `n2o explain --campaign` takes, the scopes of its figures."""
    charted: tuple[Quantity, ...] = ()
    """The figures whose hours colour the chart of each concentration."""
    against_ranges: tuple[Quantity, ...] = ()
    """The figures whose hours are shown against the permitted ranges."""
    hour_equations: tuple[HourEquation, ...] = ()
    hour_limits: tuple[HourLimit, ...] = ()
    substitute: str = "a substitute"
    baseline_substitute: str = "none, so the hour is left out"
    """These two say what stands in for a missing value, in a counted hour and in one that measures the baseline."""


@dataclass(frozen=True)
class Correction:
    """A rule that gives other figures than it used to. `n2o verify` names those made after an archive's release."""

    rule: str
    bears_on: Callable[[StepInputs[Any]], bool]
    """It gets the whole configuration, and all of today's tables."""
    release: str
    """The first that has the corrected rule, as in "0.2.0"."""


@dataclass(frozen=True, kw_only=True)
class Text:
    """What a monitoring report says of the methodology's text."""

    title: str
    version: str
    """The one that the product follows, and whether it is a draft."""
    leakage: str


@dataclass(frozen=True, kw_only=True)
class Methodology:
    name: str
    text: Text
    package: str
    """Its folder. Its `catalogue` holds parameters.yaml, rulings.yaml, findings.yaml and draft.yaml."""
    plant_keys: type[CreditedPlant] | None
    """A model with the keys that it adds at the top of plant.yaml."""
    measurement: MeasurementPolicy
    steps: tuple[Step, ...]
    """Its own, upstream first. The last step of a regime that reports emissions makes its years."""
    results: tuple[ResultField, ...]
    report: ReportPart
    crediting: Crediting[Any, Any] | None
    reporting: Reporting[Any] | None
    corrections: tuple[Correction, ...] = ()

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return parameters_in(self._catalogue)

    @cached_property
    def rulings(self) -> dict[str, Ruling]:
        return rulings_in(self._catalogue)

    @cached_property
    def findings(self) -> dict[str, FindingKind]:
        return finding_kinds(self._catalogue)

    @property
    def draft(self) -> str:
        """Its part of the plant.yaml that `n2o init` writes."""
        return packaged_text(self._catalogue, "draft.yaml")

    @property
    def _catalogue(self) -> str:
        return f"{self.package}.catalogue"
