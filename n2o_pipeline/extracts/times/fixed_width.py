"""Long runs of stamps with every field in full go to Arrow's ISO 8601 parser, which is far faster than strptime."""

import re
from functools import cache

import numpy as np
import polars as pl

FROM_ROWS = 200
"""A few short files are read sooner than Arrow is imported."""
_ISO = "%Y-%m-%d %H:%M:%S"
_WIDTHS = {"%Y": 4, "%m": 2, "%d": 2, "%H": 2, "%M": 2, "%S": 2}


def fixed_width_times(texts: pl.Series, format: str) -> np.ndarray | None:
    """Wall times in microseconds. None if any stamp needs a closer look."""
    if len(texts) < FROM_ROWS or texts.null_count() or sorted(re.findall("%.", format)) != sorted(_WIDTHS):
        return None
    import pyarrow as pa

    template = _template(format)
    try:
        stamps = texts.to_arrow(compat_level=pl.CompatLevel.oldest())
        if template.replace("T", " ") != _template(_ISO):
            characters = stamps.cast(pa.binary(len(template))).buffers()[1]
            iso = _in_iso_order(np.frombuffer(characters, np.uint8, len(texts) * len(template)), template)
            if iso is None:
                return None
            stamps = pa.FixedSizeBinaryArray.from_buffers(pa.binary(iso.shape[1]), len(iso), [None, pa.py_buffer(iso)])
            stamps = stamps.cast(pa.binary()).view(pa.string())
        return np.from_dlpack(stamps.cast(pa.timestamp("us")).view(pa.int64()))
    except pa.ArrowInvalid:
        return None


@cache
def _template(format: str) -> str:
    """One character for each of a stamp's, as in dd.mm.YYYY HH:MM:SS."""
    return re.sub("%.", lambda field: field[0][1] * _WIDTHS[field[0]], format)


def _in_iso_order(characters: np.ndarray, template: str) -> np.ndarray | None:
    """A row of characters for each stamp. None if one has other punctuation than the template."""
    stamps = characters.reshape(-1, len(template))
    for place, letter in enumerate(template):
        if f"%{letter}" not in _WIDTHS and (stamps[:, place] != ord(letter)).any():
            return None
    iso_template = _template(_ISO)
    iso = np.tile(np.frombuffer(iso_template.encode(), np.uint8), (len(stamps), 1))
    for field, width in _WIDTHS.items():
        source = template.index(field[1])
        target = iso_template.index(field[1])
        iso[:, target : target + width].view(f"V{width}")[:] = stamps[:, source : source + width].view(f"V{width}")
    return iso
