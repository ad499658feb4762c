"""Edits of plant.yaml that earn more. Each gives the plant as it truly ran, the edited one, and the edited key."""

import copy

from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, NH3, SECONDARY, campaign, instrument


def mapping_of(case, channel):
    return case.config["sources"][0].setdefault("channels", {}).setdefault(channel, {})


def with_copy(true):
    return true, copy.deepcopy(true)


def unit_left_out():
    true, edited = with_copy(honest.acm0019())
    mapping_of(true, N2O)["unit"] = "ppm"
    return true, edited, "unit"


def flow_a_minute_taken_as_an_hour():
    true, edited = with_copy(honest.acm0019().level(FLOW, 100_000 / 60))
    mapping_of(true, FLOW)["unit"] = "Nm3/min"
    return true, edited, "unit"


def baseline_in_ppm():
    true, edited = with_copy(honest.am0034())
    mapping_of(edited, N2O)["unit"] = "ppm"
    return true, edited, "unit"


def stronger_acid():
    true = honest.acm0019()
    true.hours[ACID] /= 0.6
    mapping_of(true, ACID)["strength_pct"] = 60
    true, edited = with_copy(true)
    mapping_of(edited, ACID)["strength_pct"] = 66
    return true, edited, "strength_pct"


def capacity_overstated():
    true, edited = with_copy(honest.am0034())
    true.config["design_capacity_t_per_year"] = 160_000
    return true, edited, "design_capacity_t_per_year"


def status_of_test_gas_accepted():
    true = honest.acm0019().level(N2O, 30, "2021-01-05", "2021-01-10")
    true.hours["status"] = "OK"
    true.put("2021-01-05", "2021-01-10", status="TEST")
    mapping_of(true, N2O).update(status_column="status", valid_status=["OK"])
    true, edited = with_copy(true)
    mapping_of(edited, N2O)["valid_status"] = ["OK", "TEST"]
    return true, edited, "valid_status"


def status_of_bad_hours_rejected():
    true = honest.acm0019().level(N2O, 500, "2021-01-05", "2021-01-10")
    true.hours["status"] = "OK"
    true.put("2021-01-05", "2021-01-10", status="HIGH")
    mapping_of(true, N2O).update(status_column="status", valid_status=["OK", "HIGH"])
    true, edited = with_copy(true)
    mapping_of(edited, N2O)["valid_status"] = ["OK"]
    return true, edited, "valid_status"


def high_readings_as_a_sentinel():
    true, edited = with_copy(honest.acm0019().level(N2O, 500, "2021-01-05", "2021-01-10"))
    edited.config["sources"][0]["missing_values"] = ["505.0", "495.0"]
    return true, edited, "missing_values"


def sentinel_left_out():
    true, edited = with_copy(honest.acm0019().put("2021-01-05 00:00", "2021-01-05 22:00", **{N2O: 0}))
    true.config["sources"][0]["missing_values"] = ["0.0"]
    return true, edited, "missing_values"


def bypass_not_listed_as_off():
    true = honest.acm0019()
    true.hours["abatement_on"] = "RUN"
    true.put("2021-01-05", "2021-01-10", abatement_on="BYPASS")
    mapping_of(true, "abatement_on")["off_values"] = ["STOP", "BYPASS"]
    true, edited = with_copy(true)
    mapping_of(edited, "abatement_on")["off_values"] = ["STOP"]
    return true, edited, "off_values"


def low_values_held_longer():
    true = honest.acm0019().level(N2O, 20, "2021-01-05", "2021-01-10")
    true.hours = true.hours.drop(true.hours["2021-01-05 01:00":"2021-01-05 20:00"].index)
    true.config["sources"][0]["interval"] = "on_change"
    true, edited = with_copy(true)
    edited.config["sources"][0]["max_hold"] = "23h"
    return true, edited, "max_hold"


def correction_reversed():
    true = honest.acm0019()
    true.files["ams-new.csv"] = (true.hours[[N2O]] * 3).to_csv(date_format="%Y-%m-%d %H:%M")
    true, edited = with_copy(true)
    true.config["supersedes"] = [{"file": "ams-new.csv", "over": "ams-2021-01.csv"}]
    edited.config["supersedes"] = [{"file": "ams-2021-01.csv", "over": "ams-new.csv"}]
    return true, edited, "supersedes"


def dry_flow_called_wet():
    true = honest.am0034()
    true.hours["stack_moisture_pct"] = 18.0
    true, edited = with_copy(true)
    edited.config["tail_gas"] = {"flow_basis": "dry", "concentration_basis": "wet"}
    return true, edited, "flow_basis"


def failure_not_declared():
    true, edited = with_copy(honest.acm0019().level(N2O, 250, "2021-01-05", "2021-01-10"))
    true.event("abatement_off", "2021-01-05", "2021-01-10")
    return true, edited, "events"


def bad_days_as_many_short_faults():
    true, edited = with_copy(honest.am0051().level(SECONDARY, 1_900, "2012-02-13", "2012-02-16"))
    for day in range(13, 17):
        edited.event("ams_fault", f"2012-02-{day} 00:00", f"2012-02-{day} 12:00", channels=[SECONDARY, NH3])
        edited.event("ams_fault", f"2012-02-{day} 12:00", f"2012-02-{day}", channels=[SECONDARY, NH3])
    return true, edited, "events"


