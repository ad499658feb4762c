import numpy as np
import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.methodologies.am0034 import statistics
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, NH3, TEMPERATURE, am0034, campaign, codes, finding


def factors(outcome, key):
    return [row[f"{key}_kg_per_t"] for row in outcome["campaigns"]]


def test_a_plain_plant(inputs):
    outcome = am0034().outcome(inputs)
    baseline, (year,) = outcome["baseline"], outcome["years"]
    assert (baseline["emissions_t_n2o"], baseline["ef_bl_kg_per_t"], baseline["cl_normal_t"]) == approx(
        (9.6, 7.6, 1200)
    )
    assert factors(outcome, "ef_n") == approx([1, 1])
    assert (year["baseline_tco2e"], year["project_tco2e"]) == approx((7.6 * 2.4 * 310, 2.4 * 310))
    assert (year["credits"], year["provisional"]) == (4910, False)


def test_trimming_drops_values_beyond_1_96_sample_deviations_once():
    # Mean 4.8 and deviation 12.5: 40 goes. A second round would also drop 8.
    assert statistics.trimmed_mean(pd.Series([0.0] * 8 + [8, 40])).kept.tolist() == [True] * 9 + [False]
    # 10 is 8 from the mean: within 1.96 × 4.47 of a sample, though not 1.96 × 4 of a population.
    assert statistics.trimmed_mean(pd.Series([0.0] * 4 + [10])).kept.all()
    # Here it is 8.33 from the mean, beyond 1.96 × 4.08 = 8.002.
    assert not statistics.trimmed_mean(pd.Series([0.0] * 5 + [10])).kept.iloc[-1]


def test_welch_test_and_its_sample_size():
    # No positive autocorrelation, so n = 4. t = 2 / √(2/3) = √6 with 6 degrees of freedom; tables give p = 0.0498.
    one = np.array([0.0, 2, 0, 2])
    assert statistics.welch_p_value(one, one + 2) == approx(0.0498, abs=1e-4)
    # r = 5/8, so n = 8 × 3/13, which is below the least of 2. With twice the run, r = 13/16 and n = 16 × 3/29.
    assert statistics.effective_sample_size(np.repeat([0.0, 1], 4)) == 2
    # Runs of two: r = 1/8, so n = 8 × 7/9.
    assert statistics.effective_sample_size(np.array([0.0, 0, 1, 1] * 2)) == approx(56 / 9)


def test_ranges_are_percentiles_and_maxima_of_normal_history(inputs):
    case = am0034()
    case.hours.loc[:"2012-01-02", TEMPERATURE] = np.arange(48) + 866.5
    case.put("2012-01-01 05:00", **{NH3: 7_700})
    case.campaign("B")["representativeness_justification"] = "For this test"
    ranges = case.outcome(inputs)["permitted_ranges"]
    assert ranges[TEMPERATURE] == approx({"min": 866.5 + 0.025 * 47, "max": 866.5 + 0.975 * 47})
    assert ranges[NH3] == {"min": None, "max": 7_700}
    case.config["am0034_readings"] = {"ammonia_maxima": "trimmed"}
    assert case.outcome(inputs)["permitted_ranges"][NH3]["max"] == 7_000


def test_only_the_latest_five_historical_campaigns_count_and_an_abnormal_one_is_not_replaced(inputs):
    case = am0034()
    starts = pd.date_range("2012-01-01", periods=7, freq="8h").strftime("%Y-%m-%d %H:%M")
    case.config["campaigns"][:1] = [
        campaign(f"H{n}", "historical", *starts[n : n + 2], abnormal=n == 5) for n in range(6)
    ]
    case.put("2012-01-01 00:00", "2012-01-01 07:00", **{NH3: 9_000}).put("2012-01-01 08:00", **{NH3: 7_100})
    outcome = case.put("2012-01-02 16:00", "2012-01-02 23:00", **{NH3: 8_000}).outcome(inputs)
    assert (outcome["permitted_ranges"][NH3]["max"], outcome["baseline"]["cl_normal_t"]) == (7_100, 200)
    assert "abnormal_campaign" in codes(outcome)


def test_out_of_range_hours_leave_the_sample_but_stay_in_hours_and_production(inputs):
    case = (
        am0034()
        .put("2012-01-03 00:00", "2012-01-03 23:00", **{TEMPERATURE: 950})
        .level(N2O, 3_000, "2012-01-03", "2012-01-03")
    )
    case.campaign("B")["representativeness_justification"] = "For this test"
    baseline = case.outcome(inputs)["baseline"]
    assert (baseline["share_out_of_range"], baseline["operating_hours"], baseline["ef_bl_kg_per_t"]) == approx(
        (0.5, 48, 7.6)
    )


