"""Splits lines into fields where the fast parser cannot be trusted to: ragged rows and irregular quotes."""

import csv
import re

import numpy as np

from n2o_pipeline.extracts.files.decoding import NEWLINE, RETURN

QUOTE = ord('"')
LONGEST_QUOTED_CELL_LINES = 20
SPACINGS = {
    "spaces, but not inside a time": rb"(?<!\d)[ \t]+|[ \t]+(?![ \t]*(?:\d\d?:\d\d|[AP]M\b))",
    "spaces": rb"[ \t]+",
    "wide spaces": rb"[ \t]{2,}|\t",
}


def spaces_to_tabs(data: bytes, spacing: str) -> bytes:
    trimmed = re.sub(rb"(?m)^[ \t]+|[ \t]+(?=\r?$)", b"", data)
    if b'"' not in data:
        return re.sub(SPACINGS[spacing], b"\t", trimmed)
    return re.sub(rb'("[^"\n]*")|' + SPACINGS[spacing], lambda match: match[1] or b"\t", trimmed)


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
