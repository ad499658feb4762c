"""Findings: what the auditor should look at, when it happened, and what to do about it."""

from dataclasses import dataclass
from typing import Literal, TypedDict

import numpy as np

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.packaged import packaged_yaml

Severity = Literal["blocking", "warning", "info"]
SEVERITIES = ("blocking", "warning", "info")
Intervals = tuple[tuple[int, int], ...]
"""Pairs of start and exclusive end, in seconds since 1970."""
CATALOGUE = packaged_yaml(__package__, "findings.yaml")


def intervals_of_hours(hours_us: np.ndarray) -> Intervals:
    seconds = np.unique(hours_us) // 1_000_000
    if not len(seconds):
        return ()
    breaks = np.flatnonzero(np.diff(seconds) != 3_600)
    starts = seconds[np.r_[0, breaks + 1]]
    ends = seconds[np.r_[breaks, -1]] + 3_600
    return tuple(zip(starts.tolist(), ends.tolist(), strict=True))


class FindingJson(TypedDict):
    """A finding as commands print it and the store keeps it. Times are ISO 8601, in the plant's zone."""

    code: str
    severity: Severity
    message: str
    remedy: str
    start: str | None
    end: str | None
    intervals: list[list[str]]
    tco2e_at_stake: float | None


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    message: str
    remedy: str
    intervals: Intervals = ()
    tco2e_at_stake: float | None = None

    @classmethod
    def of(cls, code: str, message: str, intervals: Intervals = (), tco2e_at_stake: float | None = None) -> "Finding":
        return FindingKind(code, **CATALOGUE[code]).finding(message, intervals, tco2e_at_stake)

    @classmethod
    def of_error(cls, error: InputError) -> "Finding":
        return cls(error.finding_code, "blocking", f"{error.where}: {error.problem}.", error.remedy)

    def as_json(self, clock: Clock) -> FindingJson:
        intervals = [[clock.text(start), clock.text(end)] for start, end in self.intervals]
        return {
            "code": self.code,
            "severity": self.severity,
            "message": self.message,
            "remedy": self.remedy,
            "start": intervals[0][0] if intervals else None,
            "end": intervals[-1][1] if intervals else None,
            "intervals": intervals,
            "tco2e_at_stake": self.tco2e_at_stake,
        }


@dataclass(frozen=True)
class FindingKind:
    """One entry of a package's findings.yaml."""

    code: str
    severity: Severity
    meaning: str
    remedy: str

    def finding(self, message: str, intervals: Intervals = (), tco2e_at_stake: float | None = None) -> Finding:
        return Finding(self.code, self.severity, message, self.remedy, intervals, tco2e_at_stake)


def finding_kinds(package: str) -> dict[str, FindingKind]:
    """The kinds in a package's findings.yaml, by code."""
    entries = packaged_yaml(package, "findings.yaml")
    return {code: FindingKind(code, **entry) for code, entry in entries.items()}
