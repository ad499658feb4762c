"""A year's figures under the EU ETS, and its gaps."""

import statistics

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.tables import records
from n2o_pipeline.methodologies.eu_ets.equations import reported_co2e_t, reported_n2o_t
from n2o_pipeline_tests.support.emissions import configured, few_hours, reporting, with_report
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O


def test_the_example_of_the_cbam_template(calculate):
    """The European Commission's communication template, version 2.1.1, gives 68.15005 t N2O for these four hours."""
    case = few_hours({N2O: [64.2925] * 4, FLOW: 265_000})
    case.config["sources"][0]["channels"] = {N2O: {"unit": "g/Nm3"}}
    calculated = calculate(case)
    (year,) = calculated.outcome["emissions"]
    assert calculated.table("ets_hours").n2o_t.sum() == approx(68.15005, rel=1e-12)
    assert (year["n2o_t"], year["co2e_t"]) == (68.150, 18_060)
    assert calculated.outcome["years"] == []


def test_halves_round_up():
    """As binary numbers, 1.0005 and 4.1 × 265 are each a hair below their half."""
    assert [reported_n2o_t(n2o_t) for n2o_t in (1.0005, 0.0025, 1.000499999, 0)] == [1.001, 0.003, 1.0, 0]
    assert reported_n2o_t(1.0005 - 1e-10) == 1.001
    assert [reported_co2e_t(n2o_t, 265.0) for n2o_t in (4.1, 0.1, 0.3, 0.099)] == [1_087, 27, 80, 26]


def test_the_co2e_comes_from_the_rounded_n2o(calculate):
    """0.0995 t would be 26.37 tCO2e, but 0.100 t is 26.5."""
    (year,) = calculate(few_hours({N2O: [995]})).outcome["emissions"]
    assert (year["n2o_t"], year["co2e_t"], year["mean_kg_per_h"]) == (0.1, 27, approx(99.5))


def test_a_stopped_hour_counts_only_with_valid_values(calculate):
    """Three hours operate, the second in part: 10, 10 and a substituted 10 kg. Of three stopped hours one has 4 kg."""
    columns = {
        N2O: [100, 100, None, 200, None, 200],
        FLOW: [100_000, 100_000, 100_000, 20_000, 20_000, None],
        ACID: [25, 10, 25, 0, 0, 0],
        "operating": [1, 0.5, 1, 0, 0, 0],
    }
    calculated = calculate(few_hours(columns))
    assert calculated.outcome["emissions"] == [
        {
            "year": 2021,
            "regime": "EU_ETS",
            "report": "2021-06-01 00:00:00",
            "n2o_t": 0.034,
            "co2e_t": 9,
            "operating_hours": 3,
            "substituted_hours": 1,
            "substituted_t_n2o": approx(0.01),
            "mean_kg_per_h": approx(34 / 3),
            "mean_flow_nm3_h": approx(320_000 / 3),
            "mean_concentration_mg_nm3": approx(106.25),
            "production_t": 60,
            "provisional": True,
        }
    ]
    hours = calculated.table("ets_hours")
    assert hours.counted.tolist() == [True] * 4 + [False] * 2
    assert hours.n2o_t.tolist()[4:] == [0, 0]
    assert hours.flow_rule.tolist()[4:] == hours.concentration_rule.tolist()[4:] == ["", ""]
    assert hours.iloc[4:][[N2O, "flow_nm3_h"]].isna().all(axis=None)

    figures = calculated.calculation.result("ets_annual_emissions").figures
    valid = figures["EU_ETS from 2021-06-01 00:00:00/2021/N2O_valid"]
    assert [(group.use, group.count) for group in valid.hours] == [("used", 2), ("used", 1), ("left out", 2)]
    lacking = figures["EU_ETS from 2021-06-01 00:00:00/2021/N2O_subst"]
    assert [(group.use, group.count) for group in lacking.hours] == [("substituted", 1)]
    assert lacking.inputs == ("EU_ETS from 2021-06-01 00:00:00/2021/C_subst",)


def test_a_year_without_operation_has_no_means(calculate):
    (year,) = calculate(few_hours({ACID: [0, 0], FLOW: 0})).outcome["emissions"]
    assert (year["n2o_t"], year["co2e_t"], year["operating_hours"]) == (0, 0, 0)
    assert year["mean_kg_per_h"] is year["mean_flow_nm3_h"] is year["mean_concentration_mg_nm3"] is None


def test_years_are_local_and_each_has_its_own_substitutes_from_inside_the_report(calculate):
    """The first and the last hour lie outside the report. The gap of two hours crosses midnight."""
    case = few_hours({N2O: [9_000, 100, 100, None, None, 300, 300, 9_000]}, start="2021-12-31 20:00")
    case.config["emission_reports"][0].update(start="2021-12-31 21:00", end="2022-01-01 03:00")
    outcome = calculate(configured(case, timezone="Asia/Kolkata")).outcome
    years = [(row["year"], row["n2o_t"], row["production_t"], row["provisional"]) for row in outcome["emissions"]]
    assert years == [(2021, 0.03, 75, False), (2022, 0.09, 75, False)]
    gaps = [(gap["start"], gap["end"], gap["substituted_t_n2o"]) for gap in outcome["emission_gaps"]]
    assert gaps == [
        ("2021-12-31T23:00:00+05:30", "2022-01-01T00:00:00+05:30", approx(0.01)),
        ("2022-01-01T00:00:00+05:30", "2022-01-01T01:00:00+05:30", approx(0.03)),
    ]
    assert [(gap["year"], gap["whole_gap_hours"]) for gap in outcome["emission_gaps"]] == [(2021, 2), (2022, 2)]


