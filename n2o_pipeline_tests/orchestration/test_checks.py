"""Every check can fail."""

import re

import jinja2
import numpy as np
import pandas as pd
import pytest
from pandera.config import config_context

from n2o_pipeline.hourly.contracts import breaches
from n2o_pipeline.methodologies.crediting import steps
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.pipeline.results import tables_of
from n2o_pipeline.warehouse import data_docs
from n2o_pipeline.warehouse.data_docs import write_data_docs
from n2o_pipeline.warehouse.gate import GATE, OBSERVED, delivery_checks, gate, judged
from n2o_pipeline.warehouse.suites import SUITES, yearly_table
from n2o_pipeline_tests.support.catalogue import FINDINGS, STEPS
from n2o_pipeline_tests.support.commands import published
from n2o_pipeline_tests.support.emissions import configured, reporting, with_report
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, NH3, TEMPERATURE, acm0019, am0034, am0051, instrument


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
    "report_too_early": lambda: reporting("2020-12-31"),
    "not_dry": lambda: configured(reporting(), tail_gas={"flow_basis": "wet", "concentration_basis": "wet"}),
    "no_substitute_concentration": lambda: reporting().put(None, "2021-01-04", **{N2O: None}),
    "no_substitute_flow": lambda: reporting(flow="air_balance"),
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


def test_every_table_s_contract_refuses_a_missing_value_even_if_pandera_is_switched_off(inputs):
    qal3 = {"span_reference": 9, "zero_sd": 1, "span_sd": 1, "checks": [{"date": "2021-01-02", "zero": 0, "span": 9}]}
    logged = configured(with_report(acm0019()), quality_assurance=[instrument(qal3=qal3)])
    logged.config["sources"].append({"files": "log.csv", "kind": "production_log"})
    logged.files["log.csv"] = "date,hno3_t\n2021-01-01,600\n"
    tables = {}
    for number, case in enumerate([logged, am0034(), am0051()]):
        for name, table in tables_of(results_of(case, inputs / str(number)).values()).items():
            tables.setdefault(name, table)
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
    assert check.name == "table_contract"
    assert not check.passed
    assert "project_tco2e" in check.detail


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


def test_each_expectation_of_the_gate_can_fail(inputs):
    """Each spoilt column is put in a year of its own, so that one validation shows them all."""
    calculation = Calculation(load_inputs(acm0019().write(inputs), "p"))
    plant = calculation.inputs.plant
    tables = tables_of(calculation.results().values())
    years = {column: 2001 + number for number, column in enumerate(SPOILT)}
    rows = []
    for column, spoil in SPOILT.items():
        ledger, annual = spoil(tables["hourly_ledger"], tables["annual_results"])
        rows.append(yearly_table(plant, tables["validated_hourly"], ledger, annual).assign(year=years[column]))

    verdict = judged(plant, pd.concat(rows))
    checks = {check.name: check for check in verdict.checks}
    assert verdict.blocked
    for suite, columns in SUITES.items():
        assert not checks[suite].passed
        for column in columns:
            assert f"{years[column]}: {column}" in checks[suite].detail


def with_three_months():
    """In January all is sound: 280 kg of ammonia and 4,000 Nm3 for a tonne, and a log of 600 t a day."""
    case = acm0019(days=90)
    case.hours[NH3] = 7_000.0
    case.config["sources"].append({"files": "log.csv", "kind": "production_log"})
    days = pd.date_range("2021-01-01", periods=90).strftime("%Y-%m-%d")
    case.files["log.csv"] = "date,hno3_t\n" + "".join(f"{day},600\n" for day in days)
    return case


def test_the_suites_on_delivered_data_name_the_months_that_fail_and_block_nothing(inputs, tmp_path):
    case = with_three_months().put("2021-02-01", "2021-02-28", **{ACID: 35.0})
    case.put("2021-03-01", "2021-03-10", **{N2O: None})
    calculation = Calculation(load_inputs(case.write(inputs), "p"))
    verdict = gate(calculation, calculation.results())

    assert verdict.findings == []
    assert all(check.passed for check in verdict.checks)
    assert {check.name: check.detail for check in delivery_checks(verdict) if not check.passed} == {
        "acid_against_ammonia": "2021-02: ammonia_kg_per_t is 200.",
        "tail_gas_against_acid": "2021-02: acid_over_median_month is 1.4.",
        "log_against_meter": "2021-02: meter_over_log is 1.4.",
        "availability": "2021-03: available_pct is 67.74.",  # 21 of 31 days
    }

    write_data_docs(verdict.tables[OBSERVED], tmp_path / "docs", plant_id="<p>", version=3)
    page = (tmp_path / "docs" / "index.html").read_text(encoding="utf-8")
    for text in ("Data Docs: &lt;p&gt;", "Version 3 ", "280.0", "200.0 ✗", "availability</a>: failed"):
        assert text in page
    assert re.search(r"written on \d{4}-\d\d-\d\d", page)


def test_a_flow_that_is_too_low_in_every_month_fails_its_suite(inputs):
    calculation = Calculation(load_inputs(acm0019().level(FLOW, 25_000).write(inputs), "p"))
    checks = delivery_checks(gate(calculation, calculation.results()))
    assert [check.detail for check in checks if not check.passed] == ["2021-01: tail_gas_nm3_per_t is 1000."]


@pytest.mark.slow
def test_the_samples_pass_the_suites_on_delivered_data(samples):
    for publication in samples.values():
        checks = delivery_checks(publication.results[GATE])
        assert [check.passed for check in checks] == [True, True, True, True]


def test_data_docs_that_cannot_be_written_do_not_stop_a_publication(inputs, home, monkeypatch):
    monkeypatch.setattr(data_docs, "_template", lambda: jinja2.Template("{% broken"))
    assert published(acm0019().write(inputs), home).version == 1
    assert not (home / "data_docs" / "p" / "index.html").exists()
