"""Tests as a laboratory certified them. The plant reads 100 mg/Nm3 and 100,000 Nm3/h from 1 to 4 January 2021."""

import pytest
from pytest import approx

from n2o_pipeline.api import UserError
from n2o_pipeline.methodologies import installed
from n2o_pipeline.review.instruments import declarations
from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.emissions import reporting
from n2o_pipeline_tests.support.plants import FLOW, N2O, acm0019, am0034, instrument
from n2o_pipeline_tests.support.priced import plant_of, review_prices, tonnes
from n2o_pipeline_tests.support.variants import BAD_AST, STACK, certified_qal2, converted, with_tests

TESTS = "instrument_tests"
QUALITY = "measurement_quality"
METER = "stack_flow_m3_h"
MG_PER_PPM = 1.9641


def analyser(*qal2, **more):
    return with_tests(acm0019(), {"channel": N2O, "qal2": list(qal2), **more})


def yearly_test(date, passed):
    return {"date": date, "passed": passed, "report": "R-2"}


def by_day(calculated, channel=N2O):
    return calculated.hourly[channel].resample("D").mean().tolist()


def messages(calculated, code):
    findings = [item for item in calculated.calculation.result(QUALITY).findings if item.code == code]
    return [text for item in findings for text in item.details or [item.message]]


def test_a_certified_function_needs_no_other_key_and_may_be_in_ppm(calculate):
    calculated = calculate(analyser(certified_qal2("2020-06-01", 0.97, 2, unit="ppm", valid_up_to=90)))
    assert by_day(calculated) == approx([97 + 2 * MG_PER_PPM] * 4, rel=1e-5)
    figures = calculated.calculation.result(TESTS).figures
    assert figures[f"EN 14181 {N2O}/QAL2 2020-06-01/valid_up_to"].value == approx(90 * MG_PER_PPM, rel=1e-4)


def test_a_flow_meter_is_calibrated_in_what_it_reads_and_then_converted(calculate):
    case = converted({"flow": "actual"}, METER, 100_000, **STACK)
    with_tests(case, {"channel": METER, "qal2": [certified_qal2("2020-06-01", 1.02, 1_000, unit="m3/h")]})
    calculated = calculate(case)
    assert by_day(calculated, FLOW) == approx([0.9 * 103_000] * 4)
    assert not any("flow" in text for text in messages(calculated, "calibration_missing"))


def test_the_flow_meter_s_other_channel_gives_no_second_calibration(calculate):
    case = converted({"flow": "actual"}, METER, 100_000, **STACK)
    with_tests(case, {"channel": METER, "qal2": [certified_qal2("2020-06-01", 1.02)]})
    case.config["calibrations"] = [{"channel": FLOW, "from": "2020-01-01", "slope": 0.9}]
    with pytest.raises(UserError, match="is the same meter"):
        plant_of(case)

    case.config["quality_assurance"][0]["channel"] = FLOW
    case.config["calibrations"] = [{"channel": METER, "from": "2021-01-02", "slope": 0.9}]
    assert "`corrections`" in calculate(case).findings(TESTS)["qal2_not_displaced"].message


def test_a_function_in_the_logger_is_not_applied_again_but_late_hours_are_moved(calculate):
    case = analyser(certified_qal2("2020-01-03", 0.8), applied_by="logger", max_error_pct=5)
    assert by_day(calculate(case)) == approx([100, 100, 105, 105])


def test_a_late_test_has_the_declared_error_and_its_own_dates(calculate):
    case = analyser(certified_qal2("2020-01-02", 1), ast=[yearly_test("2021-01-04", True)], max_error_pct=3)
    calculated = calculate(case)
    assert by_day(calculated) == approx([100, 103, 103, 100])
    assert messages(calculated, "calibration_overdue") == [
        "The N2O analyser's yearly test was 2 days late (2 to 3 January 2021), "
        "so its readings on those days were raised by 3 %."
    ]


def test_each_late_span_is_a_finding_of_its_own(calculate):
    tests = [certified_qal2("2021-01-02", 1), certified_qal2("2021-01-04", 1)]
    calculated = calculate(analyser(*tests, ast=[yearly_test("2021-01-03", "fail")], max_error_pct=3))
    assert by_day(calculated) == approx([103, 100, 103, 100])
    before_any, after_failure = messages(calculated, "calibration_overdue")
    assert "had not yet passed a test (1 January 2021)" in before_any
    assert "failed its test of 3 January 2021" in after_failure


@pytest.mark.parametrize("make", [acm0019, reporting])
def test_a_late_test_with_no_declared_error_blocks_and_says_what_to_add(calculate, make):
    case = with_tests(make(), {"channel": N2O, "qal2": [certified_qal2("2020-01-03", 1)]})
    outcome = calculate(case).outcome
    (finding,) = [item for item in outcome["findings"] if item["severity"] == "blocking"]
    assert outcome["status"] == "blocked"
    assert "yearly test has been overdue since 3 January 2021" in finding["message"]
    assert "`max_error_pct`" in finding["remedy"]


