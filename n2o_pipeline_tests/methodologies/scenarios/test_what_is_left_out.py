"""A plant gains by what it leaves out or misdates: acid, hours, campaigns, or the days of a failed catalyst."""

from pytest import approx

from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.honest import calculated, stakes
from n2o_pipeline_tests.support.plants import ACID, N2O, NH3, SECONDARY, TEMPERATURE
from n2o_pipeline_tests.support.priced import tonnes

CAMPAIGN_CREDITS = 7_365.6


def at_capacity(case, acid_t):
    """The AM0034 plant's period has 504 of its year's 8,784 hours."""
    case.config["design_capacity_t_per_year"] = acid_t * 8_784 / 504
    return case


def test_too_little_acid_for_its_ammonia_escapes_the_capacity(inputs):
    """From 353.75 kg a tonne to 283 is a quarter more acid, which the capacity does not admit."""
    case = at_capacity(honest.am0034(), 10_800)
    case.hours[NH3] = case.hours[ACID] * 353.75
    assert stakes(calculated(case, inputs))["production_below_inputs"] == approx(0.2 * 3 * CAMPAIGN_CREDITS, rel=0.01)


def test_undelivered_hours_would_use_up_capacity(inputs):
    """The 11 delivered days make just the period's capacity, and the 9 before would have made 9/11 of it."""
    case = honest.acm0019()
    case.period.update(case=1, existing_factors={2021: 5.0})
    case.config["eligibility"]["first_period_methodology"] = "AM0034"
    case.config |= {"design_capacity_t_per_year": 6_600 * 365 / 20, "burner_pressure_kpa": 450}
    case.hours = case.hours["2021-01-10":]
    assert stakes(calculated(case, inputs))["production_unknown"] == tonnes(5_400 * (5.0 - 2.5) * 0.265)


def test_a_log_below_the_meter_is_the_figure_that_earns_less(inputs):
    case = honest.acm0019()
    case.files["log.csv"] = "date,hno3_t\n2021-01-05,300\n2021-01-06,900\n"
    case.config["sources"].append({"files": "log.csv", "kind": "production_log"})
    assert stakes(calculated(case, inputs)) == {"log_differs_from_meter": tonnes(300 * 2.5 * 0.265)}


def test_an_old_plant_with_one_historical_campaign_may_have_had_shorter_ones(inputs):
    """CL_normal would be (3,600 + 4 × 1,800) / 5 = 2,160 t: 72 hours at 1,800 mg/Nm3 and 14 at 2,200."""
    case = honest.am0034().level(N2O, 1_800, "2012-02-05", "2012-02-07").level(N2O, 2_200, "2012-02-08", "2012-02-10")
    case.hours = case.hours["2012-01-29":]
    del case.config["campaigns"][:4]
    assert stakes(calculated(case, inputs))["history_left_out"] > 10_800 * 0.5 * 0.31

    case.config["eligibility"]["production_started"] = "2012-01-28"
    results = case.outcome(inputs)
    assert "history_left_out" not in [finding["code"] for finding in results["findings"]]


def test_a_trip_of_two_hours_is_no_gauze_change(inputs):
    case = honest.am0034().level(N2O, 1_800, "2012-02-05", "2012-02-07").level(N2O, 2_200, "2012-02-08", "2012-02-10")
    case.hours.loc["2012-02-08 00:00":"2012-02-08 01:00", :] = 0.0
    case.campaign("H5")["end"] = "2012-02-07"
    case.campaign("B")["start"] = "2012-02-08"
    assert stakes(calculated(case, inputs))["campaign_without_stop"] == approx(10_800 * 0.76 * 0.31, rel=0.03)


def test_a_campaign_mostly_out_of_range_puts_those_hours_at_stake(inputs):
    case = honest.am0034().put("2012-02-19", "2012-02-22", **{TEMPERATURE: 930})
    assert stakes(calculated(case, inputs)) == {"campaign_out_of_range": tonnes(CAMPAIGN_CREDITS * 4 / 6)}


def test_the_days_of_a_failed_catalyst_declared_as_an_ndf_window(inputs):
    """In each of 48 hours the project would have 0.21 t against a baseline of 0.154812 t."""
    case = honest.am0051().level(SECONDARY, 2_000, "2012-02-14", "2012-02-15")
    case.level(N2O, 1_800, "2012-02-14", "2012-02-15")
    catalysts = case.period["secondary_campaigns"]
    catalysts[0]["end"] = "2012-02-13"
    catalysts.append({"id": "S2", "ndf_start": "2012-02-14", "ndf_end": "2012-02-15", "start": "2012-02-16"})
    assert stakes(calculated(case, inputs)) == {"ndf_window_doubtful": tonnes(48 * (0.21 - 0.154812) * 310)}


def test_a_window_too_short_for_an_ndf_warns_with_the_credits_that_it_costs(inputs):
    """With an NDF of 1, each of the 384 hours would have 0.1843 t of baseline and 0.021 t of project emissions."""
    case = honest.am0051().put("2012-02-05", "2012-02-06 00:00", **{TEMPERATURE: 990})
    results = calculated(case, inputs)
    assert results.years.credits.sum() == 0
    assert stakes(results) == {"ndf_not_measured": tonnes(384 * (0.1843 - 0.021) * 310)}


def test_trimming_warns_of_steady_hours_and_only_notes_the_peak_of_a_start_up(inputs):
    start_up = honest.am0034().put("2012-02-19 00:00", "2012-02-19 03:00", **{N2O: 2_000})
    assert stakes(calculated(start_up, inputs)) == {}
    assert stakes(calculated(start_up, inputs), "info")["trimming_favours_plant"] > 200
    in_mid_run = honest.am0034().put("2012-02-21 00:00", "2012-02-21 03:00", **{N2O: 2_000})
    assert stakes(calculated(in_mid_run, inputs))["trimming_favours_plant"] > 200
