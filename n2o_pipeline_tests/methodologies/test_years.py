"""Regulations, capacity, deficits and provisional years."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, acm0019, am0034, am0051
from n2o_pipeline_tests.support.variants import change_of_methodology


@pytest.mark.parametrize("limit", [{"kg_per_t": 4}, {"t_per_year": 878.4}, {"kg_per_h": 100}, {"mg_per_nm3": 1_000}])
def test_each_form_of_regulation_gives_ef_reg(calculate, limit):
    """Each comes to 4 kg/t on one day. A looser regulation beside it changes nothing."""
    case = am0034()
    case.regulate("2012-01-07", until="2012-01-07", **limit)
    case.regulate("2012-01-06", kg_per_t=9)
    assert calculate(case).baseline_t == approx(1.8 * 7.6 + 0.6 * 4)


def test_a_concentration_limit_uses_only_hours_with_measured_flow(calculate):
    case = am0034().put("2012-01-08 00:00", "2012-01-08 03:00", **{FLOW: None})
    case.regulate("2012-01-08", mg_per_nm3=1_000)
    assert calculate(case).ledger.ef_reg_kg_per_t.max() == approx(4)


def test_a_concentration_limit_with_no_measured_flow_blocks(calculate):
    case = am0034().put("2012-01-08", **{FLOW: None})
    case.regulate("2012-01-08", mg_per_nm3=1_000)
    assert "factors_defined" in calculate(case).findings("hourly_ledger")


@pytest.mark.parametrize(("jurisdiction", "baseline_t"), [("xa.", 0.6 * 7.6 + 1.8 * 4), ("XB", 2.4 * 7.6)])
def test_a_regulation_binds_its_own_jurisdiction_however_it_is_spelt(calculate, jurisdiction, baseline_t):
    case = am0034().regulate("2012-01-06", kg_per_t=4, jurisdiction=jurisdiction)
    assert calculate(case).baseline_t == approx(baseline_t)


@pytest.mark.parametrize(("make", "uncapped_tco2e"), [(am0034, 4910.4), (am0051, 96 * 0.133812 * 310)])
def test_production_beyond_the_capacity_earns_nothing(calculate, make, uncapped_tco2e):
    case = make()
    case.config["design_capacity_t_per_year"] = 20 * 8_784
    year = calculate(case).year
    assert year["capacity_factor"] == approx(20 / 25)
    assert year["reductions_tco2e"] == approx(0.8 * uncapped_tco2e)


@pytest.mark.parametrize(
    ("year", "expected_tco2e"),
    [
        (2012, [24 * (25 * 3.9 - 10) * 0.310, 24 * (25 * 3.7 - 10) * 0.298]),
        (2020, [24 * (25 * 2.5 - 10) * 0.298, 24 * (25 * 2.5 - 10) * 0.265]),
    ],
)
def test_years_are_local_and_have_their_own_gwp(calculate, year, expected_tco2e):
    case = acm0019(f"{year}-12-31", days=2)
    case.config["timezone"] = "Asia/Kolkata"
    assert calculate(case).table("annual_results").reductions_tco2e.tolist() == approx(expected_tco2e)


def test_a_crediting_period_may_set_its_own_gwp(calculate):
    case = am0034()
    case.period["gwp"] = 100
    assert calculate(case).year["reductions_tco2e"] == approx(6.6 * 2.4 * 100)


def test_a_deficit_is_carried_into_the_next_crediting_period(calculate):
    first, second = calculate(change_of_methodology()).outcome["years"]
    assert first["reductions_tco2e"] == approx(-74.4)
    assert first["credits"] == 0
    assert second["reductions_tco2e"] == approx(558)
    assert second["deficit_brought_forward_tco2e"] == approx(74.4)
    assert second["credits"] == 483


def test_a_year_is_provisional_until_its_last_hour_is_delivered(calculate):
    case = am0034()
    case.period["end"] = "2012-01-09"
    assert calculate(case).table("ledger_years").provisional[0]


def test_a_year_is_provisional_until_its_campaigns_have_ended(calculate):
    case = am0034()
    case.campaign("P2")["end"] = None
    assert calculate(case).table("ledger_years").provisional[0]


@settings(max_examples=12)
@given(
    make=st.sampled_from([am0034, am0051, acm0019]),
    limit_kg_per_t=st.floats(0, 12),
    first=st.integers(1, 72),
    gap_hours=st.integers(1, 24),
    channel=st.sampled_from([ACID, N2O]),
)
def test_a_regulation_never_adds_reductions(calculate, make, limit_kg_per_t, first, gap_hours, channel):
    case = make()
    credited_hours = case.hours.index[-96:]
    case.put(credited_hours[first], credited_hours[first + gap_hours - 1], **{channel: None})
    before = calculate(case)
    after = calculate(case.regulate(str(credited_hours[first]), kg_per_t=limit_kg_per_t))
    assert after.baseline_t - after.project_t <= before.baseline_t - before.project_t + 1e-9
