"""Drafts the items of plant.yaml that read a site's logs. What the user must decide is left open, and so refused."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from n2o_pipeline.core import channels, units
from n2o_pipeline.drafting import log_words as called
from n2o_pipeline.drafting.channel_guesses import channel_named
from n2o_pipeline.drafting.entries import Entry, one_or_all
from n2o_pipeline.drafting.grid import GridColumn, numbers_in
from n2o_pipeline.drafting.lines import Line
from n2o_pipeline.drafting.log_meanings import Meaning, adjusted_meaning, event_meaning, verdict_meaning
from n2o_pipeline.drafting.site_files import SiteLog
from n2o_pipeline.drafting.words import spaced
from n2o_pipeline.extracts.cells.texts import folded
from n2o_pipeline.extracts.layout.header_units import UNIT_NAMES
from n2o_pipeline.extracts.records.log_numbers import IN_CHANNEL_UNIT
from n2o_pipeline.plant.records import UNIT

_MOST_WORDS = 30
_EVENT_KINDS = ("shutdown", "ams_fault", "abatement_off")
_YES_AND_NO = ("yes", "y", "true", "1", "no", "n", "false", "0")
_TESTED = (*channels.CONCENTRATIONS, *channels.GAS_FLOWS, *channels.AIR_BALANCE)
_CHOICES = {
    "kind": "Give shutdown, ams_fault, abatement_off or no record.",
    "passed": "Give pass or fail.",
    "adjusted": "Give yes or no.",
    "channel": "Give its channel, such as n2o_mg_nm3.",
    "role": "Give historical, baseline or project.",
}


@dataclass
class LogDraft:
    files: str
    entries: list[Entry]
    words: dict[str, list[Entry]] = field(default_factory=dict)


@dataclass
class InstrumentDraft:
    channel: Entry
    entries: list[Entry] = field(default_factory=list)
    lists: dict[str, list[LogDraft]] = field(default_factory=dict)
    """Its `qal2`, `ast` and `checks`, or its `certificates`."""
    checks_unit: str = ""


@dataclass
class LogDrafts:
    line: Line | None
    delivered: set[str]
    """The channels that the sources give."""
    has_roles: bool
    """The methodology tells historical or baseline campaigns from the project's."""
    lists: dict[str, list[LogDraft]] = field(default_factory=dict)
    tested: dict[str, InstrumentDraft] = field(default_factory=dict)
    certified: list[InstrumentDraft] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)

    def add(self, log: SiteLog) -> None:
        rows = _Rows.of_line(log, self.line)
        if log.kind in ("tests", "checks"):
            self._add_tests(rows)
        elif log.kind == "certificates":
            self._add_certificates(rows)
        else:
            drafters = {
                "events": _events,
                "campaigns": self._campaigns,
                "corrections": self._corrections,
                "fuel_use": _fuel_use,
            }
            self.lists.setdefault(log.kind, []).append(drafters[log.kind](rows))

    def _channel(self, text: str) -> str | None:
        return channel_named(text, {*self.delivered, channels.N2O, channels.STACK_FLOW, channels.ACID})

    def _campaigns(self, rows: "_Rows") -> LogDraft:
        draft = rows.draft()
        if "role" in rows.log.keys:
            _add_words(draft, rows.log, "role", lambda _: None, ("historical", "baseline", "project"))
            return draft
        draft.entries.append(Entry("role", "project"))
        if self.has_roles:
            key = "id" if "id" in rows.log.keys else "start"
            question = "Give {role: historical}, {role: baseline} or {role: project}."
            draft.words[key] = [Entry(word, remark=question) for word in rows.values(key)]
        return draft

    def _corrections(self, rows: "_Rows") -> LogDraft:
        def meaning(word: str) -> Meaning | None:
            channel = self._channel(word)
            return Meaning(channel, may_gain=True) if channel else None

        draft = rows.draft(needed=("channel", "end", "reason"))
        _add_words(draft, rows.log, "channel", meaning, channels.QUANTITIES)
        return draft

    def _add_tests(self, all_rows: "_Rows") -> None:
        log = all_rows.log
        by_channel: dict[str, list[str]] = {}
        for word in all_rows.values("parameter") or [""]:
            channel = self._channel(word or " ".join([log.title, *(column.title for column in log.columns)]))
            if re.search(called.OTHER_GASES, spaced(word)) or (word and channel and channel not in _TESTED):
                self.unused.append(f"{log.files}: the rows of {word}")
            else:
                # A word that names no channel gets an instrument of its own, for the user to name.
                by_channel.setdefault(channel if channel and channel in _TESTED else f"?{word}", []).append(word)
        for name, spellings in by_channel.items():
            rows = all_rows.having("parameter", spellings) if any(spellings) else all_rows
            instrument = self._tested(name, rows)
            if log.kind == "checks":
                draft = rows.draft(needed=("zero", "span", "span_reference"))
                _add_words(draft, log, "adjusted", adjusted_meaning, _YES_AND_NO)
                instrument.lists.setdefault("checks", []).append(draft)
                instrument.checks_unit = rows.unit
            else:
                for key, draft in _qal2_and_ast(rows).items():
                    instrument.lists.setdefault(key, []).append(draft)

    def _tested(self, name: str, rows: "_Rows") -> InstrumentDraft:
        channel = Entry("channel", name)
        if name.startswith("?"):
            channel = Entry("channel", remark="Which channel are these tests of? Remove the item if it is of none.")
        elif name == channels.STACK_FLOW and channels.STACK_FLOW not in self.delivered:
            is_tested_as_read = not rows.unit or units.conversion(channels.ACTUAL_FLOW, rows.unit)
            if channels.ACTUAL_FLOW in self.delivered and is_tested_as_read:
                channel = Entry("channel", channels.ACTUAL_FLOW)
        return self.tested.setdefault(name, InstrumentDraft(channel))

    def _add_certificates(self, all_rows: "_Rows") -> None:
        for word in all_rows.values("parameter") or [""]:
            rows = all_rows.having("parameter", [word]) if word else all_rows
            # Under the wrong channel, a certificate would cover another meter's late hours.
            channel = Entry("channel", guess=self._channel(word or rows.log.title), remark=_CHOICES["channel"])
            accuracies = numbers_in([cell.removesuffix("%") for cell in rows.values("accuracy")])
            entries = [
                Entry("start", remark="When the instrument went into service."),
                Entry("accuracy_pct", guess=float(max(accuracies)) if len(accuracies) else None),
            ]
            self.certified.append(InstrumentDraft(channel, entries, {"certificates": [rows.draft(needed=("end",))]}))


