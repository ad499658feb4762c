"""`n2o history`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from n2o_pipeline.cli import display, options

if TYPE_CHECKING:
    from n2o_pipeline.operations.history import RestatedEmissions, SealEntry, VersionEntry
    from n2o_pipeline.store.authorship import Authorship

SHOWN_CHANGES = 20


@click.command()
@options.plant
@options.home
@options.as_json
def history(plant_id: str, home: Path | None, as_json: bool) -> None:
    """List a plant's versions and seals: who made them, why, and what changed."""
    from n2o_pipeline.operations.history import history_of

    found = history_of(options.store_at(home), plant_id)
    if as_json:
        display.print_json(found)
        return
    for version in found["versions"]:
        _print_version(version)
    for seal in found["seals"]:
        _print_seal(seal)


def _say_detail(text: str) -> None:
    """A user's further lines are set in deeper than any of ours, so that none reads as a version or a seal."""
    display.say("\n       ".join(text.splitlines()))


def _print_authorship(made: "Authorship") -> None:
    _say_detail(f"  By: {made['who'] or 'not recorded'}")
    if made["why"]:
        _say_detail(f"  Why: {made['why']}")
    if made["git_commit"]:
        remark = ", with changes that were not committed" if made["git_uncommitted"] else ""
        _say_detail(f"  Inputs: git commit {made['git_commit']}{remark}")


def _print_version(version: "VersionEntry") -> None:
    heading = f"Version {version['version']}, {version['published_utc']} UTC"
    only_reports = "emissions" in version and not version["credits"]
    display.say(heading if only_reports else f"{heading}: {version['credits']:,} credits")
    _print_authorship(version)
    for year in version.get("emissions", ()):
        _say_detail(f"  {display.emissions_text(year)}")
    for restated in version.get("restated_emissions", ()):
        _say_detail(f"  {_restated_text(restated)}")
    for change in version["changes"][:SHOWN_CHANGES]:
        _say_detail(f"  - {change}")
    if len(version["changes"]) > SHOWN_CHANGES:
        _say_detail(f"  - and {len(version['changes']) - SHOWN_CHANGES} more; --json lists all")


def _restated_text(restated: "RestatedEmissions") -> str:
    verb = "Updated while provisional" if restated["was_provisional"] else "Restated"
    before = "{year} under {regime} had {n2o_t_before:,.3f} t N2O, or {co2e_t_before:,} tCO2e".format(**restated)
    if restated["co2e_t"] is None:
        return f"Withdrawn: {before}, and is no longer reported"
    difference = restated["co2e_t"] - restated["co2e_t_before"]
    return f"{verb}: {before}, and now has {restated['co2e_t']:,} tCO2e ({difference:+,})"


def _print_seal(seal: "SealEntry") -> None:
    what = f"{seal['credits']:,} credits" if seal["claims_credits"] else "emissions alone"
    display.say(f"\nSealed {seal['first_day']} to {seal['last_day']}: {what}, version {seal['version']}")
    _print_authorship(seal)
    if seal["deducted_credits"]:
        _say_detail(f"  Its request deducts {seal['deducted_credits']:,} credits that were claimed too many earlier")
    _say_detail(f"  evidence.zip has the SHA-256 {seal['evidence_sha256']}")
    if seal["signature"]:
        _say_detail(f"  Signed with the key whose public half is {seal['public_key']}")
    for row in seal["restatements"]:
        _say_detail("  Restated in version {version} to {credits:,} ({difference_tco2e:+,}): {cause}".format(**row))
    for year in seal["emissions"]:
        _say_detail(f"  {display.emissions_text({**year, 'provisional': False})}")
        for later in year["restatements"]:
            if later["co2e_t"] is None:
                _say_detail("    Withdrawn in version {version}: {cause}".format(**later))
                continue
            tonnes = (
                f"{later['n2o_t']:,.3f} t N2O, or {later['co2e_t']:,} tCO2e ({later['co2e_t'] - year['co2e_t']:+,})"
            )
            _say_detail(f"    Restated in version {later['version']} to {tonnes}: {later['cause']}")
