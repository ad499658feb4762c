"""LibreOffice calculates the workbook from nothing, and must agree with the pipeline."""

import json
import os
import zipfile
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest
from filelock import FileLock
from pytest import approx

from n2o_pipeline.evidence.period import period_of
from n2o_pipeline.reports.excel.workbook import write_workbook
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline_tests.support import spreadsheet, workbook_edits
from n2o_pipeline_tests.support.commands import published
from n2o_pipeline_tests.support.workbook_cases import CASES

needs_libreoffice = pytest.mark.skipif(
    not spreadsheet.SOFFICE, reason="LibreOffice is not installed, so no workbook is recalculated"
)


def workbook_of(publication, path, **days):
    with path.open("wb") as file:
        write_workbook(publication, period_of(publication, **days), file)
    return path


class Workbooks:
    """One for each case and each edit, all calculated in one run of LibreOffice."""

    def __init__(self, folder):
        self.folder = folder

    def path(self, name):
        return self.folder / f"{name}.xlsx"

    def calculated(self, name):
        return spreadsheet.calculated_sheets(self.path(name), self.folder / "calculated")

    def pipeline_years(self, name):
        return json.loads((self.folder / "years.json").read_text())[name]

    def make(self):
        years = {}
        for name, make_case in CASES.items():
            case = make_case()
            publication = published(case.write(self.folder / name / "inputs"), self.folder / name / "home")
            # Two days near the end, so that the monitoring period is a part of a year.
            first_day = case.hours.index[-60].date()
            workbook_of(publication, self.path(name), first_day=first_day, last_day=first_day + timedelta(days=1))
            years[name] = publication.outcome["years"]
        for name, edit in workbook_edits.INPUTS.items():
            case = CASES[name]()
            book = openpyxl.load_workbook(self.path(name))
            edit(book, case)
            book.save(self.path(f"{name}, edited"))
            years[f"{name}, edited"] = case.outcome(self.folder / name / "inputs")["years"]
        for cell, (name, value) in workbook_edits.THRESHOLDS.items():
            book = openpyxl.load_workbook(self.path(name))
            workbook_edits.set_name(book, cell, value)
            book.save(self.path(cell))
        spreadsheet.recalculate(sorted(self.folder.glob("*.xlsx")), self.folder / "calculated")
        (self.folder / "years.json").write_text(json.dumps(years))


@pytest.fixture(scope="session")
def workbooks(tmp_path_factory):
    """All test processes share them."""
    folder = tmp_path_factory.getbasetemp()
    if os.environ.get("PYTEST_XDIST_WORKER"):
        folder = folder.parent
    found = Workbooks(folder / "workbooks")
    with FileLock(folder / "workbooks.lock"):
        if not (found.folder / "years.json").exists():
            found.make()
    return found


def assert_has_results(calculated, pipeline_years):
    found = spreadsheet.years(calculated)
    expected_tco2e = [year["reductions_tco2e"] for year in pipeline_years]
    assert [year.reductions_tco2e for year in found] == approx(expected_tco2e, rel=1e-9)
    assert [year.credits for year in found] == [year["credits"] for year in pipeline_years]


def assert_agrees(calculated, stored):
    assert spreadsheet.disagreements(stored, calculated)[:5] == []
    assert spreadsheet.differing_figures(calculated) == []
    assert {year.verdict for year in spreadsheet.years(calculated)} == {"agree"}


@needs_libreoffice
@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_every_cell_recalculates_to_its_stored_value(workbooks, name):
    calculated = workbooks.calculated(name)
    assert_has_results(calculated, workbooks.pipeline_years(name))
    assert_agrees(calculated, spreadsheet.stored_sheets(workbooks.path(name)))
    assert "differ" not in summary_text(calculated)


@needs_libreoffice
@pytest.mark.slow
@pytest.mark.parametrize("plant", ["demo-am0034", "demo-am0051", "demo-acm0019"])
@pytest.mark.release
def test_the_samples_recalculate(samples, tmp_path, plant):
    path = workbook_of(samples[plant], tmp_path / "book.xlsx")
    calculated = spreadsheet.recalculated(path, tmp_path / "calculated")
    assert_has_results(calculated, samples[plant].outcome["years"])
    assert_agrees(calculated, spreadsheet.stored_sheets(path, "Summary", "Calculation"))


@needs_libreoffice
@pytest.mark.parametrize("name", workbook_edits.INPUTS)
@pytest.mark.slow
def test_a_changed_input_changes_the_result_as_it_does_in_the_pipeline(workbooks, name):
    calculated = workbooks.calculated(f"{name}, edited")
    assert_has_results(calculated, workbooks.pipeline_years(f"{name}, edited"))
    assert spreadsheet.years(calculated)[0].verdict == "DIFFER"


