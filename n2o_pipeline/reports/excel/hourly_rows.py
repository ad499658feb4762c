"""The rows of the hourly sheets, as SpreadsheetML (ECMA-376, part 1, 18.3.1).

XlsxWriter writes everything else. It takes one call for each cell, and these sheets have millions, so their rows are
put together a column at a time, in Arrow's arrays of texts. In those a null stands for a cell that is left out.
"""

import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import IO
from xml.sax.saxutils import escape

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from n2o_pipeline.core import progress
from n2o_pipeline.spreadsheet.sheet import FIRST_ROW, NO_FORMULA, RELATIVE, HourlySheet, SheetColumn, size

ROWS_AT_A_TIME = 4096
_MOST_CHARACTERS_IN_A_CELL = 32_767
_COMPRESSION_LEVEL = 2
"""The usual level takes three times as long, for a file that is a seventh smaller."""
_PLACEHOLDER_ROW = re.compile(r'<row r="\d+"><c r="\w+" s="(?P<style>\d+)"/></row>(?=</sheetData>)')
_NOT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
"""SpreadsheetML spells these as _xHHHH_. So it must also spell the first sign of a text that looks like that."""


@dataclass(frozen=True)
class HourlyRows:
    sheet: HourlySheet
    labels: Sequence[str]
    """Of the first column, by hour."""

    def xml(self, input_style: str) -> Iterator[bytes]:
        rows = self.sheet.rows
        for first in range(rows.start, rows.stop, ROWS_AT_A_TIME):
            progress.show(f"sheet {self.sheet.name}, row {first - rows.start + 1:,} of {size(rows):,}")
            block = _Block(self.sheet, slice(first, min(first + ROWS_AT_A_TIME, rows.stop)))
            cells = [block.text_cells("A", self.labels)]
            cells += [block.cells(column, input_style) for column in self.sheet.columns]
            lines = _joined('<row r="', block.row_numbers, '">', *(item.fill_null("") for item in cells), "</row>")
            yield b"".join(lines.cast(pa.binary()).to_pylist())


def copy_with_rows(draft: IO[bytes], rows_by_member: Mapping[str, HourlyRows], file: IO[bytes]) -> None:
    """In the draft, each of those sheets has a placeholder below its header: its last cell, in the style of inputs."""
    with (
        zipfile.ZipFile(draft) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION_LEVEL) as target,
    ):
        for name in source.namelist():
            with target.open(name, "w") as member:
                content = source.read(name)
                if name in rows_by_member:
                    before, input_style, after = _PLACEHOLDER_ROW.split(content.decode())
                    member.write(before.encode())
                    member.writelines(rows_by_member[name].xml(input_style))
                    member.write(after.encode())
                else:
                    member.write(content)


def _joined(*parts: str | pa.Array) -> pa.Array:
    """Row by row. It is null where any part is."""
    separator = ""
    return pc.binary_join_element_wise(*parts, separator)


def _escaped(text: str) -> str:
    return escape(_NOT_FOR_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text[:_MOST_CHARACTERS_IN_A_CELL]))


class _Block:
    """Some hours of a sheet."""

    def __init__(self, sheet: HourlySheet, hours: slice) -> None:
        self.sheet = sheet
        self.hours = hours
        self._rows_by_offset: dict[int, pa.Array] = {}
        self.row_numbers = self._rows_at(sheet.offset)

    def _rows_at(self, offset: int) -> pa.Array:
        if offset not in self._rows_by_offset:
            # A range that would begin before the first hour begins at the header.
            rows = np.maximum(np.arange(self.hours.start, self.hours.stop) + offset, FIRST_ROW - 1)
            self._rows_by_offset[offset] = pa.array(rows).cast(pa.string())
        return self._rows_by_offset[offset]

    def text_cells(self, letter: str, texts_by_hour: Sequence[str]) -> pa.Array:
        texts = pa.array([_escaped(text) if text else None for text in texts_by_hour[self.hours]], pa.string())
        start = '" t="inlineStr"><is><t xml:space="preserve">'
        return _joined(f'<c r="{letter}', self.row_numbers, start, texts, "</t></is></c>")

    def cells(self, column: SheetColumn, input_style: str) -> pa.Array:
        if column.texts:
            return self.text_cells(column.letter, column.texts)
        values = column.value[self.hours]
        numbers = pa.array(values, mask=~np.isfinite(values)).cast(pa.string())
        address = (f'<c r="{column.letter}', self.row_numbers)
        cells = _joined(*address, f'" s="{input_style}"><v>', numbers, "</v></c>")

        results = numbers.fill_null("")
        formula_of_row = column.formula_of_hour[self.hours]
        for place in np.unique(formula_of_row[formula_of_row != NO_FORMULA]):
            formula = self._parts_of(column.formulas[place])
            calculated = _joined(*address, '"><f>', *formula, "</f><v>", results, "</v></c>")
            cells = pc.if_else(formula_of_row == place, calculated, cells)
        return cells

    def _parts_of(self, formula: str) -> list[str | pa.Array]:
        """Its texts, and between them the row numbers of its relative references."""
        parts: list[str | pa.Array] = []
        position = 0
        for reference in RELATIVE.finditer(formula):
            sheet = "" if reference["sheet"] in ("", self.sheet.name) else f"{reference['sheet']}!"
            parts.append(escape(formula[position : reference.start()]) + sheet + reference["letter"])
            parts.append(self._rows_at(int(reference["offset"])))
            position = reference.end()
        return [*parts, escape(formula[position:])]
