"""A mistyped year moves a record out of the calculation. Only the log's other rows show it, and never today's date."""

from datetime import date
from itertools import pairwise
from statistics import median

_FAR_DAYS = 6 * 365
"""Five years may lie between two QAL2s, and the second may be late."""
_FAR_DAYS_IN_A_BUSY_LOG = 2 * 365
_DAYS_OF_A_BUSY_LOG = 20
_FEWEST_DAYS = 3
_USUAL_GAPS = 3


def far_days(days: set[date]) -> dict[date, date]:
    """Each day that lies years from all others, and much further than they do from each other, with its nearest."""
    if len(days) < _FEWEST_DAYS:
        return {}
    limit_days = _FAR_DAYS_IN_A_BUSY_LOG if len(days) >= _DAYS_OF_A_BUSY_LOG else _FAR_DAYS
    ordered = sorted(days)
    found = {}
    for index, day in enumerate(ordered):
        neighbours = ordered[max(index - 1, 0) : index] + ordered[index + 1 : index + 2]
        distance_days, nearest = min((abs((other - day).days), other) for other in neighbours)
        if distance_days <= limit_days:
            continue
        others = ordered[:index] + ordered[index + 1 :]
        usual_gap_days = median((later - earlier).days for earlier, later in pairwise(others))
        if distance_days > _USUAL_GAPS * usual_gap_days:
            found[day] = nearest
    return found
