"""Hours at the edge of a rule, and the findings that guard against over-crediting."""

import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.methodologies.am0034.statistics import trimmed_mean
from n2o_pipeline_tests.calculating.test_am0034 import factors, short_second_campaign
from n2o_pipeline_tests.calculating.test_en14181 import GOOD_AST, with_tests
from n2o_pipeline_tests.calculating.test_years import change_of_methodology, lost
from n2o_pipeline_tests.support.plants import (
    ACID,
    FLOW,
    N2O,
    NH3,
    PRIMARY,
    SECONDARY,
    TEMPERATURE,
    acm0019,
    am0034,
    am0051,
    codes,
    finding,
    instrument,
)


def test_history_leaves_out_hours_without_ammonia_or_a_value(inputs):
    case = (
        am0034()
        .put("2012-01-01 00:00", "2012-01-01 05:00", **{NH3: 0, TEMPERATURE: 20})
        .put("2012-01-02 00:00", **{TEMPERATURE: None})
    )
    case.campaign("B")["representativeness_justification"] = "For this test"
    assert case.outcome(inputs)["permitted_ranges"][TEMPERATURE] == {"min": 890, "max": 890}


def test_partial_hours_are_not_compared_with_history(inputs):
    case = am0034()
    case.hours.loc[case.hours.index[48:96:2], [TEMPERATURE, "operating"]] = 500, 0.5
    assert case.outcome(inputs)["status"] == "ok"


def test_two_distinct_values_are_enough_to_trim():
    assert trimmed_mean(pd.Series([5.0] * 20 + [50])).kept.sum() == 20
    assert trimmed_mean(pd.Series([0.1] * 3)).kept.all()


@pytest.mark.parametrize("before", [{TEMPERATURE: 891, N2O: 100}, {ACID: 0}])
def test_the_last_measured_factor_is_that_of_a_sample_hour_with_production(inputs, before):
    case = (
        am0034()
        .level(N2O, 1_000, "2012-01-03", "2012-01-04")
        .put("2012-01-03 03:00", **before)
        .put("2012-01-03 04:00", **{FLOW: None})
    )
    baseline = case.outcome(inputs)["baseline"]
    put_in_t = baseline["emissions_t_n2o"] - baseline["vsg_nm3_h"] * baseline["ncsg_mg_nm3"] * 47e-9
    assert put_in_t == approx(0.1 * 0.99 * 1.01)


def test_a_cut_keeps_at_least_two_hours(inputs):
    case = short_second_campaign().put("2012-01-03 01:00", **{N2O: 1_782}).put("2012-01-07 00:00", **{ACID: 5})
    case.campaign("P2")["end"] = "2012-01-07 01:00"
    assert factors(case.put("2012-01-03 02:00", **{N2O: 1_500}).outcome(inputs), "ef_bl")[1] == approx(7.6 * 0.9)


def test_one_usable_baseline_hour_is_too_few_and_two_are_enough(inputs):
    assert "baseline_measured" in codes(am0034().put("2012-01-03 01:00", "2012-01-04", **{FLOW: None}).outcome(inputs))
    assert am0034().put("2012-01-03 02:00", "2012-01-04", **{FLOW: None}).outcome(inputs)["status"] == "ok"


def test_trimming_that_raises_the_baseline_is_found(inputs):
    case = am0034().level(N2O, 20, "2012-01-03 00:00", "2012-01-03 07:00")
    assert "raises baseline B by 20%" in finding(case.outcome(inputs), "trimming_favours_plant")["message"]


def test_the_ledger_marks_substituted_and_regulated_hours(inputs):
    case = am0034().put("2012-01-05 00:00", **{N2O: None}).put("2012-01-05 01:00", **{FLOW: None})
    results = (
        case.put("2012-01-08 00:00", **{N2O: None, ACID: 0, NH3: 0}).regulate("2012-01-08", kg_per_t=4).results(inputs)
    )
    assert results.ledger.substituted.sum() == 2
    assert results.ledger.rule.value_counts().to_dict() == {
        "campaign_factors": 72,
        "campaign_factors_regulated": 23,
        "not_operating": 1,
    }
    assert "much_substituted" not in {item["code"] for item in results.findings}
    rules = am0051().regulate("2012-01-08", kg_per_t=6).regulate("2012-01-06", kg_per_t=9).results(inputs).ledger.rule
    assert rules.value_counts().to_dict() == {"procedure_a": 72, "procedure_a_regulated": 24}


def test_a_concentration_limit_uses_only_hours_with_measured_flow(inputs):
    case = am0034().put("2012-01-08 00:00", "2012-01-08 03:00", **{FLOW: None}).regulate("2012-01-08", mg_per_nm3=1_000)
    assert case.results(inputs).ledger.ef_reg_kg_per_t.max() == approx(4)
    assert "factors_defined" in codes(
        case.put("2012-01-08", **{FLOW: None}).put("2012-01-08 00:00", **{ACID: 0}).outcome(inputs)
    )


