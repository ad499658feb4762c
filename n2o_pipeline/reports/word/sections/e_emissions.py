"""Section E: baseline and project emissions, leakage, reductions and credits, and the comparison with the estimate."""

import math
from collections import defaultdict
from collections.abc import Collection

from n2o_pipeline.core.figures import Figure
from n2o_pipeline.methodologies.crediting.part_of_year import Vintage
from n2o_pipeline.reports import charts
from n2o_pipeline.reports.word import styles, wording
from n2o_pipeline.reports.word.contents import ProjectLine, Submission
from n2o_pipeline.reports.word.sections.cover import missing_estimate
from n2o_pipeline.reports.word.tables import TableColumn, write_table
from n2o_pipeline.reports.word.writer import Content, Strong, Writer, on_lines

BASELINE_SYMBOLS = ("BE_y", "BE_part")
PROJECT_SYMBOLS = ("PE_y", "PE_part")
CREDIT_SYMBOLS = ("capacity_factor", "ER_y", "deficit", "credits", "ER_part", "B_before", "B_after", "credits_part")
_CREDITED_DAYS = "the days of the period in that year on which any line is in a crediting period"
RULE_PER_YEAR = (
    "The design document gives one estimate for a whole year. For each vintage it is multiplied by "
    f"{_CREDITED_DAYS}, and divided by the days of the calendar year."
)
RULE_BY_VINTAGE = (
    "The design document gives an estimate for each vintage. It is multiplied by "
    f"{_CREDITED_DAYS}, and divided by all such days of that year."
)


def write_emissions(writer: Writer, submission: Submission) -> None:
    writer.heading(1, "Emissions and reductions", "E")
    writer.paragraph(
        "This section follows each result back to sums and means of hours, and each line's report.html follows those "
        "to the lines of the raw files. Only the credits are calculated as whole tonnes. All other numbers are rounded "
        "for display, so a total can differ from its parts in the last digit."
    )
    if any(not vintage["whole_year"] for line in submission.lines for vintage in line.earned.vintages):
        writer.paragraph(
            "The period holds only a part of some year. That year is calculated whole, and the figures whose symbols "
            "end in “_part” are the period's share of it."
        )
    by_month = charts.monthly_emissions([line.ledger for line in submission.credited_lines])
    writer.picture("Emissions of the project's lines together, by month", by_month)

    writer.heading(2, "Baseline emissions", "E.1")
    for line in submission.credited_lines:
        _write_steps(writer, f"Baseline emissions of {line.id}", _baseline_steps(line))

    writer.heading(2, "Project emissions", "E.2")
    for line in submission.credited_lines:
        _write_steps(writer, f"Project emissions of {line.id}", _project_steps(line))

    writer.heading(2, "Leakage", "E.3")
    for methodology in submission.methodologies:
        writer.paragraph([Strong(f"{methodology.name}. "), methodology.text.leakage])

    writer.heading(2, "Emission reductions and credits", "E.4")
    _write_reductions(writer, submission)
    for line in submission.credited_lines:
        _write_steps(writer, f"From the reductions of {line.id} to its credits", _of_period(line, CREDIT_SYMBOLS))

    _write_comparison(writer, submission)


def _of_period(line: ProjectLine, symbols: Collection[str]) -> list[Figure]:
    """The figures of the period's years that have these symbols."""
    years = {vintage["year"] for vintage in line.earned.vintages}
    return [figure for figure in line.figures.values() if figure.symbol in symbols and figure.year in years]


def _with_their_equations(line: ProjectLine, results: list[Figure]) -> list[Figure]:
    """In the order of calculation. They are followed back as far as the sums and means of hours."""
    shown = {figure.id for figure in results}
    waiting = [figure_id for figure in results for figure_id in figure.inputs]
    while waiting:
        figure = line.figures[waiting.pop()]
        has_values_filled_in = figure.worked != figure.equation
        if has_values_filled_in and figure.id not in shown:
            shown.add(figure.id)
            waiting += figure.inputs
    return [figure for figure in line.figures.values() if figure.id in shown]


def _baseline_steps(line: ProjectLine) -> list[Figure]:
    return _with_their_equations(line, _of_period(line, BASELINE_SYMBOLS))


def _project_steps(line: ProjectLine) -> list[Figure]:
    """Without those that the baseline has shown."""
    shown = {figure.id for figure in _baseline_steps(line)}
    steps = _with_their_equations(line, _of_period(line, PROJECT_SYMBOLS))
    return [figure for figure in steps if figure.id not in shown]


def _write_steps(writer: Writer, caption: str, figures: list[Figure]) -> None:
    """A table for each methodology. A figure's id starts with its name, as in "<name> from <start>/2024/BE_y"."""
    by_methodology = defaultdict(list)
    for figure in figures:
        name = figure.scope.partition("/")[0].partition(" from ")[0]
        by_methodology[name].append(figure)
    for name, of_methodology in by_methodology.items():
        _write_table_of_steps(writer, f"{caption}, under {name}" if name else caption, of_methodology)