@dataclass(frozen=True)
class _Rows:
    """Some rows of a log, and the `where` that chooses them."""

    log: SiteLog
    where: dict[GridColumn, list[str]]
    """An empty list is for the user to fill."""
    question: str = ""

    @classmethod
    def of_line(cls, log: SiteLog, line: Line | None) -> "_Rows":
        column = log.line_column(line)
        if column is None:
            return cls(log, {})
        names = _distinct(column.filled)
        own = [name for name in names if line and line.is_meant_by(name)]
        if own or (line and all(map(line.is_anothers, names))):
            return cls(log, {column: own or [line.name if line else ""]})
        if line is None and len(names) < 2:
            return cls(log, {})
        return cls(log, {column: []}, f"Which of {', '.join(names[:_MOST_WORDS])} is this line?")

    def having(self, key: str, values: list[str], question: str = "") -> "_Rows":
        where = self.where | {self.log.keys[key][0]: values}
        return replace(self, where=where, question=f"{self.question} {question}".strip())

    def _cells(self, column: GridColumn) -> list[str]:
        wanted = {other: set(map(folded, values)) for other, values in self.where.items() if values}
        rows = range(len(column.cells))
        chosen = [row for row in rows if all(folded(other.cells[row]) in texts for other, texts in wanted.items())]
        return _distinct([column.cells[row] for row in chosen])

    def values(self, key: str) -> list[str]:
        return self._cells(self.log.keys[key][0]) if key in self.log.keys else []

    @property
    def _unit_column(self) -> GridColumn | None:
        """Known by its name, or else by its cells."""
        taken = [*self.where, *(column for columns in self.log.keys.values() for column in columns)]
        free = [column for column in self.log.columns if column not in taken]
        named = [column for column in free if folded(column.title) in UNIT_NAMES]
        return next(iter(named or filter(_holds_units, free)), None)

    @property
    def unit(self) -> str:
        """That of the readings, if the rows have just one."""
        stated = [column.unit for key in ("span", "valid_up_to") for column in self.log.keys.get(key, [])]
        if self._unit_column:
            stated += filter(units.is_unit, self._cells(self._unit_column))
        distinct = _distinct(stated)
        return distinct[0] if len(distinct) == 1 else ""

    def draft(self, *, needed: tuple[str, ...] = (), without: tuple[str, ...] = ()) -> LogDraft:
        entries = [Entry("sheet", one_or_all(self.log.sheets))] if self.log.sheets else []
        if self.where:
            where = {column.name: one_or_all(values) for column, values in self.where.items()}
            entries.append(Entry("where", where, remark=self.question))
        columns = {}
        for key, found in sorted(self.log.keys.items(), key=lambda item: item[1][0].position):
            names = [column.name for column in found]
            # Also a column that has its key's name, so that renaming it is an error and does not leave it unread.
            if key not in ("parameter", "test", "accuracy", *without):
                columns[key] = one_or_all(names)
        if self._unit_column and columns.keys() & {"quantity", *IN_CHANNEL_UNIT}:
            columns[UNIT] = self._unit_column.name
        missing = [key for key in needed if key not in self.log.keys]
        question = f"Add the column of {' and of '.join(missing)}." if missing else ""
        if columns or missing:
            entries.append(Entry("columns", columns, remark=question))
        return LogDraft(self.log.files, entries)