@pytest.mark.parametrize(
    ("make", "day", "channel", "worse", "better", "stake_tco2e"),
    [
        (am0034, "2012-01-03", N2O, 1_000, 1_200, None),
        (am0034, "2012-01-06", N2O, 300, 200, (0.03 - 0.025 * 1.01**2) * 310 * 4),
        (am0051, "2012-01-06", PRIMARY, 1_000, 3_000, 0.154812 / 2 * 310 * 4),
        (am0051, "2012-01-06", SECONDARY, 300, 100, 0.01 * 310 * 4),
        (acm0019, "2021-01-02", N2O, 201, 90, 0.01 * 265 * 4),
    ],
)
def test_a_declared_fault_is_questioned_only_if_it_hides_worse_values(
    inputs, make, day, channel, worse, better, stake_tco2e
):
    def outcome(value):
        case = make().put(f"{day} 00:00", f"{day} 03:00", **{channel: value})
        return case.event("ams_fault", f"{day} 00:00", f"{day} 04:00", channels=[channel]).outcome(inputs)

    found = finding(outcome(worse), "fault_hides_worse_values")
    assert (found["tco2e_at_stake"], found["end"][:16]) == (stake_tco2e and approx(stake_tco2e), f"{day}T04:00")
    assert "fault_hides_worse_values" not in codes(outcome(better))


def test_each_gap_is_filled_that_has_values_on_both_sides(inputs):
    case = am0051().put("2012-01-08 23:00", **{PRIMARY: None})
    for hour in ("2012-01-05 00:00", "2012-01-06 00:00", "2012-01-07 00:00"):
        case.put(hour, **{PRIMARY: None})
    ledger = case.put("2012-01-07 00:00", operating=0.5).results(inputs).ledger
    assert (ledger.substituted.sum(), ledger.rule.iloc[-1]) == (2, "channels_missing")


def test_procedure_b_is_not_questioned_where_it_measured_better(inputs):
    case = am0051().put("2012-01-08", **{TEMPERATURE: 891}).level(SECONDARY, 100, "2012-01-08")
    assert "procedure_b_understates" not in codes(case.outcome(inputs))


def test_an_ndf_window_cannot_lie_in_an_earlier_secondary_campaign(inputs):
    (case := am0051()).period["secondary_campaigns"][0]["end"] = "2012-01-06"
    case.period["secondary_campaigns"].append(
        {"id": "S2", "ndf_start": "2012-01-06", "ndf_end": "2012-01-07", "start": "2012-01-08"}
    )
    assert "eligible" in codes(case.outcome(inputs))


def test_the_first_of_several_regulations_ends_acm0019(inputs):
    assert (
        acm0019()
        .regulate("2021-01-04", kg_per_t=1)
        .regulate("2021-01-02", kg_per_t=9)
        .outcome(inputs)["years"][0]["h_y"]
        == 24
    )


def test_an_idle_hour_is_in_h_r_even_if_it_emits_nothing(inputs):
    ledger = acm0019().put("2021-01-02 00:00", operating=1, **{ACID: 0, N2O: 0}).results(inputs).ledger
    assert ledger.rule["2021-01-02 00:00"] == "h_r_no_production"


def test_hours_that_an_outage_puts_in_h_r_are_lost_to_downtime(inputs):
    case = (
        acm0019()
        .level(N2O, 900, "2021-01-02 00:00", "2021-01-02 03:00")
        .put("2021-01-03 00:00", "2021-01-03 07:00", **{N2O: None})
    )
    case.period.update(case=1, existing_factors={2021: 3})
    assert lost(case.outcome(inputs)) == approx(
        {"no_deductions": 96 * 65 * 0.265, "h_r": -4 * 65 * 0.265, "downtime": -8 * 65 * 0.265}
    )


def test_a_deficit_moves_between_the_lost_credits_of_two_periods(inputs):
    steps = change_of_methodology().results(inputs).table("lost_credits").set_index(["cause", "crediting_period"]).tco2e
    assert steps["deficit"].tolist() == approx([74.4, -74.4])
    assert steps["no_deductions"].tolist() == approx([0, 558], abs=1e-4)


def test_the_count_of_weeks_starts_again_with_a_surveillance_test(inputs):
    case = with_tests(acm0019("2021-01-04", days=42), instrument(ast=[{"date": "2021-01-18", **GOOD_AST}]))
    case.hours.loc[case.hours.index[::12], N2O] = 3_400
    assert "calibration_range_exceeded" not in codes(case.outcome(inputs))


@pytest.mark.parametrize(("step_s", "coarse"), [(120, False), (150, True)])
def test_each_channel_has_its_own_frequency(inputs, step_s, coarse):
    (case := am0051()).config["sources"].append({"files": "fine.csv"})
    case.files["fine.csv"] = (
        case.hours.pop(TEMPERATURE)
        .reindex(pd.date_range("2012-01-01", "2012-01-08 23:59", freq=f"{step_s}s", name="timestamp"))
        .ffill()
        .to_csv()
    )
    assert (TEMPERATURE in finding(case.outcome(inputs), "coarse_data")["message"]) == coarse