@pytest.mark.parametrize(("n2o", "put_in_kg_per_t"), [(2_000, 4.5), (1_000, 4 * 0.99 * 0.99)])
def test_baseline_downtime_takes_the_lower_of_the_default_and_the_last_measured_factor(inputs, n2o, put_in_kg_per_t):
    case = (
        am0034().level(N2O, n2o, "2012-01-03", "2012-01-04").put("2012-01-03 04:00", "2012-01-03 07:00", **{FLOW: None})
    )
    outcome = case.outcome(inputs)
    assert outcome["baseline"]["emissions_t_n2o"] == approx(44 * n2o * 1e-4 + 100 * put_in_kg_per_t / 1000)
    assert "much_substituted" in codes(outcome)


def test_a_partial_hour_is_not_in_oh_but_its_production_counts(inputs):
    case = am0034().put(None, "2012-01-08", operating=1).put("2012-01-03 00:00", "2012-01-03 03:00", operating=0.5)
    baseline = case.outcome(inputs)["baseline"]
    assert (baseline["operating_hours"], baseline["production_t"], baseline["emissions_t_n2o"]) == approx(
        (44, 1200, 8.8)
    )


def short_second_campaign():
    """P2 makes 600 t. The baseline's first 600 t have 1,800 mg/Nm3 and 90,000 Nm3/h, its last 2,200 and 110,000."""
    case = am0034().level(N2O, 1_800, "2012-01-03", "2012-01-03").level(N2O, 2_200, "2012-01-04", "2012-01-04")
    case.level(FLOW, 90_000, "2012-01-03", "2012-01-03").level(FLOW, 110_000, "2012-01-04", "2012-01-04")
    case.campaign("P2")["end"] = "2012-01-07"
    return case


def test_a_short_campaign_cuts_the_baseline_concentrations(inputs):
    outcome = short_second_campaign().outcome(inputs)
    assert factors(outcome, "ef_bl") == approx([7.6, 7.6 * 0.9])
    assert finding(outcome, "hours_not_covered")["start"] == "2012-01-08T00:00:00+00:00"


def test_the_cut_may_drop_flow_hours_and_production_too(inputs):
    case = short_second_campaign()
    case.config["am0034_readings"] = {"cut": "everything"}
    assert factors(case.outcome(inputs), "ef_bl") == approx([7.6, 7.6 * 0.9 * 0.9])


def test_a_baseline_longer_than_normal_is_cut(inputs):
    case = short_second_campaign()
    case.campaign("H1")["end"] = "2012-01-01"
    assert case.outcome(inputs)["baseline"]["ncsg_mg_nm3"] == approx(1_800)


@pytest.mark.parametrize(
    ("reading", "mass_t"),
    [("highest_mass", 0.05), ("highest_concentration", 0.06), ("highest_steady_mass", 0.025 * 1.01**2)],
)
def test_project_downtime(inputs, reading, mass_t):
    """After a stop of four hours come four that are trimmed away: 500 × 100,000, and 600 × 50,000."""
    case = (
        am0034()
        .event("shutdown", "2012-01-05 00:00", "2012-01-05 04:00")
        .put("2012-01-05 00:00", "2012-01-05 03:00", **{ACID: 0, NH3: 0})
    )
    case.put("2012-01-05 04:00", "2012-01-05 05:00", **{N2O: 500, FLOW: 100_000}).put(
        "2012-01-05 06:00", "2012-01-05 07:00", **{N2O: 600, FLOW: 50_000}
    )
    case.put("2012-01-06 00:00", "2012-01-06 03:00", **{N2O: None}).config["am0034_readings"] = {"downtime": reading}
    assert case.outcome(inputs)["campaigns"][0]["emissions_t_n2o"] == approx(40 * 0.025 + 4 * mass_t)


def test_hours_with_abatement_off_add_their_own_mass(inputs):
    case = am0034().level(N2O, 2_000, "2012-01-05 00:00", "2012-01-05 03:00")
    trimmed = case.outcome(inputs)
    assert trimmed["campaigns"][0]["emissions_t_n2o"] == approx(1.2)
    assert finding(trimmed, "trimming_favours_plant")["tco2e_at_stake"] == approx(4 * 0.175 * 310)
    declared = case.event("abatement_off", "2012-01-05 00:00", "2012-01-05 04:00").outcome(inputs)
    assert declared["campaigns"][0]["emissions_t_n2o"] == approx(44 * 0.025 + 4 * 0.2)
    assert "trimming_favours_plant" not in codes(declared)


