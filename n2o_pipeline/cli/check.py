"""`n2o check`."""

import sys
from dataclasses import asdict
from pathlib import Path

import click

from n2o_pipeline.cli import display, options

SHOWN_PLACES = 3


@click.command()
@options.inputs
@options.plants
@options.as_json
def check(inputs: Path, chosen: tuple[str, ...], as_json: bool) -> None:
    """Report the problems in configuration and files, all at once. Stores nothing."""
    from n2o_pipeline.operations.check_inputs import check as find_problems

    checked = find_problems(inputs, chosen)
    blocking = {
        item["code"] for findings in checked.plants.values() for item in findings if item["severity"] == "blocking"
    }
    if as_json:
        display.print_json(asdict(checked))
    else:
        places: dict[str, list[str]] = {}
        for item in checked.problems:
            places.setdefault(f"{item['problem']}. {item['remedy']}".strip(), []).append(item["where"])
        for text, found in places.items():
            shown = found if ".yaml" in found[0] else found[:SHOWN_PLACES]
            display.say("\n".join(f"{place}: {text}" for place in shown))
            if len(found) > len(shown):
                display.say(f"  The same in {len(found) - len(shown)} more places; --json lists all.")
        for note in checked.notes:
            display.say(note)
        for plant_id, findings in checked.plants.items():
            display.say(
                f"{plant_id}: {'blocked' if any(f['severity'] == 'blocking' for f in findings) else 'ready to run'}"
            )
            display.print_findings(findings)
    sys.exit(2 if checked.problems or "unusable_input" in blocking else int(bool(blocking)))