@needs_libreoffice
@pytest.mark.slow
def test_each_late_span_takes_the_larger_of_the_declared_error_and_those_found(workbooks):
    """The analyser's failed test finds a sixth and its late QAL2 5 %. The flow meter's finds 20 %. Both declare 10."""
    assert spreadsheet.figures(workbooks.calculated("late and failed tests"), "error_applied") == approx([100 / 6, 20])


@needs_libreoffice
@pytest.mark.slow
def test_each_error_that_was_found_in_late_hours_stands_beside_the_pipeline_s(workbooks):
    rows = workbooks.calculated("late and failed tests")["Calculation"]
    in_pipeline_pct = [float(row[5]) for row in rows if row[1] == "error_found" and row[5]]
    assert in_pipeline_pct == approx([5, 100 / 6, 20])


@needs_libreoffice
@pytest.mark.slow
def test_the_reach_of_trimming_is_a_parameter(workbooks):
    """The baseline's sample is 46 hours. At ten deviations its peak of 9,000 stays; the others add up to 89,980."""
    assert spreadsheet.figures(workbooks.calculated("k_trim"), "NCSG_BC")[0] == approx((89_980 + 9_000) / 46)


@needs_libreoffice
@pytest.mark.slow
def test_the_campaigns_before_the_floor_are_a_parameter(workbooks):
    """The first ten add up to 23. The eleventh now enters the average as 0.5, and not as 1."""
    assert spreadsheet.figures(workbooks.calculated("n_floor"), "EF_p")[-1] == approx(23.5 / 11)


@needs_libreoffice
@pytest.mark.slow
def test_the_hours_of_an_ndf_window_are_a_parameter(workbooks):
    """The window has 48."""
    assert spreadsheet.years(workbooks.calculated("h_NDF"))[0].credits == 0


@needs_libreoffice
@pytest.mark.slow
def test_the_longest_gap_that_is_filled_is_a_parameter(workbooks):
    """A gap of eight hours, with 200 t of acid, leaves the set s."""
    (before_t,) = spreadsheet.figures(workbooks.calculated("AM0051"), "P")
    assert spreadsheet.figures(workbooks.calculated("h_gap"), "P") == approx([before_t - 200])


@needs_libreoffice
@pytest.mark.slow
def test_the_hours_beside_a_gap_are_a_parameter(workbooks):
    """The gap begins in the third hour, and takes the one hour after it, which reads 1 % below 1,900."""
    reactor = workbooks.calculated("h_window")["Reactor"]
    column = reactor[1].index("Value filled in")
    assert float(reactor[4][column]) == approx(1_881)


def summary_text(sheets):
    return "\n".join(str(row[0]) for row in sheets["Summary"])


@pytest.fixture(scope="module")
def store_before_corrections(tmp_path_factory):
    """Release 0.1.0 published six small synthetic plants in it."""
    home = tmp_path_factory.mktemp("before-corrections")
    zipfile.ZipFile(Path(__file__).parents[1] / "fixtures/home-before-corrections.zip").extractall(home)
    return Store(Home.at(home))


@pytest.mark.parametrize(
    ("plant", "rule"),
    [
        ("failed-catalyst", "AM0051: a measured hour counts even with abatement off"),
        ("late-tests", "Late calibration: "),
        ("ended", "ACM0019: abatement is off before `catalyst_installed`"),
        ("renewed", "AM0034: project campaigns are numbered through all crediting periods"),
        ("repeated", "AM0034: a repeated baseline"),
    ],
)
def test_a_version_from_before_a_correction_gets_a_workbook_that_says_why_it_differs(
    store_before_corrections, tmp_path, plant, rule
):
    path = workbook_of(store_before_corrections.publication(plant), tmp_path / "book.xlsx")
    sheets = spreadsheet.stored_sheets(path, "Summary")
    assert "DIFFER" in [year.verdict for year in spreadsheet.years(sheets)]
    assert "The formulas follow today's rules" in summary_text(sheets)
    assert rule in summary_text(sheets)


def test_a_version_that_today_s_rules_would_block_still_gets_its_workbook(store_before_corrections, tmp_path):
    """A limit of 4 kg/t is in force from its first day: 2.4 × (4 - 1) × 310."""
    path = workbook_of(store_before_corrections.publication("regulated"), tmp_path / "book.xlsx")
    sheets = spreadsheet.stored_sheets(path, "Summary")
    (year,) = spreadsheet.years(sheets)
    assert year.reductions_tco2e == approx(2_232)
    assert "today's rules" not in summary_text(sheets)