def test_a_failed_qal2_is_not_applied_and_ends_the_calibration_before_it(calculate):
    failed = certified_qal2("2021-01-03", 0.5, passed=False)
    calculated = calculate(analyser(certified_qal2("2020-06-01", 1.1), failed, max_error_pct=10))
    assert by_day(calculated) == approx([110, 110, 121, 121])
    assert "QAL2 of 3 January 2021 failed" in calculated.findings(TESTS)["surveillance_failed"].message


@pytest.mark.parametrize(("case", "factor"), [(am0034(), 1.1), (acm0019("2012-01-05"), 1)])
def test_under_am0034_a_qal2_lasts_three_years_whatever_is_declared(calculate, case, factor):
    tests = {"qal2": [certified_qal2("2009-01-07", 1)], "ast": [yearly_test("2011-06-01", True)]}
    calculated = calculate(with_tests(case, {"channel": FLOW, "qal2_years": 5, "max_error_pct": 10, **tests}))
    assert by_day(calculated, FLOW)[-4:] == approx([1e5, 1e5, factor * 1e5, factor * 1e5])


def test_pairs_that_fail_outweigh_a_verdict_that_passes(calculate):
    """They find an error of one sixth."""
    calculated = calculate(with_tests(acm0019(), instrument(ast=[yearly_test("2021-01-03", True) | BAD_AST])))
    assert by_day(calculated) == approx([100, 100, 700 / 6, 700 / 6])
    assert "declared as passed, but its pairs fail" in calculated.findings(TESTS)["surveillance_failed"].message


@pytest.mark.parametrize(("slope", "blocks"), [(1.105, False), (1.05, True)])
def test_a_declared_function_must_be_that_of_its_pairs_but_for_rounding(calculate, slope, blocks):
    tested = instrument(slope=1.1)
    tested["qal2"][0] |= certified_qal2("2020-06-01", slope)
    calculated = calculate(with_tests(acm0019(), tested))
    assert calculated.is_blocked(TESTS) == blocks
    assert blocks or by_day(calculated) == approx([110] * 4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"qal2": [{"date": "2020-06-01", "passed": True}]}, "`report` number"),
        ({"qal2": [yearly_test("2020-06-01", True) | {"slope": 1}]}, "both the `slope` and the `intercept`"),
        ({"qal2": [certified_qal2("2020-06-01", 1, unit="furlongs")]}, r"qal2\[0\].unit.*not a unit of"),
        ({"channel": FLOW, "qal2": [certified_qal2("2020-06-01", 1, unit="m3/h")]}, f"`channel: {METER}`"),
        ({"channel": METER}, f"{METER} is not used"),
        ({"ast": [{"date": "2020-06-01", **BAD_AST}]}, "`limit_value`"),
        ({"qal3": {"checks": [{"date": "2021-01-01", "zero": 0, "span": 1}]}}, "`span_reference`"),
    ],
)
def test_an_entry_that_lacks_something_says_what(keys, message):
    with pytest.raises(UserError, match=message):
        plant_of(with_tests(acm0019(), {"channel": N2O} | keys))


def test_the_review_prices_each_report_in_its_own_days_and_the_logger_s_part(calculate):
    """A day emits 0.24 t, or 63.6 tCO2e."""
    case = analyser(certified_qal2("2020-06-01", 1.05), ast=[yearly_test("2021-01-04", True)], applied_by="logger")
    measurement = installed.measurement_for([installed.METHODOLOGIES["ACM0019"]])
    prices = review_prices(calculate(case), lambda given: declarations(given, measurement), "report", "applied_by")
    assert prices == {
        "quality_assurance[0].qal2[0].report": tonnes(4 * 6.36),
        "quality_assurance[0].ast[0].report": tonnes(6.36),
        "quality_assurance[0].applied_by": tonnes(4 * 3.18),
    }


@pytest.mark.parametrize(("slope", "at_stake"), [(0.1, 96 * 9 * 0.265), (0.9, None), (10, None)])
def test_a_certified_slope_far_from_one_warns_if_it_gains(tmp_path, slope, at_stake):
    """A slope of 0.1 hides 9 of each hour's 10 kg."""
    case = honest.acm0019(days=4)
    case.config["quality_assurance"][0] = {"channel": N2O, "qal2": [certified_qal2("2020-12-01", slope)]}
    stakes = honest.stakes(honest.calculated(case, tmp_path))
    assert stakes.get("calibration_unusual") == (at_stake and tonnes(at_stake))


def test_no_fuel_needs_no_carbon_factor(tmp_path):
    case = honest.acm0019(days=4)
    case.period.update(abatement="tertiary", fuel_use=[{"start": "2021-01-01", "end": "2021-01-04", "quantity": 0}])
    assert "no_fuel_declared" not in honest.stakes(honest.calculated(case, tmp_path))
    case.period["fuel_use"][0]["quantity"] = 1
    with pytest.raises(UserError, match="carbon_t_per_unit"):
        honest.calculated(case, tmp_path)
