"""Lines of text that the fast parser cannot be trusted with: ragged, oddly quoted, blank or cut off."""

import csv
import re

import numpy as np

from n2o_pipeline.extracts.cells.texts import folded, looks_dated
from n2o_pipeline.extracts.files.decoding import NEWLINE, RETURN
from n2o_pipeline.extracts.files.table import ReadPlan

QUOTE = ord('"')
LONGEST_QUOTED_CELL_LINES = 20
SPACINGS = {
    "spaces, but not inside a time": rb"(?<!\d)[ \t]+|[ \t]+(?![ \t]*(?:\d\d?:\d\d|[AP]M\b))",
    "spaces": rb"[ \t]+",
    "wide spaces": rb"[ \t]{2,}|\t",
}
_SLICE_BYTES = 256 * 1024
_PROBES = 16
_SHORTEST_ROW_BYTES = 10
CUT_OFF = "cut_off_file"
LOOKS_WHOLE = "no_final_line_end"
_LINES_COMPARED = 50


def separated(data: bytes, dialect: str) -> tuple[bytes, str]:
    """The lines and their separator. Columns that are aligned with spaces get tabs between them."""
    if dialect not in SPACINGS:
        return data, dialect
    trimmed = re.sub(rb"(?m)^[ \t]+|[ \t]+(?=\r?$)", b"", data)
    if b'"' not in data:
        return re.sub(SPACINGS[dialect], b"\t", trimmed), "\t"
    return re.sub(rb'("[^"\n]*")|' + SPACINGS[dialect], lambda match: match[1] or b"\t", trimmed), "\t"


def split_line(line: str, separator: str) -> list[str]:
    line = line.rstrip("\r")
    if not line:
        return []
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def record_at(lines: list[str], index: int, separator: str, width: int | None) -> tuple[list[str], int]:
    """The fields of the record that starts at a line, and how many lines it takes.

    A stray quote must not swallow rows, so lines are joined only if that makes one record of the right width.
    """

    def is_whole_row(line: str) -> bool:
        return bool(width and line.count(separator) >= width - 1)

    if lines[index].count('"') % 2:
        for last in range(index + 1, min(index + LONGEST_QUOTED_CELL_LINES, len(lines))):
            if is_whole_row(lines[index]) and is_whole_row(lines[last]):
                break
            if lines[last].count('"') % 2:
                joined = " ".join(line.rstrip("\r") for line in lines[index : last + 1])
                fields = split_line(joined, separator)
                if width in (None, len(fields)):
                    return fields, last + 1 - index
                break
    return split_line(lines[index], separator), 1


def irregular_lines(data: bytes, separator: str, width: int) -> np.ndarray:
    """Those with another number of fields, or with a quote that neither opens nor closes a field."""
    array = np.frombuffer(data, dtype=np.uint8)
    ends = np.flatnonzero(array == NEWLINE)
    separators = np.flatnonzero(array == ord(separator))
    has_odd_quote = np.zeros(len(ends), dtype=bool)
    if b'"' in data:
        quotes = np.flatnonzero(array == QUOTE)
        quotes_per_line = np.diff(np.searchsorted(quotes, ends), prepend=0)
        has_odd_quote = quotes_per_line % 2 == 1
        paired = quotes[~np.repeat(has_odd_quote, quotes_per_line)]
        opening = paired[0::2]
        closing = paired[1::2]
        opens_well = np.isin(array[opening - 1], [ord(separator), NEWLINE, QUOTE])
        closes_well = np.isin(array[closing + 1], [ord(separator), NEWLINE, QUOTE, RETURN])
        has_odd_quote[np.searchsorted(ends, opening[~(opens_well & closes_well)])] = True
        is_outside_quotes = np.searchsorted(paired, separators) % 2 == 0
        separators = separators[is_outside_quotes]
    separators_per_line = np.diff(np.searchsorted(separators, ends), prepend=0)
    return np.flatnonzero(has_odd_quote | (separators_per_line != width - 1))


def regularised(data: bytes, separator: str, *, width: int, needed: int) -> tuple[bytes, list[int]]:
    """Gives every line `width` fields. Also returns the rows with more, or with fewer than the `needed` ones."""
    irregular = irregular_lines(data, separator, width)
    if not len(irregular):
        return data, []
    lines = data.decode().split("\n")
    empty_line = separator * (width - 1)
    malformed = []
    done = 0
    for index in irregular.tolist():
        if index < done:
            continue
        fields, taken = record_at(lines, index, separator, width)
        if len(fields) < needed or any(field.strip() for field in fields[width:]):
            malformed.append(index)
        kept = fields[:width]
        lines[index] = separator.join(map(_quoted, kept)) + separator * (width - max(len(kept), 1))
        done = index + taken
        for continuation in range(index + 1, done):
            lines[continuation] = empty_line
    return "\n".join(lines).encode(), malformed


