"""`timestamp.date_from: sheet`: the day, or the month, stands in the sheet's name or title and not on its rows."""

import re
from collections.abc import Iterable
from datetime import date
from pathlib import PurePosixPath
from typing import TypeVar

from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.extracts.cells.texts import cell_at
from n2o_pipeline.extracts.files.table import INSIDE
from n2o_pipeline.extracts.layout.columns import Layout
from n2o_pipeline.extracts.layout.plain_form import DAY_NUMBER, SheetDay, SheetMonth
from n2o_pipeline.extracts.times import date_formats
from n2o_pipeline.extracts.times.month_names import month_numbers
from n2o_pipeline.plant.sources import DATE_ORDERS, Source

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_WORD = r"(?P<word>[^\d\s\-/.,_:()]{2,})"
_MONTH_SPELLINGS = (
    rf"(?<![\d./-]){_YEAR}[-_/. 年년]? ?(?P<month>[01]?\d)(?![-_/.]?\d)",
    rf"(?<![\d./-])(?P<month>[01]?\d)[-_/. ]{_YEAR}(?!\d)",
    rf"{_WORD}[-_/., ]*(?:de )?{_YEAR}(?!\d)",
    rf"(?<!\d){_YEAR}[-_/., ]+{_WORD}",
)
_MONTH_OF_SHORT_YEAR = rf"^{_WORD}[-_. ']*(?P<year>\d\d)$"
Month = tuple[int, int]
Found = TypeVar("Found", str, int, Month)


def date_step(table_name: str, layout: Layout, source: Source, *, rows_are_days: bool) -> SheetDay | SheetMonth | None:
    """A text file has no sheet, so its own name stands in."""
    if not source.timestamp.date_from or not layout.sample:
        return None
    names = _Names(table_name, layout, source.timestamp.language)
    first_cells = [cell_at(row, layout.stamp[0]).strip() for row in layout.sample.values()]
    are_numbers = 2 * sum(bool(re.match(DAY_NUMBER, cell)) for cell in first_cells) > len(first_cells)
    has_other_time = rows_are_days or bool(layout.hour_columns) or len(layout.stamp) > 1
    if (are_numbers or layout.plan.repeats_dates) and has_other_time:
        return SheetMonth(names.month(), layout.stamp[0])
    return SheetDay(names.day())


class _Names:
    def __init__(self, table_name: str, layout: Layout, language: str | None) -> None:
        self.table_name = table_name
        self.language = language
        path, _, inner = table_name.rpartition(INSIDE)
        file_name = PurePosixPath(path or inner).stem
        self.own_name = re.sub(r"\.(csv|txt|tsv|dat)$", "", inner, flags=re.IGNORECASE) if path else file_name
        self.file_name = file_name
        self.titles = [cell for row in layout.titles for cell in row if cell.strip()]

    def day(self) -> str:
        named = self._days_in([self.own_name])
        titled = self._days_in(self.titles)
        if not named and re.search(r"\d", self.own_name):
            # A name such as "14 Mar" may leave the year to the title or to the file's name.
            years = self._years_in(self.titles) or self._years_in([self.file_name])
            named = self._days_in([f"{self.own_name} {year}" for year in years])
        if named and titled:
            return self._agreed_day(named, titled)
        day_number = re.match(DAY_NUMBER, self.own_name.strip())
        if day_number and not titled and (months := self._months_in(self.titles) or self._months_in([self.file_name])):
            year, month = self._only(months, "month")
            return f"{year}-{month:02}-{int(day_number[1]):02}"
        found = named or titled or self._days_in([self.file_name])
        text = self._only({frozenset(days): text for text, days in found.items()}.values(), "date")
        if day_number and int(day_number[1]) not in {day.day for day in found[text]}:
            raise self._disagreement(text)
        return text

    def month(self) -> Month:
        named = self._months_in([self.own_name])
        titled = self._months_in(self.titles)
        short = re.match(_MONTH_OF_SHORT_YEAR, self.own_name.strip().casefold())
        if short and not named and (number := self._month_named(short["word"])):
            named = {(2000 + int(short["year"]), number)}
        if named and titled and not named & titled:
            raise self._disagreement("{}-{:02}".format(*min(titled)))
        if named:
            return self._only(named, "month")
        number = self._month_named(self.own_name.strip().casefold())
        if number is None:
            return self._only(titled or self._months_in([self.file_name]), "month")
        if titled and number not in {month for _, month in titled}:
            raise self._disagreement("{}-{:02}".format(*min(titled)))
        years = {year for year, month in titled if month == number}
        years = years or self._years_in(self.titles) or self._years_in([self.file_name])
        return self._only(years, "year"), number

    def _agreed_day(self, named: dict[str, set[date]], titled: dict[str, set[date]]) -> str:
        """A title may also say when it was printed. But a sheet that was copied and not updated must not pass."""
        text = self._only(named, "date")
        agreed = named[text] & set().union(*titled.values())
        if not agreed:
            raise self._disagreement(next(iter(titled)))
        return agreed.pop().isoformat() if len(agreed) == 1 else text

    def _days_in(self, texts: list[str]) -> dict[str, set[date]]:
        """Each date that is written in the texts, with the days that it may mean."""
        found = {}
        for text in date_formats.dates_within(texts):
            months = month_numbers(date_formats.words_in([text]), self.language)
            days = {date_formats.date_of(text, order, months) for order in DATE_ORDERS}
            if days != {None}:
                found[text] = {day for day in days if day}
        return found

    def _months_in(self, texts: list[str]) -> set[Month]:
        found = set()
        for text in texts:
            if days := self._days_in([text]):
                found |= {(day.year, day.month) for meanings in days.values() for day in meanings}
                continue
            for spelling in _MONTH_SPELLINGS:
                for match in re.finditer(spelling, text.casefold()):
                    parts = match.groupdict()
                    number = int(parts["month"]) if "month" in parts else self._month_named(parts["word"])
                    if number and number <= 12:
                        found.add((int(parts["year"]), number))
        return found

    def _month_named(self, word: str) -> int | None:
        word = word.rstrip(".")
        if number := re.fullmatch(r"(0?[1-9]|1[0-2])[月월]?", word):
            return int(number[1])
        return month_numbers(frozenset({word}), self.language, rare_languages=False).get(word)

    @staticmethod
    def _years_in(texts: list[str]) -> set[int]:
        return {int(year) for text in texts for year in re.findall(rf"(?<!\d){_YEAR}(?!\d)", text)}

    def _only(self, candidates: Iterable[Found], what: str) -> Found:
        found = sorted(candidates)
        if len(found) == 1:
            return found[0]
        problem = f"its name and the lines above its header give {'more than one' if found else 'no'} {what}"
        remedy = "For `timestamp.date_from`, name it like 2024-03-14 or 2024-03. `sheet` can leave other sheets out."
        raise InputError(self.table_name, problem, remedy)

    def _disagreement(self, title: str) -> InputError:
        problem = f"its name {shown(self.own_name)} and its title {shown(title)} give different dates"
        return InputError(self.table_name, problem, "Correct the wrong one.")
