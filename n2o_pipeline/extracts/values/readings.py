"""One channel's readings, valid or not, each with the line it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any, Self

import numpy as np

SECOND_US = 1_000_000
HOUR_US = 3_600 * SECOND_US
DAY_US = 24 * HOUR_US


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


@dataclass
class Readings:
    stamps_us: np.ndarray
    values: np.ndarray
    """In the channel's unit, and NaN unless valid."""
    verdicts: np.ndarray
    lines: np.ndarray
    origins: np.ndarray
    """A number for the file, sheet or archive member."""
    flagged: np.ndarray
    """A possible number that was recorded under a status that is not valid. Otherwise NaN."""

    def __len__(self) -> int:
        return len(self.stamps_us)

    def arrays(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __getitem__(self, which: Any) -> Self:
        return type(self)(**{name: array[which] for name, array in self.arrays().items()})

    @classmethod
    def joined(cls, parts: Sequence["Readings"]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


def none_flagged(count: int) -> np.ndarray:
    """Takes no memory, however long it is."""
    return np.broadcast_to(np.nan, count)


ByChannel = dict[str, Readings]


def joined_by_channel(groups: Sequence[ByChannel]) -> ByChannel:
    names = dict.fromkeys(name for group in groups for name in group)
    return {name: Readings.joined([group[name] for group in groups if name in group]) for name in names}
