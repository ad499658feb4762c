"""The times of one series in the order of its rows: all rows of a table, or those of one tag."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from n2o_pipeline.core.errors import InputError, at_line
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, NO_TIME, lower_median
from n2o_pipeline.extracts.row_arrays import RowArrays
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.plant.sources import Source

STANDARD_TIME_REMEDY = "If the logger stays on standard time, set the source's `timezone` to its offset, like '+01:00'."


@dataclass
class TimeSequence(RowArrays):
    """A timeline corrects `wall_us` and `offsets_us` in place, and clear `is_kept`."""

    lines: np.ndarray
    wall_us: np.ndarray
    offsets_us: np.ndarray
    """NO_TIME where the zone decides."""
    hour_numbers: np.ndarray
    """-1 unless times are written as a date and an hour's number."""
    has_value: np.ndarray
    is_kept: np.ndarray

    @property
    def follows_zone(self) -> np.ndarray:
        return (self.offsets_us == NO_TIME) & self.is_kept

    @cached_property
    def usual_step_us(self) -> int:
        steps_us = np.diff(self.wall_us)
        forward_us = steps_us[steps_us > 0]
        return lower_median(forward_us) if len(forward_us) else HOUR_US

    @property
    def runs_backwards(self) -> bool:
        steps_us = np.diff(self.wall_us)
        if len(steps_us) == 1 and -DAY_US < steps_us[0] <= -20 * HOUR_US:
            return False  # Two rows on either side of midnight, under one date.
        return bool(np.count_nonzero(steps_us < 0) > np.count_nonzero(steps_us > 0))


@dataclass(frozen=True)
class TimeRules:
    """What the steps that settle a series need to know of its table."""

    table_name: str
    source: Source
    zone: str
    closes: bool
    """A stamp is the end of its interval."""
    first_hour_number: int
    """0 or 1, if times are written as a date and an hour's number."""
    tally: Tally
    has_all_rows: bool = True
    """False if the series holds only the first and the last row of some hours."""

    def error(self, line: int, problem: str, remedy: str) -> InputError:
        return InputError(at_line(self.table_name, line), problem, remedy)
