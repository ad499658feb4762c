"""Permitted operating ranges, from history or from documents."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline_tests.support.plants import NH3, TEMPERATURE, am0034, am0051, campaign
from n2o_pipeline_tests.support.variants import documented, history_without_data, without_history

STEP = "permitted_ranges"


def range_of(calculated, parameter):
    row = calculated.table("permitted_ranges").set_index("parameter").loc[parameter]
    return [row["min"], row["max"]]


def varied_history(make):
    """The temperature rises by one degree an hour from 866.5, and one hour has 7,700 kg of ammonia for 7,000."""
    case = make()
    case.hours.loc[:"2012-01-02", TEMPERATURE] = np.arange(48) + 866.5
    return case.put("2012-01-01 05:00", **{NH3: 7_700})


def test_ranges_are_percentiles_and_maxima_of_normal_history(calculate):
    calculated = calculate(varied_history(am0034))
    assert range_of(calculated, TEMPERATURE) == approx([866.5 + 0.025 * 47, 866.5 + 0.975 * 47])
    lowest, highest = range_of(calculated, NH3)
    assert math.isnan(lowest)
    assert highest == 7_700


def test_the_ammonia_maxima_may_be_trimmed(calculate):
    case = varied_history(am0034)
    case.config["am0034_readings"] = {"ammonia_maxima": "trimmed"}
    assert range_of(calculate(case), NH3)[1] == 7_000


def test_under_am0051_ammonia_has_percentiles_too(calculate):
    assert range_of(calculate(varied_history(am0051)), NH3) == [7_000, 7_000]


def test_only_the_latest_five_historical_campaigns_count_and_an_abnormal_one_is_not_replaced(calculate):
    """Six campaigns of eight hours. H0 is too old and H5 is abnormal, so the highest flow is that of H1."""
    case = am0034()
    starts = pd.date_range("2012-01-01", periods=7, freq="8h").strftime("%Y-%m-%d %H:%M")
    history = [campaign(f"H{number}", "historical", starts[number], starts[number + 1]) for number in range(6)]
    history[5]["abnormal"] = True
    case.config["campaigns"] = [*history, *case.config["campaigns"][1:]]
    case.put(starts[0], **{NH3: 9_000})
    case.put(starts[1], **{NH3: 7_100})
    case.put(starts[5], **{NH3: 8_000})
    calculated = calculate(case)
    assert range_of(calculated, NH3)[1] == 7_100
    assert calculated.table("normal_campaign").cl_normal_t[0] == 200


def test_history_leaves_out_hours_without_ammonia_or_a_value(calculate):
    case = am0034()
    case.put("2012-01-01 00:00", "2012-01-01 05:00", **{NH3: 0, TEMPERATURE: 20})
    case.put("2012-01-02 00:00", **{TEMPERATURE: None})
    assert range_of(calculate(case), TEMPERATURE) == [890, 890]


def test_documents_give_the_ranges_where_history_is_lacking(calculate):
    """Each parameter has a range from literature too, which comes last."""
    case = without_history()
    case.config["permitted_ranges"] += [
        documented(TEMPERATURE, "operating_manual", 880, 900),
        documented(NH3, "operating_manual", None, 9_000),
        documented(NH3, "catalyst_maker", None, 8_000),
    ]
    calculated = calculate(case)
    assert range_of(calculated, TEMPERATURE) == [880, 900]
    assert range_of(calculated, NH3)[1] == 8_000
    assert calculated.year["credits"] == 4910
    assert {"documented_range", "documented_range_unused", "history_incomplete"} <= set(calculated.findings(STEP))


def test_without_history_the_normal_length_must_be_declared(calculate):
    case = without_history()
    del case.config["normal_campaign_t"]
    assert "historical_data_present" in calculate(case).findings(STEP)


def test_history_is_preferred_to_any_document(calculate):
    case = am0034()
    case.config["permitted_ranges"] = [documented(TEMPERATURE, "operating_manual", 800, 990)]
    assert range_of(calculate(case), TEMPERATURE) == [890, 890]


@pytest.mark.parametrize(("low", "high", "is_blocked"), [(890, 890, False), (891, 900, True), (None, 889, True)])
def test_ranges_must_lie_within_the_design(calculate, low, high, is_blocked):
    case = am0034()
    case.config["design_specification"] = {TEMPERATURE: {"min": low, "max": high}}
    assert ("ranges_within_design" in calculate(case).findings(STEP)) == is_blocked


def test_a_historical_campaign_without_data_is_not_one_of_zero_tonnes(calculate):
    assert calculate(history_without_data()).table("normal_campaign").cl_normal_t.tolist() == [1_200]
