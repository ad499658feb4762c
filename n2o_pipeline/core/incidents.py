"""Warnings as people deal with them: one for each thing that happened, with its dates, an id and an answer.

A step raises findings. Those that tell of the same thing at the same time become one incident here.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from n2o_pipeline.core.clock import Clock, Span, days_in_words
from n2o_pipeline.core.findings import SEVERITIES, Finding, FindingJson, Intervals, grouped, merged


@dataclass(frozen=True)
class Incident:
    id: str
    parts: tuple[Finding, ...]
    """The one that speaks for it comes first."""

    @property
    def intervals(self) -> Intervals:
        return merged(interval for part in self.parts for interval in part.intervals)

    @property
    def hours(self) -> int:
        return round(sum(end - start for start, end in self.intervals) / 3_600)

    @property
    def answer_key(self) -> str:
        """It holds the incident's length, so that an answer cannot cover hours that came after it was written."""
        return f"{self.id}/{self.hours}h" if self.hours else self.id

    @property
    def codes(self) -> list[str]:
        return list(dict.fromkeys(part.code for part in self.parts))

    def at_stake_tco2e(self, of_emissions: bool) -> float | None:
        priced = [part for part in self.parts if part.of_emissions == of_emissions]
        stakes = [part.tco2e_at_stake for part in priced if part.tco2e_at_stake is not None]
        return sum(stakes) if stakes else None


def incidents_of(findings: Iterable[Finding], clock: Clock) -> list[Incident]:
    by_topic: dict[tuple[str, str], list[Finding]] = {}
    for finding in dict.fromkeys(findings):
        by_topic.setdefault((finding.topic or finding.code, finding.subject), []).append(finding)

    parts_by_id: dict[str, list[Finding]] = {}
    for topic, of_topic in by_topic.items():
        for parts in _at_the_same_time(of_topic):
            parts_by_id.setdefault(_id_of(topic, parts, clock), []).extend(parts)
    return [Incident(name, tuple(sorted(parts, key=_rank))) for name, parts in parts_by_id.items()]


def _at_the_same_time(findings: Sequence[Finding]) -> list[list[Finding]]:
    """Those whose times overlap or meet, directly or through others. All that have no time go together."""
    timed = sorted((interval, place) for place, item in enumerate(findings) for interval in item.intervals)
    groups = [{place} for place in range(len(findings))]
    latest_end_s, latest = None, 0
    for (start_s, end_s), place in timed:
        if latest_end_s is not None and start_s <= latest_end_s and place not in groups[latest]:
            joined = groups[latest] | groups[place]
            for member in joined:
                groups[member] = joined
        if latest_end_s is None or end_s > latest_end_s:
            latest_end_s, latest = end_s, place
    distinct = dict.fromkeys(tuple(sorted(group)) for group in groups)
    return [[findings[place] for place in group] for group in distinct]


def _id_of(topic: tuple[str, str], parts: Sequence[Finding], clock: Clock) -> str:
    """The first day, and four signs for what it is about. Neither changes while the incident goes on."""
    signs = hashlib.sha256("\n".join(topic).encode()).hexdigest()[:4]
    starts_s = [part.intervals[0][0] for part in parts if part.intervals]
    if not starts_s:
        return f"undated-{signs}"
    return f"{clock.local(datetime.fromtimestamp(min(starts_s), UTC)).date()}-{signs}"


def _rank(finding: Finding) -> tuple[int, bool, float]:
    """The gravest first, then credits before emissions, then the costliest."""
    return SEVERITIES.index(finding.severity), finding.of_emissions, -(finding.tco2e_at_stake or 0)


def as_json(findings: Iterable[Finding], clock: Clock, answers: Mapping[str, str]) -> list[FindingJson]:
    """Each block by itself, each warning as an incident, and the infos of one kind together. The gravest first."""
    findings = list(dict.fromkeys(findings))
    rows = [finding.as_json(clock) for finding in findings if finding.severity == "blocking"]
    infos: list[Finding] = []
    for incident in incidents_of((finding for finding in findings if finding.severity != "blocking"), clock):
        if incident.parts[0].severity == "warning":
            rows.append(_warning_json(incident, clock, answers))
        else:
            infos += incident.parts
    rows += [info.as_json(clock, answers.get(info.code)) for info in grouped(infos)]
    return sorted(rows, key=lambda row: (SEVERITIES.index(row["severity"]), -(row["tco2e_at_stake"] or 0)))


