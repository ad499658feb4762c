"""The validated hourly table."""

import pytest
from pytest import approx

from n2o_pipeline.api import BlockedError
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, NH3, PRIMARY, acm0019
from n2o_pipeline_tests.support.variants import DRY_FLOW, STACK, WET_FLOW, converted, with_log

STEP = "validated_hourly"
HOUR = "2021-01-02 00:00"
NEXT_HOUR = "2021-01-02 01:00"


@pytest.mark.parametrize(
    ("minutes", "tail_gas_status", "reactor_status"),
    [
        (40, "measured", "measured"),
        (39, "low coverage", "measured"),
        (8, "low coverage", "measured"),
        (7, "low coverage", "low coverage"),
    ],
)
def test_coverage_decides_what_is_measured(calculate, minutes, tail_gas_status, reactor_status):
    case = acm0019()
    case.hours = case.hours.drop(HOUR)
    rows = [f"2021-01-02 00:{minute:02},90,2000\n" for minute in range(minutes)]
    case.files["fine.csv"] = f"timestamp,{N2O},{PRIMARY}\n" + "".join(rows)
    case.config["sources"].append({"files": "fine.csv", "interval": "1min"})
    hour = calculate(case).hourly.loc[HOUR]
    assert hour[f"{N2O}_status"] == tail_gas_status
    assert hour[f"{PRIMARY}_status"] == reactor_status


def test_the_latest_calibration_applies_and_gives_no_negative_value(calculate):
    """The instrument reads 101 at midnight, and 99 two hours later."""
    case = acm0019()
    case.config["calibrations"] = [
        {"channel": N2O, "from": "2021-01-03", "slope": 1, "intercept": -100},
        {"channel": N2O, "from": "2021-01-02", "slope": 2, "intercept": 5},
    ]
    values = calculate(case).hourly[N2O]
    assert values["2021-01-01 00:00"] == approx(101)
    assert values["2021-01-02 00:00"] == approx(207)
    assert values["2021-01-03 00:00"] == approx(1)
    assert values["2021-01-03 02:00"] == 0


@pytest.mark.parametrize(
    ("values", "is_declared_shut", "share", "expected_codes"),
    [
        ({ACID: 3}, False, 0, set()),
        ({ACID: 3.1}, False, 1, set()),
        ({ACID: 0, NH3: 850}, False, 0, set()),
        ({ACID: 0, NH3: 852}, False, 1, set()),
        ({"operating": 0.25}, False, 0.25, set()),
        ({"operating": 1, ACID: 0}, True, 0, set()),
        ({}, True, 1, {"shutdown_overruled"}),
        ({"operating": 0}, False, 1, {"shutdown_overruled"}),
        ({ACID: None}, False, 1, {"operation_assumed", "no_production_figure"}),
        ({ACID: 46}, False, 1, {"production_above_design"}),
        ({N2O: 20_000}, False, 1, {"unusual_values"}),
    ],
)
def test_the_operating_share(calculate, values, is_declared_shut, share, expected_codes):
    """A tenth of the design rate is 3.008 t/h, or 851.3 kg/h of ammonia."""
    case = acm0019().put(HOUR, **values)
    if is_declared_shut:
        case.event("shutdown", HOUR, NEXT_HOUR)
    calculated = calculate(case)
    assert calculated.hourly.operating_share[HOUR] == share
    assert set(calculated.findings(STEP)) == expected_codes


def test_what_is_left_of_a_logged_day_is_spread_by_operating_share(calculate):
    """The meter has 22 hours of 25 t, which leaves 30 t for an hour and a half."""
    case = with_log(acm0019(), "2021-01-02,580,23.5")
    case.put(HOUR, NEXT_HOUR, **{ACID: None})
    case.put(HOUR, operating=0.5)
    assert calculate(case).hourly.production_t[HOUR:NEXT_HOUR].tolist() == approx([10, 20])


