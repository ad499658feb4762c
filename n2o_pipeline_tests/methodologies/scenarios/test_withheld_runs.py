"""A plant withholds days and also leaves them out of its campaigns, so that no gap is left inside one."""

import copy

import pytest

from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.commands import n2o_json
from n2o_pipeline_tests.support.plants import N2O


def without_days(case, first, last):
    edited = copy.deepcopy(case)
    edited.hours = edited.hours.drop(edited.hours.loc[first:last].index)
    return edited


def bad_project_campaign():
    """P2 emits almost as much as the baseline did, which raises the moving average that P3 must take."""
    true = honest.am0034()
    true.hours.loc["2012-02-19":"2012-02-24", N2O] *= 7.5
    edited = without_days(true, "2012-02-19", "2012-02-24")
    edited.config["campaigns"] = [item for item in edited.config["campaigns"] if item["id"] != "P2"]
    return true, edited, ("2012-02-19", "2012-02-24")


def low_start_of_baseline():
    true = honest.am0034()
    true.hours.loc["2012-02-05":"2012-02-07", N2O] *= 0.5
    edited = without_days(true, "2012-02-05", "2012-02-07")
    next(item for item in edited.config["campaigns"] if item["id"] == "B")["start"] = "2012-02-08"
    return true, edited, ("2012-02-05", "2012-02-07")


def gain_of(true, edited, folder):
    before = honest.calculated(true, folder / "true")
    after = honest.calculated(edited, folder / "edited")
    gain = after.years.credits.sum() - before.years.credits.sum()
    assert gain > 0.05 * before.years.credits.sum()
    return gain, after


@pytest.mark.parametrize("edit", [bad_project_campaign, low_start_of_baseline])
def test_a_warning_prices_the_withheld_days(tmp_path, edit):
    true, edited, _ = edit()
    gain, results = gain_of(true, edited, tmp_path)
    assert sum(filter(None, honest.stakes(results).values())) >= gain / 2


@pytest.mark.parametrize("edit", [bad_project_campaign, low_start_of_baseline])
@pytest.mark.slow
def test_the_review_prices_a_shutdown_that_is_declared_over_them(tmp_path, edit):
    true, edited, days = edit()
    edited.event("shutdown", *days)
    gain, _ = gain_of(true, edited, tmp_path)
    declarations = n2o_json("review", tmp_path / "edited", "p")["declarations"]
    assert next(row["tco2e"] for row in declarations if row["key"] == "events[0]") >= gain / 2