def _holds_units(column: GridColumn) -> bool:
    """Single letters are more often shifts."""
    return any(len(cell) > 1 for cell in column.filled) and all(map(units.is_unit, column.filled))


def _distinct(texts: list[str]) -> list[str]:
    first_spellings: dict[str, str] = {}
    for text in filter(None, texts):
        first_spellings.setdefault(folded(text), text)
    return list(first_spellings.values())


def _add_words(
    draft: LogDraft, log: SiteLog, key: str, meaning_of: Callable[[str], Meaning | None], known: tuple[str, ...]
) -> None:
    """Those of all lines, since a word that another line has used may be in this one's next row."""
    found = _distinct(log.keys[key][0].filled) if key in log.keys else []
    entries = []
    for word in [word for word in found if folded(word).replace(" ", "_") not in known][:_MOST_WORDS]:
        meaning = meaning_of(word)
        if meaning is None:
            entries.append(Entry(word, remark=_CHOICES[key]))
        elif meaning.may_gain:
            entries.append(Entry(word, guess=meaning.value))
        else:
            entries.append(Entry(word, meaning.value))
    if entries:
        draft.words[key] = entries


def _events(rows: _Rows) -> LogDraft:
    draft = rows.draft(needed=("end",))
    _add_words(draft, rows.log, "kind", event_meaning, _EVENT_KINDS)
    if "kind" not in rows.log.keys:
        meaning = event_meaning(rows.log.title)
        guess = meaning.value if meaning and meaning.value in _EVENT_KINDS else None
        draft.entries.append(Entry("kind", guess=guess, remark=f"Of all rows: {', '.join(_EVENT_KINDS)}."))
    return draft


def _fuel_use(rows: _Rows) -> LogDraft:
    draft = rows.draft(needed=("end",))
    if not rows.log.keys.keys() & {"carbon_t_per_unit", "ncv_gj_per_unit"}:
        draft.entries.append(Entry("carbon_t_per_unit", remark="Or give ncv_gj_per_unit and co2_t_per_gj."))
    elif "ncv_gj_per_unit" in rows.log.keys and "co2_t_per_gj" not in rows.log.keys:
        draft.entries.append(Entry("co2_t_per_gj", remark="The fuel's emission factor."))
    return draft


def _qal2_and_ast(rows: _Rows) -> dict[str, LogDraft]:
    """Both, wherever a column tells them apart, so that the first AST needs only its row."""
    log = rows.log
    if "test" in log.keys:
        found = _distinct(log.keys["test"][0].filled)
        qal2 = [word for word in found if re.search(called.QAL2, spaced(word))]
        ast = [word for word in found if re.search(called.AST, spaced(word)) and word not in qal2]
        by_key = {"qal2": rows.having("test", qal2 or ["QAL2"]), "ast": rows.having("test", ast or ["AST"])}
        if others := [word for word in rows.values("test") if word not in qal2 + ast]:
            # Left out, a failed surveillance test under another name would go unnoticed.
            by_key["ast"] = rows.having("test", [], f"Which of {', '.join(ast + others)} are surveillance tests?")
    else:
        is_ast = "slope" not in log.keys and re.search(called.AST, log.title)
        by_key = {"ast" if is_ast else "qal2": rows}
    drafts = {}
    for key, chosen in by_key.items():
        if key == "qal2":
            drafts[key] = chosen.draft(needed=("slope", "intercept", "passed", "report"))
        else:
            drafts[key] = chosen.draft(needed=("passed", "report"), without=("slope", "intercept", "valid_up_to"))
        _add_words(drafts[key], log, "passed", verdict_meaning, (*_YES_AND_NO, "pass", "passed", "fail", "failed"))
    return drafts
