"""projects.yaml: which production lines make up a project, and what a monitoring report says of it."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.plant.folder import InputFolder
from n2o_pipeline.plant.values import Amount, Moment, Text, as_list
from n2o_pipeline.plant.yaml_file import KeyProblem, Section, did_you_mean, load_model, valid_items

PROJECTS_FILE = "projects.yaml"


def _whole_day(moment: date) -> date:
    if isinstance(moment, datetime):
        raise ValueError("give a day without a time, like 2024-03-31")
    return moment


def _without_separator(value: Any) -> Any:
    """An estimate of 245.300 tonnes is more likely 245,300 than 245.3."""
    if isinstance(value, str) and len(value.strip().partition(".")[2]) == 3 and "e" not in value.lower():
        raise ValueError(f"{shown(value)} is ambiguous. Write whole tonnes, without a thousands separator")
    return value


Day = Annotated[Moment, AfterValidator(_whole_day)]
Names = Annotated[tuple[Text, ...], BeforeValidator(as_list, json_schema_input_type=str | list[str])]
Year = Annotated[int, Field(ge=limits.FIRST_YEAR, le=limits.LAST_YEAR)]
Tonnes = Annotated[Amount, BeforeValidator(_without_separator)]


class _Days(Section):
    """A run of days that includes its last."""

    start: Day
    end: Day | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end and self.end < self.start:
            raise KeyProblem(("end",), "`end` must not come before `start`")
        return self


class Deviation(_Days):
    """A departure from the design document or its monitoring plan. One without an end still lasts."""

    description: Text
    approval: Text | None = None

    def touches(self, first_day: date, last_day: date) -> bool:
        return self.start <= last_day and (self.end is None or self.end >= first_day)


class Report(_Days):
    """What only one period's report says. It is used when its days equal `--from` and `--to`."""

    end: Day
    number: Text | None = None
    revision: Text | None = None
    completed: Day | None = None
    remarks_on_estimate: Text | None = None
    """Why the credits differ from the estimate. It is asked for when they exceed it."""


class Project(Section):
    """What a monitoring report says of a project. Whatever is left out is marked there, and never made up."""

    id: Text
    title: Text
    plants: Annotated[Names, Field(min_length=1)]
    """The names of its lines' folders. A line belongs to at most one project."""
    reference_number: Text | None = None
    registration_date: Day | None = None
    design_document: Text | None = None
    """The title, version and date of the registered design document."""
    host: Text | None = None
    """The host country."""
    location: Text | None = None
    participants: Names = ()
    description: Text | None = None
    """The project's purpose."""
    technology: Text | None = None
    implementation: Text | None = None
    """How far the project has been carried out."""
    monitoring_system: Text | None = None
    """The equipment, and who is responsible for what."""
    deviations: tuple[Deviation, ...] | None = None
    """An empty list says that there are none. Without the key, nothing is said."""
    estimate_tco2e_per_year: Tonnes | None = None
    """What the design document expects of all lines in a whole year of crediting."""
    estimate_tco2e_by_vintage: dict[Year, Tonnes] = Field(default_factory=dict)
    """Instead, for the credited days of each calendar year. Use it if the lines start at different times."""
    reports: tuple[Report, ...] = ()

    def report_of(self, first_day: date, last_day: date) -> Report:
        """A period that `reports` does not list has a report of which nothing is said."""
        for report in self.reports:
            if report.start == first_day and report.end == last_day:
                return report
        return Report(start=first_day, end=last_day)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.estimate_tco2e_per_year is not None and self.estimate_tco2e_by_vintage:
            problem = "give either estimate_tco2e_per_year or estimate_tco2e_by_vintage, not both"
            raise KeyProblem(("estimate_tco2e_by_vintage",), problem)
        periods = [(report.start, report.end) for report in self.reports]
        for index, period in enumerate(periods):
            if period in periods[:index]:
                raise KeyProblem(("reports", index), "this period is listed twice")
        return self


class Projects(Section):
    """The projects, each a set of production lines that is registered and reported as one."""

    projects: tuple[Project, ...] = ()

    def named(self, project_id: str) -> Project:
        for project in self.projects:
            if project.id == project_id:
                return project
        known = [project.id for project in self.projects]
        remedy = "Add it under `projects`, with its `id`, `title` and `plants`."
        if known:
            remedy = f"{did_you_mean(project_id, known)}The projects are {', '.join(known)}."
        raise InputError(PROJECTS_FILE, f"there is no project {shown(project_id)}", remedy)

    @classmethod
    def problems_among(cls, projects: dict[int, Project]) -> Iterator[KeyProblem]:
        """`projects` are given by their place in the file."""
        ids: set[str] = set()
        project_of_plant: dict[str, str] = {}
        for index, project in projects.items():
            if project.id in ids:
                yield KeyProblem(("projects", index, "id"), f"the id {shown(project.id)} is used twice")
            ids.add(project.id)
            for place, plant_id in enumerate(project.plants):
                if plant_id in project_of_plant:
                    problem = (
                        f"the line {shown(plant_id)} is already in the project {shown(project_of_plant[plant_id])}, "
                        "so its credits would count twice. Name each line once"
                    )
                    yield KeyProblem(("projects", index, "plants", place), problem)
                project_of_plant.setdefault(plant_id, project.id)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        for problem in self.problems_among(dict(enumerate(self.projects))):
            raise problem
        return self

    @classmethod
    def further_problems(cls, data: dict[str, Any]) -> Iterator[KeyProblem]:
        return cls.problems_among(valid_items(cls, "projects", data))


def _model_that_knows(plant_ids: Sequence[str]) -> type[Projects]:
    """An unknown plant is a problem of the model, so that it is reported with its line like any other."""

    class ProjectsOfKnownPlants(Projects):
        @classmethod
        def problems_among(cls, projects: dict[int, Project]) -> Iterator[KeyProblem]:
            yield from super().problems_among(projects)
            for index, project in projects.items():
                for place, plant_id in enumerate(project.plants):
                    if plant_id not in plant_ids:
                        hint = did_you_mean(plant_id, list(plant_ids))
                        problem = f"there is no plant {shown(plant_id)}. {hint}The plants are {', '.join(plant_ids)}"
                        yield KeyProblem(("projects", index, "plants", place), problem)

    return ProjectsOfKnownPlants


def load_projects(inputs: Path) -> Projects:
    """Those of an input folder. Without the file there are none."""
    folder = InputFolder(inputs)
    plant_ids = folder.plant_ids()
    content = folder.optional_yaml(PROJECTS_FILE)
    if content is None:
        return Projects()
    return load_model(_model_that_knows(plant_ids), content, PROJECTS_FILE)
