"""Finds the seals whose readings another plant repeats."""

from collections.abc import Iterator
from datetime import UTC
from functools import lru_cache

import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.reports.same_readings import Readings, repeated_hours
from n2o_pipeline.store.records import Seal
from n2o_pipeline.store.store import Store


def span_of(seal: Seal) -> Span:
    return Span(seal["start_utc"].replace(tzinfo=UTC), seal["end_utc"].replace(tzinfo=UTC))


class SealedReadings:
    """Each seal's readings are loaded once, however many plants are held against them."""

    def __init__(self, store: Store) -> None:
        # Seals that follow each other are often of one version.
        self.version = lru_cache(maxsize=1)(store.publication)
        self._by_seal_id: dict[int, Readings] = {}

    def repeated_by(self, readings: Readings, seals: list[Seal]) -> Iterator[tuple[Seal, pd.DatetimeIndex]]:
        """Each seal that `readings` repeat, with the hours in which they do."""
        for seal in sorted(seals, key=lambda seal: seal["publication_id"]):
            if seal["id"] not in self._by_seal_id:
                then = self.version(seal["plant"], seal["version"])
                means = span_of(seal).of(then.tables[HOURLY_MEANS.name])
                self._by_seal_id[seal["id"]] = Readings.of(means, then.clock)
            hours = repeated_hours(self._by_seal_id[seal["id"]], readings)
            if len(hours):
                yield seal, hours
