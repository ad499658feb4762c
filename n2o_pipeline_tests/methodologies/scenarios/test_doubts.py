"""Each doubt, with its price worked out by hand. Credits are whole tonnes, so a price may be one tonne off."""

import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.pipeline.doubts import number_of_warnings
from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.honest import calculated, stakes
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, NH3, SECONDARY, TEMPERATURE

ACM0019_GWP = 0.265  # In tCO2e a kg.
GWP_2012 = 0.31


def tonnes(value):
    return approx(value, abs=1.01)


def withhold(case, first, last, *channels):
    case.hours.loc[first:last, list(channels)] = float("nan")


@pytest.mark.parametrize("plant", [honest.acm0019, honest.am0034, honest.am0051])
def test_an_honest_plant_raises_no_warning(inputs, plant):
    results = calculated(plant(), inputs)
    assert results.years.credits.sum() > 6_000
    assert stakes(results) == {}


def test_the_largest_doubts_are_warnings_until_the_rest_are_under_half_a_percent():
    credits = {2021: 10_000, 2022: 90_000}
    assert number_of_warnings([{2021: 30}, {2021: 19}], credits) == 0
    assert number_of_warnings([{2021: 30}, {2021: 20}], credits) == 1
    assert number_of_warnings([{2021: 90}, {2021: 60}, {2021: 40}, {2021: -500}], credits) == 2
    # Together these two bear on both years, of which 0.5 % is 500 t.
    assert number_of_warnings([{2022: 300}, {2021: 100}], credits) == 0


def test_a_long_gap_is_priced_as_hours_in_h_r(inputs):
    case = honest.acm0019()
    withhold(case, "2021-01-05", "2021-01-05", N2O)
    # The maximum of 101 mg/Nm3 gave 10.1 kg an hour.
    assert stakes(calculated(case, inputs)) == {"much_substituted": tonnes(24 * (62.5 - 10.1) * ACM0019_GWP)}


@pytest.mark.parametrize(("days", "is_ordinary"), [(7, True), (8, False)])
def test_gaps_of_three_hours_are_ordinary_while_they_are_under_five_percent(inputs, days, is_ordinary):
    """Five percent of the 480 hours are 24."""
    case = honest.acm0019()
    for day in range(1, days + 1):
        withhold(case, f"2021-01-{day:02} 04:00", f"2021-01-{day:02} 06:00", N2O)
    assert ("much_substituted" not in stakes(calculated(case, inputs))) == is_ordinary


def hidden_by_a_fault(case):
    case.event("ams_fault", "2021-01-05", "2021-01-05", channels=[N2O])


def hidden_by_a_status(case):
    case.hours["status"] = "OK"
    case.hours.loc["2021-01-05", "status"] = "CAL"
    case.config["sources"][0]["channels"] = {N2O: {"status_column": "status", "valid_status": "OK"}}


@pytest.mark.parametrize("hide", [hidden_by_a_fault, hidden_by_a_status])
def test_hidden_values_are_priced_as_recorded(inputs, hide):
    case = honest.acm0019().level(N2O, 400, "2021-01-05", "2021-01-05")
    hide(case)
    assert stakes(calculated(case, inputs)) == {"fault_hides_worse_values": tonnes(24 * (40 - 10.1) * ACM0019_GWP)}


def test_a_fault_that_hides_better_values_is_an_info(inputs):
    case = honest.acm0019()
    hidden_by_a_fault(case)
    results = calculated(case, inputs)
    assert stakes(results) == {}
    assert stakes(results, "info")["fault_hides_worse_values"] == 0


def test_a_project_gap_under_am0034_is_priced_at_the_baseline(inputs):
    case = honest.am0034()
    withhold(case, "2012-02-27", "2012-02-27", N2O)
    # In the last campaign, 190 kg an hour take the place of the maximum of 25 × 1.01².
    assert stakes(calculated(case, inputs)) == {"much_substituted": tonnes(24 * (190 - 25.5025) * GWP_2012)}


