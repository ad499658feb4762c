"""Tells whether a last line without a line end is whole. Many tools write none, but so does a copy in progress."""

import re

from n2o_pipeline.extracts.files.fields import split_line
from n2o_pipeline.extracts.layout.cells import folded, looks_dated
from n2o_pipeline.extracts.layout.columns import Layout

CUT_OFF = "cut_off_file"
LOOKS_WHOLE = "no_final_line_end"
_LINES_COMPARED = 50


def last_line_finding(data: bytes, separator: str, layout: Layout) -> str | None:
    """CUT_OFF, LOOKS_WHOLE, or None if nothing that is read could have been cut."""
    recent = data[:-1].rsplit(b"\n", _LINES_COMPARED + 1)[-_LINES_COMPARED:]
    *earlier, last = [split_line(line.decode(), separator) for line in recent]
    column = layout.columns[-1]
    if len(last) > column + 1 or not any(cell.strip() for cell in last):
        return None
    is_footer = not any(map(looks_dated, last)) and not last[0].strip()[:1].isdigit()
    if is_footer and not layout.repeats_dates:
        return None
    reaches_column = len(last) > column
    alike = [row for row in earlier if reaches_column and len(row) == len(last)]
    if layout.tags and max(layout.tags) < min(column, len(last)):
        tag = _tag_of(last, layout)
        if tag not in {tuple(map(folded, found.tag)) for found in layout.channels.values()}:
            return None if reaches_column else CUT_OFF
        alike = [row for row in alike if _tag_of(row, layout) == tag]
    if not reaches_column or recent[-1].count(b'"') % 2:
        return CUT_OFF
    values_above = [row[column].strip() for row in alike]
    return CUT_OFF if _value_looks_cut(last[column].strip(), values_above) else LOOKS_WHOLE


def _tag_of(row: list[str], layout: Layout) -> tuple[str, ...]:
    return tuple(folded(row[column]) for column in layout.tags)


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
