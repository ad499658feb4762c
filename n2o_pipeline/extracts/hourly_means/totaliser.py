"""The true increase of a counter that may be reset, dip and return, or spike."""

from dataclasses import dataclass

import numpy as np

JUMP_FACTOR = 5
"""A rise at more than this many times the counter's median rate is not production."""


@dataclass
class Increases:
    before: np.ndarray
    after: np.ndarray
    amounts: np.ndarray
    irregular: np.ndarray
    """The points that were passed over, or at which the counter restarted."""


def increases(points: np.ndarray, longest_gap_us: int) -> Increases:
    """`points` are valid readings in time order."""
    stamps, totals = points["stamp_us"], points["value"]
    rates = np.diff(totals) / np.diff(stamps)
    rising = np.sort(rates[rates > 0])
    usual_rate = rising[(len(rising) - 1) // 2] if len(rising) else 0.0
    odd = np.flatnonzero((rates < 0) | (rates > JUMP_FACTOR * usual_rate)) + 1

    def plausible(first: int, last: int) -> bool:
        return bool(0 <= totals[last] - totals[first] <= JUMP_FACTOR * usual_rate * (stamps[last] - stamps[first]))

    sound = np.ones(len(points), dtype=bool)
    for start in odd:
        if not sound[start - 1] or not sound[start]:
            continue
        # An excursion ends at a later odd step, or at the first change from a flat dip, that rejoins the old count.
        moved = start + int(np.argmax(totals[start:] != totals[start]))
        ends = odd[odd > start][:20].tolist() + ([moved] if totals[start] < totals[start - 1] else [])
        end = next((end for end in sorted(ends) if plausible(int(start) - 1, end)), None)
        if end is not None:
            sound[start:end] = False

    kept = points[sound]
    amounts, gaps_us = np.diff(kept["value"]), np.diff(kept["stamp_us"])
    fell = amounts < 0
    # After a reset, the counter shows what it has counted since zero, unless that is more than the time allows.
    amounts = np.where(fell, kept["value"][1:], amounts)
    believable = amounts <= np.where(fell, 1.5, JUMP_FACTOR) * usual_rate * gaps_us
    booked = believable & (gaps_us <= longest_gap_us)
    irregular = np.concatenate([points[~sound], kept[1:][fell | ~believable]])
    return Increases(kept[:-1][booked], kept[1:][booked], amounts[booked], np.sort(irregular, order="stamp_us"))