def test_a_baseline_gap_under_am0034_is_priced_as_no_emissions(inputs):
    case = honest.am0034()
    withhold(case, "2012-02-07", "2012-02-07", N2O)
    # A sixth of the baseline was put in at 4.5 kg/t.
    assert stakes(calculated(case, inputs)) == {"much_substituted": tonnes(0.95 * 4.5 / 6 * 10_800 * GWP_2012)}


def test_filled_hours_under_am0051_are_priced_as_earning_nothing(inputs):
    case = honest.am0051()
    withhold(case, "2012-02-14", "2012-02-14", SECONDARY)
    assert stakes(calculated(case, inputs)) == {"much_substituted": tonnes(24 * (154.812 - 21) * GWP_2012)}


def test_dropped_hours_under_am0051_are_priced_as_a_failed_catalyst(inputs):
    case = honest.am0051()
    withhold(case, "2012-02-13", "2012-02-15", SECONDARY)
    assert stakes(calculated(case, inputs)) == {"much_substituted": tonnes(72 * (210 - 154.812) * GWP_2012)}


def test_baseline_hours_without_a_parameter_are_priced_in_the_sample(inputs):
    case = honest.am0034().level(N2O, 1_400, "2012-02-05", "2012-02-06")
    withhold(case, "2012-02-05", "2012-02-06", TEMPERATURE)
    # The mean falls from 2,000 to 1,800 mg/Nm3, so EF_BL by a tenth.
    assert stakes(calculated(case, inputs)) == {"baseline_hours_left_out": tonnes(0.76 * 10_800 * GWP_2012)}


def test_a_calibration_with_no_test_is_priced_without_it(inputs):
    case = honest.acm0019()
    case.config["calibrations"] = [{"channel": ACID, "from": "2021-01-01", "slope": 1.02}]
    assert stakes(calculated(case, inputs)) == {"calibration_untested": tonnes(480 * 0.02 * 62.5 * ACM0019_GWP)}


def test_more_acid_than_the_ammonia_can_make_is_priced_at_that_limit(inputs):
    case = honest.acm0019()
    case.hours[NH3] = 20 * 270.0
    assert stakes(calculated(case, inputs)) == {"production_beyond_inputs": tonnes(480 * 5 * 2.5 * ACM0019_GWP)}


def test_a_month_with_much_acid_for_its_tail_gas_is_priced_at_a_fifth_above_the_median(inputs):
    case = honest.acm0019(days=62)
    del case.hours[NH3]
    case.hours.loc["2021-03-01":, ACID] = 40.0
    assert stakes(calculated(case, inputs)) == {"production_beyond_inputs": tonnes(72 * 10 * 2.5 * ACM0019_GWP)}


def with_log(case, days):
    case.config["sources"].append({"files": "log.csv", "kind": "production_log"})
    case.files["log.csv"] = "date,hno3_t\n" + "".join(f"2021-01-{day:02},600\n" for day in range(1, days + 1))


def test_a_stop_while_the_stack_emits_is_priced_as_running(inputs):
    case = honest.acm0019()
    case.hours = case.hours[[N2O, FLOW]].assign(operating=1)
    with_log(case, 20)
    for day in range(1, 21):
        case.event("shutdown", f"2021-01-{day:02} 00:00", f"2021-01-{day:02} 04:00")
    assert stakes(calculated(case, inputs)) == {"stop_contradicted": tonnes(80 * 10 * ACM0019_GWP)}


def test_logged_acid_of_undelivered_days_is_priced_as_using_up_capacity(inputs):
    case = honest.acm0019()
    case.period.update(case=1, existing_factors="option_1")
    case.config["eligibility"]["first_period_methodology"] = "AM0034"
    case.config.update(burner_pressure_kpa=450, design_capacity_t_per_year=8_760 * 22)
    case.hours = case.hours["2021-01-06":]
    with_log(case, 20)
    # The capacity of 10,560 t, less 3,000 t, leaves 1,440 of the 9,000 t at 2.5 instead of 4.1 kg/t.
    assert stakes(calculated(case, inputs)) == {"logged_acid_unbooked": tonnes(1_440 * 1.6 * ACM0019_GWP)}


