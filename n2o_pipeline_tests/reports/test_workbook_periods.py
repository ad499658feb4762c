"""The values of the workbook's formulas for years and monitoring periods, against a hand calculation."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from n2o_pipeline.methodologies.crediting.workbook.context import CreditSheets
from n2o_pipeline.methodologies.crediting.workbook.years import years
from n2o_pipeline.pipeline.results import figures_of, tables_of
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.hours import hours_sheet
from n2o_pipeline_tests.support.plants import ACID, BURNER, FLOW, NH3, TEMPERATURE, acm0019, am0034, am0051
from n2o_pipeline_tests.support.timelines import measurement_of, parts_of
from n2o_pipeline_tests.support.variants import documented
from n2o_pipeline_tests.support.workbook_cases import certified


class Formulas:
    """Those of a plant's years, for a monitoring period. No file is written."""

    def __init__(self, calculated, first_day=date(2000, 1, 1), last_day=None):
        calculation = calculated.calculation
        plant = calculation.inputs.plant
        steps = list(calculation.steps)
        results = [calculation.result(step) for step in steps[: steps.index("hourly_ledger") + 1]]
        self.book = Book(calculated.hourly.index, figures_of(results))
        hours = hours_sheet(self.book, plant, tables_of(results), measurement_of(plant))
        regulations = calculation.inputs.regulations
        self.context = CreditSheets(
            book=self.book, plant=plant, regulations=regulations, hours=hours, parts=parts_of(plant)
        )
        self.years = years(self.context, plant.clock.span(first_day, last_day))

    def by_year(self, cell):
        return [getattr(year, cell).value for year in self.years]

    def figures(self, symbol):
        return [line.content.value for line in self.book.lines if line.symbol == symbol]


@pytest.fixture(scope="module")
def fuelled(calculate):
    """Each day saves 1.26 t of N2O. On 31 December and on 3 January, fuel emits 440 t of CO2.

    So 2020 leaves a deficit of 440 - 1.26 × 298 = 64.52. A day of 2021 earns 333.9, and the balance at the end of each
    is 269.38, 603.28, 497.18 and 831.08. An earlier crediting period has no data.
    """
    case = acm0019("2020-12-31", days=5)
    case.config["crediting_periods"].append(case.period | {"start": "2019-01-01", "end": "2019-12-31"})
    days = ("2020-12-31", "2021-01-03")
    fuel_use = [{"start": day, "end": day, "quantity": 160, "carbon_t_per_unit": 0.75} for day in days]
    case.period.update(abatement="tertiary", fuel_use=fuel_use)
    return calculate(case)


def test_a_deficit_is_carried_into_the_next_year_and_whole_years_keep_their_credits(fuelled):
    formulas = Formulas(fuelled)
    assert formulas.by_year("reductions") == approx([-64.52, 4 * 333.9 - 440])
    assert formulas.by_year("deficit_left") == approx([64.52, 0])
    assert formulas.by_year("credits") == [0, 831]
    assert formulas.by_year("credits_in_period") == [0, 831]


@pytest.mark.parametrize(("day", "credits"), [(1, 269), (2, 227), (3, 0)])
def test_a_day_earns_the_rise_of_the_running_balance_that_no_later_day_takes_back(fuelled, day, credits):
    """The first day covers the deficit, and the second keeps 497.18 - 269.38."""
    formulas = Formulas(fuelled, date(2021, 1, day), date(2021, 1, day))
    assert formulas.by_year("credits_in_period") == [0, credits]


def test_each_form_of_regulation_gives_its_factor(calculate):
    """At 25 t and 100,000 Nm3 an hour. The last regulation is in force only while the plant stands."""
    case = am0034().put("2012-01-08 20:00", "2012-01-08 23:00", **{ACID: 0, NH3: 0})
    case.put("2012-01-08 00:00", "2012-01-08 03:00", **{FLOW: None})
    case.regulate("2012-01-05 12:00", until="2012-01-05", kg_per_t=7)
    case.regulate("2012-01-06", until="2012-01-06", t_per_year=878.4)
    case.regulate("2012-01-07", until="2012-01-07", kg_per_h=125)
    case.regulate("2012-01-08", mg_per_nm3=1_500)
    case.regulate("2012-01-08 20:00", t_per_year=900)
    formulas = Formulas(calculate(case))
    assert formulas.figures("EF_reg") == approx([7, 4, 5, 6, 0])
    # Twelve hours are at EF_BL, which is 7.6 kg/t.
    baseline_kg = 300 * 7.6 + 300 * 7 + 600 * 4 + 600 * 5 + 500 * 6
    assert formulas.by_year("baseline") == approx([baseline_kg * 0.31])


def test_a_part_of_a_year_is_scaled_to_a_capacity_that_late_production_does_not_loosen(calculate):
    """Two of four days are late by 2 %, so 1,920 t of capacity stand against 2,424 t. An hour saves 0.133812 t.

    The ranges come from documents, and that of the ammonia flow has no minimum.
    """
    case = am0051()
    case.hours = case.hours["2012-01-03":]
    ranges = [documented(name, "literature", value - 1, value + 1) for name, value in BURNER.items() if name != NH3]
    case.config["permitted_ranges"] = [*ranges, documented(NH3, "literature", None, 8_000)]
    case.config["design_capacity_t_per_year"] = 20 * 8_784
    case.config["instruments"] = [certified(ACID, "2011-01-07", "2012-01-06")]
    formulas = Formulas(calculate(case), date(2012, 1, 6), date(2012, 1, 6))
    assert formulas.figures("capacity_factor") == approx([1_920 / 2_424])
    assert formulas.by_year("credits_in_period") == [788]  # 24 × 0.133812 × 310 × 1,920 / 2,424 = 788.6


def test_ranges_are_percentiles_and_maxima_of_history(calculate):
    """The temperature rises by one degree an hour from 866.5, and one hour has 7,700 kg of ammonia for 7,000."""
    case = am0034().put("2012-01-01 05:00", **{NH3: 7_700})
    case.hours.loc[:"2012-01-02", TEMPERATURE] = np.arange(48) + 866.5
    ranges = Formulas(calculate(case)).context.ranges.of("AM0034")
    assert ranges[TEMPERATURE].low.value == approx(866.5 + 0.025 * 47)
    assert ranges[TEMPERATURE].high.value == approx(866.5 + 0.975 * 47)
    assert ranges[NH3].high.value == 7_700


def test_a_year_with_no_production_has_a_capacity_factor_of_one(calculate):
    case = am0051().put("2012-01-05", "2012-01-08", **{ACID: 0, NH3: 0})
    assert Formulas(calculate(case)).by_year("capacity_factor") == [1]
