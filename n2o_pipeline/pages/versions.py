"""The versions that a server may show: all of a home's, or the one in an archive."""

import re
import threading
from functools import lru_cache

from starlette.exceptions import HTTPException

from n2o_pipeline.evidence.published_version import PublishedVersion
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store

MOST_KEPT_OPEN = 4
_NUMBER = re.compile(r"[0-9]{1,9}")
FINGERPRINT_DIGITS = 12
_FINGERPRINT = re.compile(f"[0-9a-f]{{{FINGERPRINT_DIGITS}}}")
"""An asset that is made before its version has a number names that version by the fingerprint of its inputs."""


def not_found(sentence: str) -> HTTPException:
    return HTTPException(404, sentence)


class HomeVersions:
    def __init__(self, home: Home) -> None:
        self.home = home
        self._store: Store | None = None
        self._opening = threading.Lock()
        # A version never changes, so the tables that one page has loaded serve the next.
        self._numbered = lru_cache(MOST_KEPT_OPEN)(self._load)

    @property
    def store(self) -> Store:
        """`n2o ui` may start before the first run has made the store."""
        with self._opening:
            if self._store is None:
                if not self.home.has_results:
                    raise not_found("Nothing is published in this home yet.")
                self._store = Store(self.home)
            return self._store

    def plant_ids(self) -> list[str]:
        return self.store.plant_ids() if self.home.has_results else []

    def latest_number(self, plant_id: str) -> int | None:
        return self.store.latest_version(plant_id) if plant_id.isprintable() else None

    def open(self, plant_id: str, key: str | None) -> PublishedVersion:
        latest = self.latest_number(plant_id)
        if latest is None:
            raise not_found("Nothing is published for this plant.")
        if key is None:
            return self._numbered(plant_id, latest)
        if _FINGERPRINT.fullmatch(key):
            number = self.store.version_of_inputs(plant_id, key)
            if number is None:
                raise not_found("The inputs behind this link are not published: their run is going, or was blocked.")
            return self._numbered(plant_id, number)
        if not _NUMBER.fullmatch(key) or not 1 <= int(key) <= latest:
            raise not_found(f"This plant has no such version. Its latest is {latest}.")
        return self._numbered(plant_id, int(key))

    def _load(self, plant_id: str, number: int) -> PublishedVersion:
        return PublishedVersion.of(self.store.publication(plant_id, number))


class ArchiveVersions:
    def __init__(self, version: PublishedVersion) -> None:
        self.version = version

    def plant_ids(self) -> list[str]:
        return [self.version.plant]

    def open(self, plant_id: str, key: str | None) -> PublishedVersion:
        """An archive does not state its number, so any passes. Every page says which archive it shows."""
        if plant_id != self.version.plant:
            raise not_found("This archive is of another plant.")
        if key not in (None, self.version.key) and not _NUMBER.fullmatch(key or ""):
            raise not_found("This address is of another archive.")
        return self.version


Versions = HomeVersions | ArchiveVersions
