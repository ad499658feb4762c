"""Section F: the calculation's open warnings, each with the operator's answer."""

from datetime import datetime

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.reports.word import wording
from n2o_pipeline.reports.word.contents import ProjectLine, Submission
from n2o_pipeline.reports.word.tables import Fact, TableColumn, write_card, write_table
from n2o_pipeline.reports.word.writer import Content, Writer, on_lines

MOST_DETAILS = 20


def write_warnings(writer: Writer, submission: Submission) -> None:
    writer.heading(1, "Open warnings and their answers", "F")
    writer.lead_in(
        "A warning does not stop the calculation, but a verifier should weigh it. All of a line's warnings are listed, "
        "because hours outside the period, such as those of a baseline campaign, can bear on it. What is at stake is "
        "counted over all of the line's data. An answer is the operator's own, and changes no figure."
    )
    for line in submission.credited_lines:
        writer.heading(3, f"Line {line.id}")
        findings = line.publication.outcome["findings"]
        warnings = [finding for finding in findings if finding["severity"] == "warning"]
        if not warnings:
            writer.paragraph("The calculation raises no warning.")
        for warning in warnings:
            write_card(writer, ("Warning", warning["code"]), _facts(line, warning))
        notes = [finding for finding in findings if finding["severity"] == "info"]
        if notes:
            columns = [TableColumn("Note", 5), TableColumn("At stake", 1.2, is_number=True)]
            rows = [[_note(note), _stake(note) or wording.NOT_APPLICABLE] for note in notes]
            write_table(writer, f"Lesser notes on {line.id}, which need no answer", columns, rows)


def _stake(finding: FindingJson) -> str | None:
    stake_tco2e = finding["tco2e_at_stake"]
    return None if stake_tco2e is None else f"{wording.whole(stake_tco2e)} tCO2e"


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
        facts.append(("When", _when(line, warning["intervals"])))
    missing = wording.not_in_plant(line, f"the answer to {warning['code']}", "answers")
    facts.append(("At stake", _stake(warning) or "No amount is calculated for it."))
    facts.append(("Answer", warning.get("answer") or missing))
    return facts


def _when(line: ProjectLine, intervals: list[list[str]]) -> str:
    spans = [Span(datetime.fromisoformat(start), datetime.fromisoformat(end)) for start, end in intervals]
    whole = Span(spans[0].start, spans[-1].end)
    if not whole:
        # A finding without an end is stored with its start alone.
        return f"From {line.clock.local(whole.start).date()}"
    period = line.days_of(whole)
    days = str(period.first_day) if period.first_day == period.last_day else str(period)
    if len(spans) > 1:
        days = f"{days}, in {len(spans):,} separate stretches"
    if any(span & line.span for span in spans):
        return days
    return f"{days}, outside the period"