def _quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"' if field else ""


def without_blank_lines(data: bytes, separator: str, first_line: int, line_count: int) -> tuple[bytes, np.ndarray]:
    """The lines that hold more than separators, and their numbers.

    A spreadsheet that is saved as text may end in a million others. A few may stay, since looking for them costs more.
    """
    filling = separator.encode() + b" \t\r\n"
    if not _has_many_blank_lines(data, filling, line_count):
        return data, np.arange(first_line, first_line + line_count)
    kept_data = []
    kept_lines = []
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + _SLICE_BYTES) + 1 or len(data)
        piece = data[start:end]
        if piece.replace(b'""', b"").translate(None, filling):
            filled_data, filled_rows = _filled_lines(piece, filling)
            kept_data.append(filled_data)
            kept_lines.append(first_line + filled_rows)
        first_line += piece.count(b"\n")
        start = end
    return b"".join(kept_data), np.concatenate([np.empty(0, dtype=np.int64), *kept_lines])


def _has_many_blank_lines(data: bytes, filling: bytes, line_count: int) -> bool:
    if line_count * _SHORTEST_ROW_BYTES > len(data):
        return True
    for place in range(0, len(data), len(data) // _PROBES + 1):
        start = data.rfind(b"\n", 0, place) + 1
        line = data[start : data.find(b"\n", place)]
        if not line.strip(filling + b'"'):
            return True
    return False


def _filled_lines(piece: bytes, filling: bytes) -> tuple[bytes, np.ndarray]:
    array = np.frombuffer(piece, dtype=np.uint8)
    lengths = np.diff(np.flatnonzero(array == NEWLINE), prepend=-1)
    content = np.frombuffer(piece.replace(b'""', b"").translate(None, filling.replace(b"\n", b"")), dtype=np.uint8)
    is_filled = np.diff(np.flatnonzero(content == NEWLINE), prepend=-1) > 1
    return array[np.repeat(is_filled, lengths)].tobytes(), np.flatnonzero(is_filled)


def last_line_finding(data: bytes, separator: str, plan: ReadPlan) -> str | None:
    """CUT_OFF, LOOKS_WHOLE, or None if nothing that is read could have been cut.

    Many tools write no final line end, but neither does a copy in progress.
    """
    recent = data[:-1].rsplit(b"\n", _LINES_COMPARED + 1)[-_LINES_COMPARED:]
    *earlier, last = [split_line(line.decode(), separator) for line in recent]
    column = plan.columns[-1]
    if len(last) > column + 1 or not any(cell.strip() for cell in last):
        return None
    is_footer = not any(map(looks_dated, last)) and not last[0].strip()[:1].isdigit()
    if is_footer and not plan.repeats_dates:
        return None
    reaches_column = len(last) > column
    alike = [row for row in earlier if reaches_column and len(row) == len(last)]
    if plan.tag_columns and max(plan.tag_columns) < min(column, len(last)):
        tag = _tag_of(last, plan)
        if tag not in plan.tags:
            return None if reaches_column else CUT_OFF
        alike = [row for row in alike if _tag_of(row, plan) == tag]
    if not reaches_column or recent[-1].count(b'"') % 2:
        return CUT_OFF
    values_above = [row[column].strip() for row in alike]
    return CUT_OFF if _value_looks_cut(last[column].strip(), values_above) else LOOKS_WHOLE


def _tag_of(row: list[str], plan: ReadPlan) -> tuple[str, ...]:
    return tuple(folded(row[column]) for column in plan.tag_columns)


def _value_looks_cut(value: str, values_above: list[str]) -> bool:
    """Shorter than every value above it, or with fewer whole digits than the one before and no decimals.

    Where all have decimals, only those are compared: 0.0 below 24.0 is whole.
    """
    if not values_above:
        return False
    decimals = _decimals(value)
    decimals_above = [_decimals(text) for text in values_above]
    if decimals.startswith((".", ",")) and all(text.startswith(decimals[0]) for text in decimals_above):
        return len(decimals) < min(map(len, decimals_above))
    if len(value) < min(map(len, values_above)):
        return True
    whole_digits_before = re.split(r"\D", values_above[-1].lstrip("-"))[0]
    return value.isdigit() and len(value) < len(whole_digits_before)


def _decimals(number: str) -> str:
    return number.lstrip("-0123456789")
