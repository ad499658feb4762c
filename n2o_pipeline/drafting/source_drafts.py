"""Groups a folder's files by their layout, and drafts a source for each group."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from n2o_pipeline.drafting.channel_guesses import Guess, guess_channels, is_inlet_n2o
from n2o_pipeline.drafting.file_patterns import is_named_for_a_time, patterns_for
from n2o_pipeline.drafting.series import Series
from n2o_pipeline.drafting.site_files import SiteFiles
from n2o_pipeline.drafting.survey import Survey
from n2o_pipeline.extracts.times.date_order import possible_orders

_SAME_TIME_TWICE = re.compile(r"(?<![\d.:])0?(\d\d?)[:.h](\d\d)[^\d:.]{1,12}0?\1[:.h]\2(?![\d.])")
_DAY_STARTS = re.compile(r"(?i)(?:day (?:starts|begins|from)|tagesbeginn)\D{1,6}(\d\d?)[:.h](\d\d)")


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
    timezone: str | None = None
    """If its clock is not the plant's."""
    supersedes: list[dict[str, str]] = field(default_factory=list)

    @property
    def inlet_n2o(self) -> str | None:
        """The title of an unmapped series that may be the N2O before the abatement."""
        return next(filter(is_inlet_n2o, self.unmapped_columns + self.unmapped_tags), None)

    @property
    def day_starts(self) -> str | None:
        """From a title such as "06:00 to 06:00" or "day starts at 6:00"."""
        title = " ".join([self.survey.title, *self.survey.names])
        match = _SAME_TIME_TWICE.search(title) or _DAY_STARTS.search(title)
        if self.survey.kind != "production_log" or not match or not 0 < int(match[1]) < 24:
            return None
        return f"{int(match[1]):02}:{match[2]}"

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
                first = first_of_each.setdefault((series.column, series.tag), series)
                if first.status and series.status:
                    seen = tuple(dict.fromkeys(first.status.seen + series.status.seen))
                    first_of_each[series.column, series.tag] = replace(first, status=replace(first.status, seen=seen))
        return list(first_of_each.values())


def draft_sources(site: SiteFiles) -> list[SourceDraft]:
    groups: dict[tuple[object, ...], _Group] = defaultdict(_Group)
    for name, found in site.exports.items():
        path = PurePosixPath(name)
        for survey in found:
            # Sheets that are named for dates continue each other. Others, such as "Line 1", may be different things.
            own_sheet = None if _is_named_for_a_time(survey) else survey.sheet
            key = (path.parent, path.suffix.lower(), own_sheet, survey.names, *survey.timestamp["column"])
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
        drafts += _drafts_of(group, guesses, site.sheets, site.names)
    return drafts


def _is_named_for_a_time(survey: Survey) -> bool:
    return "date_from" in survey.timestamp or is_named_for_a_time(survey.sheet)


def _drafts_of(
    group: _Group, guesses: list[Guess], all_sheets: dict[str, list[str]], all_files: list[str]
) -> list[SourceDraft]:
    mapped = {series.title for guess in guesses for series in (guess.series, guess.strength) if series}
    unmapped_tags = [_with_unit(series) for series in group.series if series.tag and series.title not in mapped]
    orders = possible_orders(text for survey in group.surveys for text in survey.open_dates)
    names_by_sheets: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name, sheets in group.sheets_by_file.items():
        takes_all = sheets and sheets == all_sheets[name] and _is_named_for_a_time(group.surveys[0])
        names_by_sheets[("*",) if takes_all else tuple(sheets)].append(name)
    drafts = []
    for chosen_sheets, names in names_by_sheets.items():
        for pattern in patterns_for(names, all_files):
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


def _with_unit(series: Series) -> str:
    return series.title if series.unit in series.title else f"{series.title} ({series.unit})"


def _unmapped_columns(group: _Group, guesses: list[Guess]) -> list[str]:
    used = {guess.series.column for guess in guesses}
    used |= {guess.series.status.column for guess in guesses if guess.series.status}
    used |= {guess.strength.column for guess in guesses if guess.strength}
    used |= {survey.unit_column for survey in group.surveys}
    titles = {}
    for survey in group.surveys:
        for column in survey.other_columns:
            if column.name not in used and (column.title or column.filled):
                titles[column.position] = column.title or column.name
    return [titles[position] for position in sorted(titles)]
