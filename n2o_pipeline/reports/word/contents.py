"""All that a project's report is about: its lines, their credits, and what stands against them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from n2o_pipeline.core.errors import InputError, RefusalError
from n2o_pipeline.evidence.period import Period, period_of_seal
from n2o_pipeline.methodologies.base import Methodology
from n2o_pipeline.plant.projects import Project, Report
from n2o_pipeline.reports.sealed_readings import SealedReadings
from n2o_pipeline.reports.word.estimate import YearEstimate, estimates
from n2o_pipeline.reports.word.lines import Line
from n2o_pipeline.reports.word.standing import BLOCKED, Notice, copy_notices, notices_of
from n2o_pipeline.store.store import Publication, Store

ChangesSince = Callable[[Publication], Sequence[str]]
"""Says what has changed in a line's inputs, or in the code, since one of its versions."""


@dataclass
class Submission:
    project: Project
    period: Period
    lines: list[Line]
    notices: list[Notice]

    @property
    def report(self) -> Report:
        return self.project.report_of(self.period.first_day, self.period.last_day)

    @property
    def credited_lines(self) -> list[Line]:
        """Those with delivered hours in both the period and a crediting period."""
        return [line for line in self.lines if line.earned.vintages]

    @property
    def methodologies(self) -> list[Methodology]:
        by_name = {methodology.name: methodology for line in self.lines for methodology in line.methodologies}
        return list(by_name.values())

    @cached_property
    def estimates(self) -> list[YearEstimate]:
        crediting_days = {day for line in self.lines for day in line.crediting_days}
        return estimates(self.project, self.period, crediting_days)

    @property
    def years(self) -> list[int]:
        """Those in which the period has a day of crediting, whether or not its data are delivered."""
        return [estimate.year for estimate in self.estimates]

    @property
    def credits(self) -> int:
        """Each line has rounded its own tonnes down, so fractions never add up to a credit."""
        return sum(line.earned.credits for line in self.lines)

    def credits_of(self, year: int) -> int | None:
        """None if no line has delivered an hour of it."""
        credits = [vintage["credits"] for line in self.lines for vintage in line.vintages_of(year)]
        return sum(credits) if credits else None

    def is_provisional(self, year: int) -> bool:
        return any(vintage["provisional"] for line in self.lines for vintage in line.vintages_of(year))

    @property
    def has_blocked_line(self) -> bool:
        return any(notice.state == BLOCKED for notice in self.notices)


def gather(
    store: Store, project: Project, period: Period, *, changes_since: ChangesSince, as_sealed: bool
) -> Submission:
    if period.first_day > period.last_day:
        raise InputError(f"The period {period}", "it ends before it starts", "Check --from and --to.")
    lines: list[Line] = []
    notices = []
    seals = store.seals()
    sealed = SealedReadings(store)
    for plant_id in project.plants:
        latest = _latest(store, project, plant_id)
        line = _with_its_seal(store, Line(latest, period, seal=None))
        if as_sealed:
            line = _as_sealed(store, line)
        notices += notices_of(store, line, changes_since(latest))
        notices += copy_notices(line, lines, seals=seals, sealed=sealed)
        lines.append(line)
    submission = Submission(project, period, lines, notices)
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


def _with_its_seal(store: Store, line: Line) -> Line:
    """A line whose crediting starts late or ends early may be sealed for fewer days than the project's period.

    It is then reported for those days, which earn the same, so that its evidence is the one that was sealed.
    """
    for seal in store.seals(line.id):
        sealed = Line(line.publication, period_of_seal(seal), seal)
        lies_inside = (sealed.span & line.span) == sealed.span
        if lies_inside and _holds_all_that_counts(sealed, line):
            return sealed
    return line


def _holds_all_that_counts(part: Line, whole: Line) -> bool:
    """The other days lie in no crediting period, or they are known to count nothing, as after a regulation."""
    if part.credited_spans == whole.credited_spans:
        return True
    delivered = whole.publication.delivered
    if any(span & delivered != span for span in whole.credited_spans):
        return False
    other_hours = whole.ledger.drop(part.ledger.index)
    return not other_hours[["baseline_tco2e", "project_tco2e"]].to_numpy().any()


def _as_sealed(store: Store, line: Line) -> Line:
    if line.seal:
        return Line(store.publication(line.id, line.seal["version"]), line.period, line.seal)
    if line.earned.vintages:
        remedy = "Seal it with `n2o seal`, or leave out --as-sealed."
        raise RefusalError(f"{line.id}, {line.period}", "this period is not sealed", remedy)
    return line


def _when_credited(line: Line) -> str:
    if not line.plant.crediting_periods:
        return f"{line.id} only reports emissions, which `n2o report` shows."
    spans = [period.span(line.clock) & line.publication.delivered for period in line.plant.periods_in_order]
    days = [str(line.days_of(span)) for span in spans if span]
    if not days:
        return f"{line.id} has no such hours."
    return f"{line.id} has them from {' and from '.join(days)}."
