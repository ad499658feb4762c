"""`n2o verify`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from n2o_pipeline import __version__
from n2o_pipeline.cli import display, options

if TYPE_CHECKING:
    from n2o_pipeline.evidence.verify import ArchiveVerdict

SHOWN_DIFFERENCES = 40


@click.command()
@click.argument("evidence", type=options.PATH)
@click.option("--public-key", type=options.PATH, metavar="FILE", help="Check the signature against this key (PEM).")
@click.option("--signature", type=options.PATH, metavar="FILE", help="Default: the archive's name with .sig added.")
@options.as_json
def verify(evidence: Path, public_key: Path | None, signature: Path | None, as_json: bool) -> None:
    """Check an evidence.zip, and recalculate from it alone. Exit 1 on any difference."""
    from n2o_pipeline.evidence import verify as verifying

    if signature and not public_key:
        raise click.UsageError("--signature needs the signer's --public-key.")
    with display.showing_progress(as_json):
        verdict = verifying.verify(evidence, public_key, signature)
    if as_json:
        display.print_json(asdict(verdict))
    else:
        _print_verdict(verdict)
    sys.exit(1 if verdict.differences else 0)


def _print_list(heading: str, lines: list[str]) -> None:
    if lines:
        display.say(heading)
    for line in lines:
        display.say(f"  {line}")


def _print_verdict(verdict: "ArchiveVerdict") -> None:
    for difference in verdict.differences[:SHOWN_DIFFERENCES]:
        display.say(difference)
    if verdict.differences:
        display.say(f"NOT VERIFIED. Differences: {len(verdict.differences):,}; --json lists all.")
    else:
        extent = "All hashes and figures agree." if verdict.same_code else "All that was compared agrees."
        only_reports = verdict.emissions and not verdict.credits
        subject = "the emissions of" if only_reports else f"{verdict.credits:,} credits for"
        display.say(f"Verified: {subject} {verdict.plant}. {extent}")
        _print_list("Reported:", [display.emissions_text(year) for year in verdict.emissions])
    heading = f"Rules that were corrected after release {verdict.release}, and bear on this plant:"
    _print_list(heading, verdict.corrected_rules)
    code = "the same code as" if verdict.same_code else "other code than"
    display.say(f"The archive is of release {verdict.release}, and names {code} this program, which is {__version__}.")
    _print_list("Compared:", verdict.compared)
    _print_list("Not compared:", verdict.not_compared)
    _print_list("Calculated with other versions than the archive was:", verdict.other_versions)
    if verdict.new_warnings:
        display.say("This version raises warnings that the archive does not have:")
        display.print_findings(verdict.new_warnings)
    display.say(f"Signature: {verdict.signature}.")
    display.say(f"SHA-256 of the archive, to compare with its seal or report: {verdict.sha256}")
