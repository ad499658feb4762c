"""One channel's readings, valid or not, each with the line it came from."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.extracts.row_arrays import RowArrays


class Verdict(IntEnum):
    """What became of a reading."""

    VALID = 0
    EMPTY = 1
    ERROR_VALUE = 2
    UNREADABLE = 3
    BAD_STATUS = 4
    IMPOSSIBLE = 5
    MALFORMED_ROW = 6
    DUPLICATE = 7
    SUPERSEDED = 8


VERDICT_COLUMNS = [verdict.name.lower() for verdict in Verdict]


def origin_of(table_name: str) -> int:
    """A number for a file, sheet or archive member."""
    return int(hash_of(table_name)[:15], 16)


def word_code(word: str) -> int:
    """A number for a status or an error text, so that no row need hold a text. It is 0 for none."""
    return zlib.crc32(word.encode())


@dataclass
class Readings(RowArrays):
    stamps_us: np.ndarray
    values: np.ndarray
    """In the channel's unit, and NaN unless valid."""
    verdicts: np.ndarray
    lines: np.ndarray
    origins: np.ndarray
    flagged: np.ndarray
    """A possible number that was recorded under a status that is neither valid nor test gas. Otherwise NaN."""
    words: np.ndarray
    """The `word_code` of the status or the error text for which it is not valid."""
    is_test_gas: np.ndarray

    def in_time_order(self) -> "Readings":
        return self[np.argsort(self.stamps_us, kind="stable")]

    def standing(self) -> "Readings":
        """Without those that another reading of the same time has replaced."""
        return self[self.verdicts < Verdict.DUPLICATE]


def repeated(value: float | np.generic, count: int) -> np.ndarray:
    """An array of one value, which takes no memory however long it is."""
    return np.broadcast_to(value, count)


ByChannel = dict[str, Readings]


def joined_by_channel(groups: Sequence[ByChannel]) -> ByChannel:
    names = dict.fromkeys(name for group in groups for name in group)
    return {name: Readings.joined([group[name] for group in groups if name in group]) for name in names}