def test_a_fault_that_hides_worse_values_is_found(inputs):
    case = (
        am0034()
        .put("2012-01-05 00:00", **{N2O: 1_000, FLOW: 100_000})
        .event("ams_fault", "2012-01-05 00:00", "2012-01-05 01:00")
    )
    assert finding(case.outcome(inputs), "fault_hides_worse_values")["tco2e_at_stake"] == approx(
        (0.1 - 0.025 * 1.01**2) * 310
    )


def test_moving_average_and_floor(inputs):
    case = am0034(projects=12)
    for number, kg_per_t in enumerate([2, 1, 3, 2, 2, 2, 2, 2, 2, 2, 0.5, 4], 1):
        case.level(N2O, 250 * kg_per_t, case.campaign(f"P{number}")["start"])
    outcome = case.outcome(inputs)
    assert factors(outcome, "ef_n")[10] == approx(0.5)
    assert factors(outcome, "ef_ma")[10:] == approx([21 / 11, 25 / 12])
    assert factors(outcome, "ef_p") == approx([2, 1.5, 3, *[2] * 7, 21 / 11, 4])


def test_a_campaign_without_production_has_no_number(inputs):
    outcome = am0034().put("2012-01-05", "2012-01-06", **{ACID: None}).outcome(inputs)
    assert [row["id"] for row in outcome["campaigns"]] == ["P2"]
    assert outcome["years"][0]["credits"] == 2455
    assert {"campaign_without_production", "no_production_figure"} <= codes(outcome)


def test_a_very_short_campaign_is_found(inputs):
    case = am0034()
    case.campaign("P2")["end"] = "2012-01-07 08:00"
    assert "short_campaign" in codes(case.outcome(inputs))
    case.campaign("P2")["end"] = "2012-01-07 12:00"
    assert "short_campaign" not in codes(case.outcome(inputs))


def test_a_new_gauze_caps_the_baseline(inputs):
    case = am0034()
    case.campaign("P1").update(gauze_composition="pt95  RH5", gauze_supplier="Another")
    case.campaign("P2")["gauze_composition"] = "Pt 90 Rh 10"
    assert factors(case.outcome(inputs), "ef_bl") == approx([7.6, 4.5])
    assert factors(case.level(N2O, 1_000, "2012-01-03", "2012-01-04").outcome(inputs), "ef_bl") == approx([3.8, 3.8])


def test_a_baseline_gauze_that_history_lacks_needs_a_justification(inputs):
    case = am0034()
    case.campaign("H1")["gauze_composition"] = "Pt 90 Rh 10"
    assert case.outcome(inputs)["baseline"]["ef_bl_kg_per_t"] == 4.5
    case.campaign("B")["composition_justification"] = "Common practice"
    assert case.outcome(inputs)["baseline"]["ef_bl_kg_per_t"] == approx(7.6)


@pytest.mark.parametrize(("n2o", "factor"), [(1_500, 5.7), (2_500, 7.6)])
def test_a_repeated_baseline_gives_the_lower_of_the_two(inputs, n2o, factor):
    case = am0034().level(N2O, n2o, "2012-01-05", "2012-01-06")
    case.campaign("P1").update(role="baseline", gauze_composition="New", composition_justification="Availability")
    case.campaign("P2")["gauze_composition"] = "New"
    assert factors(case.outcome(inputs), "ef_bl") == approx([factor])


def test_a_repeat_replaces_a_baseline_that_is_marked_abnormal(inputs):
    case = am0034().level(N2O, 2_500, "2012-01-05", "2012-01-06")
    case.campaign("P1")["role"] = "baseline"
    assert "baseline_unused" in codes(case.outcome(inputs))
    case.campaign("B")["abnormal"] = True
    assert factors(case.outcome(inputs), "ef_bl") == approx([9.5])


def test_unc_combines_its_components_as_squares(inputs):
    case = am0034()
    case.period.update(uncertainty_pct=None, uncertainty_components_pct={"analyser": 6, "flow": 8})
    assert case.outcome(inputs)["baseline"]["ef_bl_kg_per_t"] == approx(7.2)
