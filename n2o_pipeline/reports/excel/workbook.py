"""Writes calculation.xlsx, whose formulas calculate a publication a second time, and its first sheet, Summary."""

from collections.abc import Mapping
from typing import IO, Any

from n2o_pipeline import releases
from n2o_pipeline.core.clock import utc_instants
from n2o_pipeline.core.tables import records
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.annual import CREDITS
from n2o_pipeline.methodologies.crediting.workbook.context import CreditSheets
from n2o_pipeline.methodologies.crediting.workbook.years import Year, years
from n2o_pipeline.methodologies.reporting import workbook as reporting
from n2o_pipeline.methodologies.reporting.workbook import ReportedYear
from n2o_pipeline.pipeline.versions import calculation_version
from n2o_pipeline.plant.citing import rows_behind
from n2o_pipeline.plant.folder import PLANT_FILE
from n2o_pipeline.reports.corrections import corrections_of
from n2o_pipeline.reports.excel import sheets
from n2o_pipeline.reports.excel.sheets import Cell, WorkbookFile, relative_difference
from n2o_pipeline.reports.sheet_texts import write_text
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Book, CalculationRow
from n2o_pipeline.spreadsheet.formula import Formula
from n2o_pipeline.spreadsheet.hours import hours_sheet
from n2o_pipeline.store.store import Publication

AGREEMENT = 1e-9
_HEADER_ROW = 3
_CREDITS_COLUMN = 9

Entry = tuple[str, Cell, str | None]
"""A column's title, a row's cell in it, and the name of that cell's style."""
Reported = tuple[ReportedYear, Mapping[str, Any]]
"""A reported year's cells, and the pipeline's row."""

_FORMULAS_NOTE = (
    "Every figure here is a formula that leads back to the blue cells of Hours and Parameters. Try changing one."
)
_NO_YEARS_NOTE = "No delivered hour of this plant is credited or reported yet."
_NOTES = (
    "Calculation holds each single figure beside the pipeline's. The later sheets hold one row for each hour.",
    "Taken from the pipeline: hourly means, remarks (coverage, faults, frozen signals), which hours are late, dates, "
    "gauzes, and the verdicts of blocking checks and of a laboratory's reports.",
)


def write_workbook(publication: Publication, period: Period, file: IO[bytes]) -> None:
    plant = publication.configuration
    methodologies = installed.methodologies_of(plant)
    book = Book(publication.tables[HOURLY_MEANS.name].index, publication.figures)
    hours = hours_sheet(book, plant, publication.tables, installed.measurement_for(methodologies))
    parts = installed.crediting_parts(methodologies)
    context = CreditSheets(book=book, plant=plant, regulations=publication.regulations, hours=hours, parts=parts)
    credited_years = years(context, period.span(plant.clock))
    reported_years: list[Reported] = []
    for part in installed.reporting_parts(methodologies).values():
        cells = part.formulas(reporting.EmissionSheets(book=book, plant=plant, tables=publication.tables, hours=hours))
        reported_years += zip(cells, records(publication.tables[part.tables.years.name]), strict=True)

    workbook = WorkbookFile(file, created=publication.published_utc)
    _write_summary(workbook, publication, period, book=book, years=credited_years, reported=reported_years)
    if "emission_gaps" in publication.outcome:
        sheets.write_gaps(workbook, publication.outcome["emission_gaps"])
    if plant.corrections:
        sheets.write_corrections(workbook, corrections_of(publication))
    for cell in book.parameters.values():
        if rows := rows_behind(plant, cell.label):
            cell.source = rows if cell.source == PLANT_FILE else f"{cell.source} ({rows})"
    sheets.write_parameters(workbook, book)
    sheets.write_calculation(workbook, book)
    seconds = utc_instants(book.hours).astype("datetime64[s]").astype(int).tolist()
    stamps = [plant.clock.text(second) for second in seconds]
    for sheet in book.sheets:
        sheets.write_hourly(workbook, sheet, stamps)
    sheets.write_records(workbook, plant)
    sheets.write_files(workbook, publication.manifest["files"])
    workbook.close()


