"""Runs the Great Expectations suites: those that a plant's results must pass, and those on its delivered data."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from n2o_pipeline import releases
from n2o_pipeline.core.findings import finding_kinds
from n2o_pipeline.core.hashing import code_version, hash_of
from n2o_pipeline.core.tables import records
from n2o_pipeline.core.trace import Trace, intervals_of
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue.tables import ANNUAL_RESULTS
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.results import Check, StepResult, tables_of
from n2o_pipeline.pipeline.steps import ANNUAL, HOURLY, LEDGER, RAW
from n2o_pipeline.warehouse.suites import (
    EMISSION_SUITES,
    MONTHLY_SUITES,
    SUITES,
    Expected,
    emissions_table,
    monthly_table,
    yearly_table,
)

GATE = "publication_gate"
FINDINGS = finding_kinds(__package__)
OBSERVED = "data_docs"
"""The gate's one table, from which the Data Docs are written: each observed value, and whether it was expected."""
_OBSERVED_TYPES = {"suite": "str", "column": "str", "when": "str", "value": "float64", "passed": "bool"}
_MOST_MONTHS_NAMED = 6


def _unexpected_rows(observed: pd.DataFrame) -> set[int]:
    """Those whose value is not between their `low` and `high`.

    An expectation costs far more than its rows do, so two of them take the values of all suites at once.
    """
    import great_expectations as gx
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )
    from great_expectations.expectations import ExpectColumnPairValuesAToBeGreaterThanB as ExpectGreater

    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    source = gx.get_context(project_config=config, mode="ephemeral").data_sources.add_pandas("plant")
    batch = source.read_dataframe(observed, asset_name="observed")
    expectations: list[Any] = [
        ExpectGreater(column_A="value", column_B="low", or_equal=True),
        ExpectGreater(column_A="high", column_B="value", or_equal=True),
    ]
    suite = gx.ExpectationSuite(GATE, expectations)

    # Naming the rows doubles the cost, so they are asked for only after a failure.
    if batch.validate(suite, result_format="BOOLEAN_ONLY").success:
        return set()
    validation: Any = batch.validate(suite, result_format="COMPLETE")
    rows: set[int] = set()
    for item in validation.results:
        if not item.success:
            # An expectation that could not be evaluated names no row, and fails them all.
            rows.update(item.result.get("unexpected_index_list") or observed.index)
    return rows or set(observed.index)


def _observed_values(table: pd.DataFrame, suites: Mapping[str, Mapping[str, Expected]]) -> pd.DataFrame:
    rows = []
    for suite, columns in suites.items():
        for column, expected in columns.items():
            low = -math.inf if expected.low is None else expected.low
            high = math.inf if expected.high is None else expected.high
            for when, value in zip(table.when.tolist(), table[column].tolist(), strict=True):
                if not math.isnan(value):
                    rows.append((suite, column, when, value, low, high))
    observed = pd.DataFrame(rows, columns=["suite", "column", "when", "value", "low", "high"])
    unexpected = _unexpected_rows(observed) if rows else set()
    observed["passed"] = ~observed.index.isin(unexpected)
    return observed[list(_OBSERVED_TYPES)].astype(_OBSERVED_TYPES)


def _failures(observed: pd.DataFrame, suite: str) -> list[dict[str, Any]]:
    if observed.passed.all():
        return []
    return records(observed[(observed.suite == suite) & ~observed.passed])


def judged(
    plant: PlantConfig,
    yearly: pd.DataFrame | None,
    monthly: pd.DataFrame | None = None,
    emissions: pd.DataFrame | None = None,
) -> StepResult:
    """A plant with no crediting period has no yearly table, and one with no emission report none of emissions."""
    parts = []
    blocking_suites: dict[str, dict[str, Expected]] = {}
    for years, suites in ((yearly, SUITES), (emissions, EMISSION_SUITES)):
        if years is not None:
            # A missing value is passed over. A year may have none, so there it is put out of bounds.
            parts.append(years.fillna(math.inf).assign(when=years.year.astype(str)))
            blocking_suites |= suites
    all_suites = blocking_suites
    if monthly is not None:
        parts.append(monthly.assign(when=monthly.index))
        all_suites = blocking_suites | MONTHLY_SUITES
    observed = _observed_values(pd.concat(parts, ignore_index=True), all_suites)

    findings = []
    checks = []
    for suite, columns in blocking_suites.items():
        problems = []
        for row in _failures(observed, suite):
            value = "missing" if row["value"] == math.inf else f"{row['value']:.6g}"
            problem = f"The suite {suite} fails for {row['when']}: {row['column']} is {value}."
            findings.append(FINDINGS[GATE].finding(problem, intervals_of(plant.clock.year(int(row["when"])))))
            problems.append(problem)
        checks.append(Check(suite, not problems, " ".join(problems) or f"Within bounds: {', '.join(columns)}."))
    return StepResult(GATE, tables={OBSERVED: observed}, findings=findings, checks=checks)


def delivery_checks(verdict: StepResult) -> list[Check]:
    """They raise no finding: where a failure could raise the credits, a doubt or a finding of the hours says so."""
    observed = verdict.tables[OBSERVED]
    if not releases.has_observed_values(observed):
        return []
    checks = []
    for suite in MONTHLY_SUITES:
        failures = _failures(observed, suite)
        months = observed.when[observed.suite == suite].nunique()
        texts = [f"{row['when']}: {row['column']} is {row['value']:.4g}." for row in failures[:_MOST_MONTHS_NAMED]]
        if len(failures) > _MOST_MONTHS_NAMED:
            texts.append(f"The Data Docs show {len(failures) - _MOST_MONTHS_NAMED} more.")
        passed_text = f"Months within bounds: {months}." if months else "No month has the data to compare."
        checks.append(Check(suite, not failures, " ".join(texts) or passed_text))
    return checks


def with_nothing_to_compare(verdict: StepResult) -> list[str]:
    """The suites on the delivered data that could judge no month."""
    judging = set(verdict.tables[OBSERVED].suite.unique())
    return [suite for suite in MONTHLY_SUITES if suite not in judging]


def gate_version() -> str:
    return code_version("warehouse")


def gate(calculation: Calculation, results: Mapping[str, StepResult]) -> StepResult:
    plant = calculation.inputs.plant
    regimes = [methodology for methodology in installed.methodologies_of(plant) if methodology.reporting]
    judged_steps = [HOURLY, LEDGER, ANNUAL, *(step.name for regime in regimes for step in regime.steps)]
    upstream = {name: results[name].version for name in judged_steps if name in results}
    configuration = plant.model_dump(mode="json", exclude={"name", "answers"})
    fingerprint = hash_of(GATE, gate_version(), upstream, results[RAW].version, configuration)
    if calculation.cache and (cached := calculation.cache.get(fingerprint)):
        return cached

    tables = tables_of(results.values())
    yearly = None
    if ANNUAL in results:
        yearly = yearly_table(plant, tables[HOURLY], tables[LEDGER], tables[ANNUAL_RESULTS])
    monthly = monthly_table(StepInputs(plant, calculation.inputs.regulations, tables, Trace()))
    emissions = emissions_table(plant, tables) if regimes else None
    result = judged(plant, yearly, monthly, emissions)
    result.fingerprint = fingerprint
    result.upstream_versions = upstream
    result.version = hash_of([vars(check) for check in result.checks])
    if calculation.cache:
        calculation.cache.put(result, gate_version())
    return result
