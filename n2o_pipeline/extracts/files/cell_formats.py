"""What calamine does not tell about a workbook: its percentages, its error cells, its calendar and its true size."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

from n2o_pipeline.core import limits

_BUILT_IN_PERCENT_FORMATS = (9, 10)
_PIECE_BYTES = 4 * limits.MB
_OVERLAP_BYTES = 256
_FILLED_CELL = re.compile(rb"""r=["']([A-Z]+)(\d+)["'][^>/]*>""")
_SHARED_TEXT_CELL = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d+)<""")
_END_OF_SHARED_TEXT = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si ?/>")
_SHORTEST_SHARED_TEXT_CELL = len('<c t="s"><v>0</v></c>')

USUAL_DAY_ZERO = date(1899, 12, 30)
DAY_ZERO_OF_1904 = date(1904, 1, 1)
"""A workbook counts its days from one of these. The second was long the choice of Excel for Mac."""


@cache
def shows_percentage(number_format: str | None) -> bool:
    """A % sign multiplies by a hundred, unless it is quoted, escaped, in brackets or only reserves its width."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format or "")


def xlsx_is_plain(archive: ZipFile) -> bool:
    """No cell is a percentage or an error, and no sheet spans too many cells to hold."""
    for name in archive.namelist():
        if name.endswith("styles.xml") and _xlsx_has_percentages(archive.read(name)):
            return False
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with archive.open(name) as sheet:
                if not _xlsx_sheet_is_plain(sheet):
                    return False
    return True


def xlsx_day_zero(archive: ZipFile) -> date:
    properties = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}workbookPr")
    is_of_1904 = any(element.get("date1904") in ("1", "true") for element in properties)
    return DAY_ZERO_OF_1904 if is_of_1904 else USUAL_DAY_ZERO


def xlsx_has_too_much_text(archive: ZipFile) -> bool:
    """In any sheet, once each cell has its own copy of the text that it shares with others."""
    lengths = [0]
    for name in archive.namelist():
        if name.lower().endswith("sharedstrings.xml"):
            lengths = [len(text) for text in _END_OF_SHARED_TEXT.split(archive.read(name))]
    longest = max(lengths)
    for member in archive.infolist():
        most_cells = member.file_size // _SHORTEST_SHARED_TEXT_CELL
        # Most sheets could not reach the limit even with the longest text in every cell.
        if most_cells * longest > limits.SHEET_TEXT_BYTES:
            numbers = (int(cell[1]) for cell in _SHARED_TEXT_CELL.finditer(archive.read(member)))
            if sum(lengths[number] for number in numbers) > limits.SHEET_TEXT_BYTES:
                return True
    return False


def _xlsx_has_percentages(styles: bytes) -> bool:
    root = ElementTree.fromstring(styles)
    percent_ids = {str(number) for number in _BUILT_IN_PERCENT_FORMATS}
    for number_format in root.iterfind("{*}numFmts/{*}numFmt"):
        if shows_percentage(number_format.get("formatCode")):
            percent_ids.add(number_format.get("numFmtId", ""))
    return any(style.get("numFmtId") in percent_ids for style in root.iterfind("{*}cellXfs/{*}xf"))


def _xlsx_sheet_is_plain(sheet: IO[bytes]) -> bool:
    column_count = 0
    row_count = 0
    piece = b""
    while more := sheet.read(_PIECE_BYTES):
        piece = piece[-_OVERLAP_BYTES:] + more
        if b' t="e"' in piece or b" t='e'" in piece:
            return False
        filled_cells = _FILLED_CELL.findall(piece)
        if filled_cells:
            column_count = max(column_count, *map(_column_number, {letters for letters, _ in filled_cells}))
            row_count = max(row_count, *map(int, {digits for _, digits in filled_cells}))
    return column_count * row_count <= limits.SHEET_CELLS


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


# The records of the binary format, by their numbers in Microsoft's specification [MS-XLSB].
_ROW_RECORD = 0
_FILLED_CELL_RECORDS = range(2, 12)
_SHARED_TEXT_CELL_RECORD = 7
_SHARED_TEXT_RECORD = 19
_NUMBER_FORMAT_RECORD = 44
_STYLE_RECORD = 47
_WORKBOOK_PROPERTIES_RECORD = 153
_CELL_STYLES_BEGIN_RECORD = 617


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0

    def next_number() -> int:
        """Seven bits a byte, the lowest first. A byte's top bit says that another follows."""
        nonlocal position
        number = 0
        for shift in range(0, 28, 7):
            byte = data[position]
            position += 1
            number |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        return number

    while position < len(data):
        kind = next_number()
        size = next_number()
        yield kind, data[position : position + size]
        position += size