def _write_summary(
    workbook: WorkbookFile,
    publication: Publication,
    period: Period,
    book: Book,
    years: list[Year],
    reported: list[Reported],
) -> None:
    """Each year's credits and emissions beside the pipeline's, and why any differ."""
    sheet = workbook.blank_sheet("Summary")
    sheet.hide_gridlines(2)
    subject = "emission reductions" if publication.configuration.crediting_periods else "emissions"
    name = publication.configuration.name or publication.plant
    write_text(sheet, 0, 0, f"N2O {subject}: {name}", workbook.styles["title"])
    about = f"Plant {publication.plant}, version {publication.version}. Monitoring period {period}."
    write_text(sheet, 1, 0, f"{about} Calculated by n2o-pipeline {publication.manifest['release']}.")
    differing = [line for line in book.lines if _differs(line)]
    if differing:
        alert = f"Figures that differ from the pipeline's, as this file was written: {len(differing)}. See below."
        write_text(sheet, 2, 0, alert, workbook.styles["alert"])

    notes = [_FORMULAS_NOTE if years or reported else _NO_YEARS_NOTE, *_NOTES]
    if differing:
        notes = [*_why_they_differ(publication, differing), "", *notes]
    first_row = _HEADER_ROW
    if years:
        _write_years(workbook, sheet, publication, period, years)
        # The header, the years, their total and an empty row.
        first_row += len(years) + 3
    if reported:
        rows = [_emissions_row(number, *year) for number, year in enumerate(reported, first_row + 2)]
        _write_table(workbook, sheet, first_row, rows)
        first_row += len(reported) + 2
    for row, note in enumerate(notes, first_row):
        write_text(sheet, row, 0, note)


def _differs(line: CalculationRow) -> bool:
    if line.pipeline is None or line.pipeline.value is None:
        return False
    return bool(relative_difference(fx.N(line.content), fx.formula(line.pipeline.number)).value > AGREEMENT)


def _why_they_differ(publication: Publication, differing: list[CalculationRow]) -> list[str]:
    if all(line.symbol == CREDITS.symbol for line in differing):
        return ["The reductions agree, but are so near a whole tonne that the order of adding decides the rounding."]
    stored_code = publication.manifest["code_version"]
    if stored_code == calculation_version(installed.methodologies_of(publication.configuration)):
        return ["The same code calculated this version, so they should agree. Please report this as a fault."]
    reasons = [
        f"This version was calculated by other code ({stored_code}), and its figures stand as they were published.",
        "The formulas follow today's rules. `n2o run` would publish a new version under those.",
    ]
    release = publication.manifest["release"]
    corrections = releases.corrections_after(release, publication.archived_inputs(), publication.tables)
    if corrections:
        reasons.append("These corrected rules can bear on this plant:")
    return reasons + [f"• {rule}" for rule in corrections]


def _write_table(workbook: WorkbookFile, sheet: Any, header_row: int, rows: list[list[Entry]]) -> None:
    workbook.write_header(sheet, header_row, [(title, 13) for title, _, _ in rows[0]])
    styles = {index: style for index, (_, _, style) in enumerate(rows[0]) if style}
    for row, entries in enumerate(rows, header_row + 1):
        workbook.write_row(sheet, row, [cell for _, cell, _ in entries], styles)


