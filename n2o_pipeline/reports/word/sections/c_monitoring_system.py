"""Section C: the monitoring system, and the files that it delivered."""

from datetime import timedelta

from n2o_pipeline.core.clock import HOUR
from n2o_pipeline.plant.sources import Source
from n2o_pipeline.reports.word import styles, wording
from n2o_pipeline.reports.word.contents import ProjectLine, Submission
from n2o_pipeline.reports.word.tables import TableColumn, write_table
from n2o_pipeline.reports.word.writer import Writer

FROM_READINGS_TO_CREDITS = (
    "Each exported file is archived unchanged, under its SHA-256 hash.",
    "The valid readings of each hour are averaged, and the calibration in force is applied. An hour does not count "
    "as measured if its readings cover too little of it, if a fault is declared for it, or if the signal is dead.",
    "Any correction that section B.5 lists is then applied to its hours. Where a declared test is overdue or a "
    "certificate has lapsed, the value is moved in the direction that earns less. Section D counts those hours.",
    "The methodology gives each hour its baseline and project emissions. Section B.2 shows which rule applied to how "
    "many hours.",
    "Each line's reductions are rounded down to whole tonnes for each year, and only then added up for the project.",
)


def write_monitoring(writer: Writer, submission: Submission) -> None:
    writer.heading(1, "The monitoring system", "C")
    writer.heading(2, "Equipment and organisation", "C.1")
    description = submission.project.monitoring_system
    writer.prose(wording.of_project(description, "a description of the monitoring system", "monitoring_system"))

    writer.heading(2, "From readings to credits", "C.2")
    for step in FROM_READINGS_TO_CREDITS:
        writer.paragraph(step, styles.NUMBERED)
    for line in submission.credited_lines:
        _write_sources(writer, line)


def _interval(source: Source) -> str:
    if source.kind == "production_log":
        return "a day"
    if source.interval == HOUR:
        return "an hour"
    if isinstance(source.interval, timedelta):
        return f"{source.interval.total_seconds():,g} s"
    if source.interval is None:
        return "as the times in the files show"
    return "on each change"


def _write_sources(writer: Writer, line: ProjectLine) -> None:
    rows = []
    for source, files in zip(line.plant.sources, line.publication.manifest["sources"], strict=True):
        content = "Production log" if source.kind == "production_log" else "Readings"
        rows.append([source.files, content, _interval(source), wording.whole(len(files))])
    columns = [
        TableColumn("Files", 3),
        TableColumn("Content", 2),
        TableColumn("Interval", 3),
        TableColumn("Number", 1, is_number=True),
    ]
    delivered = line.days_of(line.publication.delivered)
    write_table(writer, f"The exports of {line.id}, which run from {delivered}", columns, rows)
    for correction in line.plant.supersedes:
        what = f"why {correction.file} corrects {correction.over}"
        reason = correction.reason or wording.not_in_plant(line, what, "supersedes[].reason")
        writer.paragraph([f"The readings of {correction.file} replace those of {correction.over}. Reason: ", reason])
