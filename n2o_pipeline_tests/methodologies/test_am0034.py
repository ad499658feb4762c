"""The plain plant's project campaigns have 48 hours, each with 25 t of acid and 0.025 t of N2O. EF_BL is 7.6 kg/t."""

import pytest
from pytest import approx

from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, NH3, am0034, finding
from n2o_pipeline_tests.support.variants import renewed, repeated_baseline, short_second_campaign, with_campaign_factors

STEP = "campaign_emission_factors"


def campaigns_of(calculated):
    return calculated.table("campaign_factors")


def test_a_plain_plant(calculate):
    calculated = calculate(am0034())
    baseline = calculated.outcome["baseline"]
    assert baseline["cl_normal_t"] == 1_200
    assert baseline["emissions_t_n2o"] == approx(9.6)
    assert baseline["ef_bl_kg_per_t"] == approx(7.6)
    assert campaigns_of(calculated).ef_n_kg_per_t.tolist() == approx([1, 1])
    assert calculated.year["baseline_tco2e"] == approx(7.6 * 2.4 * 310)
    assert calculated.year["project_tco2e"] == approx(2.4 * 310)
    assert calculated.year["credits"] == 4910
    assert not calculated.year["provisional"]


def test_a_short_campaign_cuts_the_baseline_concentrations(calculate):
    assert campaigns_of(calculate(short_second_campaign())).ef_bl_kg_per_t.tolist() == approx([7.6, 7.6 * 0.9])


def test_a_cut_may_raise_the_baseline(calculate):
    case = short_second_campaign()
    case.level(N2O, 2_200, "2012-01-03", "2012-01-03")
    case.level(N2O, 1_800, "2012-01-04", "2012-01-04")
    assert campaigns_of(calculate(case)).ef_bl_kg_per_t.tolist() == approx([7.6, 7.6 * 1.1])


def test_the_cut_may_drop_flow_hours_and_production_too(calculate):
    case = short_second_campaign()
    case.config["am0034_readings"] = {"cut": "everything"}
    assert campaigns_of(calculate(case)).ef_bl_kg_per_t.tolist() == approx([7.6, 7.6 * 0.9 * 0.9])


def test_a_cut_keeps_at_least_two_hours(calculate):
    """P2 makes 5 t. The baseline's first hours have 1,818, 1,782 and 1,500 mg/Nm3."""
    case = short_second_campaign()
    case.put("2012-01-03 01:00", **{N2O: 1_782})
    case.put("2012-01-03 02:00", **{N2O: 1_500})
    case.put("2012-01-07 00:00", **{ACID: 5})
    case.campaign("P2")["end"] = "2012-01-07 01:00"
    assert campaigns_of(calculate(case)).ef_bl_kg_per_t[1] == approx(7.6 * 0.9)


@pytest.mark.parametrize(
    ("reading", "mass_t"),
    [("highest_mass", 0.05), ("highest_concentration", 0.06), ("highest_steady_mass", 0.025 * 1.01**2)],
)
def test_project_downtime(calculate, reading, mass_t):
    """After a stop of four hours come four that are trimmed away: 500 × 100,000, and 600 × 50,000."""
    case = am0034()
    case.put("2012-01-05 00:00", "2012-01-05 03:00", **{ACID: 0, NH3: 0})
    case.put("2012-01-05 04:00", "2012-01-05 05:00", **{N2O: 500, FLOW: 100_000})
    case.put("2012-01-05 06:00", "2012-01-05 07:00", **{N2O: 600, FLOW: 50_000})
    case.put("2012-01-06 00:00", "2012-01-06 03:00", **{N2O: None})
    case.config["am0034_readings"] = {"downtime": reading}
    assert campaigns_of(calculate(case)).emissions_t_n2o[0] == approx(40 * 0.025 + 4 * mass_t)


def test_a_peak_is_trimmed_away(calculate):
    case = am0034().level(N2O, 2_000, "2012-01-05 00:00", "2012-01-05 03:00")
    assert campaigns_of(calculate(case)).emissions_t_n2o[0] == approx(48 * 0.025)


def test_hours_with_abatement_off_add_their_own_mass(calculate):
    case = am0034().level(N2O, 2_000, "2012-01-05 00:00", "2012-01-05 03:00")
    case.event("abatement_off", "2012-01-05 00:00", "2012-01-05 04:00")
    assert campaigns_of(calculate(case)).emissions_t_n2o[0] == approx(44 * 0.025 + 4 * 0.2)


def test_trimming_that_raises_the_baseline_is_found(calculate):
    """Untrimmed, the mean is (40 × 2,000 + 8 × 20) / 48 = 1,670 mg/Nm3."""
    case = am0034().level(N2O, 20, "2012-01-03 00:00", "2012-01-03 07:00")
    found = finding(calculate(case).outcome, "trimming_favours_plant")
    assert found["tco2e_at_stake"] == approx(7.6 * (1 - 1_670 / 2_000) * 2.4 * 310, abs=1)


def test_the_ledger_marks_substituted_and_regulated_hours(calculate):
    case = am0034()
    case.put("2012-01-05 00:00", **{N2O: None})
    case.put("2012-01-05 01:00", **{FLOW: None})
    case.put("2012-01-08 00:00", **{N2O: None, ACID: 0, NH3: 0})
    case.regulate("2012-01-08", kg_per_t=4)
    ledger = calculate(case).ledger
    assert ledger.substituted.sum() == 2
    expected_hours = {"campaign_factors": 72, "campaign_factors_regulated": 23, "not_operating": 1}
    assert ledger.rule.value_counts().to_dict() == expected_hours


