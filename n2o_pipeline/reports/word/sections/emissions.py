"""Sections E.1 to E.4: baseline and project emissions, leakage, reductions and credits."""

import math
from collections import defaultdict
from collections.abc import Collection

from n2o_pipeline.core.figures import Figure
from n2o_pipeline.methodologies.crediting.part_of_year import Vintage
from n2o_pipeline.reports.word import charts, wording
from n2o_pipeline.reports.word.contents import Submission
from n2o_pipeline.reports.word.lines import Line
from n2o_pipeline.reports.word.writing import styles
from n2o_pipeline.reports.word.writing.text import Content, Strong, on_lines
from n2o_pipeline.reports.word.writing.writer import Column, Writer

BASELINE_SYMBOLS = ("BE_y", "BE_part")
PROJECT_SYMBOLS = ("PE_y", "PE_part")
CREDIT_SYMBOLS = ("capacity_factor", "ER_y", "deficit", "credits", "ER_part", "B_before", "B_after", "credits_part")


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
    writer.picture("Emissions of the project's lines together, by month", charts.monthly_emissions(submission))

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


def _of_period(line: Line, symbols: Collection[str]) -> list[Figure]:
    """The figures of the period's years that have these symbols."""
    years = {vintage["year"] for vintage in line.earned.vintages}
    return [figure for figure in line.figures.values() if figure.symbol in symbols and figure.year in years]


def _with_their_equations(line: Line, results: list[Figure]) -> list[Figure]:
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


def _baseline_steps(line: Line) -> list[Figure]:
    return _with_their_equations(line, _of_period(line, BASELINE_SYMBOLS))


def _project_steps(line: Line) -> list[Figure]:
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
        Column("For", 1.9),
        Column("Figure", 3.2),
        Column("Equation", 5.2),
        Column("Result", 2.5, is_number=True),
    ]
    writer.table(caption, columns, rows)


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
        Column("Vintage", 2.1),
        Column("Line", 2.7),
        Column("Baseline emissions", 2.7, is_number=True),
        Column("Project emissions", 2.6, is_number=True),
        Column("Capacity factor", 2, is_number=True),
        Column("Reductions", 2.7, is_number=True),
        Column("Credits", 2.2, is_number=True),
    ]
    writer.table("Emissions, reductions and credits of the period, in tCO2e", columns, rows)
    writer.paragraph(
        "Reductions are the capacity factor times the difference of baseline and project emissions. Credits are the "
        "whole tonnes that remain once any negative result is made good, so they can be fewer than the reductions.",
        styles.NOTE,
    )