def _warning_json(incident: Incident, clock: Clock, answers: Mapping[str, str]) -> FindingJson:
    credits = incident.at_stake_tco2e(of_emissions=False)
    emissions_tco2e = incident.at_stake_tco2e(of_emissions=True)
    # What credits and a report both say of the same hours is said once.
    first = incident.parts[0]
    spoken = [part for part in incident.parts if part.of_emissions == first.of_emissions or part.tco2e_at_stake is None]
    spoken = [part for part in spoken if part.severity == "warning"]
    whole = replace(
        grouped(replace(part, code=first.code) for part in spoken)[0],
        remedy=" ".join(dict.fromkeys(part.remedy for part in spoken)),
        intervals=incident.intervals,
        tco2e_at_stake=emissions_tco2e if credits is None or first.of_emissions else credits,
    )
    row = whole.as_json(clock)
    row["id"] = incident.id
    row["codes"] = incident.codes
    row["hours"] = incident.hours
    row["answer_key"] = incident.answer_key
    if credits is not None:
        row["credits_at_stake"] = credits
    if emissions_tco2e is not None:
        row["emissions_at_stake"] = emissions_tco2e
    if months := [month for part in incident.parts for month in part.months]:
        row["affects"] = [min(months), max(months)]

    for key, text in answers.items():
        if answered_id(key) == incident.id:
            if _answered_hours(key) >= incident.hours:
                row["answer"] = text
            else:
                row["earlier_answer"] = text
    by_code = [answers[code] for code in incident.codes if code in answers]
    if by_code and "answer" not in row:
        row["answer"] = by_code[0]
    if "answer" in row:
        row.pop("earlier_answer", None)
    return row


def answered_id(key: str) -> str:
    return key.partition("/")[0].strip()


def _answered_hours(key: str) -> int:
    digits = key.partition("/")[2].strip().removesuffix("h").strip()
    return int(digits) if digits.isdecimal() else 0


# What is asked of a warning once it is stored. One of a release before 0.2.0 has none of the fields of an incident.


def blocking_in(findings: Iterable[FindingJson]) -> list[FindingJson]:
    return [finding for finding in findings if finding["severity"] == "blocking"]


def warnings_in(findings: Iterable[FindingJson]) -> list[FindingJson]:
    return [finding for finding in findings if finding["severity"] == "warning"]


def open_warnings(findings: Iterable[FindingJson]) -> list[FindingJson]:
    return [warning for warning in warnings_in(findings) if "answer" not in warning]


def is_new(warning: FindingJson, earlier: Iterable[FindingJson]) -> bool:
    """No earlier warning is the same incident. One that was answered and has grown since is new again."""
    for known in warnings_in(earlier):
        if "id" in known and known["id"] == warning.get("id"):
            return "answer" in known and "answer" not in warning
    return True


def spans_in(finding: FindingJson) -> list[Span]:
    return [Span(datetime.fromisoformat(start), datetime.fromisoformat(end)) for start, end in finding["intervals"]]


def bears_on(finding: FindingJson, span: Span, clock: Clock) -> bool:
    """Whether it happened in those days, or elsewhere with an effect on their figures."""
    own_spans = spans_in(finding)
    if not own_spans or any(own & span or span.holds(own.start) for own in own_spans):
        return True
    if "affects" in finding:
        first_month, last_month = finding["affects"]
        last_day = clock.local(span.end - timedelta(seconds=1))
        return first_month <= f"{last_day:%Y-%m}" and f"{clock.local(span.start):%Y-%m}" <= last_month
    return finding["severity"] == "warning" and "id" not in finding


def days_text(finding: FindingJson) -> str:
    """Its first and last day, as in "19 to 22 May 2025". It is empty for a finding without dates."""
    if not finding["start"] or not finding["end"]:
        return ""
    start = datetime.fromisoformat(finding["start"])
    end = datetime.fromisoformat(finding["end"])
    if end <= start:
        return f"from {days_in_words(start.date(), start.date())}"
    return days_in_words(start.date(), (end - timedelta(seconds=1)).date())


def stake_text(finding: FindingJson) -> str:
    """As in "1,200 credits and 300 tCO2e of reported emissions". It is empty if nothing is at stake."""
    texts = []
    if finding.get("credits_at_stake"):
        texts.append(f"{finding['credits_at_stake']:,.0f} credits")
    if finding.get("emissions_at_stake"):
        texts.append(f"{finding['emissions_at_stake']:,.0f} tCO2e of reported emissions")
    if finding["tco2e_at_stake"] and not texts:
        texts.append(f"{finding['tco2e_at_stake']:,.0f} tCO2e")
    return " and ".join(texts)
