"""Numbers from text: decimal marks, thousands separators, and the ways of saying "no reading"."""

import re
from collections.abc import Callable

import numpy as np
import polars as pl

from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.extracts.cells.texts import PADDING, folded

_ERROR_TEXT = re.compile(
    r"[-–—*?._/]+|#.*|\[-?\d+\].*|[-+]?(nan|inf|infinity)|n\.?[/.]?[ad]\.?|null|none|missing|invalid|err(or)?"
    r"|bad( input| value| data| quality| total)?|i/o timeout|comm fail|no (data|sample|result|value)|scan (off|timeout)"
    r"|shutdown|intf shut|pt created|configure|calc (failed|off)|(over|under) ?range|out of serv|not connect|unit down"
    r"|arc off-line|failed|fault|offline|timeout|cal(ibration)?|maint(enance)?"
)
_MARKED = (
    r"^(?P<before>[<>≤≥~≈*(\[]=?|[A-Z]\s)?\s*"
    r"(?P<number>[-+]?[.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][-+]?\d+)?)\s*"
    r"(?P<after>[^\d\s.,:/-].*)?$"
)
_DIGIT_SHAPES = str.maketrans("23456789", "11111111")
_OTHER_MARK = {".": ",", ",": "."}
_WIDE_CHARACTERS = list("−－．０１２３４５６７８９")
_PLAIN_CHARACTERS = list("--.0123456789")


def _pattern(mark: str) -> str:
    group = f"[{_OTHER_MARK[mark]} '’\u00a0\u202f\u2009]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}})"
    return rf"^[-+]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?$"


NUMBER = {mark: _pattern(mark) for mark in _OTHER_MARK}
"""For each decimal mark, the pattern of a number."""
_fits = {mark: re.compile(pattern).match for mark, pattern in NUMBER.items()}


def is_error_text(text: str) -> bool:
    return bool(_ERROR_TEXT.fullmatch(folded(text)))


def decimal_marks_proved(texts: list[str]) -> set[str]:
    """The marks under which alone some text is a number: 12,5 proves the comma, and 1,250 proves nothing."""
    proved = set()
    # Only the places of digits matter, and zeros, so a table has few distinct shapes to test.
    for shape in set("\n".join(texts).translate(_DIGIT_SHAPES).split("\n")):
        marks = [mark for mark, fits in _fits.items() if fits(shape.strip(PADDING))]
        if len(marks) == 1:
            proved.add(marks[0])
    return proved


def cleaned(cells: pl.Series) -> pl.Series:
    return cells.str.strip_chars(PADDING + "=").str.replace_many(_WIDE_CHARACTERS, _PLAIN_CHARACTERS)


def split_marks(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each cell without its mark, and the mark, which is null if there is none. A # stands for the number in it."""
    parts = pl.col("cell").str.extract_groups(_MARKED).struct
    mark = pl.concat_str(parts.field("before").fill_null(""), pl.lit("#"), parts.field("after").fill_null(""))
    split = cells.to_frame("cell").select(
        bare=parts.field("number").fill_null(pl.col("cell")), mark=mark.replace("#", None)
    )
    return split["bare"], split["mark"]


def parse_numbers(cells: pl.Series, *, decimal: str | None, is_stated: bool, place: Callable[[int], str]) -> np.ndarray:
    """NaN where a cleaned cell is no number. `place` names the line of a cell, for errors."""
    fits = {mark: cells.str.contains(pattern).fill_null(False).to_numpy() for mark, pattern in NUMBER.items()}
    proves = {mark: fits[mark] & ~fits[other] for mark, other in _OTHER_MARK.items()}
    remedy = "Set the source's `decimal` to '.' or ','."
    decimal = decimal or next((mark for mark in proves if proves[mark].any()), None)
    if decimal is None:
        unclear = np.flatnonzero(fits["."] & cells.str.contains("[.,]").fill_null(False).to_numpy())
        if len(unclear):
            problem = f"{shown(cells[int(unclear[0])])} is ambiguous: its mark may be decimal or separate thousands"
            raise InputError(place(unclear[0]), problem, remedy)
        decimal = "."
    contrary = np.flatnonzero(proves[_OTHER_MARK[decimal]])
    if len(contrary) and not is_stated:
        problem = f"{shown(cells[int(contrary[0])])} has another decimal mark than other numbers, which use {decimal!r}"
        raise InputError(place(contrary[0]), problem, remedy + " Numbers with the other mark then count as missing.")
    plain = cells.str.replace_all(f"[^-+0-9eE{decimal}]", "").str.replace(",", ".", literal=True)
    return np.where(fits[decimal], plain.cast(pl.Float64, strict=False).to_numpy(), np.nan)