def xlsb_has_percentages(archive: ZipFile) -> bool:
    if "xl/styles.bin" not in archive.namelist():
        return False
    percent_ids = set(_BUILT_IN_PERCENT_FORMATS)
    among_cell_styles = False
    for kind, body in _xlsb_records(archive.read("xl/styles.bin")):
        among_cell_styles |= kind == _CELL_STYLES_BEGIN_RECORD
        if kind == _NUMBER_FORMAT_RECORD and shows_percentage(body[6:].decode("utf-16-le", "replace")):
            percent_ids.add(struct.unpack_from("<H", body)[0])
        if kind == _STYLE_RECORD and among_cell_styles and struct.unpack_from("<H", body, 2)[0] in percent_ids:
            return True
    return False


def xlsb_day_zero(archive: ZipFile) -> date:
    records = _xlsb_records(archive.read("xl/workbook.bin"))
    is_of_1904 = any(kind == _WORKBOOK_PROPERTIES_RECORD and body[0] & 1 for kind, body in records)
    return DAY_ZERO_OF_1904 if is_of_1904 else USUAL_DAY_ZERO


def xlsb_largest_sheet(archive: ZipFile) -> tuple[int, int]:
    """The most cells that a sheet spans, and the most bytes of shared text that one holds."""
    shared_texts = archive.read("xl/sharedStrings.bin") if "xl/sharedStrings.bin" in archive.namelist() else b""
    lengths = [len(body) for kind, body in _xlsb_records(shared_texts) if kind == _SHARED_TEXT_RECORD]
    largest = 0
    most_text_bytes = 0
    for name in archive.namelist():
        if not (name.startswith("xl/worksheets/sheet") and name.endswith(".bin")):
            continue
        row = 0
        column_count = 0
        text_bytes = 0
        for kind, body in _xlsb_records(archive.read(name)):
            if kind == _ROW_RECORD:
                row = struct.unpack_from("<I", body)[0]
            elif kind in _FILLED_CELL_RECORDS:
                column_count = max(column_count, struct.unpack_from("<I", body)[0] + 1)
                largest = max(largest, (row + 1) * column_count)
            if kind == _SHARED_TEXT_CELL_RECORD:
                text_bytes += lengths[struct.unpack_from("<I", body, 8)[0]]
        most_text_bytes = max(most_text_bytes, text_bytes)
    return largest, most_text_bytes


_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_VALUE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


@dataclass
class OdsSheet:
    row_count: int = 0
    column_count: int = 0
    """These two count up to the last filled cell."""
    text_bytes: int = 0
    day_zero: date = USUAL_DAY_ZERO
    percentages: dict[int, list[int]] = field(default_factory=dict)
    errors: dict[int, list[int]] = field(default_factory=dict)
    """The columns of such cells, by row."""

    def add_rows(self, row: ElementTree.Element, indexes: range) -> None:
        percentages: list[int] = []
        errors: list[int] = []
        column = 0
        for cell in row:
            columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
            column = columns.stop
            if not cell.get(_VALUE_TYPE):
                continue
            self.text_bytes += len(indexes) * len(columns) * sum(map(len, cell.itertext()))
            self.row_count = indexes.stop
            self.column_count = max(self.column_count, column)
            if self.row_count * self.column_count > limits.SHEET_CELLS:
                return
            if cell.get(_CALC_VALUE_TYPE) == "error":
                errors += columns
            elif cell.get(_VALUE_TYPE) == "percentage":
                percentages += columns
        if percentages:
            self.percentages |= dict.fromkeys(indexes, percentages)
        if errors:
            self.errors |= dict.fromkeys(indexes, errors)


def ods_sheets(archive: ZipFile) -> dict[str, OdsSheet]:
    sheets = {}
    sheet = OdsSheet()
    row_index = 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                indexes = range(row_index, row_index + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                sheet.add_rows(element, indexes)
                row_index = indexes.stop
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = sheet
                sheet = OdsSheet(day_zero=sheet.day_zero)
                row_index = 0
            elif element.tag == f"{_TABLE}null-date":
                sheet.day_zero = date.fromisoformat(element.get(f"{_TABLE}date-value", str(USUAL_DAY_ZERO))[:10])
    return sheets
