"""The workbook's first sheet: each year's credits and emissions beside the pipeline's, and why any differ."""

from collections.abc import Mapping
from typing import Any

from n2o_pipeline import releases
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.annual import CREDITS
from n2o_pipeline.methodologies.crediting.workbook.years import Year
from n2o_pipeline.methodologies.reporting.workbook import ReportedYear
from n2o_pipeline.pipeline.versions import calculation_version
from n2o_pipeline.reports.excel.file import Cell, WorkbookFile, write_text
from n2o_pipeline.reports.excel.sheets import relative_difference
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Book, CalculationRow
from n2o_pipeline.spreadsheet.formula import Formula
from n2o_pipeline.store.store import Publication

AGREEMENT = 1e-9
_HEADER_ROW = 3
_COLUMNS = (
    ("Year", "text"),
    ("Method", "text"),
    ("Crediting period from", "text"),
    ("Production [t]", "tenths"),
    ("Baseline [tCO2e]", "tenths"),
    ("Project [tCO2e]", "tenths"),
    ("Capacity factor", None),
    ("Reductions [tCO2e]", "tenths"),
    ("Deficit brought forward [tCO2e]", "tenths"),
    ("Credits [tCO2e]", "bold"),
    ("Credits in the monitoring period", "bold"),
    ("Pipeline: reductions [tCO2e]", "tenths"),
    ("Pipeline: credits", "whole"),
    ("Pipeline: credits in the period", "whole"),
    ("Sheet and pipeline", "text"),
    ("Status", "text"),
)
_STYLES = {index: style for index, (_, style) in enumerate(_COLUMNS) if style}
_CREDITS_COLUMN = 9

_EMISSION_COLUMNS = (
    ("Year", "text"),
    ("Regime", "text"),
    ("Report from", "text"),
    ("Production [t]", "tenths"),
    ("Operating [h]", "whole"),
    ("Substituted [h]", "whole"),
    ("Their N2O [t]", "thousandths"),
    ("N2O emitted [t]", "thousandths"),
    ("Emissions [tCO2e]", "bold"),
    ("Pipeline: N2O [t]", "thousandths"),
    ("Pipeline: emissions [tCO2e]", "whole"),
    ("Sheet and pipeline", "text"),
    ("Status", "text"),
)

Reported = tuple[ReportedYear, Mapping[str, Any]]
"""A reported year's cells, and the pipeline's row."""

_FORMULAS_NOTE = (
    "Every figure here is a formula that leads back to the blue cells of Hours and Parameters. Try changing one."
)
_NO_YEARS_NOTE = "No delivered hour of this plant is credited or reported yet."
_NOTES = (
    "Calculation holds each single figure beside the pipeline's. The later sheets hold one row for each hour.",
    "Taken from the pipeline: hourly means, remarks (coverage, faults, frozen signals), which hours are late, dates, "
    "gauzes, and the verdicts of blocking checks.",
)


def write_summary(
    workbook: WorkbookFile,
    publication: Publication,
    period: Period,
    *,
    book: Book,
    years: list[Year],
    reported: list[Reported],
) -> None:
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
        _write_years(workbook, sheet, publication, period=period, years=years)
        # The header, the years, their total and an empty row.
        first_row += len(years) + 3
    if reported:
        _write_emissions(workbook, sheet, first_row, reported)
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


def _write_years(
    workbook: WorkbookFile, sheet: Any, publication: Publication, *, period: Period, years: list[Year]
) -> None:
    workbook.write_header(sheet, _HEADER_ROW, [(title, 13) for title, _ in _COLUMNS])
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    vintages = publication.credits_in(period.span(publication.clock)).vintages
    in_period = {(vintage["crediting_period"], vintage["year"]): vintage["credits"] for vintage in vintages}
    for row, (cells, stored) in enumerate(zip(years, publication.outcome["years"], strict=True), _HEADER_ROW + 1):
        stored_in_period = in_period.get((stored["crediting_period"], stored["year"]), 0)
        workbook.write_row(sheet, row, _year_row(row + 1, cells, stored, stored_in_period), _STYLES)

    # Formulas count rows from 1.
    first = _HEADER_ROW + 2
    last = first + len(years) - 1
    total_row: list[Cell] = ["Total"]
    total_row += [None] * (_CREDITS_COLUMN - 1)
    total_row.append(Formula(f"SUM(J{first}:J{last})", sum(year.credits.value for year in years)))
    total_row.append(Formula(f"SUM(K{first}:K{last})", sum(year.credits_in_period.value for year in years)))
    workbook.write_row(sheet, last, total_row, _STYLES)


def _year_row(number: int, cells: Year, stored: Mapping[str, Any], stored_in_period: int) -> list[Cell]:
    agrees = fx.AND(
        relative_difference(cells.reductions, Formula(f"L{number}", stored["reductions_tco2e"])) <= AGREEMENT,
        cells.credits.equals(Formula(f"M{number}", stored["credits"])),
        cells.credits_in_period.equals(Formula(f"N{number}", stored_in_period)),
    )
    return [
        stored["year"],
        stored["methodology"],
        stored["crediting_period"],
        cells.production,
        cells.baseline,
        cells.project,
        cells.capacity_factor,
        cells.reductions,
        cells.deficit_brought_forward,
        cells.credits,
        cells.credits_in_period,
        stored["reductions_tco2e"],
        stored["credits"],
        stored_in_period,
        _verdict(agrees),
        "provisional" if stored["provisional"] else "final",
    ]


def _verdict(agrees: Formula) -> Formula:
    return Formula(f'IF({agrees.text},"agree","DIFFER")', "agree" if agrees.value else "DIFFER")


def _write_emissions(workbook: WorkbookFile, sheet: Any, header_row: int, reported: list[Reported]) -> None:
    """Of whole years, whatever the monitoring period is."""
    workbook.write_header(sheet, header_row, [(title, 13) for title, _ in _EMISSION_COLUMNS])
    styles = {index: style for index, (_, style) in enumerate(_EMISSION_COLUMNS)}
    for row, (cells, stored) in enumerate(reported, header_row + 1):
        agrees = fx.AND(
            relative_difference(cells.n2o_t, Formula(f"J{row + 1}", stored["n2o_t"])) <= AGREEMENT,
            cells.co2e_t.equals(Formula(f"K{row + 1}", stored["co2e_t"])),
        )
        values = [
            stored["year"],
            stored["regime"],
            stored["report"],
            cells.production,
            cells.operating_hours,
            cells.substituted_hours,
            cells.substituted_t_n2o,
            cells.n2o_t,
            cells.co2e_t,
            stored["n2o_t"],
            stored["co2e_t"],
            _verdict(agrees),
            "provisional" if stored["provisional"] else "final",
        ]
        workbook.write_row(sheet, row, values, styles)
