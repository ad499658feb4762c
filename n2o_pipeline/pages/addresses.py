"""Where the pages are. Each address names its version, so that it can be cited."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from urllib.parse import quote, urlencode, urlsplit

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.operations.workspace import whole_number
from n2o_pipeline.store.home import Home

PORT_VARIABLE = "N2O_FILES_PORT"
URL_VARIABLE = "N2O_FILES_URL"
LOOPBACK = "127.0.0.1"
MOST_RANGES = 400
"""More would make an address longer than proxies take."""
PARENT = "~"
"""Stands for `..` in a shared file's address, since a browser would take that for a step up."""


def home_id(home: Home) -> str:
    """It is in every link that Dagster holds, so that a link never opens the results of another home."""
    return hash_of(str(home.path))[:8]


def port_of(home: Home) -> int:
    """Links are recorded before any server runs, so by default the port follows from the home's path."""
    default = 20_000 + int(home_id(home), 16) % 10_000
    return whole_number(PORT_VARIABLE, default, highest=65_535)


def proxy_path() -> str:
    """The path under which a proxy offers the pages. It is empty without one."""
    return urlsplit(os.environ.get(URL_VARIABLE, "")).path.rstrip("/")


def site_of(home: Home) -> str:
    return os.environ.get(URL_VARIABLE, "").rstrip("/") or f"http://{LOOPBACK}:{port_of(home)}"


def home_file_path(home: Home, path: Path) -> str:
    return f"/{home_id(home)}/{quote(path.relative_to(home.path).as_posix())}"


def link_to(home: Home, path: Path) -> str:
    """Of a report or a page of the Data Docs."""
    return site_of(home) + home_file_path(home, path)


def hour_name(hour: datetime, clock: Clock) -> str:
    """As in 2012-06-15T10:00. The hour that the clocks repeat in autumn also has its offset."""
    local = clock.local(hour)
    plain = local.replace(tzinfo=None)
    is_repeated = clock.start(plain.replace(fold=0)) != clock.start(plain.replace(fold=1))
    return (local if is_repeated else plain).isoformat(timespec="minutes")


@dataclass(frozen=True)
class Addresses:
    """Those of one version of one plant."""

    plant_id: str
    version: str
    clock: Clock
    base: str = ""
    """What comes before `/plants`."""
    home: str | None = None
    """The home's id, in a link that is kept outside the pages."""

    def of(self, path: str = "", **query: object) -> str:
        """`path` follows the plant's own, as in "/months/2012-06". A parameter that is None is left out."""
        given = {name: value for name, value in (query | {"home": self.home}).items() if value is not None}
        parameters = urlencode({"version": self.version, **given}, safe=",:")
        return f"{self.base}/plants/{quote(self.plant_id, safe='')}{quote(path, safe='/:+')}?{parameters}"

    def plant(self) -> str:
        return self.of()

    def year(self, year: int) -> str:
        return self.of(f"/years/{year}")

    def month(self, month: str) -> str:
        return self.of(f"/months/{month}")

    def hour(self, hour: datetime) -> str:
        return self.of(f"/hours/{hour_name(hour, self.clock)}")

    def figure(self, figure_id: str, **query: object) -> str:
        return self.of(f"/figures/{figure_id}", **query)

    def hours(self, **choice: object) -> str:
        """A list of hours: a figure's `group`, a year's `rule`, or a `warning`."""
        return self.of("/hours", **choice)

    def file(self, name: str, lines: Sequence[Sequence[int]] = (), **query: object) -> str:
        """`name` may have a sheet or a member after `!`. `lines` are pairs of a first and a last line."""
        cited = ",".join(f"{first}-{last}" if last > first else str(first) for first, last in lines[:MOST_RANGES])
        path = PARENT + name.removeprefix("..") if name.startswith("../") else name
        return self.of(f"/files/{path}", lines=cited or None, **query)

    def static(self, name: str) -> str:
        return f"{self.base}/static/{name}"
