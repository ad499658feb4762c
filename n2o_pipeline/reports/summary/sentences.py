"""A summary in the words of a manager or a customer. A line and a whole project each get one page."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from n2o_pipeline.core.clock import MONTH_NAMES, days_in_words
from n2o_pipeline.core.errors import counted, listed
from n2o_pipeline.core.incidents import days_text, stake_text
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.hourly.wording import sentence_start
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.catalogue.tables import causes_of
from n2o_pipeline.methodologies.crediting.part import Cause
from n2o_pipeline.reports.summary import due
from n2o_pipeline.reports.summary.figures import Summary, together
from n2o_pipeline.reports.summary.late import LATE, tells_of_late_hours

MOST_TO_MEND = 3
MOST_WARNINGS = 3
MOST_DUE = 6
DAYS_OF_A_MONTH = 365 / 12
LINES_HEADER = ("Line", "Acid [t]", "N2O [t]", "kg/t", "Destroyed", "Measured", "Credits")


@dataclass(frozen=True)
class Tile:
    number: str
    words: str


@dataclass(frozen=True)
class Sheet:
    """All that the page says."""

    heading: str
    tiles: list[Tile]
    remarks: list[str]
    months: list[dict[str, Any]]
    sections: dict[str, list[str]]
    source: str
    lines: list[tuple[str, ...]] = field(default_factory=list)
    """A header, and a row for each line of a project."""
    ages: pd.DataFrame | None = None
    """A single line's days, with their kg/t and the ages of its catalyst and gauzes."""


def title_of(period: Period) -> str:
    if period == Period.of_month(period.first_day):
        return f"{MONTH_NAMES[period.first_day.month - 1]} {period.first_day.year}"
    return days_in_words(period.first_day, period.last_day)


def _percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.1f} %"


def _number(value: float | None, places: int = 0) -> str:
    return "–" if value is None else f"{value:,.{places}f}"


def _tiles(totals: dict[str, Any], year: int, abatement: Tile | None) -> list[Tile]:
    tiles = [Tile(f"{totals['production_t']:,.0f} t", "of nitric acid made")]
    if totals["emitted_t_n2o"] is not None:
        share = totals["estimated_share"]
        estimated = f"{_percent(share)} of it estimated" if share else "all of it measured"
        tiles.append(Tile(f"{totals['emitted_t_n2o']:,.2f} t", f"of N2O emitted, {estimated}"))
    if totals["kg_per_t"] is not None:
        tiles.append(Tile(f"{totals['kg_per_t']:.3f} kg", "of N2O for a tonne of acid"))
    if abatement:
        tiles.append(abatement)
    if totals["availability"] is not None:
        words = f"of the {totals['operating_hours']:,} running hours were measured"
        tiles.append(Tile(_percent(totals["availability"]), words))
    if totals["credits"] is not None:
        so_far = f"{totals['credits_of_year_so_far']:,} so far in {year}"
        tiles.append(Tile(f"{totals['credits']:,}", f"credits earned, and {so_far}"))
    return tiles


def _abatement(summary: Summary) -> Tile | None:
    if summary.abatement_efficiency is not None:
        return Tile(_percent(summary.abatement_efficiency), "of the N2O destroyed (abatement efficiency)")
    if summary.credits and summary.reduction_against_baseline is not None:
        words = f"reduction against the baseline factor of {summary.credits.baseline_kg_per_t:.2f} kg/t"
        return Tile(_percent(summary.reduction_against_baseline), words)
    return None


def _row(summary: Summary) -> tuple[str, ...]:
    line = summary.as_json()
    numbers = (_number(line["production_t"]), _number(line["emitted_t_n2o"], 2), _number(line["kg_per_t"], 3))
    shares = (_percent(line["abatement_efficiency"]), _percent(line["availability"]))
    return (summary.name, *numbers, *shares, _number(line["credits"]))


def _table(summaries: Sequence[Summary]) -> list[tuple[str, ...]]:
    """Without a column in which no line has a figure."""
    columns = zip(LINES_HEADER, *map(_row, summaries), strict=True)
    return list(zip(*(column for column in columns if set(column[1:]) != {"–"}), strict=True))


def _what_is_lacking(summary: Summary) -> list[str]:
    remarks = []
    if summary.hours_not_delivered:
        last_day = days_in_words(summary.last_delivered_day, summary.last_delivered_day)
        hours = counted(summary.hours_not_delivered, "hour")
        remarks.append(f"The figures lack {hours} that are not delivered. The data end on {last_day}.")
    if count := summary.totals["hours_without_figure"]:
        hours = counted(count, "running hour")
        remarks.append(f"The N2O of {hours} is neither measured nor estimated, so no kg/t is given.")
    return remarks


def _causes() -> dict[str, Cause]:
    return causes_of(installed.crediting_parts(list(installed.METHODOLOGIES.values()))) | {LATE.name: LATE}


def _rise_text(summary: Summary) -> str:
    rise = summary.ageing.rise
    assert rise
    months = round(rise.days / DAYS_OF_A_MONTH)
    cost = f"adds {rise.t_n2o_a_month:,.1f} t of N2O"
    if summary.rise_credits_a_month:
        cost = f"costs about {round(summary.rise_credits_a_month, -1):,.0f} credits"
    return (
        f"Have the catalyst looked at. With the ageing of the gauzes taken out, the trend of N2O has risen from "
        f"{rise.from_kg_per_t:.2f} to {rise.to_kg_per_t:.2f} kg/t in {months} months. That {cost} a month."
    )