@pytest.mark.parametrize(("delivered_kpa", "lost_kg_per_t"), [(450, 6.4 - 4.1), (520, None)])
def test_the_pressure_class_must_fit_the_delivered_pressure_read_either_way(inputs, delivered_kpa, lost_kg_per_t):
    case = honest.acm0019()
    case.period.update(case=1, existing_factors="option_1")
    case.config["eligibility"]["first_period_methodology"] = "AM0034"
    case.config["burner_pressure_kpa"] = 610
    case.hours["oxidation_pressure_pa"] = 1_000.0 * delivered_kpa
    expected = {"burner_pressure_contradicted": tonnes(12_000 * lost_kg_per_t * ACM0019_GWP)} if lost_kg_per_t else {}
    assert stakes(calculated(case, inputs)) == expected


def test_a_unit_that_changes_with_a_step_is_priced_as_one_unit(inputs):
    case = honest.acm0019()
    early = case.hours[:"2021-01-10"]
    case.hours = case.hours["2021-01-11":]
    case.files["early.csv"] = early.to_csv()
    case.config["sources"].append({"files": "early.csv", "channels": {N2O: {"unit": "ppm"}}})
    # Read as ppm too, the later 100 are 196.4 mg/Nm3.
    assert stakes(calculated(case, inputs)) == {"units_differ": tonnes(240 * 9.641 * ACM0019_GWP)}


def test_a_baseline_that_starts_in_mid_run_is_priced_from_stop_to_stop(inputs):
    case = honest.am0034().level(N2O, 1_400, "2012-02-05", "2012-02-06")
    case.campaign("B")["start"] = "2012-02-07"
    assert stakes(calculated(case, inputs))["campaign_without_stop"] == tonnes(0.76 * 10_800 * GWP_2012)


def test_a_campaign_that_is_left_out_is_priced_as_covered(inputs):
    case = honest.am0034().level(N2O, 2_000, "2012-02-12", "2012-02-17")
    case.config["campaigns"].remove(case.campaign("P1"))
    # P1 loses 0.4 kg/t, and raises the moving average of P2 by 3.5 kg/t and that of P3 by 7 / 3.
    assert stakes(calculated(case, inputs)) == {"hours_not_covered": tonnes(3_600 * (0.4 + 3.5 + 7 / 3) * GWP_2012)}


def test_a_bad_campaign_cannot_hide_as_a_baseline(inputs):
    case = honest.am0034().level(N2O, 2_000, "2012-02-12", "2012-02-17")
    case.campaign("P1")["role"] = "baseline"
    assert stakes(calculated(case, inputs))["hours_not_covered"] == tonnes(3_600 * (0.4 + 3.5 + 7 / 3) * GWP_2012)


def test_a_bad_campaign_cannot_leave_the_average_by_lacking_production(inputs):
    case = honest.am0034().level(N2O, 2_000, "2012-02-12", "2012-02-17")
    withhold(case, "2012-02-12", "2012-02-17", ACID)
    assert stakes(calculated(case, inputs))["much_substituted"] == tonnes(3_600 * (0.4 + 3.5 + 7 / 3) * GWP_2012)


def test_a_later_run_with_no_catalyst_is_priced_as_the_baseline(inputs):
    case = honest.am0034().level(N2O, 2_500, "2012-01-29", "2012-02-03")
    case.config["campaigns"].remove(case.campaign("B"))
    case.campaign("H5")["role"] = "baseline"
    # The run that is left out measured 8 kg/t, and the one that is declared 10.
    assert stakes(calculated(case, inputs)) == {"hours_not_covered": tonnes(0.95 * 2 * 10_800 * GWP_2012)}


def test_a_failed_catalyst_cannot_hide_in_a_secondary_campaign_with_no_ndf(inputs):
    case = honest.am0051().level(SECONDARY, 2_000, "2012-02-19", "2012-02-24")
    secondary_campaigns = case.period["secondary_campaigns"]
    secondary_campaigns[0]["end"] = "2012-02-17"
    secondary_campaigns.append({"id": "S2", "ndf_start": "2012-02-18", "ndf_end": "2012-02-18", "start": "2012-02-19"})
    assert stakes(calculated(case, inputs))["uncounted_hours_emit"] == tonnes(144 * (210 - 154.812) * GWP_2012)


