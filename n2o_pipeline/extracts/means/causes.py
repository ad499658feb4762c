"""Why an hour lacks readings: how much of it was test gas, and the export's own word for the invalid ones."""

from dataclasses import dataclass

import numpy as np

from n2o_pipeline.extracts.microseconds import HOUR_US
from n2o_pipeline.extracts.row_arrays import RowArrays


@dataclass
class Causes(RowArrays):
    """Any number of rows for each hour."""

    hours_us: np.ndarray
    words: np.ndarray
    """As `word_code` gives them."""
    lengths_us: np.ndarray
    """The time under that word."""
    test_gas_us: np.ndarray

    @classmethod
    def none(cls) -> "Causes":
        return cls(*(np.empty(0, np.int64) for _ in range(4)))

    def at(self, hours_us: np.ndarray, texts: dict[int, str]) -> tuple[np.ndarray, np.ndarray]:
        """The share of test gas and the commonest word of each of a run of consecutive hours."""
        inside = self[(self.hours_us >= hours_us[0]) & (self.hours_us <= hours_us[-1])]
        places = (inside.hours_us - hours_us[0]) // HOUR_US
        shares = np.bincount(places, inside.test_gas_us, len(hours_us)) / HOUR_US
        worded, codes, _ = commonest(places, inside.words, inside.lengths_us)
        words = np.full(len(hours_us), "", dtype=object)
        words[worded] = [texts[code] for code in codes.tolist()]
        return shares.clip(max=1), words


def commonest(groups: np.ndarray, words: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The groups that have any word, with each one's weightiest word and its weight."""
    has_word = words != 0
    pairs, pair_of_row = np.unique(groups[has_word] << 32 | words[has_word], return_inverse=True)
    totals = np.bincount(pair_of_row, weights[has_word], len(pairs)).astype(np.int64)
    by_rank = np.lexsort((-totals, pairs >> 32))
    best = by_rank[np.diff(pairs[by_rank] >> 32, prepend=-1) != 0]
    return pairs[best] >> 32, pairs[best] & 0xFFFF_FFFF, totals[best]