def test_moving_average_and_floor(calculate):
    """The first ten add up to 20, and their lowest is 1. So the eleventh enters the average as 1."""
    campaigns = campaigns_of(calculate(with_campaign_factors(2, 1, 3, 2, 2, 2, 2, 2, 2, 2, 0.5, 4)))
    assert campaigns.ef_n_kg_per_t[10] == approx(0.5)
    assert campaigns.ef_ma_kg_per_t[10:].tolist() == approx([21 / 11, 25 / 12])
    assert campaigns.ef_p_kg_per_t.tolist() == approx([2, 1.5, 3, 2, 2, 2, 2, 2, 2, 2, 21 / 11, 4])


def test_a_renewal_does_not_restart_the_moving_average(calculate):
    case = renewed(with_campaign_factors(3, 1), end="2012-01-06", start="2012-01-07")
    assert campaigns_of(calculate(case)).ef_p_kg_per_t.tolist() == approx([3, 2])


def test_a_renewal_does_not_lift_the_floor(calculate):
    case = with_campaign_factors(2, 1, 3, 2, 2, 2, 2, 2, 2, 2, 0.5, 4)
    renewed(case, end="2012-01-24", start="2012-01-25")
    assert campaigns_of(calculate(case)).ef_p_kg_per_t[10] == approx(21 / 11)


def test_a_campaign_between_two_crediting_periods_is_numbered_but_earns_nothing(calculate):
    case = renewed(with_campaign_factors(1, 4, 1), end="2012-01-06", start="2012-01-09")
    calculated = calculate(case)
    assert campaigns_of(calculated).ef_p_kg_per_t.iloc[-1] == approx(2)
    assert calculated.baseline_t == approx(2 * 1.2 * 7.6)
    assert calculated.project_t == approx(1.2 * 1 + 1.2 * 2)


def test_a_campaign_that_spans_a_renewal_is_numbered_once(calculate):
    case = renewed(with_campaign_factors(1, 4, 1), end="2012-01-07", start="2012-01-08")
    campaigns = campaigns_of(calculate(case))
    assert campaigns.id.tolist() == ["P1", "P2", "P2", "P3"]
    assert campaigns.ef_ma_kg_per_t.tolist() == approx([1, 2.5, 2.5, 2])


def test_a_campaign_before_the_first_crediting_period_has_no_number(calculate):
    case = with_campaign_factors(1, 4, 1)
    case.period["start"] = "2012-01-07"
    assert campaigns_of(calculate(case)).ef_ma_kg_per_t.tolist() == approx([4, 2.5])


def test_a_campaign_without_production_has_no_number(calculate):
    calculated = calculate(am0034().put("2012-01-05", "2012-01-06", **{ACID: None}))
    assert campaigns_of(calculated).id.tolist() == ["P2"]
    assert calculated.year["credits"] == 2455
    assert "campaign_without_production" in calculated.findings(STEP)


@pytest.mark.parametrize(("end", "is_found"), [("2012-01-07 11:00", True), ("2012-01-07 12:00", False)])
def test_a_campaign_under_a_quarter_of_the_normal_length_is_found(calculate, end, is_found):
    case = am0034()
    case.campaign("P2")["end"] = end
    assert ("short_campaign" in calculate(case).findings(STEP)) == is_found


def test_a_new_gauze_caps_the_baseline(calculate):
    """Another spelling or supplier is no new gauze."""
    case = am0034()
    case.campaign("P1").update(gauze_composition="pt95  RH5", gauze_supplier="Another")
    case.campaign("P2").update(gauze_composition="Pt 90 Rh 10")
    assert campaigns_of(calculate(case)).ef_bl_kg_per_t.tolist() == approx([7.6, 4.5])


def test_a_new_gauze_never_raises_the_baseline(calculate):
    case = am0034().level(N2O, 1_000, "2012-01-03", "2012-01-04")
    case.campaign("P2")["gauze_composition"] = "Pt 90 Rh 10"
    assert campaigns_of(calculate(case)).ef_bl_kg_per_t.tolist() == approx([3.8, 3.8])


def baseline_factors(calculated):
    return campaigns_of(calculated).set_index("id").ef_bl_kg_per_t


@pytest.mark.parametrize(("n2o", "kg_per_t"), [(1_500, 5.7), (2_500, 7.6)])
def test_a_repeated_baseline_gives_the_lower_of_the_two(calculate, n2o, kg_per_t):
    """Its gauze is new and has no justification, yet it is not capped at 4.5 kg/t."""
    assert baseline_factors(calculate(repeated_baseline(n2o)))["P3"] == approx(kg_per_t)


def test_the_lower_baseline_stands_after_the_repeat_even_with_the_first_gauze(calculate):
    factors = baseline_factors(calculate(repeated_baseline(1_500)))
    assert factors["P1"] == approx(7.6)
    assert factors["P4"] == approx(5.7)


def test_a_repeat_also_serves_an_earlier_campaign_with_its_gauze(calculate):
    case = repeated_baseline(1_500)
    case.campaign("P1")["gauze_composition"] = "New"
    assert baseline_factors(calculate(case))["P1"] == approx(5.7)


@pytest.mark.parametrize(("n2o", "kg_per_t"), [(1_500, 4.5), (1_000, 3.8)])
def test_a_third_gauze_takes_the_lowest_of_both_baselines_and_the_fallback(calculate, n2o, kg_per_t):
    case = repeated_baseline(n2o)
    case.campaign("P4")["gauze_composition"] = "Third"
    assert baseline_factors(calculate(case))["P4"] == approx(kg_per_t)