def test_a_secondary_campaign_that_ends_early_is_priced_as_covered(inputs):
    case = honest.am0051().level(SECONDARY, 2_000, "2012-02-19", "2012-02-24")
    case.period["secondary_campaigns"][0]["end"] = "2012-02-18"
    assert stakes(calculated(case, inputs)) == {"hours_not_covered": tonnes(144 * (210 - 154.812) * GWP_2012)}


def test_an_early_renewal_is_priced_as_one_period(inputs):
    case = honest.am0034()
    renewed = case.period | {"start": "2012-02-26", "uncertainty_pct": 1}
    case.period["end"] = "2012-02-25"
    case.config["crediting_periods"].append(renewed)
    assert stakes(calculated(case, inputs)) == {"early_renewal": tonnes(3_600 * 8 * 0.04 * GWP_2012)}


def test_running_hours_between_crediting_periods_are_priced_as_covered(inputs):
    case = honest.am0051().level(SECONDARY, 2_000, "2012-02-12", "2012-02-17")
    renewed = case.period | {"start": "2012-02-19"}
    case.period["end"] = "2012-02-11"
    case.config["crediting_periods"].append(renewed)
    assert stakes(calculated(case, inputs)) == {"hours_not_covered": approx(144 * (210 - 154.812) * GWP_2012, abs=2)}


def test_monitoring_periods_are_priced_against_calendar_years(inputs):
    case = honest.acm0019().level(N2O, 1_000, "2021-01-11")
    case.hours.loc["2021-01-11":, ACID] = 5.0
    spans = [("2021-01-01", "2021-01-10"), ("2021-01-11", "2021-01-20")]
    case.period["monitoring_periods"] = [{"start": start, "end": end} for start, end in spans]
    # Alone, the good half has a baseline for 6,000 t. Together they have one for half of 7,200 t.
    assert stakes(calculated(case, inputs)) == {"monitoring_periods_chosen": tonnes(2_400 * 2.5 * ACM0019_GWP)}


def with_rising_baseline():
    """The baseline's second half is 400 mg/Nm3 above its first, so a cut at half its length lowers EF_BL by a tenth."""
    return honest.am0034().level(N2O, 1_800, "2012-02-05", "2012-02-07").level(N2O, 2_200, "2012-02-08", "2012-02-10")


def test_campaigns_marked_abnormal_are_priced_with_them(inputs):
    case = with_rising_baseline()
    case.hours.loc[:"2012-01-27", ACID] *= 0.375
    for name in ("H1", "H2", "H3", "H4"):
        case.campaign(name)["abnormal"] = True
    # With all five, CL_normal is (4 × 1,350 + 3,600) / 5 = 1,800 t. With each alone it would be 2,475 t.
    assert stakes(calculated(case, inputs))["abnormal_campaign"] >= 0.76 * 10_800 * GWP_2012 - 1


def test_a_historical_campaign_of_odd_length_is_priced_without_it(inputs):
    case = with_rising_baseline()
    del case.config["campaigns"][:2]
    case.hours = case.hours["2012-01-15":]
    case.hours.loc[:"2012-01-27", ACID] *= 0.5
    case.hours.loc["2012-01-29":"2012-02-03", [ACID, NH3]] *= 2
    assert stakes(calculated(case, inputs))["odd_history"] == tonnes(0.76 * 10_800 * GWP_2012)


def test_trimmed_emissions_are_priced_untrimmed(inputs):
    case = honest.am0034().level(N2O, 2_250, "2012-02-27 00:00", "2012-02-27 03:00")
    assert stakes(calculated(case, inputs)) == {"trimming_favours_plant": tonnes(4 * 200 * GWP_2012)}


def test_procedure_b_hours_are_priced_as_measured(inputs):
    case = honest.am0051().level(SECONDARY, 1_000, "2012-02-14", "2012-02-14")
    case.hours.loc["2012-02-14", TEMPERATURE] = 950.0
    # Their baseline is 25 t × 4.5 kg/t. They measured a share of 100 / 184.3, against a DE of 20 / 184.3.
    assert stakes(calculated(case, inputs)) == {"procedure_b_understates": tonnes(24 * 112.5 * 80 / 184.3 * GWP_2012)}


