"""The workbook's credits of years and of monitoring periods against a hand calculation, as stored with its formulas."""

from datetime import date

import pytest
from pytest import approx

from n2o_pipeline.audit.period import period_of
from n2o_pipeline.audit.workbook import write_workbook
from n2o_pipeline_tests.support import spreadsheet
from n2o_pipeline_tests.support.commands import published
from n2o_pipeline_tests.support.plants import acm0019

CREDITS_IN_PERIOD = 10
"""The column of the summary."""


def summary_of(publication, folder, first_day=None, last_day=None):
    path = folder / "calculation.xlsx"
    with path.open("wb") as file:
        write_workbook(publication, period_of(publication, first_day, last_day), file)
    return spreadsheet.stored_sheets(path, "Summary")


def credits_in_period(sheets):
    return [row[CREDITS_IN_PERIOD] for row in sheets["Summary"] if str(row[0]).isdigit()]


@pytest.fixture(scope="module")
def fuelled(tmp_path_factory):
    """Each day saves 1.26 t of N2O. On 31 December and on 3 January, fuel emits 440 t of CO2.

    So 2020 leaves a deficit of 440 - 1.26 × 298 = 64.52. A day of 2021 earns 333.9, and the balance at the end of each
    is 269.38, 603.28, 497.18 and 831.08. An earlier crediting period has no data.
    """
    case = acm0019("2020-12-31", days=5)
    case.config["crediting_periods"].append(case.period | {"start": "2019-01-01", "end": "2019-12-31"})
    days = ("2020-12-31", "2021-01-03")
    fuel_use = [{"start": day, "end": day, "quantity": 160, "carbon_t_per_unit": 0.75} for day in days]
    case.period.update(abatement="tertiary", fuel_use=fuel_use)
    folder = tmp_path_factory.mktemp("fuelled")
    return published(case.write(folder / "inputs"), folder / "home")


def test_a_deficit_is_carried_into_the_next_year_and_whole_years_keep_their_credits(fuelled, tmp_path):
    sheets = summary_of(fuelled, tmp_path)
    assert [year.reductions_tco2e for year in spreadsheet.years(sheets)] == approx([-64.52, 4 * 333.9 - 440])
    assert [year.credits for year in spreadsheet.years(sheets)] == [0, 831]
    assert credits_in_period(sheets) == [0, 831]


@pytest.mark.parametrize(("day", "credits"), [(1, 269), (2, 227), (3, 0)])
def test_a_day_earns_the_rise_of_the_running_balance_that_no_later_day_takes_back(fuelled, tmp_path, day, credits):
    """The first day covers the deficit, and the second keeps 497.18 - 269.38."""
    sheets = summary_of(fuelled, tmp_path, date(2021, 1, day), date(2021, 1, day))
    assert credits_in_period(sheets) == [0, credits]
    assert [year.verdict for year in spreadsheet.years(sheets)] == ["agree", "agree"]
