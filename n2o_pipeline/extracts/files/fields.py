"""Splits lines into fields where the fast parser cannot be trusted to: ragged rows and irregular quotes."""

import csv
import re

import numpy as np

from n2o_pipeline.extracts.files.decoding import NEWLINE

QUOTE = 34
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
    if '"' not in line:
        return line.split(separator) if line else []
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def record_at(lines: list[str], index: int, separator: str, width: int | None) -> tuple[list[str], int]:
    """The fields of the record that starts at a line, and how many lines it takes.

    A stray quote must not swallow rows, so lines are joined only if that makes one record of the right width.
    """
    if lines[index].count('"') % 2:
        for last in range(index + 1, min(index + LONGEST_QUOTED_CELL_LINES, len(lines))):
            if width and lines[last].count(separator) >= width - 1 and lines[index].count(separator) >= width - 1:
                break
            if lines[last].count('"') % 2:
                fields = split_line(" ".join(line.rstrip("\r") for line in lines[index : last + 1]), separator)
                if width in (None, len(fields)):
                    return fields, last + 1 - index
                break
    return split_line(lines[index], separator), 1


def irregular_lines(data: bytes, separator: str, width: int) -> np.ndarray:
    array = np.frombuffer(data, dtype=np.uint8)
    ends, separators = np.flatnonzero(array == NEWLINE), np.flatnonzero(array == ord(separator))
    odd = np.zeros(len(ends), dtype=bool)
    if b'"' in data:
        quotes = np.flatnonzero(array == QUOTE)
        per_line = np.diff(np.searchsorted(quotes, ends), prepend=0)
        odd = per_line % 2 == 1
        quotes = quotes[~np.repeat(odd, per_line)]
        opens_well = np.isin(array[quotes[0::2] - 1], [ord(separator), NEWLINE, QUOTE])
        closes_well = np.isin(array[quotes[1::2] + 1], [ord(separator), NEWLINE, QUOTE, 13])
        odd[np.searchsorted(ends, quotes[0::2][~(opens_well & closes_well)])] = True
        separators = separators[np.searchsorted(quotes, separators) % 2 == 0]
    return np.flatnonzero(odd | (np.diff(np.searchsorted(separators, ends), prepend=0) != width - 1))


def regularised(data: bytes, irregular: np.ndarray, separator: str, width: int, needed: int) -> tuple[bytes, list[int]]:
    """Gives every line `width` fields. Also returns the lines whose fields may have shifted."""
    lines, malformed, done = data.decode().split("\n"), [], 0
    for index in irregular.tolist():
        if index < done:
            continue
        fields, taken = record_at(lines, index, separator, width)
        if len(fields) < needed or any(field.strip() for field in fields[width:]):
            malformed.append(index)
        cells = ('"' + field.replace('"', '""') + '"' if field else "" for field in (fields + [""] * width)[:width])
        done = index + taken
        lines[index:done] = [separator.join(cells), *[separator * (width - 1)] * (taken - 1)]
    return "\n".join(lines).encode(), malformed


def last_value_looks_cut(value: str, earlier: list[str]) -> bool:
    """Shorter than every value above it, or with fewer whole digits than the one before and no decimals.

    Where all have decimals, only those are compared: 0.0 below 24.0 is whole.
    """
    if not earlier:
        return False
    own, *above = (text.lstrip("-0123456789") for text in (value, *earlier))
    if own.startswith((".", ",")) and all(decimals.startswith(own[0]) for decimals in above):
        return len(own) < min(map(len, above))
    whole_digits = len(re.split(r"\D", earlier[-1].lstrip("-"))[0])
    return len(value) < min(map(len, earlier)) or (value.isdigit() and len(value) < whole_digits)
