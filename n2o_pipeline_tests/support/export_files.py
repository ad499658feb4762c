"""Small workbooks and archives, as bytes."""

import io
import struct
import zipfile
from dataclasses import dataclass
from datetime import datetime
from xml.sax.saxutils import escape

import openpyxl
import xlwt


@dataclass
class Formatted:
    """A number with a spreadsheet's number format."""

    value: float
    number_format: str = "0.0%"


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def zipped(members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(write)


def _by_title(sheets):
    return sheets if isinstance(sheets, dict) else {"Data": sheets}


def _filled_cells(rows):
    for row_index, row in enumerate(rows):
        for column_index, value in enumerate(row):
            if value is not None:
                yield row_index, column_index, value


def rewritten(workbook, old, new):
    """With a text replaced in each of its parts."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in content for content in members.values())
    return zipped({name: content.replace(old, new) for name, content in members.items()})


def strict_xlsx(sheets):
    """Strict Open XML has other namespaces, and writes dates as ISO 8601."""
    workbook = xlsx(sheets, iso_dates=True)
    for part in (b"spreadsheetml", b"officeDocument", b"drawingml"):
        usual = b"http://schemas.openxmlformats.org/%s/2006/" % part
        workbook = rewritten(workbook, usual, b"http://purl.oclc.org/ooxml/%s/" % part)
    return rewritten(workbook, b"<workbook ", b'<workbook conformance="strict" ')


def xlsx(sheets, iso_dates=False, of_1904=False):
    """`sheets` is one sheet's rows, or rows by title."""
    book = openpyxl.Workbook(iso_dates=iso_dates)
    if of_1904:
        book.epoch = datetime(1904, 1, 1)
    book.remove(book.active)
    for title, rows in _by_title(sheets).items():
        sheet = book.create_sheet(title)
        for row, column, value in _filled_cells(rows):
            cell = sheet.cell(row + 1, column + 1)
            if isinstance(value, Formatted):
                cell.value = value.value
                cell.number_format = value.number_format
            else:
                cell.value = value
    return saved(book.save)


def xls(sheets, of_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = of_1904
    for title, rows in _by_title(sheets).items():
        sheet = book.add_sheet(title)
        for row, column, value in _filled_cells(rows):
            if isinstance(value, Formatted):
                sheet.write(row, column, value.value, xlwt.easyxf(num_format_str=value.number_format))
            elif isinstance(value, datetime):
                sheet.write(row, column, value, xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm"))
            else:
                sheet.write(row, column, value)
    return saved(book.save)


def _ods_cell(value):
    if value is None:
        return "<table:table-cell/>"
    if isinstance(value, Formatted):
        return f'<table:table-cell office:value-type="percentage" office:value="{value.value}"/>'
    if isinstance(value, datetime):
        return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
    if isinstance(value, str):
        return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
    return f'<table:table-cell office:value-type="float" office:value="{value}"/>'


def ods(sheets, of_1904=False):
    day_zero = '<table:null-date table:date-value="1904-01-01"/>' if of_1904 else ""
    tables = f"<table:calculation-settings>{day_zero}</table:calculation-settings>"
    for title, rows in _by_title(sheets).items():
        body = "".join(f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>" for row in rows)
        tables += f'<table:table table:name="{title}">{body}</table:table>'
    prefixes = ("office", "table", "text")
    spaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in prefixes)
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def _record(kind, body=b""):
    """One record of the binary format. Bodies here are shorter than 128 bytes, so one byte holds their size."""
    number = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
    return number + bytes([len(body)]) + body


def _wide_text(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _relationship(kind, target):
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    return f'<Relationships><Relationship Id="rId1" Type="{kinds}/{kind}" Target="{target}"/></Relationships>'


def xlsb(rows, of_1904=False):
    """One sheet of texts and numbers. The records' numbers are those of the format's specification."""
    cells = b""
    has_percentages = False
    for row, column, value in _filled_cells(rows):
        cells += _record(0, struct.pack("<I", row) + bytes(21))
        if isinstance(value, Formatted):
            has_percentages = True
            cells += _record(5, struct.pack("<IId", column, 1, value.value))
        elif isinstance(value, int | float):
            cells += _record(5, struct.pack("<IId", column, 0, value))
        else:
            cells += _record(6, struct.pack("<II", column, 0) + _wide_text(str(value)))
    dimensions = _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    formats = [0, 10] if has_percentages else [0]
    styles = b"".join(_record(47, struct.pack("<HH", 0, number) + bytes(12)) for number in formats)
    properties = _record(153, struct.pack("<III", of_1904, 0, 0))
    sheet_entry = _record(156, struct.pack("<II", 0, 1) + _wide_text("rId1") + _wide_text("Data"))
    return zipped(
        {
            "_rels/.rels": _relationship("officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": _record(131) + properties + _record(143) + sheet_entry + _record(144) + _record(132),
            "xl/_rels/workbook.bin.rels": _relationship("worksheet", "worksheets/sheet1.bin"),
            "xl/styles.bin": _record(617, struct.pack("<I", len(formats))) + styles + _record(618),
            "xl/worksheets/sheet1.bin": _record(129) + dimensions + _record(145) + cells + _record(146) + _record(130),
        }
    )
