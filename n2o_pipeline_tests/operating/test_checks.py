"""Every blocking check can fail."""

import numpy as np
import pytest

from n2o_pipeline.hourly.contracts import breaches
from n2o_pipeline.methodologies.crediting import steps
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.pipeline.results import tables_of
from n2o_pipeline.warehouse.gate import SUITES, judged
from n2o_pipeline.warehouse.suites import yearly_table
from n2o_pipeline_tests.support.catalogue import FINDINGS, STEPS
from n2o_pipeline_tests.support.plants import FLOW, N2O, TEMPERATURE, acm0019, am0034, am0051, instrument


def configured(case, **keys):
    case.config.update(keys)
    return case


def with_file(text):
    case = acm0019()
    case.files["ams-extra.csv"] = text
    return case


def without_baseline_end():
    case = am0034()
    case.hours = case.hours[:"2012-01-03"]
    return case


SCATTERED = {"date": "2020-06-01", "pairs": [[100 * n, 100 * n + 10 * (-1) ** n] for n in range(1, 16)]}
HALVED = {"channel": N2O, "from": "2020-06-02", "slope": 0.5}
BLOCKED = {
    "unusable_input": lambda: with_file("time,value\n2021-01-01 00:00,1\n"),
    "conflicting_readings": lambda: with_file(f"timestamp,{N2O}\n2021-01-01 00:00,1\n"),
    "qal2_passed": lambda: configured(acm0019(), quality_assurance=[instrument(qal2=[SCATTERED])]),
    "qal2_not_displaced": lambda: configured(acm0019(), quality_assurance=[instrument()], calibrations=[HALVED]),
    "eligible": lambda: configured(acm0019(), eligibility={"regulation_at_start": True}),
    "historical_data_present": lambda: am0034().put(None, "2012-01-02", **{TEMPERATURE: None}),
    "ranges_within_design": lambda: configured(am0034(), design_specification={TEMPERATURE: {"max": 800}}),
    "baseline_delivered": without_baseline_end,
    "baseline_in_range": lambda: am0034().put("2012-01-03", "2012-01-04 00:00", **{TEMPERATURE: None}),
    "baseline_measured": lambda: am0034().put("2012-01-03", "2012-01-04", **{FLOW: None}),
    "baseline_representative": lambda: alternately_hot(am0034()),
    "campaigns_measured": lambda: am0034().put("2012-01-05", "2012-01-06", **{N2O: None}),
    "factors_defined": lambda: acm0019("2004-01-01"),
}


def alternately_hot(case):
    case.hours.loc[case.hours.index[48:96:2], TEMPERATURE] = 900
    return case


def results_of(case, inputs):
    return Calculation(load_inputs(case.write(inputs), "p")).results()


def test_no_blocking_check_lacks_a_case_here():
    blocking = {code for code, kind in FINDINGS.items() if kind.severity == "blocking"}
    assert blocking == {*BLOCKED, "table_contract", "publication_gate"}


@pytest.mark.parametrize("code", BLOCKED)
def test_a_rule_fails_its_step_s_check(inputs, code):
    last = list(results_of(BLOCKED[code](), inputs).values())[-1]
    assert [(check.name, check.passed) for check in last.checks] == [(code, False)]
    assert FINDINGS[code] in next(step.blocking_checks for step in STEPS if step.name == last.step)


def test_every_table_s_contract_refuses_a_missing_value_even_if_pandera_is_switched_off(inputs, monkeypatch):
    from pandera.config import config_context

    qal3 = {"span_reference": 9, "zero_sd": 1, "span_sd": 1, "checks": [{"date": "2021-01-02", "zero": 0, "span": 9}]}
    logged = configured(acm0019(), quality_assurance=[instrument(qal3=qal3)])
    logged.config["sources"].append({"files": "log.csv", "kind": "production_log"})
    logged.files["log.csv"] = "date,hno3_t\n2021-01-01,600\n"
    tables = tables_of(
        r for n, case in enumerate([logged, am0034(), am0051()]) for r in results_of(case, inputs / str(n)).values()
    )
    for spec in (spec for step in STEPS for spec in step.makes):
        required = next(column.name for column in spec.columns if not column.optional)
        assert not breaches(spec, tables[spec.name])
        with config_context(validation_enabled=False):
            assert required in breaches(spec, tables[spec.name].assign(**{required: np.nan}))[0]


def test_a_broken_contract_blocks(inputs, monkeypatch):
    sound = steps.hourly_ledger

    def with_negative_emissions(*arguments):
        ledger, *others = sound(*arguments)
        return [ledger.assign(project_tco2e=-1.0), *others]

    monkeypatch.setattr(steps, "hourly_ledger", with_negative_emissions)
    (check,) = results_of(acm0019(), inputs)["hourly_ledger"].checks
    assert (check.name, check.passed, "project_tco2e" in check.detail) == ("table_contract", False, True)


SPOILT = {
    "production_gap_t": lambda ledger, years: (ledger, years.assign(production_t=1.0)),
    "baseline_gap_tco2e": lambda ledger, years: (ledger, years.assign(baseline_tco2e=1.0)),
    "project_gap_tco2e": lambda ledger, years: (ledger, years.assign(project_tco2e=1.0)),
    "reductions_gap_tco2e": lambda ledger, years: (ledger, years.assign(reductions_tco2e=9e9)),
    "credits_above_reductions_tco2e": lambda ledger, years: (ledger, years.assign(credits=1336)),
    "hours_missing_from_ledger": lambda ledger, years: (ledger.iloc[:0], years.iloc[:0]),
    "baseline_kg_per_t": lambda ledger, years: (ledger.assign(baseline_t_n2o=1.0), years),
    "capacity_factor": lambda ledger, years: (ledger, years.assign(capacity_factor=1.1)),
}


@pytest.mark.parametrize(
    ("suite", "column"), [(suite, column) for suite, columns in SUITES.items() for column in columns]
)
def test_each_expectation_of_the_gate_can_fail(inputs, suite, column):
    calculation = Calculation(load_inputs(acm0019().write(inputs), "p"))
    plant, tables = calculation.inputs.plant, tables_of(calculation.results().values())
    spoilt = SPOILT[column](tables["hourly_ledger"], tables["annual_results"])
    verdict = judged(plant, yearly_table(plant, tables["validated_hourly"], *spoilt))
    check = next(check for check in verdict.checks if check.name == suite)
    assert (verdict.blocked, check.passed, f"2021: {column}" in check.detail) == (True, False, True)
