"""The plain plant's baseline campaign has 48 hours, each with 25 t of acid and 0.2 t of N2O. UNC is 5 %."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.methodologies.am0034 import statistics
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, TEMPERATURE, am0034
from n2o_pipeline_tests.support.variants import short_second_campaign

STEP = "baseline_factor"


def baseline_of(calculated):
    return calculated.table("baseline_factors").iloc[0]


def test_trimming_drops_values_beyond_1_96_sample_deviations_once():
    """The mean is 4.8 and the deviation 12.6, so 40 goes. A second round would drop 8 too."""
    trimmed = statistics.trimmed_mean(pd.Series([0.0, 0, 0, 0, 0, 0, 0, 0, 8, 40]))
    assert trimmed.value == approx(8 / 9)


def test_trimming_uses_the_deviation_of_a_sample():
    """The 9 is 7 from the mean of 2. That is within 1.96 × 3.63 of a sample, but not 1.96 × 3.32 of a population."""
    assert statistics.trimmed_mean(pd.Series([0.0, 0, 0, 0, 3, 9])).kept.all()


def test_trimming_drops_a_value_just_beyond_the_limit():
    """The 10 is 8.33 from the mean, beyond 1.96 × 4.08 = 8.002."""
    assert statistics.trimmed_mean(pd.Series([0.0, 0, 0, 0, 0, 10])).value == 0


def test_equal_values_are_not_trimmed():
    assert statistics.trimmed_mean(pd.Series([0.1, 0.1, 0.1])).kept.all()


def test_welch_s_test():
    """With no positive autocorrelation n = 4, so t = 2 / √(2/3) = √6 with 6 degrees of freedom. Tables give 0.0498."""
    one = np.array([0.0, 2, 0, 2])
    assert statistics.welch_p_value(one, one + 2) == approx(0.0498, abs=1e-4)


def test_autocorrelation_reduces_the_sample_size():
    """r = 1/8, so n = 8 × 7/9."""
    assert statistics.effective_sample_size(np.array([0.0, 0, 1, 1, 0, 0, 1, 1])) == approx(56 / 9)


def test_the_sample_size_is_at_least_two():
    """r = 5/8, which would give n = 8 × 3/13."""
    assert statistics.effective_sample_size(np.array([0.0, 0, 0, 0, 1, 1, 1, 1])) == 2


def test_partial_hours_are_not_compared_with_history(calculate):
    case = am0034()
    every_other_baseline_hour = case.hours.index[48:96:2]
    case.hours.loc[every_other_baseline_hour, TEMPERATURE] = 500
    case.hours.loc[every_other_baseline_hour, "operating"] = 0.5
    assert not calculate(case).is_blocked(STEP)


def test_out_of_range_hours_leave_the_sample_but_stay_in_hours_and_production(calculate):
    case = am0034()
    case.put("2012-01-03", **{TEMPERATURE: 950})
    case.level(N2O, 3_000, "2012-01-03", "2012-01-03")
    case.campaign("B")["representativeness_justification"] = "For this test"
    baseline = baseline_of(calculate(case))
    assert baseline.share_out_of_range == 0.5
    assert baseline.operating_hours == 48
    assert baseline.ef_bl_kg_per_t == approx(7.6)


def test_more_than_half_of_the_hours_unmeasured_or_out_of_range_blocks(calculate):
    case = am0034().put("2012-01-03 00:00", "2012-01-04 00:00", **{TEMPERATURE: None})
    assert "baseline_in_range" in calculate(case).findings(STEP)


@pytest.mark.parametrize(("n2o", "put_in_kg_per_t"), [(2_000, 4.5), (1_000, 4 * 0.99 * 0.99)])
def test_baseline_downtime_takes_the_lower_of_the_default_and_the_last_measured_factor(calculate, n2o, put_in_kg_per_t):
    case = am0034()
    case.level(N2O, n2o, "2012-01-03", "2012-01-04")
    case.put("2012-01-03 04:00", "2012-01-03 07:00", **{FLOW: None})
    assert baseline_of(calculate(case)).emissions_t_n2o == approx(44 * n2o * 1e-4 + 100 * put_in_kg_per_t / 1000)


@pytest.mark.parametrize("hour_before", [{TEMPERATURE: 891, N2O: 100}, {ACID: 0}])
def test_the_last_measured_factor_is_that_of_a_sample_hour_with_production(calculate, hour_before):
    """That is 02:00, with 990 mg/Nm3 and 101,000 Nm3/h."""
    case = am0034()
    case.level(N2O, 1_000, "2012-01-03", "2012-01-04")
    case.put("2012-01-03 03:00", **hour_before)
    case.put("2012-01-03 04:00", **{FLOW: None})
    sample = calculate(case).table("baseline_sample")
    assert sample.downtime_t_n2o["2012-01-03 04:00"] == approx(990 * 101_000 * 1e-9)


@pytest.mark.parametrize(("first_unmeasured", "is_blocked"), [("01:00", True), ("02:00", False)])
def test_one_usable_baseline_hour_is_too_few_and_two_are_enough(calculate, first_unmeasured, is_blocked):
    case = am0034().put(f"2012-01-03 {first_unmeasured}", "2012-01-04", **{FLOW: None})
    assert ("baseline_measured" in calculate(case).findings(STEP)) == is_blocked


def test_a_partial_hour_is_not_in_oh_but_its_production_counts(calculate):
    case = am0034().put("2012-01-03 00:00", "2012-01-03 03:00", operating=0.5)
    baseline = baseline_of(calculate(case))
    assert baseline.operating_hours == 44
    assert baseline.production_t == 1_200
    assert baseline.emissions_t_n2o == approx(8.8)


def test_a_baseline_longer_than_normal_is_cut(calculate):
    case = short_second_campaign()
    case.campaign("H1")["end"] = "2012-01-01"
    baseline = baseline_of(calculate(case))
    assert baseline.ncsg_mg_nm3 == approx(1_800)
    assert baseline.vsg_nm3_h == approx(100_000)


@pytest.mark.parametrize(("justification", "kg_per_t"), [(None, 4.5), ("Common practice", 7.6)])
def test_a_baseline_gauze_that_history_lacks_needs_a_justification(calculate, justification, kg_per_t):
    case = am0034()
    case.campaign("H1")["gauze_composition"] = "Pt 90 Rh 10"
    case.campaign("B")["composition_justification"] = justification
    assert baseline_of(calculate(case)).ef_bl_kg_per_t == approx(kg_per_t)


def test_a_repeat_with_the_same_gauze_is_not_used(calculate):
    case = am0034().level(N2O, 2_500, "2012-01-05", "2012-01-06")
    case.campaign("P1")["role"] = "baseline"
    calculated = calculate(case)
    assert calculated.table("baseline_factors").id.tolist() == ["B"]
    assert "baseline_unused" in calculated.findings(STEP)


def test_a_repeat_replaces_a_baseline_that_is_marked_abnormal(calculate):
    case = am0034().level(N2O, 2_500, "2012-01-05", "2012-01-06")
    case.campaign("P1")["role"] = "baseline"
    case.campaign("B")["abnormal"] = True
    assert calculate(case).table("campaign_factors").ef_bl_kg_per_t.tolist() == approx([9.5])


def test_unc_combines_its_components_as_squares(calculate):
    case = am0034()
    case.period.update(uncertainty_pct=None, uncertainty_components_pct={"analyser": 6, "flow": 8})
    assert baseline_of(calculate(case)).ef_bl_kg_per_t == approx(7.2)


def test_a_zero_uncertainty_is_a_finding(calculate):
    case = am0034()
    case.period["uncertainty_pct"] = 0
    assert "zero_uncertainty" in calculate(case).findings(STEP)
