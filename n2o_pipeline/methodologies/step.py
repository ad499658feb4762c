"""A step of the calculation. Assets, `verify`, what-if and the Python API all run the same steps."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import pandas as pd

from n2o_pipeline.core.findings import FindingKind
from n2o_pipeline.core.tables import TableSpec
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.plant.regulations import Regulation, on_n2o

PlantKind = TypeVar("PlantKind", covariant=True)

RAW = "raw_ams_extracts"
TESTS = "instrument_tests"
QUALITY = "measurement_quality"


@dataclass(frozen=True)
class StepInputs(Generic[PlantKind]):
    """All that a step may read."""

    plant: PlantKind
    """It has only the keys that the step declares."""
    regulations: tuple[Regulation, ...]
    """Those of the plant's jurisdiction."""
    tables: Mapping[str, pd.DataFrame]
    """Those of the step's upstream steps."""
    trace: Trace

    @property
    def hourly(self) -> pd.DataFrame:
        return self.tables[HOURLY]

    @property
    def n2o_regulations(self) -> tuple[Regulation, ...]:
        return on_n2o(self.regulations)

    def table(self, spec: TableSpec) -> pd.DataFrame:
        return self.tables[spec.name]


def no_warnings(_given: StepInputs[Any]) -> None:
    """For a step that has nothing to warn of."""


@dataclass(frozen=True, kw_only=True)
class Step:
    name: str
    description: str
    run: Callable[[StepInputs[Any]], pd.DataFrame | Sequence[pd.DataFrame]]
    """Gives a table for each of `makes`."""
    makes: tuple[TableSpec, ...]
    upstream: tuple[str, ...]
    keys: tuple[str, ...]
    """The keys of plant.yaml that it reads, besides the time zone."""
    warn: Callable[[StepInputs[Any]], None] = no_warnings
    """Raises findings that change no figure. It runs afterwards, and also gets the step's own tables."""
    blocking_checks: tuple[FindingKind, ...] = ()
    """The blocking findings that it can raise."""
    warning_checks: tuple[FindingKind, ...] = ()
    """The warnings that have a check of their own."""
    partitioned_by: Literal["month", "year"] | None = None
    reads_regulations: bool = False
    code_version: str = ""
    """The pipeline fills it in."""
