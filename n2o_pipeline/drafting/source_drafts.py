"""Groups a folder's files by their layout, and drafts a source for each group."""

import glob
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path, PurePosixPath

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.drafting.channel_guesses import Guess, guess_channels
from n2o_pipeline.drafting.series import Series
from n2o_pipeline.drafting.survey import Survey, surveys
from n2o_pipeline.extracts.times.date_formats import is_a_month
from n2o_pipeline.extracts.times.date_order import possible_orders


@dataclass
class SourceDraft:
    files: str
    sheets: list[str]
    survey: Survey
    """That of the first table."""
    guesses: list[Guess]
    unmapped_columns: list[str]
    unmapped_tags: list[str]
    open_orders: list[str]
    """Of day, month and year, if the first rows leave more than one."""

    @property
    def interval(self) -> str | None:
        step_s = self.survey.step_s
        if not step_s or not self.survey.is_regular or step_s > 3_600:
            return None
        for unit_s, unit in ((3_600, "h"), (60, "min")):
            if step_s % unit_s == 0:
                return f"{step_s / unit_s:g}{unit}"
        return f"{step_s:g}s"


@dataclass
class _Group:
    """Tables of one layout."""

    surveys: list[Survey] = field(default_factory=list)
    sheets_by_file: dict[str, list[str]] = field(default_factory=dict)

    @property
    def series(self) -> list[Series]:
        first_of_each: dict[tuple[str | None, tuple[str, ...]], Series] = {}
        for survey in self.surveys:
            for series in survey.series:
                first_of_each.setdefault((series.column, series.tag), series)
        return list(first_of_each.values())


def draft_sources(files: dict[str, Path]) -> tuple[list[SourceDraft], list[str]]:
    """Also says why each other file is not used."""
    groups: dict[tuple[object, ...], _Group] = defaultdict(_Group)
    all_sheets = {}
    skipped = []
    for name, path in files.items():
        try:
            found, all_sheets[name] = surveys(path, name)
        except InputError as error:
            skipped.append(f"{name}: {error.problem}. {error.remedy}")
            continue
        if not found:
            skipped.append(f"{name}: no table with times and numbers")
        for survey in found:
            # Sheets that are named for dates continue each other. Others, such as "Line 1", may be different things.
            own_sheet = None if _is_named_for_a_time(survey) else survey.sheet
            key = (PurePosixPath(name).parent, path.suffix, own_sheet, survey.names, *survey.timestamp["column"])
            group = groups[(*key, survey.kind)]
            group.surveys.append(survey)
            sheets = group.sheets_by_file.setdefault(name, [])
            if survey.sheet is not None:
                sheets.append(survey.sheet)

    drafts = []
    taken_by_file: dict[str, set[str]] = defaultdict(set)
    for group in groups.values():
        # Within one file, a second table of the same channel would only conflict with the first.
        taken = taken_by_file[next(iter(group.sheets_by_file))]
        guesses = guess_channels(group.series, kind=group.surveys[0].kind, taken=taken)
        taken.update(guess.channel for guess in guesses)
        drafts += _drafts_of(group, guesses, all_sheets, list(files))
    return drafts, skipped


def _is_named_for_a_time(survey: Survey) -> bool:
    if survey.sheet is None or "date_from" in survey.timestamp:
        return True
    return bool(re.search(r"(19|20)\d\d|^\d\d?([-.]\d\d?)*\.?$", survey.sheet)) or is_a_month(survey.sheet)


def _drafts_of(
    group: _Group, guesses: list[Guess], all_sheets: dict[str, list[str]], all_files: list[str]
) -> list[SourceDraft]:
    mapped = {guess.series.title for guess in guesses}
    unmapped_tags = [series.title for series in group.series if series.tag and series.title not in mapped]
    orders = possible_orders(text for survey in group.surveys for text in survey.open_dates)
    names_by_sheets: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name, sheets in group.sheets_by_file.items():
        takes_all = sheets and sheets == all_sheets[name] and _is_named_for_a_time(group.surveys[0])
        names_by_sheets[("*",) if takes_all else tuple(sheets)].append(name)
    drafts = []
    for chosen_sheets, names in names_by_sheets.items():
        for pattern in _patterns(names, all_files):
            draft = SourceDraft(
                files=pattern,
                sheets=list(chosen_sheets),
                survey=group.surveys[0],
                guesses=guesses,
                unmapped_columns=_unmapped_columns(group, guesses),
                unmapped_tags=unmapped_tags,
                open_orders=orders if len(orders) > 1 else [],
            )
            drafts.append(draft)
    return drafts


def _unmapped_columns(group: _Group, guesses: list[Guess]) -> list[str]:
    used = {guess.series.column for guess in guesses}
    used |= {guess.series.status.column for guess in guesses if guess.series.status}
    titles = {}
    for survey in group.surveys:
        for column in survey.other_columns:
            if column.name not in used and (column.title or column.filled):
                titles[column.position] = column.title or column.name
    return [titles[position] for position in sorted(titles)]


def _patterns(names: list[str], all_files: list[str]) -> list[str]:
    """The widest glob that takes in no file of another layout; else the files one by one."""
    first = PurePosixPath(names[0])
    letters = zip(*(PurePosixPath(name).stem for name in names), strict=False)
    shared_start = "".join(same[0] for same in takewhile(lambda same: len(set(same)) == 1, letters))
    before_date = re.sub(r"\d[\d_\-. ]*$", "", shared_start)
    beside = [PurePosixPath(name) for name in all_files if PurePosixPath(name).parent == first.parent]
    for start in ("", before_date):
        pattern = (PurePosixPath(glob.escape(str(first.parent))) / f"{glob.escape(start)}*{first.suffix}").as_posix()
        if {path.as_posix() for path in beside if path.match(pattern)} == set(names):
            return [pattern]
    return [glob.escape(name) for name in names]
