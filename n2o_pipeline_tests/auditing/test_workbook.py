"""LibreOffice calculates the workbook from nothing, and must agree with the pipeline."""

from datetime import date

import openpyxl
import pytest
from pytest import approx

from n2o_pipeline.audit.period import period_of
from n2o_pipeline.audit.workbook import write_workbook
from n2o_pipeline_tests.calculating.test_am0034 import short_second_campaign
from n2o_pipeline_tests.calculating.test_eligibility import without_history
from n2o_pipeline_tests.calculating.test_en14181 import GOOD_AST, with_tests
from n2o_pipeline_tests.calculating.test_hourly import STACK, WET_FLOW, converted, with_log
from n2o_pipeline_tests.calculating.test_years import change_of_methodology
from n2o_pipeline_tests.support import spreadsheet
from n2o_pipeline_tests.support.commands import published
from n2o_pipeline_tests.support.plants import (
    ACID,
    FLOW,
    N2O,
    NH3,
    PRIMARY,
    SECONDARY,
    TEMPERATURE,
    acm0019,
    am0034,
    am0051,
    instrument,
)

needs_libreoffice = pytest.mark.skipif(
    not spreadsheet.SOFFICE, reason="LibreOffice is not installed, so no workbook is recalculated"
)


def long_am0034():
    case = (
        am0034(projects=12)
        .level(N2O, 100, "2012-01-25")
        .put("2012-01-03 00:00", **{N2O: None})
        .put("2012-01-06 03:00", **{FLOW: None})
    )
    case.put("2012-01-03 07:00", **{N2O: 9_000}).put("2012-01-04 01:00", **{TEMPERATURE: 891}).put(
        "2012-01-09 00:00", **{ACID: 0, NH3: 0}
    )
    case.event("abatement_off", "2012-01-07 00:00", "2012-01-07 03:00").campaign("P3")["gauze_composition"] = "New"
    case.config["design_capacity_t_per_year"] = 200_000
    for day, limit in enumerate([{"kg_per_t": 5}, {"t_per_year": 900}, {"kg_per_h": 90}, {"mg_per_nm3": 800}]):
        case.regulate(f"2012-01-{12 + 3 * day}", until=f"2012-01-{15 + 3 * day}", **limit)
    return case


def other_readings(downtime):
    case = short_second_campaign().put("2012-01-05 09:00", **{N2O: None}).put("2012-01-05 00:00", **{ACID: 0, NH3: 0})
    case.put("2012-01-05 01:00", **{N2O: 400}).config["am0034_readings"] = {
        "cut": "everything",
        "downtime": downtime,
        "ammonia_maxima": "trimmed",
    }
    case.period.update(uncertainty_pct=None, uncertainty_components_pct={"a": 3, "b": 4})
    checks = [{"date": f"2012-01-0{n}", "zero": n, "span": 99 - n, "adjusted": n == 3} for n in range(1, 6)]
    qal3 = {"span_reference": 100, "zero_sd": 1, "span_sd": 2, "checks": checks}
    tested = instrument(date="2011-01-06", slope=1.02, qal3=qal3, ast=[{"date": "2012-01-07", **GOOD_AST}])
    tested["qal2"][0]["method"] = "through_zero" if downtime == "highest_concentration" else None
    return with_tests(case, tested, instrument(FLOW)).regulate("2012-01-06", mg_per_nm3=1_000)


def gappy_am0051(**period):
    case = (
        am0051()
        .put("2012-01-05 02:00", "2012-01-05 09:00", **{PRIMARY: None})
        .level(PRIMARY, 1_900, "2012-01-05 10:00")
    )
    case.put("2012-01-06 00:00", **{TEMPERATURE: None}).put("2012-01-06 05:00", **{TEMPERATURE: 899}).put(
        "2012-01-06 20:00", operating=0.5
    )
    case.put("2012-01-07 00:00", "2012-01-08 00:00", **{SECONDARY: None}).put(
        "2012-01-08 22:00", "2012-01-08 23:00", **{NH3: None}
    )
    case.period.update(period)
    return case.regulate("2012-01-08", kg_per_t=5)


def logged_acm0019():
    case = converted({"flow": "actual", **WET_FLOW}, "stack_flow_m3_h", 100_000, **STACK, stack_moisture_pct=4)
    case.put("2021-01-02", **{ACID: None}).put("2021-01-01 05:00", **{N2O: None}).put(
        "2021-01-01 09:00", stack_temp_c=None
    )
    case.put("2021-01-03 00:00", **{ACID: 0}).put("2021-01-03 01:00", **{N2O: 2_000})
    case.config["calibrations"] = [
        {"channel": name, "from": "2021-01-02", "slope": 1.01} for name in (FLOW, "stack_temp_c")
    ]
    case.period.update(
        case=1,
        existing_factors={2021: 3},
        fuel_use=[{"start": "2021-01-02", "end": "2021-01-09", "quantity": 5, "carbon_t_per_unit": 0.7}],
    )
    return with_log(case, "2021-01-02,900,24")


