"""The error that is applied while no calibration is current. The instrument declares 10 %."""

import pytest
from pytest import approx

from n2o_pipeline.hourly import en14181
from n2o_pipeline.plant.instruments import Comparison
from n2o_pipeline_tests.support.plants import (
    FLOW,
    N2O,
    PRIMARY,
    REACTOR,
    SECONDARY,
    acm0019,
    am0034,
    am0051,
    instrument,
)
from n2o_pipeline_tests.support.variants import BAD_AST, GOOD_AST, with_tests

LOW_AST = {"pairs": [[reading, reading - 30] for reading in (100, 110, 120, 130, 140)]}
"""The instrument reads 30 in 120 too high."""


def daily_n2o(calculated):
    """Of the four days from 1 January 2021, each of which reads 100 mg/Nm3."""
    return calculated.hourly[N2O].resample("D").mean().tolist()


def with_surveillance(qal2_date, tests):
    ast = [{"date": day, **pairs} for day, pairs in tests.items()]
    return with_tests(acm0019(), instrument(date=qal2_date, ast=ast))


def test_the_error_found_is_a_share_of_the_calibrated_values():
    """Calibrated, the readings average 2 × 120 + 10 = 250, against a reference of 140."""
    test = Comparison(date="2020-01-01", **BAD_AST)
    assert en14181.relative_error(test, en14181.CalibrationLine(intercept=10, slope=2)) == approx(110 / 250)


@pytest.mark.parametrize(
    ("qal2_date", "tests", "expected"),
    [
        pytest.param("2020-06-01", {}, [100, 100, 100, 100], id="current"),
        pytest.param("2020-01-03", {}, [100, 100, 110, 110], id="a year after the QAL2"),
        pytest.param("2021-01-02", {}, [110, 100, 100, 100], id="before the first QAL2"),
        pytest.param("2020-01-03", {"2021-01-04": GOOD_AST}, [100, 100, 110, 100], id="until a late AST"),
        pytest.param("2018-01-04", {"2020-06-01": GOOD_AST}, [100, 100, 100, 110], id="three years after the QAL2"),
    ],
)
def test_late_hours_get_the_declared_error(calculate, qal2_date, tests, expected):
    calculated = calculate(with_surveillance(qal2_date, tests))
    assert daily_n2o(calculated) == approx(expected)
    assert ("calibration_overdue" in calculated.findings("measurement_quality")) == (110 in expected)


def test_hours_after_a_failed_test_get_the_error_that_it_found(calculate):
    case = with_surveillance("2020-06-01", {"2021-01-03": BAD_AST})
    assert daily_n2o(calculate(case)) == approx([100, 100, 100 * 7 / 6, 100 * 7 / 6])


def test_late_hours_before_a_failed_test_get_its_error_too(calculate):
    """It found a quarter, and that the instrument read too high makes no difference."""
    case = with_surveillance("2020-01-02", {"2021-01-04": LOW_AST})
    assert daily_n2o(calculate(case)) == approx([100, 125, 125, 125])


def test_the_declared_error_applies_if_a_failed_test_found_less(calculate):
    case = with_surveillance("2020-06-01", {"2021-01-03": BAD_AST})
    case.config["quality_assurance"][0]["max_error_pct"] = 20
    assert daily_n2o(calculate(case)) == approx([100, 100, 120, 120])


def test_hours_before_a_late_qal2_get_the_error_of_the_function_until_then(calculate):
    """The first QAL2 gave a slope of 1.2, and ran out on 2 January. The second finds 1.5, which is a quarter more."""
    tested = instrument(date="2020-01-02", slope=1.2)
    tested["qal2"] += instrument(date="2021-01-04", slope=1.5)["qal2"]
    assert daily_n2o(calculate(with_tests(acm0019(), tested))) == approx([120, 150, 150, 150])


def test_the_error_found_stays_with_its_own_late_hours(calculate):
    """An AST failed in 2019. A QAL2 put that right, and runs out on 3 January 2021."""
    tested = instrument(date="2019-01-01", ast=[{"date": "2019-06-01", **LOW_AST}])
    tested["qal2"] += instrument(date="2020-01-03")["qal2"]
    assert daily_n2o(calculate(with_tests(acm0019(), tested))) == approx([100, 100, 110, 110])


def test_a_declared_calibration_is_current_only_after_a_passed_test(calculate):
    case = with_tests(acm0019(), instrument(qal2=[], ast=[{"date": "2021-01-03", **GOOD_AST}]))
    case.config["calibrations"] = [{"channel": N2O, "from": "2020-12-01", "slope": 1}]
    assert daily_n2o(calculate(case)) == approx([110, 110, 100, 100])


def test_an_instrument_with_no_test_has_no_error_applied(calculate):
    calculated = calculate(with_tests(acm0019(), instrument(qal2=[])))
    assert daily_n2o(calculated) == approx([100, 100, 100, 100])
    assert "the N2O analyser" in calculated.findings("measurement_quality")["calibration_missing"].message


@pytest.mark.parametrize(
    ("make", "channel", "baseline_t", "project_t"),
    [
        (am0034, N2O, 18.24 * 0.9, 2.4 * 1.1),
        (am0034, FLOW, 18.24 * 0.9, 2.4 * 1.1),
        (am0051, N2O, 14.861952 * 0.9, 2.016),
        (am0051, PRIMARY, 14.861952 * 0.9 / 1.1, 2.016),
        (am0051, SECONDARY, 14.861952, 2.016 * 1.1),
        (am0051, REACTOR, 14.861952 * 0.9, 2.016 * 0.9),
    ],
)
def test_the_error_works_against_the_plant(calculate, make, channel, baseline_t, project_t):
    """The QAL2 is years later, so every hour is late."""
    calculated = calculate(with_tests(make(), instrument(channel)))
    assert calculated.baseline_t == approx(baseline_t)
    assert calculated.project_t == approx(project_t)


def test_no_value_is_lowered_below_zero(calculate):
    """The QAL2 finds that the instrument read a third of the truth: an error of 200 %."""
    calculated = calculate(with_tests(am0034(), instrument(slope=3)))
    assert calculated.baseline_t == 0
    assert calculated.project_t == approx(2.4 * 3)


def test_a_late_flow_meter_does_not_loosen_a_concentration_limit(calculate):
    case = with_tests(am0034(), instrument(FLOW))
    case.regulate("2012-01-06", mg_per_nm3=1_000)
    assert calculate(case).ledger.ef_reg_kg_per_t.max() == approx(1_000 * 90_000 * 1e-6 / 25)