def test_procedure_b_hours_with_no_calculated_flow_are_priced_as_destroying_nothing(inputs):
    case = honest.am0051().put("2012-02-14", nh3_air_ratio_pct=0)
    case.period["reactor_flow"] = "calculated"
    price = stakes(calculated(case, inputs))["procedure_b_understates"]
    assert price == tonnes(24 * 112.5 * (1 - 20 / 184.3) * GWP_2012)


FUEL = {"start": "2021-01-01", "end": "2021-01-05", "quantity": 30, "carbon_t_per_unit": 0.75}


@pytest.mark.parametrize(
    ("fuel_use", "expected"),
    [
        ([FUEL], {"no_fuel_declared": tonnes(3 * 30 * 0.75 * 44 / 12)}),
        ([], {"no_fuel_declared": tonnes(480 * 13.9125)}),
        ([FUEL | {"end": "2021-01-20", "quantity": 0}], {}),
    ],
)
def test_hours_with_no_fuel_record_are_priced_at_the_highest_rate(inputs, fuel_use, expected):
    case = honest.acm0019()
    case.period.update(abatement="tertiary", fuel_use=fuel_use)
    assert stakes(calculated(case, inputs)) == expected


def test_an_own_gwp_is_priced_against_the_default(inputs):
    case = honest.acm0019()
    case.period["gwp"] = 310
    assert stakes(calculated(case, inputs)) == {"default_overridden": tonnes(480 * 52.5 * (0.31 - ACM0019_GWP))}


def test_an_own_factor_table_is_priced_against_the_lower_option(inputs):
    case = honest.acm0019()
    case.period.update(case=1, existing_factors={2021: 6})
    case.config["eligibility"]["first_period_methodology"] = "AM0034"
    case.config["burner_pressure_kpa"] = 450
    assert stakes(calculated(case, inputs)) == {"default_overridden": tonnes(12_000 * (6 - 4.1) * ACM0019_GWP)}


def test_production_well_above_the_design_rate_on_most_days_warns(inputs):
    case = honest.acm0019()
    case.config["design_capacity_t_per_year"] = 8_760 * 21
    assert list(stakes(calculated(case, inputs))) == ["production_above_design"]


def test_an_answer_stands_beside_its_warning_and_changes_nothing(tmp_path):
    case = honest.acm0019()
    case.period["gwp"] = 310
    unanswered = calculated(case, tmp_path / "before")
    case.config["answers"] = {"default_overridden": "The registry set it.", "dead_signal": "Repaired."}
    answered = calculated(case, tmp_path / "after")

    pd.testing.assert_frame_equal(answered.years, unanswered.years)
    assert answered.findings[0] == unanswered.findings[0] | {"answer": "The registry set it."}
    assert "answer_unused" in stakes(answered, "info")


def test_repeats_of_a_finding_are_grouped(inputs):
    case = honest.acm0019()
    checks = [{"date": f"2021-01-{day:02}", "zero": 9, "span": 100, "adjusted": True} for day in range(1, 6)]
    case.config["quality_assurance"][0]["qal3"] = {"span_reference": 100, "zero_sd": 1, "span_sd": 1, "checks": checks}
    (finding,) = [item for item in calculated(case, inputs).findings if item["code"] == "control_chart_signal"]
    assert len(finding["details"]) == 5
    assert finding["message"].endswith("And 2 more of this kind.")
    assert finding["intervals"] == [["2021-01-01T00:00:00+00:00", "2021-01-06T00:00:00+00:00"]]


def test_a_regulation_that_binds_no_plant_is_a_finding_until_one_has_its_jurisdiction(inputs):
    case = honest.acm0019().regulate("2021-01-10", kg_per_t=1, jurisdiction="XB")
    assert "regulation_binds_no_plant" in stakes(calculated(case, inputs), "info")

    (inputs / "other").mkdir()
    (inputs / "other" / "plant.yaml").write_text("jurisdiction: XB\nsources: [unfinished")
    assert "regulation_binds_no_plant" not in stakes(calculated(case, inputs), "info")
