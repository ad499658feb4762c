"""Hashes of runs of a table's rows, by which the store recognises rows that it already has."""

import hashlib
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import utc_instants
from n2o_pipeline.core.hashing import hash_of


def row_hashes(table: pd.DataFrame, bounds: Sequence[int]) -> list[str]:
    """For an hourly table, the hash of the rows from each bound up to the next. It covers every bit and type."""
    layout = hash_of(list(table.columns), [str(dtype) for dtype in table.dtypes], str(table.index.dtype))
    runs = [slice(start, stop) for start, stop in pairwise(bounds)]
    hours = utc_instants(table.index).view("int64")
    digests = [hashlib.sha256(layout.encode() + hours[run].tobytes()) for run in runs]
    for _, column in table.items():
        for digest, content in zip(digests, _column_bytes(column, runs), strict=True):
            digest.update(len(content).to_bytes(8, "little"))
            digest.update(content)
    return [digest.hexdigest() for digest in digests]


def _column_bytes(column: pd.Series, runs: list[slice]) -> Iterator[bytes]:
    if column.dtype.kind in "fiub":
        values = column.to_numpy()
    else:
        codes, texts = pd.factorize(column, use_na_sentinel=False)
        text_hashes = [hashlib.sha256(repr(text).encode()).digest()[:16] for text in texts]
        values = np.array(text_hashes, dtype="S16")[codes]
    for run in runs:
        content = values[run].tobytes()
        # Most columns have one value for a whole month, such as those of channels that the plant lacks.
        first = content[: values.itemsize]
        yield first if content == first * (run.stop - run.start) else content
