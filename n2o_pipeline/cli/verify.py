"""`n2o verify`."""

import sys
from dataclasses import asdict
from pathlib import Path

import click

from n2o_pipeline.cli import display, options

SHOWN_DIFFERENCES = 40


@click.command()
@click.argument("evidence", type=options.PATH)
@options.as_json
def verify(evidence: Path, as_json: bool) -> None:
    """Check an evidence.zip, and recalculate from it alone. Exit 1 on any difference."""
    from n2o_pipeline.audit.verify import verify as verdict_on

    verdict = verdict_on(evidence)
    if as_json:
        display.print_json(asdict(verdict))
    else:
        for difference in verdict.differences[:SHOWN_DIFFERENCES]:
            display.say(difference)
        if verdict.differences:
            display.say(f"NOT VERIFIED. Differences: {len(verdict.differences):,}; --json lists all.")
        else:
            display.say(f"Verified: {verdict.credits:,} credits for {verdict.plant}. All hashes and figures agree.")
        if not verdict.same_code:
            display.say(
                "Another version of the code made this archive, so figures were compared, but not findings or wording."
            )
        display.say(f"SHA-256 of the archive, to compare with its seal or report: {verdict.sha256}")
    sys.exit(int(bool(verdict.differences)))
