"""Joins a scanned block's values to their settled times."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import polars as pl

from n2o_pipeline.extracts.block_scan import BlockScanner, ScannedBlock
from n2o_pipeline.extracts.microseconds import NO_TIME
from n2o_pipeline.extracts.times.interval_starts import since_start_us
from n2o_pipeline.extracts.times.placement import Placement
from n2o_pipeline.extracts.values.readings import ByChannel, Readings, Verdict, repeated
from n2o_pipeline.plant.sources import ON_CHANGE


@dataclass
class BlockReadings:
    scanner: BlockScanner
    origin: int
    zone: str | None
    """None keeps wall times."""

    def __call__(self, block: ScannedBlock, number: int, placement: Placement) -> ByChannel:
        """Also notes the span of the block's rows in its tally."""
        layout = self.scanner.table.layout
        # Among several columns stored on change, an empty cell only says that another column changed.
        skips_empty = self.scanner.table.source.interval == ON_CHANGE and not layout.tags and len(layout.channels) > 1
        by_channel = {}
        for series_number, series in block.series.items():
            instants_us = placement.instants_us(series.stamps, self.zone, block=number, series=series_number)
            starts_us = instants_us - self._since_start_us if placement.closes else instants_us
            is_placed = instants_us != NO_TIME if instants_us.min() == NO_TIME else None
            placed_us = starts_us if is_placed is None else starts_us[is_placed]
            if len(placed_us):
                block.tally.cover(placed_us.min(), placed_us.max())
            origins = repeated(self.origin, len(instants_us))
            none_flagged = repeated(np.nan, len(instants_us))
            for channel, found in series.values.items():
                readings = Readings(
                    stamps_us=instants_us if layout.channels[channel].mapping.totaliser else starts_us,
                    values=found.values,
                    verdicts=found.verdicts,
                    lines=series.lines,
                    origins=origins,
                    flagged=none_flagged if found.flagged is None else found.flagged,
                )
                if is_placed is not None:
                    readings = readings[is_placed]
                if skips_empty:
                    readings = readings[readings.verdicts != Verdict.EMPTY]
                if len(readings):
                    by_channel[channel] = readings
        # The rows of other tags are delivered too. They are not placed, so they count only if their times are plain.
        if not len(placement.moves):
            since_start = self._since_start_us if placement.closes else 0
            block.tally.cover(*(instant_us - since_start for instant_us in block.other_tags_span_us))
        return by_channel

    @cached_property
    def _since_start_us(self) -> int:
        table = self.scanner.table
        interval = table.source.interval
        if table.source.is_log or interval == ON_CHANGE:
            return 0
        samples = self.scanner.stamps_of(pl.Series(table.stamp_samples, dtype=pl.String))
        return since_start_us(samples.wall_us, interval if isinstance(interval, timedelta) else None)
