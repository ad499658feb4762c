"""The tests of an instrument, and the checks of how the hours were measured."""

import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.api import UserError
from n2o_pipeline.hourly import en14181
from n2o_pipeline.plant.instruments import QAL2, Comparison, Instrument
from n2o_pipeline_tests.support.plants import N2O, TEMPERATURE, acm0019, am0051, instrument
from n2o_pipeline_tests.support.variants import BAD_AST, GOOD_AST, with_tests

TESTS = "instrument_tests"
QUALITY = "measurement_quality"
AS_READ = en14181.CalibrationLine(intercept=0, slope=1)


def test_known_constants():
    assert en14181.kv(5) == approx(0.9161, abs=5e-5)
    assert en14181.kv(15) == approx(0.9761, abs=5e-5)
    assert en14181.t_95(5) == approx(2.1318, abs=5e-5)


@pytest.mark.parametrize(
    ("keys", "limit_value", "intercept", "slope"),
    [({}, 100, 2, 0.95), ({}, 200, 0, 1.05), ({"method": "through_zero", "zero_offset": 6}, 100, -9, 1.5)],
)
def test_the_calibration_function(keys, limit_value, intercept, slope):
    test = QAL2(date="2020-01-01", pairs=[(10, 11), (20, 22), (30, 30)], **keys)
    limits = Instrument(channel=N2O, limit_value=limit_value)
    line = en14181.calibration_function(test, limits)
    assert line.intercept == approx(intercept)
    assert line.slope == approx(slope)


def test_the_surveillance_test():
    """The differences are 1, -1, 0, 2 and -2."""
    found = en14181.surveillance(Comparison(date="2020-01-01", **GOOD_AST), AS_READ, sigma_0=2)
    assert found.sd == approx(2.5**0.5)
    assert found.sd_limit == approx(1.5 * 2 * 0.9161, abs=1e-3)
    assert found.mean_limit == approx(2.132 * 0.5**0.5 + 2, abs=1e-3)
    assert found.passed


@pytest.mark.parametrize(("pairs", "sigma_0"), [(GOOD_AST, 1.1), (BAD_AST, 10)], ids=["variability", "difference"])
def test_either_condition_fails_a_surveillance_test(pairs, sigma_0):
    assert not en14181.surveillance(Comparison(date="2020-01-01", **pairs), AS_READ, sigma_0).passed


def test_the_drift_chart_starts_again_after_an_adjustment():
    points = list(en14181.control_chart([3, 3, 3, 3], adjusted=[False, False, True, False], sd=2))
    assert [point.drift_up for point in points] == approx([1.998, 3.996, 5.994, 1.998])
    assert [point.signals for point in points] == [(), (), ("CUSUM drift",), ()]


def test_the_charts_of_a_noisy_instrument():
    first, second = en14181.control_chart([2.5, -3.1], adjusted=[False, False], sd=1)
    assert first.imprecision == approx(1.275)
    assert first.signals == ("Shewhart warning",)
    assert second.imprecision == approx(1.275 + 15.68 - 1.85)
    assert second.drift_down == approx(2.599)
    assert second.signals == ("Shewhart alarm", "CUSUM precision")


def test_a_control_chart_signal_is_a_finding(calculate):
    checks = [{"date": "2021-01-02", "zero": 0, "span": 516}]
    qal3 = {"span_reference": 500, "zero_sd": 1, "span_sd": 5, "checks": checks}
    findings = calculate(with_tests(acm0019(), instrument(qal3=qal3))).findings(TESTS)
    assert (
        "check of 2 January 2021: it read 516 for a span gas of 500 mg/Nm3" in findings["control_chart_signal"].message
    )


@pytest.mark.parametrize(
    ("pairs", "expected"),
    [(GOOD_AST["pairs"], []), (GOOD_AST["pairs"][:4], ["too_few_pairs"]), (BAD_AST["pairs"], ["surveillance_failed"])],
)
def test_a_surveillance_test_that_is_short_or_fails_is_a_finding(calculate, pairs, expected):
    case = with_tests(acm0019(), instrument(ast=[{"date": "2020-12-01", "pairs": pairs}]))
    assert list(calculate(case).findings(TESTS)) == expected


