"""Tells a mistyped name, such as "KA22" or "N20", from the real name of another line, gas or test."""

import re

from n2o_pipeline.extracts.cells.texts import folded

_LOOK_ALIKES = str.maketrans("01", "ol")
_LABEL = re.compile(r"\d+|(?:[a-h]|[ivx]+|\b[a-z])$")
"""What tells like things apart: KA1 and KA2, KAA and KAB, or Unit I and Unit II."""
_REAL_NAMES = {"n2o", "no", "no2", "nox", "n2", "o2", "h2o", "co", "co2", "so2", "nh3", "ast", "sat", "fat"}
"""Of gases and tests. Several are one slip from each other."""
_SHORTEST_NAME = 3
_MOST_ROWS_OF_A_SLIP = 2


def is_slip(text: str, wanted: str, rows_by_text: dict[str, int]) -> bool:
    """`rows_by_text` counts the folded texts of the whole column."""
    text = folded(text)
    wanted = folded(wanted)
    if text in _REAL_NAMES:
        return False
    if text.translate(_LOOK_ALIKES) == wanted.translate(_LOOK_ALIKES):
        return True
    if rows_by_text[text] > _MOST_ROWS_OF_A_SLIP:
        return False
    if _shape(text) == _shape(wanted):
        # KA22 is KA2 with a key struck twice, unless the site has other numbers that are as long.
        is_doubled = wanted[-1:].isdecimal() and text == wanted + wanted[-1]
        return is_doubled and not any(_is_alike(text, other) for other in rows_by_text if other != text)
    return len(wanted) >= _SHORTEST_NAME and _is_one_key_apart(text, wanted)


def _shape(name: str) -> str:
    return _LABEL.sub("#", name)


def _is_alike(one: str, other: str) -> bool:
    return len(one) == len(other) and _shape(one) == _shape(other)


def _is_one_key_apart(one: str, other: str) -> bool:
    """A character is added, left out or replaced, or two have changed places."""
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    is_swapped = one[:2] == other[:2][::-1] and one[2:] == other[2:]
    return is_swapped or one[1:] in (other, other[1:]) or one == other[1:]
