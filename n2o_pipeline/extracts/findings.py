"""The findings that the reader can raise, and the wording of those that follow from a table's tally."""

import numpy as np

from n2o_pipeline.core.errors import at_line, shown
from n2o_pipeline.core.findings import Finding, Intervals, finding_kinds
from n2o_pipeline.extracts.microseconds import SECOND_US
from n2o_pipeline.extracts.tally import UNREADABLE, Tally
from n2o_pipeline.extracts.values.readings import Verdict

FINDINGS = finding_kinds(__package__)
MOST_FILES_NAMED = 5
_COUNTED = {
    "rows_without_time": "Rows with readings but no time that can be placed",
    "rows_without_tag": "Rows with a time but no tag",
    "malformed_rows": "Rows with too few or too many fields",
    "damaged_lines": "Lines with NUL bytes",
    "cut_off_file": "Last lines that look cut off, and were left out",
    "empty_file": "Files without rows",
    "no_final_line_end": "Last lines without a line end",
    "repeated_hour_declared": "Rows in the repeated autumn hour that file order cannot place",
    "rows_past_midnight": "Rows that keep their date past midnight, and are read as the next day's",
    "rows_out_of_order": "Places where the time steps back",
    "summary_rows": "Rows of sums or means that were passed over",
}
_REASONS = {
    Verdict.EMPTY: "empty",
    Verdict.ERROR_VALUE: "error texts or sentinels",
    Verdict.UNREADABLE: "unreadable",
    Verdict.BAD_STATUS: "without a valid status",
    Verdict.IMPOSSIBLE: "physically impossible in the stated unit",
    Verdict.MALFORMED_ROW: "in malformed rows",
}


def findings_of(tallies: dict[str, Tally]) -> list[Finding]:
    """One finding per kind of problem, however many tables have it."""
    findings = []
    for code, subject in _COUNTED.items():
        findings += _counted(code, subject, tallies, key=code)
    for channel in sorted({channel for tally in tallies.values() for channel in tally.unreadable_channels()}):
        findings += _counted("unreadable_values", f"Unreadable cells of {channel}", tallies, key=UNREADABLE + channel)
    return findings


def closing_stamps_findings(tallies: dict[str, Tally]) -> list[Finding]:
    """For a source that does not say which end of an interval its stamps mark."""
    subject = "Tables whose days close with 24:00 or 00:00, but whose stamps are read as starts"
    one_each = {
        name: Tally({"closing_stamps": 1}, tally.examples, tally.span_us)
        for name, tally in tallies.items()
        if tally["closing_stamps"]
    }
    return _counted("stamps_may_close", subject, one_each, key="closing_stamps")


def no_valid_reading_findings(channel: str, files: str, verdict_counts: np.ndarray) -> list[Finding]:
    if verdict_counts[Verdict.VALID]:
        return []
    reasons = [
        f"{verdict_counts[verdict]} are {words}" for verdict, words in _REASONS.items() if verdict_counts[verdict]
    ]
    message = f"No reading of {channel} in {files} is valid: {', '.join(reasons) or 'all cells are empty'}."
    return [FINDINGS["no_valid_reading"].finding(message)]


def _counted(code: str, subject: str, tallies: dict[str, Tally], key: str) -> list[Finding]:
    affected = {name: tally for name, tally in tallies.items() if tally[key]}
    if not affected:
        return []
    places = [_example(name, affected[name], key) for name in list(affected)[:MOST_FILES_NAMED]]
    if len(affected) > len(places):
        places.append(f"and {len(affected) - len(places)} more files")
    message = f"{subject}: {sum(tally[key] for tally in affected.values())}. See {'; '.join(places)}."
    return [FINDINGS[code].finding(message, _span_of(list(affected.values())))]


def _example(name: str, tally: Tally, key: str) -> str:
    line, text = tally.examples.get(key, (0, ""))
    place = at_line(name, line) if line else name
    return f"{place} ({shown(text)})" if text else place


def _span_of(tallies: list[Tally]) -> Intervals:
    instants_us = [instant_us for tally in tallies for instant_us in tally.span_us]
    if not instants_us:
        return ()
    return ((min(instants_us) // SECOND_US, max(instants_us) // SECOND_US + 1),)
