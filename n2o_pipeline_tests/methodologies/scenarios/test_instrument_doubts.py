"""Doubts about what the instruments read. The ACM0019 plant emits 10 kg in each of 480 hours: 1,272 tCO2e."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.honest import calculated, stakes
from n2o_pipeline_tests.support.plants import FLOW, N2O
from n2o_pipeline_tests.support.priced import tonnes

EMITTED_TCO2E = 1_272


def every_ten_minutes(case):
    case.hours = case.hours.reindex(pd.date_range(case.hours.index[0], periods=6 * len(case.hours), freq="10min"))
    case.hours = case.hours.ffill().rename_axis("timestamp")
    case.config["sources"][0]["interval"] = "10min"
    return case


def with_test_gas(case, rows):
    case.hours["state"] = np.where(rows, "CAL", "OK")
    case.hours.loc[rows, N2O] = 2_400.0
    case.config["sources"][0]["channels"] = {
        N2O: {"status_column": "state", "valid_status": "OK", "test_status": "CAL"}
    }
    return case


def test_instruments_without_tests_are_priced_with_a_tenth_each(inputs):
    case = honest.acm0019()
    del case.config["quality_assurance"]
    assert stakes(calculated(case, inputs)) == {"calibration_missing": tonnes(0.21 * EMITTED_TCO2E)}


@pytest.mark.parametrize(("slope", "expected"), [(0.8, {"correction_favours_plant": tonnes(127.2)}), (1.2, {})])
def test_a_correction_warns_only_if_it_earns_more(inputs, slope, expected):
    case = honest.acm0019()
    correction = {"channel": N2O, "start": "2021-01-01", "end": "2021-01-10", "slope": slope, "reason": "A finding"}
    case.config["corrections"] = [correction]
    assert stakes(calculated(case, inputs)) == expected


@pytest.mark.parametrize(("span", "expected"), [(160, {"control_chart_signal": tonnes(79.5)}), (240, {})])
def test_a_drift_warns_only_if_the_analyser_read_low(inputs, span, expected):
    """For five days it read 0.8 of the truth, which is 120 × 2.5 kg more."""
    case = honest.acm0019()
    readings = {"2021-01-04": 200, "2021-01-06": span, "2021-01-09": 200}
    checks = [{"date": date, "zero": 0, "span": reading} for date, reading in readings.items()]
    case.config["quality_assurance"][0]["qal3"] = {"span_reference": 200, "checks": checks}
    assert stakes(calculated(case, inputs)) == expected


def test_a_daily_check_with_span_gas_is_no_hidden_emission(inputs):
    case = every_ten_minutes(honest.acm0019())
    stamps = case.hours.index
    assert stakes(calculated(with_test_gas(case, (stamps.hour == 6) & (stamps.minute < 30)), inputs)) == {}


@pytest.mark.parametrize(("hours", "expected"), [(4, {}), (5, {"much_substituted": approx(5 * 13.9125, abs=2)})])
def test_test_gas_for_over_four_hours_on_end_is_a_gap(inputs, hours, expected):
    case = honest.acm0019()
    stamps = case.hours.index
    assert stakes(calculated(with_test_gas(case, (stamps.day == 5) & (stamps.hour < hours)), inputs)) == expected


def test_test_gas_in_every_hour_puts_all_credits_at_stake(inputs):
    case = every_ten_minutes(honest.acm0019())
    results = calculated(with_test_gas(case, case.hours.index.minute == 0), inputs)
    assert stakes(results) == {"much_substituted": results.years.credits.sum()}


def test_minutes_that_are_missing_in_every_hour_had_half_as_much_again(inputs):
    case = every_ten_minutes(honest.acm0019())
    case.hours.loc[case.hours.index.minute == 50, N2O] = np.nan
    assert stakes(calculated(case, inputs)) == {"hours_short_of_readings": tonnes(EMITTED_TCO2E / 12)}


def test_a_flow_in_another_unit_puts_all_credits_at_stake(inputs):
    results = calculated(honest.acm0019().level(FLOW, 100), inputs)
    assert stakes(results) == {"unusual_values": results.years.credits.sum()}


def test_an_uncertainty_below_the_scatter_of_the_qal2(inputs):
    """The pairs scatter by 100 about a mean of 2,000, which is 9.8 % at 95 %. The project made 10,800 t at 8 kg/t."""
    case = honest.am0034()
    scatter = [100, -100, -100, 100] * 4 + [0]
    readings = [*np.repeat([1_400, 1_800, 2_200, 2_600], 4).tolist(), 2_000]
    instrument = case.config["quality_assurance"][0]
    instrument |= {"limit_value": 3_000, "permitted_uncertainty_pct": 10}
    instrument["qal2"][0]["pairs"] = [[x, x + off] for x, off in zip(readings, scatter, strict=True)]
    assert stakes(calculated(case, inputs)) == {"uncertainty_below_tests": tonnes(10_800 * 8 * 0.048 * 0.31)}
