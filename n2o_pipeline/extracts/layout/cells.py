"""Comparing the texts in cells with the texts in plant.yaml."""

import unicodedata
from collections.abc import Callable, Iterable

import numpy as np
import polars as pl

PADDING = " \t\r\n\"'\u00a0\u202f\u200b\ufeff"


def folded(text: str) -> str:
    """Without regard to case, stray spaces or the way accents are encoded."""
    return " ".join(unicodedata.normalize("NFKC", text).strip(PADDING).casefold().split())


def folded_value(text: str) -> str:
    """As `folded`, and 1, 1.0, 1,0 and TRUE are the same."""
    plain = folded(text)
    try:
        return repr(float({"true": "1", "false": "0"}.get(plain, plain).replace(",", ".")))
    except ValueError:
        return plain


def among(cells: pl.Series, wanted: Iterable[str], fold: Callable[[str], str] = folded_value) -> np.ndarray:
    keys = {fold(text) for text in wanted}
    found = cells.unique().to_list()
    matching = [text for text in found if text is not None and fold(text) in keys]
    if len(matching) in (0, len(found)) and "" not in keys:
        return np.full(len(cells), bool(matching))
    return cells.is_in(matching).fill_null("" in keys).to_numpy()
