"""What the commands make of a plant's emission reports."""

import io
import json
import zipfile

import jsonschema
import openpyxl
import pandas as pd
import pytest
import yaml
from pytest import approx

from n2o_pipeline import api
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.pipeline.results import tables_of
from n2o_pipeline.warehouse.gate import judged
from n2o_pipeline.warehouse.models import failed_assertions
from n2o_pipeline.warehouse.suites import EMISSION_SUITES, emissions_table
from n2o_pipeline_tests.support import dagster_log, spreadsheet
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.emissions import (
    MOISTURE,
    OXYGEN,
    PRIMARY_AIR,
    SECONDARY_AIR,
    balancing,
    configured,
    few_hours,
    reporting,
    with_report,
)
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, acm0019, instrument


def with_a_gap(**keys):
    """Four concentrations are missing. Their substitute is 100 + 2 × 1.0055, so the year has 0.9608 t."""
    case = balancing(**keys).put("2021-01-02 00:00", "2021-01-02 03:00", **{N2O: None})
    return case.event("ams_fault", "2021-01-02 00:00", "2021-01-02 04:00", channels=N2O, reason="<b>Lamp</b>")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A folder with the inputs and the home of that plant. No test changes them."""
    folder = tmp_path_factory.mktemp("emissions")
    published(with_a_gap(end="2021-01-04").write(folder / "inputs"), folder / "home")
    return folder


def test_the_api_and_sql_give_the_years_and_the_gaps(stored):
    def exported(table):
        return pd.read_csv(io.StringIO(n2o("export", "p", table, "--home", stored / "home").stdout))

    loaded = api.load("p", stored / "home").emissions
    for years in (loaded, exported("emissions"), exported("emissions_by_year")):
        assert years[["year", "n2o_t", "co2e_t", "substituted_hours"]].to_numpy().tolist() == [[2021, 0.961, 255, 4]]
    assert exported("reported_gaps").gap_end.tolist() == ["2021-01-02T04:00:00+00:00"]
    assert exported("stg_emission_hours").n2o_t.sum() == approx(0.960804, abs=1e-6)


def test_explain_leads_to_raw_lines(stored):
    home = ("--home", stored / "home")
    year = n2o("explain", "p", 2021, *home).stdout
    for text in ("CO2e_y = 255 tCO2e", "= 0.961 × 265", "C_subst = 102.011", "ams-2021-01.csv, lines 2–25, 30–97"):
        assert text in year
    hour = n2o("explain", "p", "--hour", "2021-01-02 03:00", *home).stdout
    for text in ("29: 2021-01-02 03:00", "N2O in the tail gas (mean + 2 sd): 102.011", "C_subst = 102.011"):
        assert text in hour
    assert "C_subst" not in n2o("explain", "p", "--hour", "2021-01-02 04:00", *home).stdout
    assert "The years are: 2021." in n2o("explain", "p", 2022, *home, code=2).stderr


def test_commands_for_credits_refuse_and_say_why(stored):
    days = ("--from", "2021-01-01", "--to", "2021-01-04", "--home", stored / "home")
    assert "only reports emissions" in n2o("seal", "p", *days, "--only", "credits", code=1).stderr
    assert "by the calendar year" in n2o("explain", "p", *days, code=2).stderr


def test_the_report_has_the_gaps_and_its_evidence_verifies(stored, tmp_path):
    n2o("report", "p", "--out", tmp_path, "--home", stored / "home")
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "0.961 t N2O, emitted in 2021 under EU_ETS" in html
    assert "the N2O analyser: declared fault; plant.yaml: &lt;b&gt;Lamp&lt;/b&gt;" in html
    assert "tCO2e of credits" not in html
    sheets = spreadsheet.stored_sheets(tmp_path / "calculation.xlsx", "Summary", "Calculation", "Gaps")
    assert sheets["Summary"][4][7:12] == (0.961, 255, 0.961, 255, "agree")
    assert spreadsheet.differing_figures(sheets) == []
    assert len(sheets["Gaps"]) == 3
    assert [year["co2e_t"] for year in n2o_json("verify", tmp_path / "evidence.zip")["emissions"]] == [255]

    # An archive that claims other code cannot leave its emissions out.
    with zipfile.ZipFile(tmp_path / "evidence.zip") as old, zipfile.ZipFile(tmp_path / "forged.zip", "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        members["manifest.json"] = json.dumps(json.loads(members["manifest.json"]) | {"code_version": "other"})
        members["results/results.json"] = members["results/results.json"].replace(b'"emissions"', b'"elsewhere"')
        members["results/ets_hours.csv"] = members["results/ets_hours.csv"].replace(b"mean + 2 sd", b"valid", 1)
        for name, content in members.items():
            new.writestr(name, content)
    differences = " ".join(n2o_json("verify", tmp_path / "forged.zip", code=1)["differences"])
    assert "results.json, emissions: the archive says nothing" in differences
    assert "ets_hours.csv, 2021-01-02T00:00:00+00:00, concentration_rule" in differences


def test_what_if_compares_emissions(stored, tmp_path):
    """12,000 Nm3 of seal air are a tenth more."""
    draft = tmp_path / "draft.yaml"
    draft.write_text(yaml.safe_dump(with_a_gap(end="2021-01-04", seal_air_nm3_h=12_000).config))
    compared = n2o_json("what-if", stored / "inputs", "--plant-yaml", draft)["plants"]["p"]
    assert compared["emissions"] == [{"year": 2021, "co2e_t_before": 255, "co2e_t_after": 280, "difference": 25}]


@pytest.mark.slow
def test_history_shows_a_restated_and_a_withdrawn_year(inputs, home, either_database):
    """Each year has 20 kg, and the second is provisional."""
    case = few_hours({N2O: [100] * 4}, start="2021-12-31 22:00")
    published(case.write(inputs), home)
    case.config["calibrations"] = [{"channel": N2O, "from": "2021-01-01", "slope": 2}]
    published(case.write(inputs), home)
    assert n2o_json("status", inputs)["plants"]["p"]["restated"] == [
        "2021 under EU_ETS was final with 0.020 t N2O and now has 0.040 t."
    ]
    case.config["calibrations"][0]["from"] = "2021-01-02"
    case.config["emission_reports"][0]["start"] = "2022-01-01"
    latest = published(case.write(inputs), home)
    assert failed_assertions(latest.steps.database, "p") == {}

    text = n2o("history", "p").stdout
    assert "Restated: 2021 under EU_ETS had 0.020 t N2O, or 5 tCO2e, and now has 11 tCO2e (+6)" in text
    assert "Updated while provisional: 2022" in text
    assert "Withdrawn: 2021 under EU_ETS had 0.040 t N2O" in text
    assert "calibrations[0].from was 2021-01-01 and is now 2021-01-02" in text
    assert [len(version["restated_emissions"]) for version in n2o_json("history", "p")["versions"]] == [0, 2, 1]
    assert "2021 under EU_ETS was final with 0.020 t N2O and is no longer reported." in n2o("status", inputs).stdout


SPOILT = {
    "n2o_gap_t": ("ets_years", lambda years: years.assign(n2o_t=0.960, co2e_t=254)),
    "co2e_gap_t": ("ets_years", lambda years: years.assign(co2e_t=254)),
    "unlisted_t_n2o": ("ets_gaps", lambda gaps: gaps.iloc[:0]),
    "hours_missing_from_report": ("ets_hours", lambda hours: hours.iloc[1:]),
    "operating_hours_left_out": ("ets_hours", lambda hours: hours.assign(flow_nm3_h=hours.flow_nm3_h.shift())),
}


def test_each_expectation_on_emissions_can_fail(stored):
    """Each spoilt table is put in a year of its own, so that one validation shows them all."""
    calculation = Calculation(load_inputs(stored / "inputs", "p"))
    plant = calculation.inputs.plant
    tables = dict(tables_of(calculation.results().values()))
    years = {column: 2001 + number for number, column in enumerate(SPOILT)}
    rows = [emissions_table(plant, tables)]
    for column, (name, spoil) in SPOILT.items():
        rows.append(emissions_table(plant, tables | {name: spoil(tables[name])}).assign(year=years[column]))
    verdict = judged(plant, None, emissions=pd.concat(rows))
    details = {check.name: check.detail for check in verdict.checks if not check.passed}
    assert verdict.blocked
    for suite, columns in EMISSION_SUITES.items():
        assert "2021" not in details[suite]
        for column in columns:
            assert f"{years[column]}: {column}" in details[suite]


def test_init_drafts_a_report_and_finds_the_air(inputs):
    titles = {PRIMARY_AIR: "Primary air flow", SECONDARY_AIR: "Secondary air flow", OXYGEN: "O2 dry", N2O: "N2O"}
    (inputs / "p").mkdir(parents=True)
    balancing().hours.rename(columns=titles).to_csv(inputs / "p" / "ams.csv")
    n2o("init", inputs / "p", "--methodology", "eu_ets", "--timezone", "UTC")
    draft = yaml.safe_load((inputs / "p" / "plant.yaml").read_text(encoding="utf-8"))
    assert "flow" in n2o("check", inputs, code=2).stdout
    draft.update(jurisdiction="XA", design_capacity_t_per_year=262_800)
    draft["emission_reports"][0].update(start="2021-01-01", flow="air_balance")
    (inputs / "p" / "plant.yaml").write_text(yaml.safe_dump(draft))
    assert api.calculate(inputs, "p").emissions.n2o_t.tolist() == [0.96]


@pytest.mark.slow
def test_dagster_runs_a_plant_with_emissions_one_with_both_and_a_blocked_one(inputs, home):
    with_a_gap().write(inputs)
    with_report(acm0019()).write(inputs, "both")
    reporting("2020-12-30").write(inputs, "early")
    (inputs / "projects.yaml").write_text("projects: [{id: site, title: The site, plants: [p]}]")
    result = n2o_json("run", inputs, code=1)
    jsonschema.validate(result, json.loads(n2o("schema", "result").stdout))
    plants = result["plants"]
    assert (plants["early"]["status"], plants["early"]["emissions"]) == ("blocked", [])
    assert (plants["both"]["years"][0]["credits"], plants["both"]["emissions"][0]["co2e_t"]) == (1_335, 254)

    for plant, co2e_t in (("p", 255), ("both", 254)):
        page = dagster_log.pages(home, "ets_annual_emissions", plant)["2021"]
        assert page["emissions [tCO2e]"] == co2e_t
        assert f"/plants/{plant}/years/2021?version=" in page["equations, hours and raw lines"]
    assert dagster_log.check_passed(home, "ets_annual_emissions", "emissions_reconciliation")
    assert dagster_log.check_passed(home, "annual_emission_reductions", "emissions_completeness", "both")
    assert dagster_log.check_passed(home, "ets_hours", "table_contract")
    assert not dagster_log.check_passed(home, "eu_ets_doubts", "no_warnings")
    assert not dagster_log.check_passed(home, "ets_hours", "report_too_early", "early")

    assert "p 2021 EU_ETS 2,400 4 0.961 255 provisional" in " ".join(n2o("run", inputs, "--plant", "p").stdout.split())
    explained = n2o_json("explain", "both", 2021)
    assert [child["symbol"] for child in explained["children"]][:2] == ["credits", "CO2e_y"]
    days = ("--from", "2021-01-01", "--to", "2021-01-04")
    assert "only reports emissions" in n2o("submission", "site", *days, "--out", home / "out", code=2).stderr


def every_rule():
    """Two reports over two years, beside credits: wet values, late instruments, and each kind of substitute."""
    case = acm0019("2021-12-29", days=6)
    case.hours = case.hours.join(balancing("2021-12-29", days=6).hours[[PRIMARY_AIR, SECONDARY_AIR, OXYGEN]])
    case.hours[MOISTURE] = 4.0
    with_report(case, end="2021-12-30", unabated_mg_nm3=1_500)
    with_report(case, start="2021-12-31", flow="air_balance", seal_air_nm3_h=700)
    for day in ("2021-12-29", "2021-12-31", "2022-01-02"):
        case.put(f"{day} 01:00", **{N2O: None})
        case.put(f"{day} 03:00", **{FLOW: None, OXYGEN: 100})
        case.put(f"{day} 05:00", **{FLOW: 0, PRIMARY_AIR: 0, ACID: None})
        case.put(f"{day} 07:00", **{ACID: 0})
        case.put(f"{day} 08:00", **{ACID: 0, MOISTURE: None})
        case.put(f"{day} 10:00", **{N2O: None}, abatement_on=0)
        case.event("ams_fault", f"{day} 20:00", f"{day} 21:00")
    for day in ("2021-12-31", "2022-01-02"):
        case.put(f"{day} 11:00", f"{day} 12:00", **{N2O: 1_400}, abatement_on=0)
    certificate = {"id": "C", "start": "2021-01-01", "end": "2021-12-31 12:00"}
    meter = {"start": "2021-01-01", "accuracy_pct": 3, "certificates": [certificate]}
    return configured(
        case,
        tail_gas={"flow_basis": "dry", "concentration_basis": "wet"},
        quality_assurance=[instrument(date="2021-01-01", slope=1.1)],
        instruments=[meter | {"channel": name} for name in (ACID, OXYGEN, MOISTURE)],
        calibrations=[{"channel": SECONDARY_AIR, "from": "2021-12-30", "slope": 1.02, "intercept": 50}],
    )


@pytest.mark.slow
@pytest.mark.skipif(not spreadsheet.SOFFICE, reason="LibreOffice is not installed, so no workbook is recalculated")
def test_libreoffice_calculates_the_same_emissions(stored, inputs, home, tmp_path):
    emissions = published(every_rule().write(inputs), home).outcome["emissions"]
    n2o("report", "p", "--out", tmp_path)
    n2o("report", "p", "--out", tmp_path / "gap", "--home", stored / "home")
    edited = openpyxl.load_workbook(tmp_path / "gap" / "calculation.xlsx")
    edited["Parameters"][edited.defined_names["seal_air"].attr_text.partition("!")[2].replace("$", "")] = 12_000
    edited.save(tmp_path / "edited.xlsx")
    paths = [tmp_path / "calculation.xlsx", tmp_path / "edited.xlsx"]
    spreadsheet.recalculate(paths, tmp_path / "calculated")

    calculated = spreadsheet.calculated_sheets(paths[0], tmp_path / "calculated")
    assert len(emissions) == 3
    assert spreadsheet.figures(calculated, "CO2e_y") == [row["co2e_t"] for row in emissions]
    assert spreadsheet.differing_figures(calculated) == []
    assert spreadsheet.disagreements(spreadsheet.stored_sheets(paths[0]), calculated)[:5] == []
    with_seal_air = spreadsheet.calculated_sheets(paths[1], tmp_path / "calculated")
    assert spreadsheet.figures(with_seal_air, "CO2e_y") == [280]
    assert with_seal_air["Summary"][4][11] == "DIFFER"
