"""Section E.5: the credits against the design document's estimate."""

from n2o_pipeline.reports.word import charts, estimate, wording
from n2o_pipeline.reports.word.contents import Submission
from n2o_pipeline.reports.word.sections.cover import missing_estimate
from n2o_pipeline.reports.word.writing.text import Content, Strong
from n2o_pipeline.reports.word.writing.writer import Column, Writer

_CREDITED_DAYS = "the days of the period in that year on which any line is in a crediting period"
RULE_PER_YEAR = (
    "The design document gives one estimate for a whole year. For each vintage it is multiplied by "
    f"{_CREDITED_DAYS}, and divided by the days of the calendar year."
)
RULE_BY_VINTAGE = (
    "The design document gives an estimate for each vintage. It is multiplied by "
    f"{_CREDITED_DAYS}, and divided by all such days of that year."
)


def write_comparison(writer: Writer, submission: Submission) -> None:
    writer.heading(2, "Comparison with the estimate", "E.5")
    total_tco2e = estimate.total_tco2e(submission.estimates)
    if total_tco2e is None:
        writer.paragraph(missing_estimate(submission))
    if any(year.stated_tco2e is not None for year in submission.estimates):
        writer.lead_in(RULE_BY_VINTAGE if submission.project.estimate_tco2e_by_vintage else RULE_PER_YEAR)
        _write_table(writer, submission, total_tco2e)
        writer.picture("Credits and estimate by vintage", charts.against_estimate(submission))

    remarks = submission.report.remarks_on_estimate
    if remarks:
        writer.prose(remarks)
    elif total_tco2e is not None and submission.credits > total_tco2e:
        writer.paragraph(wording.not_in_project("why the credits exceed the estimate", "reports[].remarks_on_estimate"))


def _write_table(writer: Writer, submission: Submission, total_tco2e: float | None) -> None:
    rows: list[list[Content]] = []
    for year in submission.estimates:
        stated = "not given" if year.stated_tco2e is None else wording.whole(year.stated_tco2e)
        days = f"{year.days} of {year.out_of_days}"
        rows.append([str(year.year), stated, days, *_compared(year.scaled_tco2e, submission.credits_of(year.year))])
    totals = ["Total", "", "", *_compared(total_tco2e, submission.credits)]
    rows.append([Strong(text) for text in totals])
    headings = ("Design document", "Days", "Estimate for the period", "Credits", "Difference", "Difference in %")
    columns = [Column("Vintage", 0.8), *(Column(heading, 1, is_number=True) for heading in headings)]
    writer.table("Credits against the estimate, in tCO2e", columns, rows)


def _compared(estimate_tco2e: float | None, credits: int | None) -> list[str]:
    """The estimate, the credits, and their difference in tonnes and in per cent."""
    estimate_text = "not given" if estimate_tco2e is None else wording.whole(estimate_tco2e)
    credits_text = wording.NO_DATA if credits is None else wording.whole(credits)
    if estimate_tco2e is None or credits is None:
        return [estimate_text, credits_text, wording.NOT_APPLICABLE, wording.NOT_APPLICABLE]
    difference_tco2e = credits - estimate_tco2e
    share = f"{100 * difference_tco2e / estimate_tco2e:+,.1f}" if estimate_tco2e else wording.NOT_APPLICABLE
    return [estimate_text, credits_text, f"{difference_tco2e:+,.0f}", share]
