"""The true increase of a counter that may be reset, dip and return, or spike."""

from dataclasses import dataclass

import numpy as np

from n2o_pipeline.core.errors import at_line
from n2o_pipeline.core.findings import Finding, Intervals
from n2o_pipeline.extracts.findings import FINDINGS

JUMP_FACTOR = 5
"""A rise at more than this many times the counter's median rate is not production."""
RESET_FACTOR = 1.5
"""The same for what a counter shows just after a reset."""
_MOST_ENDS_TRIED = 20


@dataclass
class Increases:
    before: np.ndarray
    after: np.ndarray
    amounts: np.ndarray
    irregular: np.ndarray
    """The points that were passed over, or at which the counter restarted."""


def increases(points: np.ndarray, longest_gap_us: int) -> Increases:
    """`points` are valid readings in time order."""
    rates = np.diff(points["value"]) / np.diff(points["stamp_us"])
    rising = np.sort(rates[rates > 0])
    usual_rate = rising[(len(rising) - 1) // 2] if len(rising) else 0.0
    is_sound = _outside_excursions(points, rates, JUMP_FACTOR * usual_rate)

    kept = points[is_sound]
    amounts = np.diff(kept["value"])
    gaps_us = np.diff(kept["stamp_us"])
    fell = amounts < 0
    # After a reset, the counter shows what it has counted since zero, unless that is more than the time allows.
    amounts = np.where(fell, kept["value"][1:], amounts)
    is_believable = amounts <= np.where(fell, RESET_FACTOR, JUMP_FACTOR) * usual_rate * gaps_us
    is_booked = is_believable & (gaps_us <= longest_gap_us)
    irregular = np.concatenate([points[~is_sound], kept[1:][fell | ~is_believable]])
    return Increases(
        before=kept[:-1][is_booked],
        after=kept[1:][is_booked],
        amounts=amounts[is_booked],
        irregular=np.sort(irregular, order="stamp_us"),
    )


def _outside_excursions(points: np.ndarray, rates: np.ndarray, highest_rate: float) -> np.ndarray:
    stamps_us = points["stamp_us"]
    totals = points["value"]
    odd_points = np.flatnonzero((rates < 0) | (rates > highest_rate)) + 1

    def rejoins(before: int, end: int) -> bool:
        return bool(0 <= totals[end] - totals[before] <= highest_rate * (stamps_us[end] - stamps_us[before]))

    is_sound = np.ones(len(points), dtype=bool)
    for start in odd_points.tolist():
        if not is_sound[start - 1] or not is_sound[start]:
            continue
        # An excursion ends at a later odd step, or at the first change from a flat dip, that rejoins the old count.
        ends = odd_points[odd_points > start][:_MOST_ENDS_TRIED].tolist()
        if totals[start] < totals[start - 1]:
            ends.append(start + int(np.argmax(totals[start:] != totals[start])))
        end = next((end for end in sorted(ends) if rejoins(start - 1, end)), None)
        if end is not None:
            is_sound[start:end] = False
    return is_sound


def irregularity_findings(
    found: Increases, channel: str, table_names: dict[int, str], when: Intervals = ()
) -> list[Finding]:
    if not len(found.irregular):
        return []
    first = found.irregular[0]
    where = at_line(table_names[int(first["origin"])], first["line"])
    message = f"The {channel} totaliser is irregular at {len(found.irregular)} readings; the first is {where}."
    return [FINDINGS["totaliser_irregular"].finding(message, when)]