def test_a_qal2_calibrates(calculate):
    calculated = calculate(with_tests(acm0019(), instrument(slope=1.5)))
    assert calculated.project_t == approx(1.5 * 0.96)
    assert N2O not in calculated.findings(QUALITY)["calibration_missing"].message


@pytest.mark.parametrize(("start", "status"), [("2020-05-31", "ok"), ("2020-06-01 01:00", "blocked")])
def test_a_calibration_after_the_first_qal2_blocks(calculate, start, status):
    case = with_tests(acm0019(), instrument(date="2020-06-01"))
    case.config["calibrations"] = [{"channel": N2O, "from": start, "slope": 0.5}]
    calculated = calculate(case)
    assert calculated.outcome["status"] == status
    assert ("qal2_not_displaced" in calculated.findings(TESTS)) == (status == "blocked")


def test_a_calibration_at_the_time_of_a_qal2_is_refused(calculate):
    case = with_tests(acm0019(), instrument(date="2020-06-01"))
    case.config["calibrations"] = [{"channel": N2O, "from": "2020-06-01", "slope": 0.5}]
    with pytest.raises(UserError, match="one of `calibrations` starts at the same time"):
        calculate(case)


def test_a_qal2_does_not_forbid_calibrating_another_channel(calculate):
    case = with_tests(acm0019(), instrument())
    case.config["calibrations"] = [{"channel": "hno3_t_h", "from": "2021-01-02", "slope": 0.5}]
    assert not calculate(case).is_blocked(TESTS)


@pytest.mark.parametrize(
    ("hours_a_week", "weeks", "is_found"), [(67, 1, False), (68, 1, True), (9, 5, False), (9, 6, True), (8, 6, False)]
)
def test_the_weekly_count_beyond_the_valid_range(calculate, hours_a_week, weeks, is_found):
    """The range ends at 3,300. Of 168 hours, 40 % is 67.2 and 5 % is 8.4."""
    case = with_tests(acm0019("2021-01-04", days=7 * weeks), instrument())
    for week in range(weeks):
        every_other_hour = case.hours.index[168 * week :: 2]
        case.hours.loc[every_other_hour[:hours_a_week], N2O] = 3_301
    case.put("2021-01-10 23:00", **{N2O: 3_299})
    calculated = calculate(case)
    assert calculated.table("calibration_weeks").outside.tolist() == [hours_a_week] * weeks
    assert ("calibration_range_exceeded" in calculated.findings(QUALITY)) == is_found


def test_the_count_of_weeks_starts_again_with_a_surveillance_test(calculate):
    case = with_tests(acm0019("2021-01-04", days=42), instrument(ast=[{"date": "2021-01-18", **GOOD_AST}]))
    case.hours.loc[case.hours.index[::12], N2O] = 3_400
    assert "calibration_range_exceeded" not in calculate(case).findings(QUALITY)


def test_data_coarser_than_two_seconds_are_found(calculate):
    assert "n2o_mg_nm3 every 2 s" in calculate(acm0019()).findings(QUALITY)["coarse_data"].message


def test_readings_every_two_seconds_are_fine_enough(calculate):
    case = acm0019(days=1)
    first_hour = case.hours.iloc[:2].resample("2s").ffill().iloc[:-1]
    case.hours = case.hours.iloc[:0]
    case.files["fine.csv"] = first_hour.to_csv()
    case.config["sources"] = [{"files": "fine.csv"}]
    calculated = calculate(case)
    assert calculated.hourly[N2O].count() == 1
    assert "coarse_data" not in calculated.findings(QUALITY)


@pytest.mark.parametrize(("step_s", "is_coarse"), [(120, False), (150, True)])
def test_each_channel_has_its_own_frequency(calculate, step_s, is_coarse):
    case = am0051()
    times = pd.date_range("2012-01-01", "2012-01-08 23:59", freq=f"{step_s}s", name="timestamp")
    case.files["fine.csv"] = case.hours.pop(TEMPERATURE).reindex(times).ffill().to_csv()
    case.config["sources"].append({"files": "fine.csv"})
    assert (TEMPERATURE in calculate(case).findings(QUALITY)["coarse_data"].message) == is_coarse