def _write_years(
    workbook: WorkbookFile, sheet: Any, publication: Publication, period: Period, years: list[Year]
) -> None:
    vintages = publication.credits_in(period.span(publication.clock)).vintages
    in_period = {(vintage["crediting_period"], vintage["year"]): vintage["credits"] for vintage in vintages}
    # Formulas count rows from 1.
    first = _HEADER_ROW + 2
    last = first + len(years) - 1
    rows = []
    for number, (cells, stored) in enumerate(zip(years, publication.outcome["years"], strict=True), first):
        rows.append(_year_row(number, cells, stored, in_period.get((stored["crediting_period"], stored["year"]), 0)))
    _write_table(workbook, sheet, _HEADER_ROW, rows)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)

    total_row: list[Cell] = ["Total"]
    total_row += [None] * (_CREDITS_COLUMN - 1)
    total_row.append(Formula(f"SUM(J{first}:J{last})", sum(year.credits.value for year in years)))
    total_row.append(Formula(f"SUM(K{first}:K{last})", sum(year.credits_in_period.value for year in years)))
    workbook.write_row(sheet, last, total_row, {_CREDITS_COLUMN: "bold", _CREDITS_COLUMN + 1: "bold"})


def _year_row(number: int, cells: Year, stored: Mapping[str, Any], stored_in_period: int) -> list[Entry]:
    agrees = fx.AND(
        relative_difference(cells.reductions, Formula(f"L{number}", stored["reductions_tco2e"])) <= AGREEMENT,
        cells.credits.equals(Formula(f"M{number}", stored["credits"])),
        cells.credits_in_period.equals(Formula(f"N{number}", stored_in_period)),
    )
    return [
        ("Year", stored["year"], "text"),
        ("Method", stored["methodology"], "text"),
        ("Crediting period from", stored["crediting_period"], "text"),
        ("Production [t]", cells.production, "tenths"),
        ("Baseline [tCO2e]", cells.baseline, "tenths"),
        ("Project [tCO2e]", cells.project, "tenths"),
        ("Capacity factor", cells.capacity_factor, None),
        ("Reductions [tCO2e]", cells.reductions, "tenths"),
        ("Deficit brought forward [tCO2e]", cells.deficit_brought_forward, "tenths"),
        ("Credits [tCO2e]", cells.credits, "bold"),
        ("Credits in the monitoring period", cells.credits_in_period, "bold"),
        ("Pipeline: reductions [tCO2e]", stored["reductions_tco2e"], "tenths"),
        ("Pipeline: credits", stored["credits"], "whole"),
        ("Pipeline: credits in the period", stored_in_period, "whole"),
        *_verdict_and_status(agrees, stored),
    ]


def _emissions_row(number: int, cells: ReportedYear, stored: Mapping[str, Any]) -> list[Entry]:
    """Of a whole year, whatever the monitoring period is."""
    agrees = fx.AND(
        relative_difference(cells.n2o_t, Formula(f"J{number}", stored["n2o_t"])) <= AGREEMENT,
        cells.co2e_t.equals(Formula(f"K{number}", stored["co2e_t"])),
    )
    return [
        ("Year", stored["year"], "text"),
        ("Regime", stored["regime"], "text"),
        ("Report from", stored["report"], "text"),
        ("Production [t]", cells.production, "tenths"),
        ("Operating [h]", cells.operating_hours, "whole"),
        ("Substituted [h]", cells.substituted_hours, "whole"),
        ("Their N2O [t]", cells.substituted_t_n2o, "thousandths"),
        ("N2O emitted [t]", cells.n2o_t, "thousandths"),
        ("Emissions [tCO2e]", cells.co2e_t, "bold"),
        ("Pipeline: N2O [t]", stored["n2o_t"], "thousandths"),
        ("Pipeline: emissions [tCO2e]", stored["co2e_t"], "whole"),
        *_verdict_and_status(agrees, stored),
    ]


def _verdict_and_status(agrees: Formula, stored: Mapping[str, Any]) -> list[Entry]:
    verdict = Formula(f'IF({agrees.text},"agree","DIFFER")', "agree" if agrees.value else "DIFFER")
    status = "provisional" if stored["provisional"] else "final"
    return [("Sheet and pipeline", verdict, "text"), ("Status", status, "text")]
