"""Section F: the calculation's open warnings, each with the operator's answer."""

from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.incidents import bears_on, days_text, spans_in, stake_text, warnings_in
from n2o_pipeline.reports.word import wording
from n2o_pipeline.reports.word.contents import ProjectLine, Submission
from n2o_pipeline.reports.word.tables import Fact, TableColumn, write_card, write_table
from n2o_pipeline.reports.word.writer import Content, Writer, on_lines

MOST_DETAILS = 20


def write_warnings(writer: Writer, submission: Submission) -> None:
    writer.heading(1, "Open warnings and their answers", "F")
    writer.lead_in(
        "A warning does not stop the calculation, but a verifier should weigh it. Listed are those of this period's "
        "days, and those of other days that bear on its figures, such as the days of a baseline campaign. What is at "
        "stake is counted over all of the line's years. An answer is the operator's own, and changes no figure."
    )
    for line in submission.credited_lines:
        writer.heading(3, f"Line {line.id}")
        findings = [item for item in line.publication.outcome["findings"] if bears_on(item, line.span, line.clock)]
        warnings = warnings_in(findings)
        if not warnings:
            writer.paragraph("No warning bears on this period.")
        for warning in warnings:
            write_card(writer, ("Warning", warning.get("id", warning["code"])), _facts(line, warning))
        notes = [finding for finding in findings if finding["severity"] == "info"]
        if notes:
            columns = [TableColumn("Note", 5), TableColumn("At stake", 1.2, is_number=True)]
            rows = [[_note(note), stake_text(note) or wording.NOT_APPLICABLE] for note in notes]
            write_table(writer, f"Lesser notes on {line.id}, which need no answer", columns, rows)


def _note(finding: FindingJson) -> Content:
    if "answer" in finding:
        return on_lines([finding["message"], f"Answer: {finding['answer']}"])
    return finding["message"]


def _facts(line: ProjectLine, warning: FindingJson) -> list[Fact]:
    details = warning.get("details", [warning["message"]])
    shown = details[:MOST_DETAILS]
    if len(details) > MOST_DETAILS:
        shown.append(f"There are {len(details) - MOST_DETAILS} more of this kind in the line's report.html.")
    facts: list[Fact] = [("What was found", on_lines(shown))]
    if warning["intervals"]:
        facts.append(("When", _when(line, warning)))
    missing = wording.not_in_plant(line, f"the answer to {warning.get('answer_key', warning['code'])}", "answers")
    facts.append(("At stake", stake_text(warning) or "No amount is calculated for it."))
    facts.append(("Answer", warning.get("answer") or missing))
    return facts


def _when(line: ProjectLine, warning: FindingJson) -> str:
    spans = spans_in(warning)
    days = days_text(warning)
    if len(spans) > 1:
        days = f"{days}, in {len(spans):,} separate stretches"
    if any(span & line.span or line.span.holds(span.start) for span in spans):
        return days
    return f"{days}, outside the period"
