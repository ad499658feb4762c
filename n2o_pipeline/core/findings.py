"""Findings: what the auditor should look at, when it happened, and what to do about it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NotRequired

import numpy as np
from typing_extensions import TypedDict  # Before Python 3.12, pydantic can describe only this one.

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.packaged import packaged_yaml

Severity = Literal["blocking", "warning", "info"]
SEVERITIES = ("blocking", "warning", "info")
MOST_MESSAGES_OF_A_GROUP = 3
Intervals = tuple[tuple[int, int], ...]
"""Pairs of start and exclusive end, in seconds since 1970."""


def intervals_of_hours(hours_us: np.ndarray) -> Intervals:
    if not len(hours_us):
        return ()
    steps_us = hours_us[1:] - hours_us[:-1]
    if (steps_us <= 0).any():
        return intervals_of_hours(np.unique(hours_us))
    breaks = np.flatnonzero(steps_us != 3_600_000_000)
    starts_s = np.concatenate([hours_us[:1], hours_us[breaks + 1]]) // 1_000_000
    ends_s = np.concatenate([hours_us[breaks], hours_us[-1:]]) // 1_000_000 + 3_600
    return tuple(zip(starts_s.tolist(), ends_s.tolist(), strict=True))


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
    details: NotRequired[list[str]]
    """Each message by itself, where several findings of one kind are grouped."""
    answer: NotRequired[str]
    """What plant.yaml says of it, under `answers`."""


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    message: str
    remedy: str
    intervals: Intervals = ()
    tco2e_at_stake: float | None = None
    details: tuple[str, ...] = ()

    @classmethod
    def of_error(cls, error: InputError) -> "Finding":
        return cls(error.finding_code, "blocking", f"{error.where}: {error.problem}.", error.remedy)

    def as_json(self, clock: Clock, answer: str | None = None) -> FindingJson:
        intervals = [[clock.text(start), clock.text(end)] for start, end in self.intervals]
        fields: FindingJson = {
            "code": self.code,
            "severity": self.severity,
            "message": self.message,
            "remedy": self.remedy,
            "start": intervals[0][0] if intervals else None,
            "end": intervals[-1][1] if intervals else None,
            "intervals": intervals,
            "tco2e_at_stake": self.tco2e_at_stake,
        }
        if self.details:
            fields["details"] = list(self.details)
        if answer and self.severity != "blocking":
            fields["answer"] = answer
        return fields


def grouped(findings: Iterable[Finding]) -> list[Finding]:
    """One finding for each kind and severity, in the order of their first. Blocking ones stay apart."""
    groups: dict[object, list[Finding]] = {}
    for finding in dict.fromkeys(findings):
        key = finding if finding.severity == "blocking" else (finding.code, finding.severity)
        groups.setdefault(key, []).append(finding)
    return [group[0] if len(group) == 1 else _as_one(group) for group in groups.values()]


def _as_one(group: list[Finding]) -> Finding:
    details = [text for finding in group for text in finding.details or (finding.message,)]
    message = " ".join(details[:MOST_MESSAGES_OF_A_GROUP])
    if len(details) > MOST_MESSAGES_OF_A_GROUP:
        message += f" There are {len(details) - MOST_MESSAGES_OF_A_GROUP} more of this kind."
    stakes = [finding.tco2e_at_stake for finding in group if finding.tco2e_at_stake is not None]
    return replace(
        group[0],
        message=message,
        intervals=_merged([interval for finding in group for interval in finding.intervals]),
        tco2e_at_stake=sum(stakes) if stakes else None,
        details=tuple(details),
    )


def _merged(intervals: list[tuple[int, int]]) -> Intervals:
    merged: list[tuple[int, int]] = []
    for start, end in sorted(intervals):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return tuple(merged)


@dataclass(frozen=True)
class FindingKind:
    """One entry of a package's findings.yaml."""

    code: str
    severity: Severity
    meaning: str
    remedy: str
    guards: str = ""
    """What is true while it is not raised. Only a kind that has a check of its own needs this."""

    def finding(self, message: str, intervals: Intervals = (), tco2e_at_stake: float | None = None) -> Finding:
        return Finding(self.code, self.severity, message, self.remedy, intervals, tco2e_at_stake)


def finding_kinds(package: str) -> dict[str, FindingKind]:
    """The kinds in a package's findings.yaml, by code."""
    entries = packaged_yaml(package, "findings.yaml")
    return {code: FindingKind(code, **entry) for code, entry in entries.items()}
