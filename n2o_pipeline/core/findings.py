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
    id: NotRequired[str]
    """Of a warning. It stays the same from run to run. The fields below are also those of warnings alone."""
    codes: NotRequired[list[str]]
    """Of every finding that tells of this incident."""
    hours: NotRequired[int]
    answer_key: NotRequired[str]
    """The key under `answers` that answers this incident, as long as it is now."""
    earlier_answer: NotRequired[str]
    """One that was given before the incident grew."""
    credits_at_stake: NotRequired[float]
    emissions_at_stake: NotRequired[float]
    """In tCO2e that an emission report would have more."""
    affects: NotRequired[list[str]]
    """The first and the last month whose figures it bears on."""


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    message: str
    remedy: str
    intervals: Intervals = ()
    tco2e_at_stake: float | None = None
    details: tuple[str, ...] = ()
    topic: str = ""
    subject: str = ""
    """The instrument or campaign that it is about. Findings of one topic, subject and time are one incident."""
    of_emissions: bool = False
    """The tonnes at stake are reported emissions, and not credits."""
    months: tuple[str, ...] = ()
    """The first and the last whose figures it bears on."""

    @classmethod
    def of_error(cls, error: InputError) -> "Finding":
        return cls(error.finding_code, "blocking", error.statement, error.remedy)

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
        key = finding if finding.severity == "blocking" else (finding.code, finding.severity, finding.of_emissions)
        groups.setdefault(key, []).append(finding)
    return [group[0] if len(group) == 1 else _as_one(group) for group in groups.values()]


def _as_one(group: list[Finding]) -> Finding:
    details = list(dict.fromkeys(text for finding in group for text in finding.details or (finding.message,)))
    message = " ".join(details[:MOST_MESSAGES_OF_A_GROUP])
    if len(details) > MOST_MESSAGES_OF_A_GROUP:
        message += f" And {len(details) - MOST_MESSAGES_OF_A_GROUP} more of this kind."
    stakes = [finding.tco2e_at_stake for finding in group if finding.tco2e_at_stake is not None]
    return replace(
        group[0],
        message=message,
        intervals=merged(interval for finding in group for interval in finding.intervals),
        tco2e_at_stake=sum(stakes) if stakes else None,
        details=tuple(details) if len(details) > 1 else (),
    )


def merged(intervals: Iterable[tuple[int, int]]) -> Intervals:
    joined: list[tuple[int, int]] = []
    for start, end in sorted(intervals):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return tuple(joined)


@dataclass(frozen=True)
class FindingKind:
    """One entry of a package's findings.yaml."""

    code: str
    severity: Severity
    meaning: str
    remedy: str
    guards: str = ""
    """What is true while it is not raised. Only a kind that has a check of its own needs this."""
    topic: str = ""
    """Kinds with one topic tell of the same events, as an outage is told of by credits and by an emission report."""

    def finding(self, message: str, intervals: Intervals = (), subject: str = "") -> Finding:
        return Finding(self.code, self.severity, message, self.remedy, intervals, topic=self.topic, subject=subject)


def finding_kinds(package: str) -> dict[str, FindingKind]:
    """The kinds in a package's findings.yaml, by code."""
    entries = packaged_yaml(package, "findings.yaml")
    return {code: FindingKind(code, **entry) for code, entry in entries.items()}
