"""Gathers a project's lines for its monitoring report, with what a reader must know before relying on them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.errors import InputError, RefusalError
from n2o_pipeline.core.incidents import blocking_in
from n2o_pipeline.evidence.period import Period, period_of_seal
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.operations.copied_readings import ComparedReadings, SealedReadings, repeated_hours
from n2o_pipeline.operations.lost_seals import refuse_lost_seals
from n2o_pipeline.operations.overclaims import earlier_claims
from n2o_pipeline.operations.sealing import NOT_TWICE, SealGuards
from n2o_pipeline.operations.status import out_of_date
from n2o_pipeline.operations.workspace import BLOCKED
from n2o_pipeline.plant.projects import Project
from n2o_pipeline.reports.word.contents import LineNotice, ProjectLine, Submission
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.store import Seal, Store

MOST_CHANGES_SHOWN = 3


def gather(store: Store, project: Project, period: Period, *, inputs: Path, as_sealed: bool) -> Submission:
    if period.first_day > period.last_day:
        raise InputError(f"The period {period}", "it ends before it starts", "Check --from and --to.")
    lines: list[ProjectLine] = []
    notices: list[LineNotice] = []
    seals = store.credit_seals()
    sealed = SealedReadings(store)
    for plant_id in project.plants:
        latest = _latest(store, project, plant_id)
        refuse_lost_seals(store, latest, period)
        line = _with_its_seal(store, ProjectLine(latest, period, seal=None))
        if as_sealed:
            line = _as_sealed(store, line)
        notices += _blocked(store, line)
        notices += _out_of_date(line, changes=out_of_date(inputs, plant_id, latest))
        notices += _incomplete(line)
        notices += _provisional(line)
        notices += _unlike_its_seal(store, latest, line)
        notices += _claimed_elsewhere(SealGuards(store, line.publication, line.period, sealed), line, lines, seals)
        lines.append(line)
    submission = Submission(project, period, lines, notices, earlier_claims(lines, period, seals))
    if not submission.credited_lines:
        problem = f"no line of {project.id} has a delivered hour in it that lies in a crediting period"
        raise InputError(f"The period {period}", problem, " ".join(_when_credited(line) for line in lines))
    return submission


def _latest(store: Store, project: Project, plant_id: str) -> Publication:
    latest = store.latest(plant_id)
    if latest:
        return latest
    problem = f"nothing is published for its line {plant_id}, so its total is not known"
    if store.latest_attempt(plant_id)["status"] == BLOCKED:
        raise RefusalError(project.id, problem, "The line is blocked; `n2o status` says why.")
    raise InputError(project.id, problem, "Do `n2o run` first.")


def _with_its_seal(store: Store, line: ProjectLine) -> ProjectLine:
    """A line whose crediting starts late or ends early may be sealed for fewer days than the project's period.

    It is then reported for those days, which earn the same, so that its evidence is the one that was sealed.
    """
    for seal in store.credit_seals(line.id):
        sealed = ProjectLine(line.publication, period_of_seal(seal), seal)
        lies_inside = (sealed.span & line.span) == sealed.span
        if lies_inside and _holds_all_that_counts(sealed, line):
            return sealed
    return line


def _holds_all_that_counts(part: ProjectLine, whole: ProjectLine) -> bool:
    """The other days lie in no crediting period, or they are known to count nothing, as after a regulation."""
    if part.credited_spans == whole.credited_spans:
        return True
    delivered = whole.publication.delivered
    if any(span & delivered != span for span in whole.credited_spans):
        return False
    other_hours = whole.ledger.drop(part.ledger.index)
    return not other_hours[["baseline_tco2e", "project_tco2e"]].to_numpy().any()


def _as_sealed(store: Store, line: ProjectLine) -> ProjectLine:
    if line.seal:
        return ProjectLine(store.publication(line.id, line.seal["version"]), line.period, line.seal)
    if line.earned.vintages:
        remedy = "Seal it with `n2o seal`, or leave out --as-sealed."
        raise RefusalError(f"{line.id}, {line.period}", "this period is not sealed", remedy)
    return line


def _when_credited(line: ProjectLine) -> str:
    if not line.plant.crediting_periods:
        return f"{line.id} only reports emissions, which `n2o report` shows."
    spans = [period.span(line.clock) & line.publication.delivered for period in line.plant.periods_in_order]
    days = [str(line.days_of(span)) for span in spans if span]
    if not days:
        return f"{line.id} has no such hours."
    return f"{line.id} has them from {' and from '.join(days)}."


# Notices


def _blocked(store: Store, line: ProjectLine) -> Iterator[LineNotice]:
    attempt = store.latest_attempt(line.id)
    if attempt["status"] == BLOCKED:
        reasons = [finding["message"] for finding in blocking_in(attempt["findings"])]
        earlier = f"Its latest run published nothing, so these are earlier results, version {line.publication.version}."
        yield LineNotice(line.id, BLOCKED, " ".join([earlier, *reasons[:1]]))


def _out_of_date(line: ProjectLine, changes: Sequence[str]) -> Iterator[LineNotice]:
    if not changes:
        return
    shown = [change.rstrip(".") for change in changes[:MOST_CHANGES_SHOWN]]
    if len(changes) > MOST_CHANGES_SHOWN:
        shown.append(f"and {len(changes) - MOST_CHANGES_SHOWN} more")
    yield LineNotice(line.id, "out of date", f"Since its latest version was calculated: {'; '.join(shown)}.")


def _incomplete(line: ProjectLine) -> Iterator[LineNotice]:
    delivered = line.publication.delivered
    lacking = []
    for credited in line.credited_spans:
        before = Span(credited.start, min(credited.end, delivered.start))
        after = Span(max(credited.start, delivered.end), credited.end)
        lacking += [str(line.days_of(span)) for span in (before, after) if span]
    if lacking:
        detail = f"Its data do not cover {' or '.join(lacking)}, so nothing is claimed there."
        yield LineNotice(line.id, "incomplete", detail)


def _provisional(line: ProjectLine) -> Iterator[LineNotice]:
    years = dict.fromkeys(str(vintage["year"]) for vintage in line.earned.vintages if vintage["provisional"])
    if years:
        detail = f"The figures of {' and '.join(years)} depend on data that are still to come, and may change."
        yield LineNotice(line.id, "provisional", detail)


def _unlike_its_seal(store: Store, latest: Publication, line: ProjectLine) -> Iterator[LineNotice]:
    if not line.seal:
        if line.earned.vintages:
            yield LineNotice(line.id, "not sealed", "No seal records this period's credits as claimed.")
        return
    if latest.version == line.seal["version"]:
        return
    latest_credits = latest.credits_in(line.period.span(latest.clock)).credits
    detail = (
        f"This period was sealed in version {line.seal['version']} with {line.seal['credits']:,} credits. "
        f"The latest version, {latest.version}, gives {latest_credits:,}. "
        f"This report and its files are of version {line.publication.version}."
    )
    # A later version that goes back to the sealed inputs and code has the sealed archive again.
    if line.publication.manifest != store.publication(line.id, line.seal["version"]).manifest:
        days = f"--from {line.period.first_day} --to {line.period.last_day}"
        detail += (
            " So its evidence.zip is not the one that was sealed. Add --as-sealed to submit the sealed version, or get"
            f" its files alone with `n2o report {line.id} --version {line.seal['version']} {days} --out DIR`."
        )
    yield LineNotice(line.id, "sealed in an earlier version", detail)


def _claimed_elsewhere(
    guards: SealGuards, line: ProjectLine, earlier_lines: list[ProjectLine], seals: list[Seal]
) -> list[LineNotice]:
    """What the seal's guards find against the line's tonnes. `seals` are those of all plants."""
    own_seals = [seal for seal in seals if seal["plant"] == line.id and period_of_seal(seal) != line.period]
    copied = guards.copied([seal for seal in seals if seal["plant"] != line.id])
    notices = [*_other_periods(guards, line, own_seals), *_copies(line, earlier_lines, copied)]
    if notices or line.seal:
        return notices
    if problem := guards.overclaim(own_seals + [seal for seal, _ in copied]):
        return [LineNotice(line.id, "claiming more than its year has", f"With this period, {problem}.")]
    return []


def _other_periods(guards: SealGuards, line: ProjectLine, seals: list[Seal]) -> Iterator[LineNotice]:
    years = {vintage["year"] for vintage in line.earned.vintages}
    for seal in seals:
        sealed = period_of_seal(seal)
        if guards.overlaps(seal):
            detail = f"The period overlaps {sealed}, which was sealed with {seal['credits']:,} credits."
            yield LineNotice(line.id, "already claimed in part or in whole", f"{detail} {NOT_TWICE}")
        elif years & set(line.clock.years(sealed.span(line.clock))):
            credits_now = line.publication.credits_in(sealed.span(line.clock)).credits
            if credits_now < seal["credits"] - seal["deducted_later"]:
                detail = (
                    f"{sealed} was sealed with {seal['credits']:,} credits and has {credits_now:,} in this version. "
                    "The two periods together may claim more than their year has."
                )
                yield LineNotice(line.id, "restated in another period of the same year", detail)


def _copies(
    line: ProjectLine, earlier_lines: list[ProjectLine], copied: list[tuple[Seal, pd.DatetimeIndex]]
) -> Iterator[LineNotice]:
    """Where a line repeats the readings of another line of the report, or of another plant's seal."""
    repeats = [(other.id, other.period, repeated_hours(_readings(other), _readings(line))) for other in earlier_lines]
    repeats += [(seal["plant"], period_of_seal(seal), hours) for seal, hours in copied]
    named = set()
    for other_id, period, hours in repeats:
        if other_id not in named and len(hours):
            named.add(other_id)
            detail = f"Its readings from {line.clock.text(hours[0])} on are those of {other_id} in {period}."
            yield LineNotice(line.id, "a copy of another line", f"{detail} {NOT_TWICE}")


def _readings(line: ProjectLine) -> ComparedReadings:
    return ComparedReadings.of(line.span.of(line.publication.tables[HOURLY_MEANS.name]), line.clock)
