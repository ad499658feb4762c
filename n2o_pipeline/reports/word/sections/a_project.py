"""Section A: the project, its lines and their methodologies."""

from n2o_pipeline.core.tables import records
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.catalogue.tables import CONDITIONS
from n2o_pipeline.methodologies.crediting.eligibility import NOT_DECLARED
from n2o_pipeline.reports.word import wording
from n2o_pipeline.reports.word.contents import ProjectLine, Submission
from n2o_pipeline.reports.word.tables import TableColumn, write_table
from n2o_pipeline.reports.word.writer import Content, Writer, on_lines


def write_project(writer: Writer, submission: Submission) -> None:
    project = submission.project
    writer.heading(1, "The project", "A")
    writer.heading(2, "Purpose and location", "A.1")
    writer.prose(wording.of_project(project.description, "a description of the project", "description"))
    writer.paragraph(["Location: ", wording.of_project(project.location, "the location", "location")])

    writer.heading(2, "Production lines and crediting periods", "A.2")
    columns = [
        TableColumn("Line", 3.2),
        TableColumn("Jurisdiction and time zone", 2.2),
        TableColumn("Design capacity, t of acid a year", 2.1, is_number=True),
        TableColumn("Crediting periods", 4.2),
    ]
    write_table(writer, "The project's lines", columns, [_row_of(line) for line in submission.lines])
    writer.paragraph("All days and times in this report are those of the line's own time zone.")

    writer.heading(2, "Methodologies and their versions", "A.3")
    columns = [
        TableColumn("Methodology", 1.1),
        TableColumn("Title", 3),
        TableColumn("Version that the calculation follows", 3),
    ]
    texts = [[item.name, item.text.title, item.text.version] for item in submission.methodologies]
    write_table(writer, "The methodologies that apply in this period", columns, texts)

    writer.heading(2, "Applicability", "A.4")
    writer.lead_in("These conditions are as the operator declares them. A broken one stops the calculation.")
    for line in submission.credited_lines:
        _write_conditions(writer, line)


def _row_of(line: ProjectLine) -> list[Content]:
    plant = line.plant
    names = [line.id, plant.name] if plant.name else [line.id]
    periods = [
        f"{wording.from_to(period.start, period.end)}, {period.methodology}" for period in plant.periods_in_order
    ]
    return [
        on_lines(names),
        on_lines([plant.jurisdiction, plant.timezone]),
        wording.whole(plant.design_capacity_t_per_year),
        on_lines(periods) or "none",
    ]


def _keys_of_conditions(line: ProjectLine) -> dict[str, str]:
    """By a condition's text, its key under `eligibility`."""
    parts = installed.crediting_parts(line.methodologies)
    keys = {}
    for period in line.crediting_periods:
        for condition in parts[period.methodology].applicability.conditions(line.plant, period):
            keys[condition.text] = condition.key
    return keys


def _write_conditions(writer: Writer, line: ProjectLine) -> None:
    names = [methodology.name for methodology in line.methodologies]
    keys = _keys_of_conditions(line)
    rows: list[list[Content]] = []
    for row in records(line.publication.tables[CONDITIONS.name]):
        if row["methodology"] not in names:
            continue
        key = keys.get(row["condition"], "eligibility")
        # A broken condition blocks the line, so a stored one that is not met is undeclared or in doubt.
        if row["declared"] != NOT_DECLARED:
            verdict = "met" if row["met"] else "open"
            rows.append([row["methodology"], row["condition"], f"{key}: {row['declared']}", verdict])
        else:
            missing = wording.not_in_plant(line, f"the declaration {key}", "eligibility")
            rows.append([row["methodology"], row["condition"], missing, "open"])
    columns = [
        TableColumn("Methodology", 1.5),
        TableColumn("Condition", 4.4),
        TableColumn("Declared", 2.8),
        TableColumn("State", 0.8),
    ]
    write_table(writer, f"Applicability conditions of {line.id}", columns, rows)
