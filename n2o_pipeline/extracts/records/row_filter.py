"""`where` and `where_not`: which rows of a shared log are this list's. A row that may be is never dropped unasked."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.extracts.cells.texts import folded, folded_value
from n2o_pipeline.extracts.findings import FINDINGS
from n2o_pipeline.extracts.records.log_tables import LogTable, Row
from n2o_pipeline.extracts.records.typing_slips import is_slip
from n2o_pipeline.plant.records import Log

_WORDS_FOR_ALL = {"all", "both", "site", "common", "alle", "beide", "tous", "ambos", "ambas", "todos", "oba", "obie"}
_BETWEEN_NAMES = re.compile(r"[/+&,;|]| and |(?<=\d) ?[-–] ?(?=\d)")
_LIKENESS_OF_A_TYPO = 0.8
_MOST_VALUES_SHOWN = 8


def _is_among(text: str, values: tuple[str, ...]) -> bool:
    return folded_value(text) in map(folded_value, values)


def _pieces(text: str) -> list[str]:
    """Runs of letters and numbers, so "KA 01" has the same as "ka1", and "KA10" has others."""
    return [piece.lstrip("0") or "0" for piece in re.findall(r"\d+|[^\W\d_]+", folded(text))]


def _may_mean(text: str, value: str) -> bool:
    """For "KA2": an empty cell, an error, "both", "KA-2", "KA2 stack", "KA1/2" or "Line 2". For "North": "Nort"."""
    pieces = _pieces(text)
    wanted = _pieces(value)
    if not pieces or text.startswith("#") or not " ".join(text.split()).isprintable() or pieces[0] in _WORDS_FOR_ALL:
        return True
    if not wanted:
        return False
    if any(pieces[start : start + len(wanted)] == wanted for start in range(len(pieces))):
        return True
    # The number or letter at its end is what tells a line from the others.
    is_numbered = wanted[-1].isdecimal() or (len(wanted[-1]) == 1 and " " in value)
    ends = [part[-1] for part in map(_pieces, _BETWEEN_NAMES.split(folded(text))) if part]
    if is_numbered:
        return wanted[-1] in ends
    return len(pieces) == len(wanted) and all(map(_is_misspelling, pieces, wanted))


def _is_misspelling(piece: str, wanted: str) -> bool:
    return piece == wanted or (wanted.isalpha() and SequenceMatcher(a=piece, b=wanted).ratio() >= _LIKENESS_OF_A_TYPO)


def _is_unclear(table: LogTable, row: Row, column: int, values: tuple[str, ...]) -> bool:
    text = row[column].text
    return any(_may_mean(text, value) or is_slip(text, value, table.rows_by_text[column]) for value in values)


def is_chosen(table: LogTable, row: Row, log: Log) -> bool:
    if row.has_shifted:
        problem = f"its fields do not fit the {len(table.header.names)} names"
        remedy = "Put quotes around a text that holds the separator, or set `separator`."
        raise InputError(at_line(table.name, row.line), problem, remedy)
    columns = table.header.filters
    if any(_is_among(row[columns[name]].text, values) for name, values in log.where_not.items()):
        return False
    others = [name for name, values in log.where.items() if not _is_among(row[columns[name]].text, values)]
    unclear = [name for name in others if _is_unclear(table, row, columns[name], log.where[name])]
    if len(unclear) < len(others):
        return False
    if unclear:
        name = unclear[0]
        text = row[columns[name]].text
        wanted = " or ".join(map(shown, log.where[name]))
        problem = f"{shown(text) if text else 'an empty cell'} does not say whether the row is one of {wanted}"
        remedy = f"Correct the cell. Or add {shown(text)} to `where` if it is, and to `where_not` if it is not."
        raise InputError(table.place(row.line, columns[name]), problem, remedy)
    return True


def unmatched_filters(tables: list[LogTable], log: Log) -> Iterator[Finding]:
    """A line may have no entry yet, so this is no error. But a misspelt name would drop all of its rows."""
    for name, values in log.where.items():
        texts = dict.fromkeys(row[table.header.filters[name]].text for table in tables for row in table.rows)
        if texts and not any(_is_among(text, values) for text in texts):
            present = ", ".join(map(shown, list(texts)[:_MOST_VALUES_SHOWN]))
            wanted = " or ".join(map(shown, values))
            message = f"No row of {log.files} has {wanted} in the column {shown(name)}, which holds {present}."
            yield FINDINGS["no_row_matches"].finding(message)
