"""`n2o review`, which shows on one screen what to ask a plant for."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from n2o_pipeline.cli import display, options

if TYPE_CHECKING:
    from n2o_pipeline.review.overview import Overview, ReviewedFigure
    from n2o_pipeline.review.reviewing import Review

SCREEN_LINES = 40
MOST_WARNINGS = 5
LEAST_DOCUMENTS = 3
"""So many are shown for each figure even if the screen is full."""


@click.command()
@options.inputs
@options.plant
@click.option("--all", "show_all", is_flag=True, help="Also list every declaration, with its key and its tonnes.")
@options.unused_home
@options.as_json
def review(inputs: Path, plant_id: str, show_all: bool, as_json: bool) -> None:
    """Show which documents to ask a plant for, and the tonnes that depend on each. Stores nothing."""
    from n2o_pipeline.pipeline.inputs import load_inputs
    from n2o_pipeline.plant.folder import InputFolder
    from n2o_pipeline.review.overview import overview_of
    from n2o_pipeline.review.reviewing import review_of

    InputFolder(inputs).plant_ids((plant_id,))
    with display.showing_progress(as_json):
        result = review_of(load_inputs(inputs, plant_id), with_checklist_prices=show_all or as_json)
    if as_json:
        display.print_json(_as_json(plant_id, result))
    elif result.is_blocked:
        display.say(f"{plant_id} is blocked, so it has no figures to review.")
        display.print_findings(result.findings_of("blocking"))
    else:
        _print_overview(plant_id, overview_of(result), show_all)
    sys.exit(1 if result.is_blocked else 0)


def _as_json(plant_id: str, result: "Review") -> dict[str, Any]:
    from n2o_pipeline.review.overview import overview_of

    declarations = [row for price in result.prices for row in price.as_json()]
    for regime in result.regimes:
        declarations += [{**row, "regime": regime.name} for price in regime.prices for row in price.as_json()]
    fields: dict[str, Any] = {
        "plant": plant_id,
        "status": "blocked" if result.is_blocked else "ok",
        "credits": result.credits,
        "declarations": declarations,
        "checklist": [] if result.is_blocked else overview_of(result).checklist,
        "findings": result.findings,
    }
    if result.regimes:
        fields["reported_tco2e"] = {regime.name: regime.co2e_t for regime in result.regimes}
    return fields


def _print_overview(plant_id: str, overview: "Overview", show_all: bool) -> None:
    top = [line for figure in overview.figures for line in _lines(f"{plant_id} {figure.statement}.")]
    top += _warning_lines(overview, show_all)
    bottom = ["", "As at any plant, also check"]
    for item in overview.checklist:
        bottom += _lines(item, "  - ")
    if not show_all:
        bottom += ["", "The amounts overlap, so do not add them up. --all lists every declaration, with its key."]

    middle: list[str] = []
    for place, figure in enumerate(overview.figures):
        free_lines = (SCREEN_LINES - len(top + middle + bottom)) // (len(overview.figures) - place)
        middle += _request_lines(figure, None if show_all else free_lines, is_alone=len(overview.figures) == 1)
    display.say("\n".join(top + middle + bottom))
    if show_all:
        for figure in overview.figures:
            _print_rows(figure)


def _lines(text: str, start: str = "") -> list[str]:
    """Wrapped, and lined up after the start of the first line."""
    # A no-break space keeps a number and its per cent sign on one line.
    wrapped = display.wrapped(text.replace(" %", "\xa0%"), indent=len(start)).replace("\xa0", " ")
    return (start + wrapped.lstrip()).splitlines()


def _warning_lines(overview: "Overview", show_all: bool) -> list[str]:
    from n2o_pipeline.core.incidents import days_text, stake_text

    shown = overview.open_warnings if show_all else overview.open_warnings[:MOST_WARNINGS]
    heading = "Open warnings" if shown else "No open warnings"
    lines = ["", heading]
    for warning in shown:
        facts = [days_text(warning) or "About the files"]
        if stake := stake_text(warning):
            facts.append(f"{stake} at stake")
        lines += _lines(f"{', '.join(facts)} [{warning['answer_key']}]", "  - ")
        lines += _lines(warning["message"], "    ")
    if hidden := len(overview.open_warnings) - len(shown):
        lines.append(f"  And {hidden} more, with less at stake.")

    if show_all and overview.answered_warnings:
        lines += ["", "Answered warnings"]
        for warning in overview.answered_warnings:
            lines += _lines(f"{days_text(warning) or 'About the files'}: {warning['message']}", "  - ")
            lines += _lines(f"The plant's answer: {warning['answer']}", "    ")
    elif answered := len(overview.answered_warnings):
        lines.append(f"  The plant has answered {answered}{' more' if shown else ''}; --all shows its answers.")
    return lines


def _request_lines(figure: "ReviewedFigure", free_lines: int | None, is_alone: bool) -> list[str]:
    from n2o_pipeline.review.overview import LEAST_SHARE_PCT

    subject = f"the {figure.regime} report" if figure.regime else "the credits"
    if not figure.requests:
        return ["", f"No single document has {LEAST_SHARE_PCT:g} % of {subject} resting on it."]
    lines = ["", "Ask for" if is_alone else f"For {subject}, ask for"]
    for place, request in enumerate(figure.requests):
        item = _lines(request.document, f"{place + 1:>3}. ") + _lines(request.reason, "     ")
        left = len(figure.requests) - place
        # Unless this is the last item, a line must stay free to count the rest.
        is_full = free_lines is not None and len(lines + item) + (left > 1) > free_lines
        if is_full and place >= LEAST_DOCUMENTS:
            return [*lines, f"     And {left} more above {LEAST_SHARE_PCT:g} %."]
        lines += item
    return lines


def _print_rows(figure: "ReviewedFigure") -> None:
    effect = f"what the {figure.regime} report would rise by" if figure.regime else "the credits that would fall away"
    display.say(f"\nEvery declaration, with {effect}. The rows do not add up.\n")
    rows = []
    for price in figure.rows:
        settings = "\n".join(f"{', '.join(keys)}: {text}" for text, keys in price.keys_by_text.items())
        against = f"{price.against}, which blocks the plant" if price.blocks else price.against
        share = f"{price.tco2e / figure.total_tco2e:z.1%}" if figure.total_tco2e else ""
        rows.append([price.tco2e, share, settings, against, price.document.partition(": ")[0]])
    display.print_table(("tCO2e", "Share", "Declared", "Against", "Document"), rows)
