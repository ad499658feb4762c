"""What a reader must know before relying on a line's figures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from n2o_pipeline.core.clock import Span
from n2o_pipeline.evidence.period import period_of_seal
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.reports.same_readings import Readings, repeated_hours
from n2o_pipeline.reports.sealed_readings import SealedReadings
from n2o_pipeline.reports.word.lines import Line
from n2o_pipeline.store.records import Seal
from n2o_pipeline.store.store import Store

BLOCKED = "blocked"
MOST_CHANGES_SHOWN = 3


@dataclass(frozen=True)
class Notice:
    line_id: str
    state: str
    """A few words that can follow "The line is"."""
    detail: str

    def __str__(self) -> str:
        return f"{self.line_id} is {self.state}. {self.detail}"


def notices_of(store: Store, line: Line, changes: Sequence[str]) -> list[Notice]:
    """`changes` are those of the inputs and the code since the line's latest version."""
    notices = [*_blocked(store, line), *_out_of_date(line, changes), *_incomplete(line), *_provisional(line)]
    if line.earned.vintages or line.seal:
        notices += _unlike_its_seal(store, line)
    return notices + list(_other_seals(store, line))


def _blocked(store: Store, line: Line) -> Iterator[Notice]:
    attempt = store.latest_attempt(line.id)
    if attempt["status"] == BLOCKED:
        reasons = [finding["message"] for finding in attempt["findings"] if finding["severity"] == "blocking"]
        earlier = f"Its latest run published nothing, so these are earlier results, version {line.publication.version}."
        yield Notice(line.id, BLOCKED, " ".join([earlier, *reasons[:1]]))


def _out_of_date(line: Line, changes: Sequence[str]) -> Iterator[Notice]:
    if not changes:
        return
    shown = [change.rstrip(".") for change in changes[:MOST_CHANGES_SHOWN]]
    if len(changes) > MOST_CHANGES_SHOWN:
        shown.append(f"and {len(changes) - MOST_CHANGES_SHOWN} more")
    yield Notice(line.id, "out of date", f"Since its latest version was calculated: {'; '.join(shown)}.")


def _incomplete(line: Line) -> Iterator[Notice]:
    delivered = line.publication.delivered
    lacking = []
    for credited in line.credited_spans:
        before = Span(credited.start, min(credited.end, delivered.start))
        after = Span(max(credited.start, delivered.end), credited.end)
        lacking += [str(line.days_of(span)) for span in (before, after) if span]
    if lacking:
        yield Notice(
            line.id, "incomplete", f"Its data do not cover {' or '.join(lacking)}, so nothing is claimed there."
        )


def _provisional(line: Line) -> Iterator[Notice]:
    years = dict.fromkeys(str(vintage["year"]) for vintage in line.earned.vintages if vintage["provisional"])
    if years:
        detail = f"The figures of {' and '.join(years)} depend on data that are still to come, and may change."
        yield Notice(line.id, "provisional", detail)


def _unlike_its_seal(store: Store, line: Line) -> Iterator[Notice]:
    if not line.seal:
        yield Notice(line.id, "not sealed", "No seal records this period's credits as claimed.")
        return
    latest = store.publication(line.id)
    if latest.version == line.seal["version"]:
        return
    latest_credits = latest.credits_in(line.period.span(latest.clock)).credits
    detail = (
        f"This period was sealed in version {line.seal['version']} with {line.seal['credits']:,} credits. "
        f"The latest version, {latest.version}, gives {latest_credits:,}. "
        f"This report and its files are of version {line.publication.version}."
    )
    yield Notice(line.id, "sealed in an earlier version", detail)


def _other_seals(store: Store, line: Line) -> Iterator[Notice]:
    """A tonne that another seal holds must not be claimed again."""
    years = {vintage["year"] for vintage in line.earned.vintages}
    for seal in store.seals(line.id):
        sealed = period_of_seal(seal)
        if sealed == line.period:
            continue
        if sealed.span(line.clock) & line.span:
            detail = f"The period overlaps {sealed}, which was sealed with {seal['credits']:,} credits."
            yield Notice(line.id, "already claimed in part or in whole", f"{detail} No tonne can be claimed twice.")
        elif years & set(line.clock.years(sealed.span(line.clock))):
            credits_now = line.publication.credits_in(sealed.span(line.clock)).credits
            if credits_now < seal["credits"]:
                detail = (
                    f"{sealed} was sealed with {seal['credits']:,} credits and has {credits_now:,} in this version. "
                    "The two periods together may claim more than their year has."
                )
                yield Notice(line.id, "restated in another period of the same year", detail)


def copy_notices(
    line: Line, earlier_lines: Sequence[Line], *, seals: list[Seal], sealed: SealedReadings
) -> Iterator[Notice]:
    """Where a line repeats the readings of another line of the report, or of another plant's seal."""
    readings = _readings(line)
    repeats = [(other.id, other.period, repeated_hours(_readings(other), readings)) for other in earlier_lines]
    of_other_plants = [seal for seal in seals if seal["plant"] != line.id]
    for seal, hours in sealed.repeated_by(readings, of_other_plants):
        repeats.append((seal["plant"], period_of_seal(seal), hours))
    named = set()
    for other_id, period, hours in repeats:
        if other_id not in named and len(hours):
            named.add(other_id)
            detail = (
                f"Its readings from {line.clock.text(hours[0])} on are those of {other_id} in {period}. "
                "No tonne can be claimed twice."
            )
            yield Notice(line.id, "a copy of another line", detail)


def _readings(line: Line) -> Readings:
    return Readings.of(line.span.of(line.publication.tables[HOURLY_MEANS.name]), line.clock)
