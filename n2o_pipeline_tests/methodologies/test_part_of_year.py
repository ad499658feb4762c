"""The credits of a run of hours, from the running balance of its year."""

import pandas as pd
import pytest
from pytest import approx

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.crediting.annual import CREDITS
from n2o_pipeline.methodologies.crediting.part_of_year import credits_of_span
from n2o_pipeline_tests.support.timelines import at

PROJECT_TCO2E = 100
PRODUCTION_T = 25


class Years:
    """A calculation's tables, one year of a crediting period after another from the last two hours of 2011."""

    def __init__(self):
        self.hours = []
        self.years = []
        self.trace = Trace()

    def add(self, net_tco2e, credits, *, year, period="first", factor=1.0, deficit_tco2e=0.0):
        """`net_tco2e` has each hour's baseline less its project emissions."""
        key = {"year": year, "crediting_period": period}
        for tco2e in net_tco2e:
            emissions = {"baseline_tco2e": PROJECT_TCO2E + tco2e, "project_tco2e": PROJECT_TCO2E}
            self.hours.append(key | emissions | {"production_t": PRODUCTION_T})
        results = {
            "methodology": "AM0034",
            "provisional": False,
            "production_t": PRODUCTION_T * len(net_tco2e),
            "baseline_tco2e": PROJECT_TCO2E * len(net_tco2e) + sum(net_tco2e),
            "project_tco2e": PROJECT_TCO2E * len(net_tco2e),
            "capacity_factor": factor,
            "reductions_tco2e": factor * sum(net_tco2e),
            "deficit_brought_forward_tco2e": deficit_tco2e,
            "credits": credits,
        }
        self.years.append(key | results)
        self.trace.within(f"AM0034 from {period}/{year}", year).record(CREDITS, credits)
        return self

    def earned(self, first, end):
        """From one hour up to another, counted from the start of 2012."""
        index = pd.date_range(at(-2), periods=len(self.hours), freq="h")
        tables = {"hourly_ledger": pd.DataFrame(self.hours, index), "annual_results": pd.DataFrame(self.years)}
        return credits_of_span(tables, self.trace.figures, Span(at(first), at(end)))


def uneven_year():
    """At a capacity factor of a half, and after a deficit of 10, the balance of 2012 is, hour by hour:

    -10, 10, 40, 25, 75, 135, 115, 185.
    """
    years = Years().add([-4, -6], credits=0, year=2011)
    return years.add([40, 60, -30, 100, 120, -40, 140], credits=185, year=2012, factor=0.5, deficit_tco2e=10)


@pytest.mark.parametrize(
    ("first", "end", "credits"),
    [(0, 1, 10), (0, 2, 25), (1, 2, 25 - 10), (2, 3, 0), (3, 4, 75 - 40), (4, 5, 115 - 75), (4, 7, 185 - 75)],
)
def test_a_part_earns_the_rise_from_the_highest_earlier_balance_to_the_lowest_later_one(first, end, credits):
    assert uneven_year().earned(first, end).credits == credits


def test_a_part_reports_the_sums_of_its_own_hours():
    (vintage,) = uneven_year().earned(3, 5).vintages
    assert not vintage["whole_year"]
    assert vintage["production_t"] == 50
    assert vintage["baseline_tco2e"] == 420
    assert vintage["project_tco2e"] == 200
    assert vintage["reductions_tco2e"] == 110


def test_the_figures_of_a_part_name_the_hours_in_it_before_it_and_after_it():
    groups = [group for figure in uneven_year().earned(1, 3).figures.values() for group in figure.hours]
    counts = {group.reason: group.count for group in groups}
    assert counts == {"before the period": 1, "in the period": 2, "after the period": 4}


def test_each_year_and_crediting_period_of_a_span_is_credited_by_itself():
    years = Years()
    years.add([10.5, 20], credits=30, year=2011)
    years.add([40, 80.5], credits=120, year=2012)
    years.add([160, 320], credits=480, year=2012, period="second")
    years.add([640], credits=640, year=2012, period="third")
    earned = years.earned(-1, 3)
    assert [vintage["credits"] for vintage in earned.vintages] == [20, 120, 160]
    assert [vintage["whole_year"] for vintage in earned.vintages] == [False, True, False]
    assert earned.credits == 300
    assert earned.reductions_tco2e == approx(300.5)


def test_a_plant_with_no_crediting_period_earns_nothing():
    earned = credits_of_span({}, {}, Span(at(0), at(24)))
    assert earned.vintages == []
    assert earned.credits == 0
