"""Writes calculation.xlsx, in which formulas calculate a publication's credits and emissions a second time."""

from typing import IO

from n2o_pipeline.core.clock import utc_instants
from n2o_pipeline.core.tables import records
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.workbook.context import CreditSheets
from n2o_pipeline.methodologies.crediting.workbook.years import years
from n2o_pipeline.methodologies.reporting import workbook as reporting
from n2o_pipeline.reports.excel import sheets
from n2o_pipeline.reports.excel.file import WorkbookFile
from n2o_pipeline.reports.excel.summary import Reported, write_summary
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.hours import hours_sheet
from n2o_pipeline.store.store import Publication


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
    write_summary(workbook, publication, period, book=book, years=credited_years, reported=reported_years)
    if "emission_gaps" in publication.outcome:
        sheets.write_gaps(workbook, publication.outcome["emission_gaps"])
    sheets.write_parameters(workbook, book)
    sheets.write_calculation(workbook, book)
    seconds = utc_instants(book.hours).astype("datetime64[s]").astype(int).tolist()
    stamps = [plant.clock.text(second) for second in seconds]
    for sheet in book.sheets:
        sheets.write_hourly(workbook, sheet, stamps)
    sheets.write_files(workbook, publication.manifest["files"])
    workbook.close()
