"""Section D.1: the parameters that a methodology fixes or the operator declares."""

import re

from n2o_pipeline.core.figures import Figure
from n2o_pipeline.reports.word import wording
from n2o_pipeline.reports.word.contents import Submission
from n2o_pipeline.reports.word.lines import Line
from n2o_pipeline.reports.word.writing.writer import Column, Writer

SHOWN_ELSEWHERE = re.compile(
    r"eligibility\.|quality_assurance|instruments\[|campaigns\[.*](\.gauze_composition)?$|crediting_periods\[[^]]*]$"
)
"""The keys of plant.yaml that sections A, B and D.2 have tables for."""
UNIT_IN_KEY = re.compile(r"[._](pct|kpa|t_per_year|kg_per_t|kg_per_h|mg_per_nm3)\b")
IN_WORDS = {"_": " ", ".": ", ", "[": " ", "]": "", "n2o": "N2O", "gwp": "global warming potential"}
MOST_USES_NAMED = 3


def write_fixed(writer: Writer, submission: Submission) -> None:
    writer.heading(2, "Fixed and declared parameters", "D.1")
    writer.lead_in("These are the values, other than measurements, that the credits of the period rest on.")
    for line in submission.credited_lines:
        writer.heading(3, f"Line {line.id}")
        given = [figure for figure in line.figures.values() if _belongs_here(figure)]
        for figure in given:
            if _is_number(figure):
                _write_parameter(writer, line, figure)
        rows = [[figure.label, wording.quantity(figure)] for figure in given if not _is_number(figure)]
        if rows:
            columns = [Column("Key of plant.yaml or regulations.yaml", 2), Column("Value", 1)]
            writer.table(f"Dates and choices that the credits of {line.id} rest on", columns, rows)


def _belongs_here(figure: Figure) -> bool:
    if figure.kind == "configuration":
        return not SHOWN_ELSEWHERE.match(figure.label)
    return figure.kind == "parameter"


def _is_number(figure: Figure) -> bool:
    return isinstance(figure.value, int | float) and not isinstance(figure.value, bool)


def _key_in_words(key: str) -> str:
    """A declared value has no name but its key."""
    words = re.sub(r"^crediting_periods\[[^]]*]\.", "", key)
    words = UNIT_IN_KEY.sub("", words)
    for part, replacement in IN_WORDS.items():
        words = words.replace(part, replacement)
    return words[:1].upper() + words[1:]


def _uses(line: Line, figure: Figure) -> str:
    labels = {other.symbol: other.label for other in line.figures.values() if figure.id in other.inputs}
    if len(labels) > MOST_USES_NAMED:
        return f"The figures {', '.join(labels)} in report.html"
    return "; ".join(f"{label} ({symbol})" for symbol, label in labels.items())


def _write_parameter(writer: Writer, line: Line, figure: Figure) -> None:
    if figure.kind == "parameter":
        name = figure.label
        source = figure.clause
    else:
        name = _key_in_words(figure.label)
        source = f"Declared in {figure.clause}, as {figure.label}"
    facts = [("Value", wording.quantity(figure)), ("Source", source), ("Used for", _uses(line, figure))]
    writer.card((figure.symbol, name), facts)
