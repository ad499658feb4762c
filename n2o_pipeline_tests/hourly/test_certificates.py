"""Hours that no certificate covers move by the instrument's accuracy, against the plant."""

import pytest
from pytest import approx

from n2o_pipeline import api
from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.honest import calculated, stakes
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O


def meter(channel, start, valid_until, **more):
    certificate = {"id": "C-1", "start": start, "end": valid_until}
    return {"channel": channel, "start": start, "accuracy_pct": 2, "certificates": [certificate], **more}


def test_production_is_lowered_after_the_certificate_lapses(inputs):
    case = honest.acm0019()
    case.config["instruments"] = [meter(ACID, "2020-01-11", "2021-01-10")]
    results = calculated(case, inputs)
    assert results.years.production_t[0] == approx(240 * 25 + 240 * 24.5)
    assert list(stakes(results)) == ["certificate_lapsed"]


def test_a_valid_certificate_changes_nothing(inputs):
    case = honest.acm0019()
    case.config["instruments"] = [meter(ACID, "2020-06-01", "2021-05-31")]
    results = calculated(case, inputs)
    assert results.years.production_t[0] == approx(480 * 25)
    assert stakes(results) == {}


def test_hours_with_no_declared_instrument_take_the_worst_accuracy(inputs):
    case = honest.acm0019()
    case.config["instruments"] = [
        meter(N2O, "2020-06-01", "2021-05-31", end="2021-01-05"),
        meter(N2O, "2021-01-11", "2021-12-31", accuracy_pct=10),
    ]
    assert calculated(case, inputs).ledger.project_t_n2o.sum() == approx((360 * 10 + 120 * 11) / 1000)


def test_production_is_raised_in_a_baseline_campaign(inputs):
    case = honest.am0034()
    case.config["instruments"] = [meter(ACID, "2012-02-12", "2012-12-31")]
    assert calculated(case, inputs).table("baseline_factors").production_t[0] == approx(3_600 * 1.02)


def test_lowered_production_does_not_raise_the_capacity_factor_under_am0051(inputs):
    """Its emissions are measured, so production only limits them. 432 running hours are held against 504."""
    case = honest.am0051()
    case.config["design_capacity_t_per_year"] = 8_784 * 20
    case.config["instruments"] = [meter(ACID, "2011-02-07", "2012-02-06")]
    capped_t = 48 * 25 + 384 * 25 * 1.02
    assert calculated(case, inputs).years.capacity_factor[0] == approx(504 * 20 / capped_t)


def test_stack_temperature_moves_the_way_that_raises_the_flow(inputs):
    case = honest.acm0019()
    case.hours["stack_flow_m3_h"] = case.hours.pop(FLOW) * 373.15 / 273.15
    case.hours = case.hours.assign(stack_temp_c=100.0, stack_pressure_pa=101_325.0)
    case.config["tail_gas"] = {"flow": "actual"}
    case.config["instruments"] = [meter("stack_temp_c", "2019-01-01", "2019-12-31")]
    assert calculated(case, inputs).ledger.project_t_n2o.sum() == approx(4.8 * 373.15 / 371.15)


@pytest.mark.parametrize(
    ("instruments", "problem"),
    [
        ([meter(ACID, "2020-01-01", "2020-12-31", accuracy_pct=None)], "give `accuracy_pct`"),
        ([meter(ACID, "2020-01-01", "2020-12-31"), meter(ACID, "2020-06-01", "2020-12-31")], "overlaps instruments"),
        ([meter(ACID, "2020-01-01", "2019-12-30")], "the end must come after the start"),
    ],
)
def test_unusable_instruments_are_named(inputs, instruments, problem):
    case = honest.acm0019()
    case.config["instruments"] = instruments
    with pytest.raises(api.UserError, match=problem):
        calculated(case, inputs)
