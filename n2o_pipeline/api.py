"""The public Python interface. Everything else in the package may change between releases."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.errors import InputError, UserError
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.methodologies.reporting.tables import ANY_REGIME
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.pipeline.outcome import Row, outcome_of
from n2o_pipeline.pipeline.results import tables_of
from n2o_pipeline.pipeline.steps import HOURLY, LEDGER
from n2o_pipeline.plant.folder import InputFolder
from n2o_pipeline.plant.yaml_file import did_you_mean

if TYPE_CHECKING:
    from dagster import Definitions

__all__ = ["BlockedError", "Results", "UserError", "calculate", "dagster_definitions", "load"]


class BlockedError(UserError):
    """The plant earns nothing until its blocking findings are put right."""

    exit_code = 1

    def __init__(self, plant: str, findings: list[FindingJson]) -> None:
        super().__init__(plant, findings[0]["message"], findings[0]["remedy"])
        self.findings = findings


@dataclass(frozen=True)
class Results:
    """One plant's tables. Hourly ones are indexed by the hour's start, in the plant's time zone."""

    plant: str
    version: int | None
    """None if the results are not stored."""
    findings: list[FindingJson] = field(repr=False)
    _tables: Mapping[str, pd.DataFrame] = field(repr=False)
    _clock: Clock = field(repr=False)
    _emissions: list[Row] = field(repr=False, default_factory=list)

    @property
    def table_names(self) -> list[str]:
        return sorted(set(self._tables) - {"data_docs"})

    def table(self, name: str) -> pd.DataFrame:
        """A copy of any table in `table_names`."""
        if name not in self.table_names:
            remedy = f"{did_you_mean(name, self.table_names)}Its tables are {', '.join(self.table_names)}."
            raise InputError(self.plant, f"there is no table {name!r}", remedy)
        table = self._tables[name].copy()
        return table.tz_convert(self._clock.zone) if isinstance(table.index, pd.DatetimeIndex) else table

    @property
    def hourly(self) -> pd.DataFrame:
        """Calibrated values, operating state and production of each delivered hour."""
        return self.table(HOURLY)

    @property
    def ledger(self) -> pd.DataFrame:
        """Emissions and the rule applied, for each hour inside a crediting period."""
        return self.table(LEDGER)

    @property
    def years(self) -> pd.DataFrame:
        """Reductions and credits of each crediting period and calendar year."""
        return self.table("annual_results")

    @property
    def emissions(self) -> pd.DataFrame:
        """The reported N2O of each emission report and calendar year. It has no rows if the plant has no reports."""
        return ANY_REGIME.years.of_rows(self._emissions)


def calculate(inputs: Path | str, plant: str) -> Results:
    """Calculates from an input folder. It stores nothing, and does not pass the publication gate."""
    InputFolder(Path(inputs)).plant_ids((plant,))
    calculation = Calculation(load_inputs(Path(inputs), plant), is_kept=False)
    results = calculation.results()
    clock = calculation.inputs.plant.clock
    outcome = outcome_of(results, calculation.inputs)
    if outcome["status"] != "ok":
        raise BlockedError(plant, outcome["findings"])
    return Results(plant, None, outcome["findings"], tables_of(results.values()), clock, outcome.get("emissions", []))


def load(plant: str, home: Path | str | None = None, version: int | None = None) -> Results:
    """Opens what `n2o run` published; by default the latest version."""
    from n2o_pipeline.store.home import Home
    from n2o_pipeline.store.store import Store

    found = Store(Home.at(home)).publication(plant, version)
    outcome = found.outcome
    return Results(plant, found.version, outcome["findings"], found.tables, found.clock, outcome.get("emissions", []))


def dagster_definitions(inputs: Path | str, home: Path | str | None = None) -> "Definitions":
    """The assets, checks, schedules and sensor, for `Definitions.merge`. They use your executor and instance."""
    from n2o_pipeline.operations.workspace import Workspace
    from n2o_pipeline.orchestration.assembly import definitions_of
    from n2o_pipeline.store.home import Home

    return definitions_of(Workspace(Path(inputs).resolve(), Home.at(home)), with_executor=False)
