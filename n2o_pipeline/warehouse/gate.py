"""The Great Expectations suites that a plant's results must pass to be published."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from n2o_pipeline.core.findings import finding_kinds
from n2o_pipeline.core.hashing import code_version, hash_of
from n2o_pipeline.core.trace import intervals_of
from n2o_pipeline.hourly.local_time import delivered
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.results import Check, StepResult
from n2o_pipeline.pipeline.steps import ANNUAL, HOURLY, LEDGER
from n2o_pipeline.warehouse.data_docs import page_of

GATE = "publication_gate"
FINDINGS = finding_kinds(__package__)
TOLERANCE_T = 0.001
HIGHEST_BASELINE_KG_PER_T = 30
"""Well above the 19 kg/t that the IPCC's 2006 Guidelines give as the top of the range for old plants."""

SUITES: dict[str, dict[str, tuple[float | None, float | None]]] = {
    "reconciliation": {
        "production_gap_t": (-TOLERANCE_T, TOLERANCE_T),
        "baseline_gap_tco2e": (-TOLERANCE_T, TOLERANCE_T),
        "project_gap_tco2e": (-TOLERANCE_T, TOLERANCE_T),
        "reductions_gap_tco2e": (-TOLERANCE_T, TOLERANCE_T),
        "credits_above_reductions_tco2e": (None, 0),
    },
    "completeness": {"hours_missing_from_ledger": (0, 0)},
    "plausible_factors": {"baseline_kg_per_t": (0, HIGHEST_BASELINE_KG_PER_T), "capacity_factor": (0, 1)},
}
"""Each suite's columns of the yearly table, with their bounds."""


def yearly_table(plant: PlantConfig, hourly: pd.DataFrame, ledger: pd.DataFrame, annual: pd.DataFrame) -> pd.DataFrame:
    """Sets the annual figures against the ledger, and the ledger against the calendar."""
    clock, keys = plant.clock, ["crediting_period", "year"]
    spans = {period.name: period.span(clock) & delivered(hourly) for period in plant.periods_in_order}
    due = [
        (name, year, clock.hours_in(span & clock.year(year)))
        for name, span in spans.items()
        for year in clock.years(span)
    ]
    hours = pd.DataFrame([row for row in due if row[2]], columns=[*keys, "hours"]).set_index(keys).hours
    groups, years = ledger.groupby(keys), annual.set_index(keys)
    sums = groups[["production_t", "baseline_tco2e", "project_tco2e", "baseline_t_n2o"]].sum()
    available_tco2e = (years.reductions_tco2e - years.deficit_brought_forward_tco2e).clip(lower=0)
    columns = {
        "production_gap_t": years.production_t - sums.production_t,
        "baseline_gap_tco2e": years.baseline_tco2e - sums.baseline_tco2e,
        "project_gap_tco2e": years.project_tco2e - sums.project_tco2e,
        "reductions_gap_tco2e": years.reductions_tco2e
        - years.capacity_factor * (sums.baseline_tco2e - sums.project_tco2e),
        "credits_above_reductions_tco2e": years.credits - available_tco2e,
        "hours_missing_from_ledger": hours - groups.size(),
        "baseline_kg_per_t": (1000 * sums.baseline_t_n2o / sums.production_t).where(sums.baseline_t_n2o != 0, 0.0),
        "capacity_factor": years.capacity_factor,
    }
    return pd.DataFrame(columns).astype(float).reset_index()


def _validations(table: pd.DataFrame) -> dict[str, Any]:
    import great_expectations as gx
    from great_expectations import expectations
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    asset = gx.get_context(project_config=config, mode="ephemeral").data_sources.add_pandas("results")
    batch = asset.read_dataframe(table, asset_name="years")
    validations = {}
    for name, bounds in SUITES.items():
        suite = gx.ExpectationSuite(name=name)
        for column, (low, high) in bounds.items():
            suite.add_expectation(expectations.ExpectColumnValuesToNotBeNull(column=column))
            suite.add_expectation(
                expectations.ExpectColumnValuesToBeBetween(column=column, min_value=low, max_value=high)
            )
        validations[name] = batch.validate(suite)
    return validations


def judged(plant: PlantConfig, table: pd.DataFrame) -> StepResult:
    findings, checks, pages = [], [], []
    for name, validation in _validations(table).items():
        problems = []
        for failed in (result for result in validation.results if not result.success):
            column = failed.expectation_config.kwargs["column"]
            for row in failed.result.get("partial_unexpected_index_list") or table.index:
                year = int(table.year[row])
                problems.append(f"The suite {name} fails for {year}: {column} is {table[column][row]:.6g}.")
                findings.append(FINDINGS[GATE].finding(problems[-1], intervals_of(plant.clock.year(year))))
        checks.append(Check(name, not problems, " ".join(problems) or f"Within bounds: {', '.join(SUITES[name])}."))
        pages.append({"suite": name, "passed": not problems, "html": page_of(validation)})
    return StepResult(GATE, {"data_docs": pd.DataFrame(pages)}, {}, findings, checks)


def gate_version() -> str:
    return code_version("warehouse")


def gate(calculation: Calculation, results: Mapping[str, StepResult]) -> StepResult:
    if ANNUAL not in results:
        no_pages = pd.DataFrame({"suite": [], "passed": [], "html": []})
        result = StepResult(GATE, {"data_docs": no_pages}, fingerprint=hash_of(GATE, gate_version()))
        if calculation.cache:
            calculation.cache.put(result, gate_version())
        return result
    upstream = {name: results[name].version for name in (HOURLY, LEDGER, ANNUAL)}
    fingerprint, memory = hash_of(GATE, gate_version(), upstream), calculation.cache
    if memory and (recalled := memory.get(fingerprint)):
        return recalled
    plant = calculation.inputs.plant
    tables = results[HOURLY].tables[HOURLY], results[LEDGER].tables[LEDGER], results[ANNUAL].tables["annual_results"]
    result = judged(plant, yearly_table(plant, *tables))
    result.fingerprint, result.upstream_versions = fingerprint, upstream
    result.version = hash_of([vars(check) for check in result.checks])
    if memory:
        memory.put(result, gate_version())
    return result
