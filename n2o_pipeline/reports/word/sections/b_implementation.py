"""Section B: how the project ran in the period, its events, and its deviations."""

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.tables import records
from n2o_pipeline.plant.model import Event
from n2o_pipeline.reports.corrections import corrections_of
from n2o_pipeline.reports.word import wording
from n2o_pipeline.reports.word.contents import ProjectLine, Submission
from n2o_pipeline.reports.word.tables import TableColumn, write_table
from n2o_pipeline.reports.word.writer import Content, Strong, Writer

EVENT_NAMES = {"shutdown": "Shutdown", "ams_fault": "Monitoring fault", "abatement_off": "Abatement off"}


def write_implementation(writer: Writer, submission: Submission) -> None:
    project = submission.project
    writer.heading(1, "Implementation", "B")
    writer.heading(2, "Technology and state of the project", "B.1")
    writer.prose(wording.of_project(project.technology, "a description of the technology", "technology"))
    writer.prose(wording.of_project(project.implementation, "the state of implementation", "implementation"))

    writer.heading(2, "Operation in the period", "B.2")
    for line in submission.credited_lines:
        _write_hours(writer, line)
        _write_campaigns(writer, line)

    writer.heading(2, "Events", "B.3")
    for line in submission.credited_lines:
        _write_events(writer, line)

    writer.heading(2, "Regulations on N2O", "B.4")
    for line in submission.credited_lines:
        _write_regulations(writer, line)

    writer.heading(2, "Deviations", "B.5")
    _write_deviations(writer, submission)
    for line in submission.credited_lines:
        _write_corrections(writer, line)


def _write_hours(writer: Writer, line: ProjectLine) -> None:
    groups = line.ledger.groupby(["methodology", "reason"], sort=False)
    totals = groups.agg(hours=("rule", "size"), production_t=("production_t", "sum")).reset_index()
    rows: list[list[Content]] = []
    for row in records(totals):
        rows.append(
            [row["methodology"], row["reason"], wording.whole(row["hours"]), wording.whole(row["production_t"])]
        )
    hours = wording.whole(len(line.ledger))
    production_t = wording.whole(line.ledger.production_t.sum())
    rows.append([Strong("Total"), "", Strong(hours), Strong(production_t)])
    columns = [
        TableColumn("Methodology", 1.5),
        TableColumn("How the hour is treated", 5.6),
        TableColumn("Hours", 1.1, is_number=True),
        TableColumn("Acid, t", 1.2, is_number=True),
    ]
    write_table(writer, f"The hours of {line.id} that lie in the period and in a crediting period", columns, rows)


def _write_campaigns(writer: Writer, line: ProjectLine) -> None:
    """With the earlier ones that the credits rest on, such as a baseline campaign."""
    labels = {figure.label for figure in line.figures.values()}
    rows: list[list[Content]] = []
    for campaign in sorted(line.plant.campaigns, key=lambda campaign: line.clock.start(campaign.start)):
        if campaign.span(line.clock) & line.span or f"campaigns[{campaign.id}]" in labels:
            gauzes = ", ".join(text for text in (campaign.gauze_composition, campaign.gauze_supplier) if text)
            missing = wording.not_in_plant(line, "the gauzes", "campaigns[].gauze_composition")
            role = f"{campaign.role}, abnormal" if campaign.abnormal else campaign.role
            when = wording.with_origin(wording.from_to(campaign.start, campaign.end), campaign)
            rows.append([campaign.id, role, when, gauzes or missing])
    if rows:
        columns = [
            TableColumn("Campaign", 1.2),
            TableColumn("Role", 1.5),
            TableColumn("When", 3),
            TableColumn("Gauzes", 3),
        ]
        write_table(writer, f"The campaigns of {line.id} that lie in the period or bear on its credits", columns, rows)


def _what_happened(event: Event) -> str:
    if event.kind != "ams_fault":
        return EVENT_NAMES[event.kind]
    return f"{EVENT_NAMES[event.kind]}: {'; '.join(CHANNELS[name].meaning for name in event.channels)}"


def _write_events(writer: Writer, line: ProjectLine) -> None:
    rows: list[list[Content]] = []
    for event in sorted(line.plant.events, key=lambda event: line.clock.start(event.start)):
        in_period = event.span(line.clock) & line.span
        if in_period:
            what = f"the reason for the event of {wording.moment(event.start)}"
            reason = event.reason or wording.not_in_plant(line, what, "events[].reason")
            hours = wording.whole(line.clock.hours_in(in_period))
            happened = wording.with_origin(_what_happened(event), event)
            rows.append([wording.moment(event.start), wording.moment(event.end), hours, happened, reason])
    if not rows:
        writer.paragraph(f"No event of {line.id} is declared for this period.")
        return
    columns = [
        TableColumn("Start", 2.1),
        TableColumn("End", 2.1),
        TableColumn("Hours in period", 1.2, is_number=True),
        TableColumn("Event", 2.8),
        TableColumn("Reason", 2.8),
    ]
    write_table(writer, f"Declared events of {line.id}; an end without a time includes that day", columns, rows)


def _write_regulations(writer: Writer, line: ProjectLine) -> None:
    rows = []
    for rule in line.publication.regulations:
        if rule.span(line.clock) & line.span:
            reference = rule.reference or wording.NOT_APPLICABLE
            rows.append([rule.id, wording.from_to(rule.start, rule.until), rule.limit_text, reference])
    if not rows:
        writer.paragraph(f"No limit on N2O is declared for {line.id} in this period.")
        return
    columns = [
        TableColumn("Regulation", 2),
        TableColumn("In force", 2.4),
        TableColumn("Limit", 1.5),
        TableColumn("Reference", 4),
    ]
    write_table(writer, f"Limits on N2O that apply to {line.id}", columns, rows)


def _write_corrections(writer: Writer, line: ProjectLine) -> None:
    rows: list[list[Content]] = []
    for item in corrections_of(line.publication, line.span):
        declared = item.declared
        when = wording.with_origin(wording.from_to(declared.start, declared.end), declared)
        reference = declared.reference or wording.NOT_APPLICABLE
        rows.append([when, f"{item.quantity}: {item.formula}", declared.reason, reference, item.effect])
    if not rows:
        return
    columns = [
        TableColumn("When", 1.8),
        TableColumn("Correction", 2.4),
        TableColumn("Reason", 3),
        TableColumn("Reference", 1.6),
        TableColumn("Effect", 1.8),
    ]
    caption = (
        f"Corrections of the calibrated values of {line.id}; the effect is the result with each, less that without"
    )
    write_table(writer, caption, columns, rows)


def _write_deviations(writer: Writer, submission: Submission) -> None:
    deviations = submission.project.deviations
    if deviations is None:
        writer.paragraph(wording.not_in_project("the deviations, or that there are none", "deviations"))
        return
    rows: list[list[Content]] = []
    for deviation in deviations:
        if deviation.touches(submission.period.first_day, submission.period.last_day):
            what = f"the approval of the deviation of {deviation.start}"
            approval = wording.of_project(deviation.approval, what, "deviations[].approval")
            rows.append([wording.from_to(deviation.start, deviation.end), deviation.description, approval])
    if not rows:
        writer.paragraph("The participants declare no deviation from the design document for this period.")
        return
    columns = [TableColumn("When", 1.6), TableColumn("Deviation", 5), TableColumn("Approval", 3)]
    write_table(writer, "Deviations from the design document and its monitoring plan", columns, rows)
