"""The public Python interface. Everything else in the package may change between releases."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from n2o_pipeline import __version__
from n2o_pipeline.core import limits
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

    from n2o_pipeline.store.store import Store

__all__ = [
    "BlockedError",
    "Results",
    "UserError",
    "__version__",
    "calculate",
    "dagster_definitions",
    "explain",
    "load",
    "summary",
    "verify",
]


class BlockedError(UserError):
    """The plant earns nothing until its blocking `findings` are put right."""

    exit_code = 1

    def __init__(self, plant: str, findings: list[FindingJson]) -> None:
        super().__init__(plant, findings[0]["message"], findings[0]["remedy"])
        self.findings = findings


@dataclass(frozen=True)
class Results:
    """One plant's tables. Hourly ones are indexed by the hour's start, in the plant's time zone."""

    plant: str
    """Its id."""
    version: int | None
    """None if the results are not stored."""
    findings: list[FindingJson] = field(repr=False)
    """As in the JSON of `n2o run`."""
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
    """Calculates from an input folder. It stores nothing, and skips the checks that come before publishing."""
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
    found = _store_at(home).publication(plant, version)
    outcome = found.outcome
    return Results(plant, found.version, outcome["findings"], found.tables, found.clock, outcome.get("emissions", []))


def explain(
    plant: str,
    year: int | None = None,
    *,
    campaign: str | None = None,
    hour: str | None = None,
    first_day: date | str | None = None,
    last_day: date | str | None = None,
    depth: int | None = None,
    home: Path | str | None = None,
    version: int | None = None,
) -> dict[str, Any]:
    """The tree that `n2o explain --json` prints, for a year, a campaign, an hour or a run of days."""
    from n2o_pipeline.evidence.period import period_of
    from n2o_pipeline.reports.explain import Explanation

    has_days = bool(first_day or last_day)
    starts = [start for start in (campaign, hour, has_days) if start]
    if len(starts) > 1 or (has_days and year is not None) or (not starts and year is None):
        remedy = "Give a year, or one of campaign, hour and first_day with last_day."
        raise InputError(plant, "it is not clear what to explain", remedy)

    publication = _store_at(home).publication(plant, version)
    explanation = Explanation(publication, 1 if hour and depth is None else depth)
    if hour:
        return _as_printed(explanation.of_hour(hour))
    if campaign:
        return _as_printed(explanation.of_campaign(campaign, year))
    if year is not None:
        return _as_printed(explanation.of_year(year))
    return _as_printed(explanation.of_period(period_of(publication, _day(first_day), _day(last_day))))


def summary(
    plant_or_project: str,
    month: str | None = None,
    *,
    first_day: date | str | None = None,
    last_day: date | str | None = None,
    home: Path | str | None = None,
) -> dict[str, Any]:
    """What `n2o summary --json` prints, for a month such as "2025-06" or a run of days; by default the latest month."""
    from n2o_pipeline.operations.summaries import chosen_days, summaries_of

    days = chosen_days(_day(month, written="%Y-%m"), _day(first_day), _day(last_day))
    return _as_printed(summaries_of(_store_at(home), plant_or_project, days).as_json())


def verify(
    evidence: Path | str, public_key: Path | str | None = None, signature: Path | str | None = None
) -> dict[str, Any]:
    """What `n2o verify --json` prints. The archive verifies only if the list `differences` is empty."""
    from n2o_pipeline.evidence import verify as verifying

    if signature and not public_key:
        raise InputError(str(signature), "a signature cannot be checked by itself", "Give the signer's public_key too.")
    key_file = Path(public_key) if public_key else None
    signature_file = Path(signature) if signature else None
    return _as_printed(asdict(verifying.verify(Path(evidence), key_file, signature_file)))


def dagster_definitions(inputs: Path | str, home: Path | str | None = None) -> "Definitions":
    """The assets, checks, schedules and sensor, for `Definitions.merge`. They use your executor and instance."""
    from n2o_pipeline.operations.workspace import Workspace
    from n2o_pipeline.orchestration.assembly import definitions_of
    from n2o_pipeline.store.home import Home

    return definitions_of(Workspace(Path(inputs).resolve(), Home.at(home)), with_executor=False)


def _store_at(home: Path | str | None) -> "Store":
    from n2o_pipeline.store.home import Home
    from n2o_pipeline.store.store import Store

    return Store(Home.at(home))


def _day(given: date | str | None, written: str = "%Y-%m-%d") -> date | None:
    if given is None:
        return None
    text = given.strftime(written) if isinstance(given, date) else given
    remedy = f"Write it like {date(2025, 6, 30):{written}}, in the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}."
    try:
        day = datetime.strptime(text, written).date()
    except ValueError:
        raise InputError(repr(text), "it cannot be read as a date", remedy) from None
    if not limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR:
        raise InputError(repr(text), "its year is out of range", remedy)
    return day


def _as_printed(result: dict[str, Any]) -> dict[str, Any]:
    """Only JSON's types, so that a program gets the same from the command and from the function."""
    return json.loads(json.dumps(result, default=str))
