"""The summary of a line or of a project's lines, from their latest versions."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.plant.projects import Project, load_projects
from n2o_pipeline.reports.summary import sentences
from n2o_pipeline.reports.summary.figures import Summary, summary_of, together
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.store import Store

SPILL_OVER = timedelta(hours=12)
"""A month's exports may reach a few hours into the next, as when a clock stays on winter time."""


@dataclass(frozen=True)
class Summaries:
    lines: list[Summary]
    project_title: str | None
    remarks: list[str]
    """On lines that are left out, or whose results are not those of their present inputs."""

    @property
    def sheet(self) -> sentences.Sheet:
        return sentences.sheet_of(self.lines, self.project_title, self.remarks)

    def as_lines(self) -> list[str]:
        return sentences.as_lines(self.sheet)

    def as_json(self) -> dict[str, Any]:
        period = self.lines[0].period
        fields: dict[str, Any] = {"from": period.first_day, "to": period.last_day, "remarks": self.remarks}
        if self.project_title:
            fields["total"] = together(self.lines)
        return fields | {"plants": {line.plant_id: line.as_json() for line in self.lines}}

    def write(self, path: Path) -> None:
        # A run with no change has no use for the templates.
        from n2o_pipeline.reports.summary.page import summary_html

        with written_whole(path) as file:
            file.write(summary_html(self.sheet).encode())


def chosen_days(month: date | None, first_day: date | None, last_day: date | None) -> Period | None:
    """None stands for the latest delivered month."""
    if (month and (first_day or last_day)) or bool(first_day) != bool(last_day):
        raise InputError("summary", "the days are not clear", "Give either --month, or both --from and --to.")
    if first_day and last_day:
        if last_day < first_day:
            raise InputError("--to", "it is before --from", "Give the first day first.")
        return Period(first_day, last_day)
    return Period.of_month(month) if month else None


def latest_month(publication: Publication) -> Period:
    have = publication.delivered
    return Period.of_month(publication.clock.local(max(have.end - SPILL_OVER, have.start)).date())


def _project_named(store: Store, name: str) -> Project | None:
    """A plant of that name comes first."""
    folder = store.home.inputs
    if name in store.plant_ids() or not folder or not folder.is_dir():
        return None
    return next((project for project in load_projects(folder).projects if project.id == name), None)


def summaries_of(store: Store, name: str, period: Period | None) -> Summaries:
    project = _project_named(store, name)
    plant_ids = list(project.plants) if project else [name]
    published = [store.publication(plant_id) for plant_id in plant_ids if not project or store.latest(plant_id)]
    period = period or max((latest_month(item) for item in published), key=lambda month: month.first_day, default=None)
    found = {item.plant: summary_of(item, period) for item in published} if period else {}

    remarks = []
    for plant_id in plant_ids:
        if not found.get(plant_id):
            remarks.append(f"{plant_id} has no results for these days, and is not in the totals.")
        elif store.latest_attempt(plant_id)["status"] == "blocked":
            remarks.append(f"The latest run of {plant_id} was blocked, so these are its earlier results.")
    lines = [line for line in found.values() if line]
    if not lines:
        ends = [f"{item.plant} up to {sentences.title_of(latest_month(item))}" for item in published]
        remedy = f"There are data of {', '.join(ends)}." if ends else "Do `n2o run` first."
        raise InputError(name, "it has no data for these days", remedy)
    return Summaries(lines, project.title if project else None, remarks)


def path_of_latest(store: Store, publication: Publication) -> Path:
    month = latest_month(publication).first_day
    return store.home.reports(publication.plant) / f"summary-{month:%Y-%m}.html"


def write_latest(store: Store, publication: Publication) -> None:
    line = summary_of(publication, latest_month(publication))
    assert line, "The latest month has a delivered hour."
    path = path_of_latest(store, publication)
    path.parent.mkdir(parents=True, exist_ok=True)
    Summaries([line], None, []).write(path)
