"""Tells a mistyped or damaged time from a label, among the texts that cannot be read as times."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from n2o_pipeline.extracts.cells.texts import PADDING, has_digit

_PLACEHOLDER = re.compile(r"[#?\ufffd]{2,}|#[A-Z/]+[!?]?|\S{1,2}(:\S\S){1,2}")
_LEAST_LIKENESS = 0.6
"""The share of a sound stamp that is left. `2025-03-XX XX:XX` has 0.625."""
_SHORTEST_SHAPE = 5
"""A shorter stamp, such as a day's number, is like any small number."""


def stands_for_a_time(text: str) -> bool:
    """Such as `XX:XX`, or the `#####` and `#REF!` that a spreadsheet writes for what it cannot show."""
    return bool(_PLACEHOLDER.fullmatch(text.strip(PADDING)))


def shape_of(text: str) -> str:
    """All stamps of one format have the same few shapes."""
    return re.sub(r"\d", "0", text.strip(PADDING))


def is_garbled(text: str, sound_shapes: Iterable[str]) -> bool:
    """Whether it is a placeholder, or as long as one of the table's sound stamps and mostly like it."""
    if stands_for_a_time(text):
        return True
    shape = shape_of(text)
    if len(shape) < _SHORTEST_SHAPE or not has_digit(text):
        return False
    return any(_is_like(shape, sound) or _is_like(_to_minute(shape), _to_minute(sound)) for sound in sound_shapes)


def _to_minute(shape: str) -> str:
    """Someone who types a time may add or leave out its seconds and its offset."""
    return re.sub(r"(:..).*", r"\1", shape)


def _is_like(shape: str, sound: str) -> bool:
    return abs(len(sound) - len(shape)) <= 1 and SequenceMatcher(None, shape, sound).ratio() >= _LEAST_LIKENESS