def _write_table_of_steps(writer: Writer, caption: str, figures: list[Figure]) -> None:
    crediting_periods = {figure.scope.partition("/")[0] for figure in figures if figure.year}
    rows: list[list[Content]] = []
    # Figures that belong to no year, such as a campaign's factor, come first.
    for figure in sorted(figures, key=lambda figure: figure.year or 0):
        scopes = figure.scope.split("/")
        if len(crediting_periods) <= 1 and len(scopes) > 1:
            scopes = scopes[1:]
        equations = [f"{figure.symbol} = {figure.equation}"]
        if figure.worked != figure.equation:
            equations.append(f"= {figure.worked}")
        name = f"{figure.label} ({figure.clause})"
        rows.append([", ".join(scopes), name, on_lines(equations), wording.quantity(figure)])
    columns = [
        TableColumn("For", 1.9),
        TableColumn("Figure", 3.2),
        TableColumn("Equation", 5.2),
        TableColumn("Result", 2.5, is_number=True),
    ]
    write_table(writer, caption, columns, rows)


def _vintage_label(vintage: Vintage) -> Content:
    texts = [str(vintage["year"]) if vintage["whole_year"] else f"{vintage['year']}, part"]
    if vintage["provisional"]:
        texts.append("provisional")
    return on_lines(texts)


def _write_reductions(writer: Writer, submission: Submission) -> None:
    rows: list[list[Content]] = []
    vintages = []
    for year in submission.years:
        for line in submission.credited_lines:
            for vintage in line.vintages_of(year):
                vintages.append(vintage)
                rows.append(
                    [
                        _vintage_label(vintage),
                        on_lines([line.id, vintage["methodology"]]),
                        wording.tonnes(vintage["baseline_tco2e"]),
                        wording.tonnes(vintage["project_tco2e"]),
                        f"{vintage['capacity_factor']:.7g}",
                        wording.tonnes(vintage["reductions_tco2e"]),
                        wording.whole(vintage["credits"]),
                    ]
                )
    totals = [
        "Total",
        "",
        wording.tonnes(math.fsum(vintage["baseline_tco2e"] for vintage in vintages)),
        wording.tonnes(math.fsum(vintage["project_tco2e"] for vintage in vintages)),
        "",
        wording.tonnes(math.fsum(vintage["reductions_tco2e"] for vintage in vintages)),
        wording.whole(submission.credits),
    ]
    rows.append([Strong(text) for text in totals])
    columns = [
        TableColumn("Vintage", 2.1),
        TableColumn("Line", 2.7),
        TableColumn("Baseline emissions", 2.7, is_number=True),
        TableColumn("Project emissions", 2.6, is_number=True),
        TableColumn("Capacity factor", 2, is_number=True),
        TableColumn("Reductions", 2.7, is_number=True),
        TableColumn("Credits", 2.2, is_number=True),
    ]
    write_table(writer, "Emissions, reductions and credits of the period, in tCO2e", columns, rows)
    writer.paragraph(
        "Reductions are the capacity factor times the difference of baseline and project emissions. Credits are the "
        "whole tonnes that remain once any negative result is made good, so they can be fewer than the reductions.",
        styles.NOTE,
    )


def _write_comparison(writer: Writer, submission: Submission) -> None:
    writer.heading(2, "Comparison with the estimate", "E.5")
    total_tco2e = submission.estimate_tco2e
    if total_tco2e is None:
        writer.paragraph(missing_estimate(submission))
    if any(year.stated_tco2e is not None for year in submission.estimates):
        writer.lead_in(RULE_BY_VINTAGE if submission.project.estimate_tco2e_by_vintage else RULE_PER_YEAR)
        _write_estimates(writer, submission, total_tco2e)
        estimates_tco2e = [estimate.scaled_tco2e for estimate in submission.estimates]
        credits = [submission.credits_of(year) for year in submission.years]
        chart = charts.against_estimate(submission.years, estimates_tco2e, credits)
        writer.picture("Credits and estimate by vintage", chart)

    remarks = submission.report.remarks_on_estimate
    if remarks:
        writer.prose(remarks)
    elif total_tco2e is not None and submission.credits > total_tco2e:
        writer.paragraph(wording.not_in_project("why the credits exceed the estimate", "reports[].remarks_on_estimate"))


def _write_estimates(writer: Writer, submission: Submission, total_tco2e: float | None) -> None:
    rows: list[list[Content]] = []
    for year in submission.estimates:
        stated = "not given" if year.stated_tco2e is None else wording.whole(year.stated_tco2e)
        days = f"{year.days} of {year.out_of_days}"
        rows.append([str(year.year), stated, days, *_compared(year.scaled_tco2e, submission.credits_of(year.year))])
    totals = ["Total", "", "", *_compared(total_tco2e, submission.credits)]
    rows.append([Strong(text) for text in totals])
    headings = ("Design document", "Days", "Estimate for the period", "Credits", "Difference", "Difference in %")
    columns = [TableColumn("Vintage", 0.8), *(TableColumn(heading, 1, is_number=True) for heading in headings)]
    write_table(writer, "Credits against the estimate, in tCO2e", columns, rows)


def _compared(estimate_tco2e: float | None, credits: int | None) -> list[str]:
    """The estimate, the credits, and their difference in tonnes and in per cent."""
    estimate_text = "not given" if estimate_tco2e is None else wording.whole(estimate_tco2e)
    credits_text = wording.NO_DATA if credits is None else wording.whole(credits)
    if estimate_tco2e is None or credits is None:
        return [estimate_text, credits_text, wording.NOT_APPLICABLE, wording.NOT_APPLICABLE]
    difference_tco2e = credits - estimate_tco2e
    share = f"{100 * difference_tco2e / estimate_tco2e:+,.1f}" if estimate_tco2e else wording.NOT_APPLICABLE
    return [estimate_text, credits_text, f"{difference_tco2e:+,.0f}", share]
