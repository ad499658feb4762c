"""How the report writes numbers, dates and what the user has not given."""

from datetime import date, datetime

from n2o_pipeline.core.figures import Figure, number_text
from n2o_pipeline.plant.folder import PLANT_FILE
from n2o_pipeline.plant.projects import PROJECTS_FILE
from n2o_pipeline.plant.yaml_file import Section
from n2o_pipeline.reports.word.contents import ProjectLine
from n2o_pipeline.reports.word.writer import NotGiven

NO_DATA = "no data"
NOT_APPLICABLE = "–"


def whole(number: float) -> str:
    return f"{number:,.0f}"


def tonnes(number: float) -> str:
    """With decimals, so that a reader can follow the rounding down to whole credits."""
    return f"{number:,.2f}"


def measured(number: float) -> str:
    if abs(number) >= 10_000:
        return whole(number)
    return f"{number:,.5g}"


def quantity(figure: Figure) -> str:
    if isinstance(figure.value, int | float) and abs(figure.value) >= 1_000:
        number = tonnes(figure.value).removesuffix(".00")
    else:
        number = number_text(figure.value)
    return f"{number} {figure.unit}".strip()


def moment(value: date) -> str:
    """As the user's file has it: a day, or a day and a time."""
    if isinstance(value, datetime):
        return value.isoformat(sep=" ", timespec="minutes")
    return str(value)


def from_to(start: date, end: date | None) -> str:
    if end is None:
        return f"from {moment(start)}"
    return f"{moment(start)} to {moment(end)}"


def of_project(value: object, what: str, key: str) -> str | NotGiven:
    """A value of projects.yaml, or the mark that it is missing."""
    if value is None or value == "":
        return not_in_project(what, key)
    return str(value)


def not_in_project(what: str, key: str) -> NotGiven:
    return NotGiven(what, f"{PROJECTS_FILE}: {key}")


def with_origin(text: str, record: Section) -> str:
    """Adds the row of the site's log that a record was read from."""
    return f"{text} ({record.origin})" if record.origin else text


def not_in_plant(line: ProjectLine, what: str, key: str) -> NotGiven:
    return NotGiven(what, f"{line.id}/{PLANT_FILE}: {key}")
