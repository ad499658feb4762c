"""`n2o seal`."""

import os
from datetime import date
from pathlib import Path

import click

from n2o_pipeline.cli import display, options

PASSWORD_VARIABLE = "N2O_KEY_PASSWORD"


def _key_password() -> str:
    return os.environ.get(PASSWORD_VARIABLE) or click.prompt("Password of the key", hide_input=True, err=True)


@click.command()
@options.plant
@options.period(required=True)
@click.option(
    "--only", type=click.Choice(["credits", "emissions"]), help="For a plant that has both. Default: seal both."
)
@click.option("--why", metavar="TEXT", help="A reason, kept with the seal. Default: N2O_WHY.")
@click.option("--sign", "key_file", type=options.PATH, metavar="KEY", help="Sign with this Ed25519 private key (PEM).")
@options.home
@options.as_json
def seal(
    *,
    plant_id: str,
    first_day: date,
    last_day: date,
    only: str | None,
    why: str | None,
    key_file: Path | None,
    home: Path | None,
    as_json: bool,
) -> None:
    """Record a period's credits, or a year's emissions, as submitted. A seal cannot be undone."""
    from n2o_pipeline.evidence.period import period_of
    from n2o_pipeline.evidence.signing import private_key_in
    from n2o_pipeline.operations import sealing
    from n2o_pipeline.operations.history import seal_entry

    key = private_key_in(key_file, _key_password) if key_file else None
    # A seal that they forbid says so itself.
    store = options.store_at(home, warn_of_lost_seals=False)
    period = period_of(store.publication(plant_id), first_day, last_day)
    with display.showing_progress(as_json):
        sealed = sealing.seal(store, plant_id, period, only=only, why=why, key=key)
    if as_json:
        display.print_json(seal_entry(sealed))
        return
    if sealed["claims_credits"]:
        display.say(f"Sealed {period} with {sealed['credits']:,} credits, at version {sealed['version']}.")
    if deducted := sum(sealed["deductions"].values()):
        display.say(
            f"Its request is for {sealed['credits'] - deducted:,}, since it deducts {deducted:,} that earlier periods "
            "claimed too many. Write the submission again, and file that one."
        )
    for year in sealed["emissions"]:
        display.say(f"Sealed {display.emissions_text({**year, 'provisional': False})}, at version {sealed['version']}.")
    display.say(f"SHA-256 of its evidence.zip: {sealed['evidence_sha256']}")
    if key:
        display.say("It is signed. `n2o report` for these days and this version writes evidence.zip.sig too.")
    display.say(f"Only the home {store.home.path} knows this seal, so now do `n2o backup FOLDER`.")
