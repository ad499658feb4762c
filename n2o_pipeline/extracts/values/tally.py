"""The count of what became of a table's rows, and the findings and errors that follow from it."""

from dataclasses import dataclass, field
from typing import SupportsInt

from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.extracts.findings import FINDINGS
from n2o_pipeline.extracts.values.readings import SECOND_US

ROW_COUNTS = ("rows", "blank_rows", "label_rows", "other_tag_rows", "rows_without_time")
MOST_FILES_NAMED = 5
_PROBLEMS = {
    "rows_without_time": "Rows with readings but no time that can be placed",
    "malformed_rows": "Rows with too few or too many fields",
    "cut_off_file": "Last lines that look cut off, and were left out",
    "empty_file": "Files without rows",
    "no_final_line_end": "Last lines without a line end",
    "repeated_hour_declared": "Rows in the repeated autumn hour that file order cannot place",
}


@dataclass
class Tally:
    counts: dict[str, int] = field(default_factory=dict)
    examples: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The first line, and its text, of each thing counted."""
    span_us: list[int] = field(default_factory=list)

    def __getitem__(self, key: str) -> int:
        return self.counts.get(key, 0)

    def count(self, key: str, number: SupportsInt, line: int = 0, text: str = "") -> None:
        if number:
            self.counts[key] = self[key] + int(number)
        if number and line:
            self.examples.setdefault(key, (int(line), text))

    def cover(self, *instants_us: int) -> None:
        both = [*self.span_us, *map(int, instants_us)]
        self.span_us = [min(both), max(both)] if both else []

    def add(self, other: "Tally") -> None:
        for key, number in other.counts.items():
            self.count(key, number, *other.examples.get(key, ()))
        self.cover(*other.span_us)

    def _unreadable_channels(self) -> list[str]:
        return [key.removeprefix("unreadable:") for key in self.counts if key.startswith("unreadable:")]

    def refuse_if_mostly_unreadable(self, name: str) -> None:
        for channel in self._unreadable_channels():
            if self[f"unreadable:{channel}"] > self[f"numbers:{channel}"]:
                line, text = self.examples[f"unreadable:{channel}"]
                remedy = "Check the column and the source's `decimal`, or list the text under `missing_values`."
                raise InputError(at_line(name, line), f"{channel} is mostly unreadable, as in {shown(text)}", remedy)
        if self["rows_without_time"] > self["dated_rows"]:
            line, text = self.examples["rows_without_time"]
            remedy = "Check `timestamp.column`, and give its `format`."
            raise InputError(at_line(name, line), f"most rows have no readable time, as in {shown(text)}", remedy)
        if self["malformed_rows"] * 2 > max(self["dated_rows"], 2):
            where = at_line(name, self.examples["malformed_rows"][0])
            raise InputError(where, "most rows have too few or too many fields", "Check the source's `separator`.")


def findings_of(tallies: dict[str, Tally]) -> list[Finding]:
    """One finding per kind of problem, however many files have it."""
    findings = []
    unreadable = {key for tally in tallies.values() for key in tally.counts if key.startswith("unreadable:")}
    problems = _PROBLEMS | {key: f"Unreadable cells of {key.partition(':')[2]}" for key in sorted(unreadable)}
    for key, problem in problems.items():
        if affected := {name: tally for name, tally in tallies.items() if tally[key]}:
            places = [_example(name, tally, key) for name, tally in list(affected.items())[:MOST_FILES_NAMED]]
            more = f"; and {len(affected) - len(places)} more files" if len(affected) > len(places) else ""
            message = f"{problem}: {sum(tally[key] for tally in affected.values())}. See {'; '.join(places)}{more}."
            spans = [tally.span_us for tally in affected.values() if tally.span_us]
            when = ((min(spans)[0] // SECOND_US, max(end for _, end in spans) // SECOND_US + 1),) if spans else ()
            findings.append(FINDINGS["unreadable_values" if key in unreadable else key].finding(message, when))
    return findings


def _example(name: str, tally: Tally, key: str) -> str:
    line, text = tally.examples.get(key, (0, ""))
    return (at_line(name, line) if line else name) + (f" ({shown(text)})" if text else "")