def test_a_day_logged_with_no_acid_is_a_stop(calculate):
    case = with_log(acm0019(), "2021-01-03,0,0").put("2021-01-03", **{ACID: None})
    assert calculate(case).hourly.operating["2021-01-03"].tolist() == [False] * 24


def test_undelivered_hours_take_their_share_of_a_logged_day(calculate):
    case = with_log(acm0019(), "2021-01-04,480,24").put("2021-01-04", **{ACID: None})
    case.hours = case.hours.iloc[:-12]
    assert calculate(case).hourly.production_t["2021-01-04"].tolist() == approx([20] * 12)


@pytest.mark.parametrize(
    ("row", "expected_codes"),
    [("2021-01-02,620,23.5", set()), ("2021-01-02,640,20", {"log_differs_from_meter", "logged_hours_differ"})],
)
def test_a_log_is_checked_against_the_meter_and_the_hours(calculate, row, expected_codes):
    assert set(calculate(with_log(acm0019(), row)).findings(STEP)) == expected_codes


@pytest.mark.parametrize(("last", "dead_hours"), [("2021-01-02 22:00", 0), ("2021-01-02 23:00", 24)])
def test_a_frozen_signal_is_dead_from_24_hours(calculate, last, dead_hours):
    calculated = calculate(acm0019().put(HOUR, last, **{N2O: 80}))
    assert (calculated.hourly[f"{N2O}_status"] == "dead signal").sum() == dead_hours
    assert calculated.hourly[N2O].isna().sum() == dead_hours
    assert ("dead_signal" in calculated.findings(STEP)) == (dead_hours > 0)


def test_no_flow_in_a_complete_hour_is_dead(calculate):
    case = acm0019().put(HOUR, **{FLOW: 0})
    assert calculate(case).hourly[f"{FLOW}_status"][HOUR] == "dead signal"


@pytest.mark.parametrize(
    ("tail_gas", "meter", "flow", "constants", "normal_nm3_h"),
    [
        ({"flow": "actual"}, "stack_flow_m3_h", 100_000, STACK, 90_000),
        ({"flow": "mass", "molar_mass_kg_per_kmol": 28}, "stack_mass_flow_kg_h", 28_000, {}, 22_412.7),
        (WET_FLOW, FLOW, 100_000, {"stack_moisture_pct": 20}, 80_000),
        (DRY_FLOW, FLOW, 100_000, {"stack_moisture_pct": 20}, 125_000),
    ],
)
def test_the_flow_is_converted_to_normal_conditions_and_the_concentration_s_basis(
    calculate, tail_gas, meter, flow, constants, normal_nm3_h
):
    case = converted(tail_gas, meter, flow, **constants)
    assert calculate(case).hourly[FLOW].mean() == approx(normal_nm3_h, rel=1e-5)


def test_a_converted_flow_is_measured_only_if_all_of_its_inputs_are(calculate):
    case = converted({"flow": "actual"}, "stack_flow_m3_h", 100_000, **STACK)
    case.put(HOUR, stack_temp_c=None)
    case.event("ams_fault", "2021-01-03", "2021-01-03", channels=["stack_pressure_pa"])
    assert calculate(case).hourly[FLOW].isna().sum() == 1 + 24


@pytest.mark.parametrize(
    ("tail_gas", "meter", "message"),
    [(WET_FLOW, FLOW, "need the moisture"), ({}, "stack_flow_m3_h", "no source has stack_flow_nm3_h")],
)
def test_a_conversion_without_its_inputs_is_an_error(inputs, tail_gas, meter, message):
    with pytest.raises(BlockedError, match=message):
        converted(tail_gas, meter, 100_000).results(inputs)


@pytest.mark.parametrize(("last_day", "is_named"), [("2021-01-03", False), ("2021-01-08", True)])
def test_a_long_shutdown_in_which_the_plant_ran_is_a_warning(calculate, last_day, is_named):
    case = acm0019(days=9)
    case.event("shutdown", "2021-01-02", last_day)
    assert ("shutdown_contradicted" in calculate(case).findings(STEP)) == is_named
