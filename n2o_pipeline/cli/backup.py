"""`n2o backup` and `n2o restore`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.core.errors import counted, listed

if TYPE_CHECKING:
    from n2o_pipeline.operations.backup_folder import BackupContents


def _in_words(contents: "BackupContents") -> str:
    counts = {"version": contents.versions, "seal": contents.seals, "archived file": contents.files}
    return listed(counted(count, noun) for noun, count in counts.items())


@click.command()
@click.argument("folder", type=options.PATH)
@options.home
def backup(folder: Path, home: Path | None) -> None:
    """Copy the store, the seals and the archived files to a folder. Runs may go on meanwhile.

    FOLDER is new, or holds an earlier backup of this home, which is then brought up to date.
    """
    from n2o_pipeline.operations.backup import back_up

    with display.showing_progress():
        contents = back_up(options.store_at(home), folder.resolve())
    display.say(f"Backed up and checked {_in_words(contents)}, in {folder}.")
    if contents.missing_files:
        names = ", ".join(sorted(contents.missing_files.values()))
        remedy = "Do `n2o run` with the original files among the inputs, and back up again."
        display.say(f"The home's copies of these files are missing or damaged: {names}. {remedy}", err=True)
        sys.exit(1)


@click.command()
@click.argument("folder", type=options.PATH, required=False)
@click.option("--seals", "only_seals", is_flag=True, help="With no backup: put back the seals that the store lacks.")
@options.home
def restore(folder: Path | None, only_seals: bool, home: Path | None) -> None:
    """Put a backup in the place of the store, and check it. Seals that were made since are kept.

    FOLDER is one that `n2o backup` has written. With N2O_DATABASE_URL, the database must be empty.
    """
    from n2o_pipeline.operations import lost_seals
    from n2o_pipeline.operations import restore as restoring
    from n2o_pipeline.store.home import Home
    from n2o_pipeline.store.seal_notes import text_of
    from n2o_pipeline.store.store import Store

    if not folder and not only_seals:
        raise click.UsageError("Give the folder of a backup, or --seals.")
    place = Home.at(home)
    if folder:
        with display.showing_progress():
            restored = restoring.restore(folder.resolve(), place)
        made = restored.contents.made_utc.replace("T", " ")
        display.say(f"Restored and checked {_in_words(restored.contents)}, as they were at {made} UTC.")
        if restored.is_new_home:
            display.say(
                "This home knows no seal that was made after that, and would seal its days again. If the earlier home "
                f"is still there, copy its folders seals and archive into {place.path}, and do `n2o restore --seals`."
            )
        if restored.earlier_store:
            display.say(f"The store that this replaces is kept as {restored.earlier_store}.")

    store = Store(place, create=place.archive.is_dir())
    put_back, failures = lost_seals.put_back(store)
    for note in put_back:
        display.say(f"Put back the seal of {text_of(note)}.")
    for failure in failures:
        display.say(f"Error: {failure}", err=True)
    if failures:
        sys.exit(max(failure.exit_code for failure in failures))
    if not folder and not put_back:
        display.say("The store has every seal that this home knows.")
        return
    with display.showing_progress():
        other_evidence = restoring.seals_with_other_evidence(store)
    for name in other_evidence:
        display.say(
            f"The seal of {name} holds, but its evidence.zip can no longer be written as it was sealed. "
            "Keep the one that you submitted.",
            err=True,
        )
    display.say("Now do `n2o run` on the inputs, to publish what has changed since.")
    if not place.dagster.is_dir():
        display.say("A backup does not hold Dagster's history, so switch the schedules on again in `n2o ui`.")
