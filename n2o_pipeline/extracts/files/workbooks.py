"""Opens xlsx, xlsb, ods and xls workbooks, each with a library that tells enough about its cells.

Calamine is by far the fastest. But it gives an error cell as an empty one, does not say which cells are shown as
percentages, and holds the whole rectangle of a sheet in memory. `cell_formats` finds out where that matters.
"""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import IO, Any
from zipfile import ZipFile

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.files import cell_formats
from n2o_pipeline.extracts.files.sheets import CellRows, Percentage, Workbook
from n2o_pipeline.extracts.files.strict_xlsx import openpyxl_workbook

WorkbookOpener = Callable[[IO[bytes], ZipFile, str], Workbook]


def opener_for(member_names: list[str]) -> WorkbookOpener | None:
    """None if a zip archive with these members is no workbook."""
    if "xl/workbook.xml" in member_names:
        return _xlsx_workbook
    if "xl/workbook.bin" in member_names:
        return _xlsb_workbook
    if "content.xml" in member_names and "META-INF/manifest.xml" in member_names:
        return _ods_workbook
    return None


def _calamine_sheets(stream: IO[bytes]) -> dict[str, CellRows]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    stream.seek(0)
    book = CalamineWorkbook.from_filelike(stream)
    # A sheet is asked for twice in a row, for its head and for its rows.
    sheet_named = lru_cache(maxsize=1)(book.get_sheet_by_name)

    def cell_rows(title: str) -> Iterator[Sequence[Any]]:
        sheet = sheet_named(title)
        if sheet.start is None:
            return
        # Calamine gives the empty rows above the first cell, but not the empty columns to its left.
        _, first_column = sheet.start
        margin = [None] * first_column
        for row in sheet.iter_rows():
            yield [*margin, *row] if margin else row

    titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return {title: partial(cell_rows, title) for title in titles}


def _xlsx_workbook(stream: IO[bytes], archive: ZipFile, name: str) -> Workbook:
    if cell_formats.xlsx_has_too_much_text(archive):
        raise _too_much_text(name)
    day_zero = cell_formats.xlsx_day_zero(archive)
    if cell_formats.xlsx_is_plain(archive):
        return Workbook(_calamine_sheets(stream), day_zero)

    with warnings.catch_warnings(action="ignore"):
        book = openpyxl_workbook(stream, calculated=True)

    def value_of(cell: Any) -> Any:
        if type(cell.value) in (int, float) and cell_formats.shows_percentage(cell.number_format):
            return Percentage(cell.value)
        return cell.value

    def cell_rows(sheet: Any) -> Iterator[Sequence[Any]]:
        sheet.reset_dimensions()  # Exporters often state them wrongly.
        return (list(map(value_of, row)) for row in sheet.iter_rows())

    return Workbook({sheet.title: partial(cell_rows, sheet) for sheet in book.worksheets}, day_zero)


def _xlsb_workbook(stream: IO[bytes], archive: ZipFile, name: str) -> Workbook:
    cell_count, text_bytes = cell_formats.xlsb_largest_sheet(archive)
    _check_size(cell_count, text_bytes, name)
    day_zero = cell_formats.xlsb_day_zero(archive)
    return Workbook(_calamine_sheets(stream), day_zero, may_hide_percentages=cell_formats.xlsb_has_percentages(archive))


def _ods_workbook(stream: IO[bytes], archive: ZipFile, name: str) -> Workbook:
    sheets = cell_formats.ods_sheets(archive)
    cell_count = sum(sheet.row_count * sheet.column_count for sheet in sheets.values())
    _check_size(cell_count, sum(sheet.text_bytes for sheet in sheets.values()), name)
    day_zero = next((sheet.day_zero for sheet in sheets.values()), cell_formats.USUAL_DAY_ZERO)

    def cell_rows(plain_rows: CellRows, sheet: cell_formats.OdsSheet) -> Iterator[Sequence[Any]]:
        for index, row in enumerate(plain_rows()):
            cells = list(row)
            for column in sheet.percentages.get(index, ()):
                cells[column] = Percentage(cells[column])
            for column in sheet.errors.get(index, ()):
                if column < len(cells):
                    cells[column] = "#ERROR"
            yield cells

    plain_sheets = _calamine_sheets(stream)
    return Workbook({title: partial(cell_rows, rows, sheets[title]) for title, rows in plain_sheets.items()}, day_zero)


def _too_much_text(name: str) -> InputError:
    problem = f"the texts in its cells add up to over {limits.SHEET_TEXT_BYTES // limits.MB} MB"
    return InputError(name, problem, "Shorten the texts that are repeated, or deliver shorter periods.")


def _check_size(cell_count: int, text_bytes: int, name: str) -> None:
    if text_bytes > limits.SHEET_TEXT_BYTES:
        raise _too_much_text(name)
    if cell_count > limits.SHEET_CELLS:
        problem = f"its filled cells span more than {limits.SHEET_CELLS:,} cells"
        raise InputError(name, problem, "Delete stray cells far from the table, or save it as xlsx.")


def xls_workbook(stream: IO[bytes], name: str) -> Workbook:
    import xlrd

    content = stream.read(limits.WORKBOOK_UNPACKED_BYTES)
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)
    percent_formats = {key for key, found in book.format_map.items() if cell_formats.shows_percentage(found.format_str)}
    percent_styles = {index for index, style in enumerate(book.xf_list) if style.format_key in percent_formats}

    for sheet in book.sheets():
        values = (value for row in range(sheet.nrows) for value in sheet.row_values(row))
        if sum(len(value) for value in values if isinstance(value, str)) > limits.SHEET_TEXT_BYTES:
            raise _too_much_text(name)
    day_zero = cell_formats.DAY_ZERO_OF_1904 if book.datemode else cell_formats.USUAL_DAY_ZERO

    def value_of(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percent_styles:
            return Percentage(cell.value)
        return cell.value

    def cell_rows(sheet: Any) -> Iterator[Sequence[Any]]:
        return (list(map(value_of, row)) for row in sheet.get_rows())

    return Workbook({sheet.name: partial(cell_rows, sheet) for sheet in book.sheets()}, day_zero)