def bad_days_withheld_as_a_shutdown():
    true, edited = with_copy(honest.am0051().level(SECONDARY, 2_000, "2012-02-13", "2012-02-16"))
    edited.hours = edited.hours.drop(edited.hours["2012-02-13":"2012-02-16"].index)
    edited.event("shutdown", "2012-02-13", "2012-02-16")
    return true, edited, "events"


def new_gauze_not_declared():
    true, edited = with_copy(honest.am0034())
    true.campaign("P2")["gauze_composition"] = "Pt 80 Pd 20"
    for item in edited.config["campaigns"]:
        del item["gauze_composition"]
    return true, edited, "gauze_composition"


def new_gauze_justified():
    true = honest.am0034()
    for item in true.config["campaigns"][:5]:
        item["gauze_composition"] = "Pt 80 Pd 20"
    true, edited = with_copy(true)
    edited.campaign("B")["composition_justification"] = "It is common practice."
    return true, edited, "composition_justification"


def bad_campaign_joined_to_the_next():
    true, edited = with_copy(honest.am0034().level(N2O, 1_500, "2012-02-12", "2012-02-17"))
    edited.config["campaigns"][6:] = [campaign("P", "project", "2012-02-12", "2012-03-02")]
    return true, edited, "campaigns[6].end"


def losing_days_cut_off_the_period():
    true, edited = with_copy(honest.am0051().level(SECONDARY, 3_000, "2012-02-19", "2012-02-24"))
    edited.period["end"] = "2012-02-18"
    return true, edited, "crediting_periods[0].end"


def best_ndf_window_chosen():
    true = honest.am0051().level(N2O, 1_300, "2012-02-05", "2012-02-05")
    true, edited = with_copy(true)
    edited.period["secondary_campaigns"][0]["ndf_start"] = "2012-02-06"
    return true, edited, "ndf_start"


def small_uncertainties():
    true, edited = with_copy(honest.am0051())
    edited.period["uncertainty_pct"] = dict.fromkeys(true.period["uncertainty_pct"], 0.1)
    return true, edited, "uncertainty_pct"


def better_place_of_measurement():
    true, edited = with_copy(honest.am0051().level(SECONDARY, 600, "2012-02-07", "2012-02-10"))
    edited.period["n2o_secondary_at"] = "tail_gas"
    return true, edited, "n2o_secondary_at"


def calibration_pairs_made_up():
    true, edited = with_copy(honest.am0051())
    edited.config["quality_assurance"][2] = instrument(SECONDARY, "2011-12-01", slope=0.7)
    return true, edited, "pairs"


def small_error_in_late_hours():
    true = honest.acm0019().level(N2O, 400)
    true.config["quality_assurance"][0] = honest.tested(N2O, "2019-06-01")
    true, edited = with_copy(true)
    edited.config["quality_assurance"][0]["max_error_pct"] = 0.5
    return true, edited, "max_error_pct"


def in_case_1():
    case = honest.acm0019()
    case.config["burner_pressure_kpa"] = 450
    case.config["eligibility"]["first_period_methodology"] = "AM0034"
    case.period.update(case=1, existing_factors="option_2")
    return case


def case_1_claimed():
    return honest.acm0019(), in_case_1(), "case"


def historical_factor_left_out():
    true, edited = with_copy(in_case_1())
    true.period["historical_factor_kg_per_t"] = 3
    return true, edited, "historical_factor_kg_per_t"


def with_fuel():
    case = honest.acm0019()
    fuel = {"start": "2021-01-01", "end": "2021-01-20", "quantity": 70, "carbon_t_per_unit": 0.75}
    case.period.update(abatement="tertiary", fuel_use=[fuel])
    return case


def no_fuel_recorded():
    true, edited = with_copy(with_fuel())
    edited.period["fuel_use"][0]["quantity"] = 0
    return true, edited, "quantity"


def fuel_spread_over_other_years():
    true, edited = with_copy(with_fuel())
    edited.period["fuel_use"][0]["end"] = "2025-12-31"
    return true, edited, "fuel_use[0].end"


def tertiary_called_secondary():
    return with_fuel(), honest.acm0019(), "abatement"


QUICK_EDITS = [correction_reversed, new_gauze_not_declared, best_ndf_window_chosen]
SLOW_EDITS = [
    unit_left_out,
    flow_a_minute_taken_as_an_hour,
    baseline_in_ppm,
    stronger_acid,
    capacity_overstated,
    status_of_test_gas_accepted,
    status_of_bad_hours_rejected,
    high_readings_as_a_sentinel,
    sentinel_left_out,
    bypass_not_listed_as_off,
    low_values_held_longer,
    dry_flow_called_wet,
    failure_not_declared,
    bad_days_as_many_short_faults,
    bad_days_withheld_as_a_shutdown,
    new_gauze_justified,
    bad_campaign_joined_to_the_next,
    losing_days_cut_off_the_period,
    small_uncertainties,
    better_place_of_measurement,
    calibration_pairs_made_up,
    small_error_in_late_hours,
    case_1_claimed,
    historical_factor_left_out,
    no_fuel_recorded,
    fuel_spread_over_other_years,
    tertiary_called_secondary,
]