@pytest.mark.parametrize(("end", "provisional"), [("01:30", False), ("02:00", False), ("02:01", True)])
def test_a_year_is_provisional_until_its_last_hour_in_the_report_is_delivered(calculate, end, provisional):
    (year,) = calculate(few_hours({N2O: [100, 100]}, end=f"2021-06-01 {end}")).outcome["emissions"]
    assert (year["provisional"], year["operating_hours"]) == (provisional, 2)


def test_a_report_with_no_delivered_hour_has_no_result(calculate):
    case = few_hours({N2O: [100, 100]})
    case.config["emission_reports"][0]["start"] = "2022-01-01"
    outcome = calculate(case).outcome
    assert (outcome["status"], outcome["emissions"], outcome["emission_gaps"]) == ("ok", [], [])


def test_reports_may_follow_each_other_but_not_overlap(calculate):
    """The last is listed first. A gap goes on into the next report, but not over an hour that is in none."""
    case = few_hours({N2O: [100, 100, None, None, 300, 300, None, None, None]}, unabated_mg_nm3=500)
    case.config["emission_reports"][0]["start"] = "2021-06-01 08:00"
    with_report(case, end="2021-06-01 03:00")
    with_report(case, start="2021-06-01 03:00", end="2021-06-01 07:00")
    outcome = calculate(case).outcome
    assert [row["n2o_t"] for row in outcome["emissions"]] == [0.03, 0.12, 0.05]
    gaps = [(gap["report"][11:13], gap["whole_gap_hours"]) for gap in outcome["emission_gaps"]]
    assert gaps == [("00", 2), ("03", 2), ("03", 1), ("08", 1)]

    with_report(case, start="2021-06-01 06:00", end="2021-06-01 08:00")
    with pytest.raises(InputError, match=r"overlaps emission_reports\[2\]"):
        calculate(case)


def test_a_gap_has_its_reasons_and_goes_on_through_a_stop_without_values(calculate):
    """Rows are missing from 07:00 to 09:00, and a silent logger is no shutdown."""
    columns = {
        N2O: [100, 100, None, None, None, 100, 100, 100, 100, 100],
        FLOW: [100_000, None, *[100_000] * 8],
        ACID: [25, 25, 25, 0, 25, 25, 25, 25, 25, 25],
    }
    case = few_hours(columns).event("ams_fault", "2021-06-01 02:00", "2021-06-01 03:00", channels=N2O, reason="Lamp")
    case.event("ams_fault", "2021-06-01 07:00", "2021-06-01 08:00", channels="stack_temp_c", reason="Unrelated")
    case.event("shutdown", "2021-06-01 03:00", "2021-06-01 04:00", reason="Trip")
    case.hours = case.hours.drop(case.hours.index[7:9])
    first, second = records(calculate(case).table("ets_gaps"))
    assert (first["start"][11:16], first["end"][11:16]) == ("01:00", "05:00")
    assert (first["substituted_hours"], first["whole_gap_hours"], first["substituted_t_n2o"]) == (3, 4, approx(0.03))
    assert (
        first["reason"] == f"{FLOW}: no valid reading; {N2O}: declared fault; {N2O}: no valid reading; plant.yaml: Lamp"
    )
    assert (second["start"][11:16], second["substituted_hours"]) == ("07:00", 2)
    assert second["reason"] == f"{N2O}: no valid reading; {FLOW}: no valid reading"


@pytest.mark.parametrize(("last_hour", "warns"), [("2022-01-02 23:00", False), ("2022-01-03 00:00", True)])
def test_a_gap_warns_from_more_than_five_days(calculate, last_hour, warns):
    """It has three days in one year, and two days or an hour more in the next."""
    case = reporting("2021-12-28", days=7).put("2021-12-29", last_hour, **{N2O: None})
    findings = calculate(case).findings("ets_annual_emissions")
    assert set(findings) == ({"long_gap", "flow_needs_approval"} if warns else {"flow_needs_approval"})
    if warns:
        (warning,) = [item for item in calculate(case).outcome["findings"] if "long_gap" in item.get("codes", ())]
        assert warning["hours"] == 121
        assert "A gap lasts 121 hours on end. In 2021, 0.735 t N2O" in warning["message"]


HOUR = st.tuples(
    st.none() | st.integers(1, 3_000),
    st.none() | st.integers(1_000, 200_000),
    st.sampled_from([0, 10, 25]),
    st.booleans(),
)
SAMPLE = [(100, 90_000, 25, True), (120, 95_000, 20, True)]


def plainly_calculated_t(rows):
    """The rules again, hour by hour. A row is a concentration, a flow, tonnes of acid, and whether abatement is on."""
    operating = [row for row in rows if row[2]]
    total_mg = 0
    for concentration, flow, acid_t, is_abated in rows:
        if acid_t and concentration is None:
            sample = [row[0] for row in operating if row[0] and (is_abated or not row[3])]
            concentration = statistics.mean(sample) + 2 * statistics.stdev(sample) if len(sample) > 1 else 4_000
        if acid_t and flow is None:
            with_flow = [row for row in operating if row[1]]
            flow = acid_t * sum(row[1] for row in with_flow) / sum(row[2] for row in with_flow)
        if concentration and flow:
            total_mg += concentration * flow
    return total_mg / 1e9


@settings(max_examples=8)
@given(st.lists(HOUR, min_size=4, max_size=20))
def test_any_hours_give_what_a_plain_loop_gives(calculate, drawn):
    rows = SAMPLE + drawn
    columns = dict(zip([N2O, FLOW, ACID, "abatement_on"], map(list, zip(*rows, strict=True)), strict=True))
    hours = calculate(few_hours(columns, unabated_mg_nm3=4_000)).table("ets_hours")
    assert hours.n2o_t.sum() == approx(plainly_calculated_t(rows), rel=1e-12)
