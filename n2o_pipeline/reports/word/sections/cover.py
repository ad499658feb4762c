"""The cover, and the page that says how far the figures can be relied on."""

from collections import defaultdict

from docx.text.paragraph import Paragraph

from n2o_pipeline.core.errors import counted
from n2o_pipeline.reports.word import styles, wording
from n2o_pipeline.reports.word.contents import ProjectLine, Submission
from n2o_pipeline.reports.word.tables import TableColumn, write_card, write_table
from n2o_pipeline.reports.word.writer import Content, NotGiven, Strong, Writer, on_lines

MOST_LINES_AS_COLUMNS = 4
STANDING = "Standing of the figures"
NOT_OFFICIAL = (
    "This report follows the outline of a CDM monitoring report. It is not the official form, whose current version "
    "was not at hand. Compare it with the form that your registry asks for before you file it."
)


def write_cover(writer: Writer, submission: Submission) -> Paragraph:
    """Returns an empty paragraph for the count of what is not given, which is known only at the end."""
    writer.paragraph("Monitoring report", "Title")
    writer.paragraph(submission.project.title, "Subtitle")
    period = submission.period
    days = counted((period.last_day - period.first_day).days + 1, "day")
    write_card(writer, ("Monitoring period", f"{period}, both included ({days})"), _facts(submission))
    _write_credits(writer, submission)

    lines_by_state = defaultdict(list)
    for notice in submission.notices:
        lines_by_state[notice.state].append(notice.line_id)
    states = [f"{state.capitalize()}: {', '.join(dict.fromkeys(ids))}." for state, ids in lines_by_state.items()]
    if submission.earlier_claims:
        changed = dict.fromkeys(claim.line_id for claim in submission.earlier_claims)
        states.append(f"Changed in an earlier sealed period: {', '.join(changed)}.")
    if states:
        writer.paragraph(f"{' '.join(states)} See “{STANDING}”.", styles.NOTICE)
    count_of_missing = writer.paragraph()
    writer.paragraph(NOT_OFFICIAL, styles.NOTE)
    return count_of_missing


def _facts(submission: Submission) -> list[tuple[str, Content]]:
    project = submission.project
    report = submission.report
    registered = wording.of_project(project.registration_date, "the day of registration", "registration_date")
    participants = on_lines(project.participants) or wording.not_in_project("the participants", "participants")
    return [
        ("Number of the period", wording.of_project(report.number, "the period's number", "reports[].number")),
        ("Revision of this report", wording.of_project(report.revision, "the revision", "reports[].revision")),
        ("Completed on", wording.of_project(report.completed, "the day of completion", "reports[].completed")),
        ("Reference number", wording.of_project(project.reference_number, "the reference number", "reference_number")),
        ("Registered on", registered),
        ("Design document", wording.of_project(project.design_document, "the design document", "design_document")),
        ("Host", wording.of_project(project.host, "the host", "host")),
        ("Participants", participants),
        ("Production lines", ", ".join(project.plants)),
        ("Methodologies applied", ", ".join(methodology.name for methodology in submission.methodologies)),
        ("Estimate for the period", _estimate(submission)),
        *_request(submission),
    ]


def _request(submission: Submission) -> list[tuple[str, Content]]:
    credits = f"{submission.credits:,} tCO2e"
    if not submission.deducted:
        return [("Credits of the period", Strong(credits))]
    return [
        ("Credits of the period", credits),
        ("Deducted", f"{submission.deducted:,} tCO2e that earlier periods claimed too many"),
        ("Credits requested", Strong(f"{submission.requested:,} tCO2e")),
    ]


def missing_estimate(submission: Submission) -> NotGiven:
    if not submission.project.estimate_tco2e_by_vintage:
        return wording.not_in_project("the estimate", "estimate_tco2e_per_year")
    years = [str(year.year) for year in submission.estimates if year.stated_tco2e is None]
    return wording.not_in_project(f"the estimate for {', '.join(years)}", "estimate_tco2e_by_vintage")


def _estimate(submission: Submission) -> Content:
    total_tco2e = submission.estimate_tco2e
    if total_tco2e is None:
        return missing_estimate(submission)
    return f"{wording.whole(total_tco2e)} tCO2e"


def _write_credits(writer: Writer, submission: Submission) -> None:
    """Section E lists the lines of a project that has too many for the cover."""
    lines = submission.lines if 1 < len(submission.lines) <= MOST_LINES_AS_COLUMNS else []
    columns = [TableColumn("Vintage", 1.2)]
    columns += [TableColumn(line.id, 1, is_number=True) for line in lines]
    columns.append(TableColumn("Project", 1, is_number=True))
    rows: list[list[Content]] = []
    for year in submission.years:
        vintage = f"{year} (provisional)" if submission.is_provisional(year) else str(year)
        credits = submission.credits_of(year)
        of_project = wording.NO_DATA if credits is None else wording.whole(credits)
        rows.append([vintage, *(_credits_of_year(line, year) for line in lines), of_project])
    totals = [*(_credits_of_period(line) for line in lines), wording.whole(submission.credits)]
    rows.append([Strong(text) for text in ("Total", *totals)])
    write_table(writer, "Credits by vintage, in whole tCO2e", columns, rows)
    if any(wording.NOT_APPLICABLE in row for row in rows):
        writer.paragraph("A dash means that the line was in no crediting period on those days.", styles.NOTE)


def _credits_of_year(line: ProjectLine, year: int) -> str:
    vintages = line.vintages_of(year)
    if vintages:
        return wording.whole(sum(vintage["credits"] for vintage in vintages))
    if any(span & line.clock.year(year) for span in line.credited_spans):
        return wording.NO_DATA
    return wording.NOT_APPLICABLE


def _credits_of_period(line: ProjectLine) -> str:
    if line.earned.vintages:
        return wording.whole(line.earned.credits)
    return wording.NO_DATA if line.crediting_periods else wording.NOT_APPLICABLE


def write_standing(writer: Writer, submission: Submission) -> Paragraph:
    """Returns its heading."""
    heading = writer.heading(1, STANDING)
    heading.paragraph_format.page_break_before = True
    if not submission.notices:
        writer.paragraph("The figures are final and up to date, and each line's credits are sealed for this period.")
    for notice in submission.notices:
        writer.paragraph([Strong(f"{notice.line_id} is {notice.state}. "), notice.detail], styles.BULLET)
    for line in submission.lines:
        if not line.crediting_periods:
            writer.paragraph(f"{line.id} is in no crediting period on these days, and claims nothing.")
    if submission.earlier_claims:
        _write_earlier_claims(writer, submission)
    return heading


def _write_earlier_claims(writer: Writer, submission: Submission) -> None:
    writer.heading(2, "Earlier sealed periods that have changed")
    writer.lead_in(
        "Credits that were claimed too many are deducted from this request, as far as it goes. Credits that were "
        "claimed too few are stated, and are neither added nor set against those of another period."
    )
    for claim in submission.earlier_claims:
        writer.paragraph(str(claim), styles.BULLET)
    rows: list[list[Content]] = [
        ["Credits of this period", wording.whole(submission.credits)],
        ["Less credits claimed too many", wording.whole(submission.deducted)],
        [Strong("Credits requested"), Strong(wording.whole(submission.requested))],
    ]
    if submission.carried_on:
        rows.append(["Still to be deducted from a later request", wording.whole(submission.carried_on)])
    write_table(writer, "The request", [TableColumn("Item", 3), TableColumn("tCO2e", 1, is_number=True)], rows)
