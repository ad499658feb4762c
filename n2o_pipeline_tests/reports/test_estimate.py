"""The estimate is scaled by days, so the periods of a crediting period share it out exactly."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from n2o_pipeline.evidence.period import Period
from n2o_pipeline.plant.projects import Project
from n2o_pipeline.reports.word.contents import estimates, total_tco2e

# 1 July 2012 to 31 December 2013: 184 days of the leap year, and all of the next.
CREDITING_DAYS = [date(2012, 7, 1) + timedelta(days=number) for number in range(184 + 365)]


def estimate_tco2e(keys, first_day, last_day):
    project = Project(id="works", title="Works", plants=["p"], **keys)
    return total_tco2e(estimates(project, Period(first_day, last_day), CREDITING_DAYS))


@pytest.mark.parametrize(
    ("keys", "whole_tco2e"),
    [
        ({"estimate_tco2e_per_year": 3_660}, 1_840 + 3_660),
        ({"estimate_tco2e_by_vintage": {2012: 1_000, 2013: 3_000, 2014: 9_000}}, 4_000),
    ],
)
@given(cut=st.dates(date(2012, 1, 1), date(2014, 6, 30)))
def test_adjacent_periods_add_up_to_the_whole(keys, whole_tco2e, cut):
    before_tco2e = estimate_tco2e(keys, date(2012, 1, 1), cut)
    after_tco2e = estimate_tco2e(keys, cut + timedelta(days=1), date(2014, 12, 31))
    assert before_tco2e + after_tco2e == pytest.approx(whole_tco2e)


def test_a_vintage_is_shared_among_its_days_of_crediting():
    keys = {"estimate_tco2e_by_vintage": {2012: 1_840}}
    assert estimate_tco2e(keys, date(2012, 1, 1), date(2012, 7, 31)) == 310
    assert estimate_tco2e(keys, date(2012, 1, 1), date(2013, 1, 1)) is None