CASES = {
    "AM0034": long_am0034,
    "highest concentration": lambda: other_readings("highest_concentration"),
    "highest steady mass": lambda: other_readings("highest_steady_mass"),
    "documented ranges": without_history,
    "AM0051": gappy_am0051,
    "AM0051 from ammonia and tail gas": lambda: gappy_am0051(reactor_flow="calculated", n2o_secondary_at="tail_gas"),
    "ACM0019": logged_acm0019,
    "a deficit and a change of methodology": change_of_methodology,
}


def workbook_of(publication, path, **days):
    with path.open("wb") as file:
        write_workbook(publication, period_of(publication, **days), file)
    return path


def assert_recalculates(path, years, *sheets):
    calculated = spreadsheet.recalculated(path, path.parent / "calculated")
    assert [row[:2] for row in spreadsheet.years(calculated["Summary"])] == [
        (approx(y["reductions_tco2e"], rel=1e-9), y["credits"]) for y in years
    ]
    assert spreadsheet.disagreements(spreadsheet.cached(path, *sheets), calculated)[:5] == []
    assert [row for row in calculated["Calculation"][2:] if row[6] and float(row[6]) > 1e-9] == []
    assert {row[14] for row in calculated["Summary"] if row[0].isdigit()} == {"agree"}


@needs_libreoffice
@pytest.mark.parametrize("name", CASES)
def test_every_cell_recalculates_to_its_stored_value(inputs, home, tmp_path, name):
    publication = published((case := CASES[name]()).write(inputs), home)
    start = case.hours.index[-60].date()
    assert_recalculates(
        workbook_of(
            publication, tmp_path / "book.xlsx", first_day=start, last_day=date.fromordinal(start.toordinal() + 1)
        ),
        publication.outcome["years"],
    )


@needs_libreoffice
@pytest.mark.slow
@pytest.mark.parametrize("plant", ["demo-am0034", "demo-am0051", "demo-acm0019"])
def test_the_samples_recalculate(samples, tmp_path, plant):
    assert_recalculates(
        workbook_of(samples[plant], tmp_path / "book.xlsx"), samples[plant].outcome["years"], "Summary", "Calculation"
    )


@needs_libreoffice
@pytest.mark.parametrize(
    ("make", "hours", "names"),
    [
        (
            long_am0034,
            {"2012-01-03 09:00": (N2O, 2_010), "2012-01-05 04:00": (FLOW, None), "2012-01-08 00:00": (ACID, 1)},
            {"UNC": 9, "EF_reg": 3},
        ),
        (
            gappy_am0051,
            {
                "2012-01-05 20:00": (SECONDARY, None),
                "2012-01-03 01:00": (N2O, 900),
                "2012-01-06 15:00": (TEMPERATURE, 1),
            },
            {"EF_reg": 2},
        ),
        (acm0019, {"2021-01-02 00:00": (N2O, 900), "2021-01-03 00:00": (N2O, None), "2021-01-04 00:00": (ACID, 0)}, {}),
    ],
)
def test_a_changed_input_changes_the_result_as_it_does_in_the_pipeline(inputs, home, tmp_path, make, hours, names):
    before = published((case := make()).write(inputs), home)
    book = openpyxl.load_workbook(path := workbook_of(before, tmp_path / "book.xlsx"))
    titles = [cell.value for cell in book["Hours"][2]]
    for hour, (channel, value) in hours.items():
        column = next(n for n, title in enumerate(titles, 1) if title.startswith(f"{channel}, raw"))
        book["Hours"].cell(case.hours.index.get_loc(hour) + 3, column).value = value
        case.put(hour, **{channel: value})
    for name, value in names.items():
        book["Parameters"][book.defined_names[name].value.partition("!")[2].replace("$", "")] = value
        (case.period if name == "UNC" else case.regulations[0])["uncertainty_pct" if name == "UNC" else "kg_per_t"] = (
            value
        )
    book.save(path)
    summary = spreadsheet.recalculated(path, tmp_path / "calculated")["Summary"]
    (after,) = case.outcome(inputs)["years"]
    assert spreadsheet.years(summary)[0][:2] == (approx(after["reductions_tco2e"], rel=1e-9), after["credits"])
    assert summary[4][14] == "DIFFER"