def _to_mend(summary: Summary) -> list[tuple[float, str]]:
    """The losses that a site can do something about, each with its credits in these days."""
    items = []
    for name, tco2e in summary.credits.lost.items() if summary.credits else ():
        if remedy := _causes()[name].remedy:
            items.append((tco2e, f"{remedy} They cost {counted(round(tco2e), 'credit')}."))
    if summary.ageing.rise:
        months = ((summary.period.last_day - summary.period.first_day).days + 1) / DAYS_OF_A_MONTH
        items.append(((summary.rise_credits_a_month or 0) * months, _rise_text(summary)))
    return items


def _warnings(summary: Summary) -> list[tuple[float, str]]:
    items = []
    for warning in summary.warnings:
        stake = (
            f" Until that is answered, {stake_text(warning)} of that time are at stake." if stake_text(warning) else ""
        )
        # One without a price has its dates in its own words.
        days = f"{sentence_start(days_text(warning))}: " if stake and days_text(warning) else ""
        text = f"{days}{warning['message']}{stake}"
        tco2e = warning["tco2e_at_stake"] or 0
        if summary.credits and LATE.name in summary.credits.lost and tells_of_late_hours(warning):
            tco2e = summary.credits.lost[LATE.name]
            text += f" All late hours together cost {counted(round(tco2e), 'credit')} in this summary's days."
        items.append((tco2e, text))
    return items


def _first(texts: list[str], most: int, where: str) -> list[str]:
    return texts if len(texts) <= most else [*texts[:most], f"And {len(texts) - most} more, which {where} lists."]


def _sections(summaries: Sequence[Summary], labels: Sequence[str]) -> dict[str, list[str]]:
    """By their headings, those that have anything to say."""
    to_mend = []
    warnings = []
    dates = []
    lost: Counter[str] = Counter()
    for summary, label in zip(summaries, labels, strict=True):
        to_mend += [(tco2e, label + text) for tco2e, text in _to_mend(summary)]
        warnings += [(tco2e, label + text) for tco2e, text in _warnings(summary)]
        dates += [label + text for text in due.texts_of(summary.due, summary.missed)]
        lost.update(summary.credits.lost if summary.credits else {})

    def costliest_first(items: list[tuple[float, str]]) -> list[str]:
        return [text for _, text in sorted(items, key=lambda item: -item[0])]

    last_day = max(summary.last_delivered_day for summary in summaries)
    as_of = f", as of {days_in_words(last_day, last_day)}" if last_day > summaries[0].period.last_day else ""
    sections = {
        "To mend first": costliest_first(to_mend)[:MOST_TO_MEND],
        "Credits lost": [f"{_causes()[name].label}: {tco2e:,.0f}" for name, tco2e in lost.most_common()],
        "Open warnings": _first(costliest_first(warnings), MOST_WARNINGS, "`n2o review`"),
        f"What is due{as_of}": _first(dates, MOST_DUE, "`n2o status`"),
    }
    return {heading: texts for heading, texts in sections.items() if texts}


def sheet_of(summaries: Sequence[Summary], project_title: str | None = None, remarks: Sequence[str] = ()) -> Sheet:
    """Without a project's title, there is one summary."""
    first = summaries[0]
    labels = [f"{summary.name}: " if project_title else "" for summary in summaries]
    totals = together(summaries)
    all_remarks = list(remarks)
    for summary, label in zip(summaries, labels, strict=True):
        all_remarks += [label + text for text in _what_is_lacking(summary)]
    if any(summary.credits and summary.credits.provisional for summary in summaries):
        all_remarks.append("The credits are provisional until the year's data are complete.")
    versions = listed(f"version {summary.version} of {summary.plant_id}" for summary in summaries)
    return Sheet(
        heading=f"{project_title or first.name}, {title_of(first.period)}",
        tiles=_tiles(totals, first.period.last_day.year, None if project_title else _abatement(first)),
        remarks=all_remarks,
        months=totals["months"],
        sections=_sections(summaries, labels),
        source=f"From {versions}.",
        lines=_table(summaries) if project_title else [],
        ages=None if project_title else first.ageing.days,
    )


def as_lines(sheet: Sheet) -> list[str]:
    """For a terminal or a notification."""
    lines = [sheet.heading, "", *(f"{tile.number:>12}  {tile.words}" for tile in sheet.tiles)]
    if sheet.lines:
        width = max(len(row[0]) for row in sheet.lines)
        lines.append("")
        lines += [f"  {name:<{width}}" + "".join(f"{cell:>10}" for cell in cells) for name, *cells in sheet.lines]
    if sheet.remarks:
        lines += ["", *sheet.remarks]
    if len(sheet.months) > 1:
        names = "".join(f"{MONTH_NAMES[int(month['month'][5:]) - 1][:3]:>6}" for month in sheet.months)
        lines += ["", "N2O for a tonne of acid, in kg", names]
        lines.append("".join(f"{_number(month['kg_per_t'], 2):>6}" for month in sheet.months))
    for heading, texts in sheet.sections.items():
        lines += ["", heading, *(f"  {text}" for text in texts)]
    return lines
