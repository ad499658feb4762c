"""`n2o check`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from n2o_pipeline.cli import display, options

if TYPE_CHECKING:
    from n2o_pipeline.core.findings import FindingJson

SHOWN_PLACES = 3


@click.command()
@options.inputs
@options.plants
@options.as_json
def check(inputs: Path, chosen: tuple[str, ...], as_json: bool) -> None:
    """Report the problems in configuration and files, as many as one pass can find. Stores nothing."""
    from n2o_pipeline.operations.check_inputs import check as find_problems

    checked = find_problems(inputs, chosen)
    if as_json:
        display.print_json(asdict(checked))
    else:
        _print_problems(checked.problems)
        for note in checked.notes:
            display.say(note)
        for plant_id, findings in checked.plants.items():
            display.say(f"{plant_id}: {'blocked' if _blocking_codes(findings) else 'ready to run'}")
            display.print_findings([dict(finding) for finding in findings])
    blocking = _blocking_codes([finding for findings in checked.plants.values() for finding in findings])
    if checked.problems or "unusable_input" in blocking:
        sys.exit(2)
    sys.exit(1 if blocking else 0)


def _blocking_codes(findings: list["FindingJson"]) -> set[str]:
    from n2o_pipeline.core.incidents import blocking_in

    return {finding["code"] for finding in blocking_in(findings)}


def _print_problems(problems: list[dict[str, str]]) -> None:
    """One that many exports share is shown for the first few."""
    places_by_text: dict[str, list[str]] = {}
    for item in problems:
        places_by_text.setdefault(f"{item['problem']}. {item['remedy']}".strip(), []).append(item["where"])
    for text, places in places_by_text.items():
        shown = places if ".yaml" in places[0] else places[:SHOWN_PLACES]
        for place in shown:
            display.say(f"{place}: {text}")
        if len(places) > len(shown):
            display.say(f"  The same in {len(places) - len(shown)} more places; --json lists all.")
