"""`n2o compare`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.core.errors import InputError

if TYPE_CHECKING:
    from n2o_pipeline.reports.difference import Difference
    from n2o_pipeline.store.publication import Publication

MOST_MONTHS = 14
MOST_DAYS = 8


def _pairs(option: str, texts: Sequence[str]) -> dict[str, str]:
    pairs = {}
    for text in texts:
        name, _, value = text.partition("=")
        if not name.strip() or not value.strip():
            raise InputError(option, f"{text!r} is not a name and a value", "Write it as NAME=VALUE.")
        pairs[name.strip()] = value.strip()
    return pairs


def _with_file(
    publication: "Publication", path: Path, columns: Sequence[str], where: Sequence[str], sheets: Sequence[str]
) -> "Difference":
    from n2o_pipeline.extracts.raw_file import RawFile
    from n2o_pipeline.extracts.records.own_figures import read_own_figures
    from n2o_pipeline.operations.compare_with_site import compare_with_site
    from n2o_pipeline.plant.records import Log

    if not path.is_file():
        raise InputError(str(path), "no such file", "Give the path of the site's own table.")
    log = Log.model_validate({"files": "*", "sheet": list(sheets) or None, "where": _pairs("--where", where)})
    own = read_own_figures(RawFile(path.name, path), log, _pairs("--column", columns), publication.clock)
    return compare_with_site(publication, own, path.name)


@click.command()
@options.plant
@click.option("--versions", type=int, nargs=2, metavar="A B", help="Two stored versions. Default: the last two.")
@click.option("--with", "own_table", type=options.PATH, metavar="FILE", help="The site's own months, days or hours.")
@click.option(
    "--column", "columns", multiple=True, metavar="FIGURE=NAME", help="A column of that file. May be repeated."
)
@click.option("--where", multiple=True, metavar="COLUMN=TEXT", help="Only those rows of that file. May be repeated.")
@click.option("--sheet", "sheets", multiple=True, metavar="NAME", help="A sheet of that file. May be repeated.")
@click.option("--month", type=click.DateTime(["%Y-%m"]), metavar="YYYY-MM", help="List every day of this month.")
@click.option("--out", type=options.PATH, metavar="FILE.xlsx", help="Also write a workbook of before and after.")
@options.home
@options.as_json
def compare(plant_id: str, versions: tuple[int, int] | None, own_table: Path | None, **more: Any) -> None:
    """Show where two results differ and why: two versions, or ours and the site's own table."""
    from n2o_pipeline.core.files import written_whole
    from n2o_pipeline.operations.compare_versions import compare_versions
    from n2o_pipeline.reports.difference_workbook import difference_workbook

    store = options.store_at(more["home"])
    out = more["out"]
    options.refuse_inside_inputs(store, out)
    if out and out.suffix.lower() != ".xlsx":
        raise InputError(str(out), "it is written as a workbook", "End the name in .xlsx.")
    if out and own_table and out.resolve() == own_table.resolve():
        raise InputError(str(out), "is the site's own table, which would be lost", "Give another --out.")
    if versions and own_table:
        raise InputError("compare", "both --versions and --with are given", "Give one of them.")
    latest = store.publication(plant_id)
    if own_table:
        difference = _with_file(latest, own_table, more["columns"], more["where"], more["sheets"])
    elif versions or latest.version > 1:
        first, second = (
            store.publication(plant_id, number) for number in versions or (latest.version - 1, latest.version)
        )
        with display.showing_progress(more["as_json"]):
            difference = compare_versions(first, second)
    else:
        raise InputError(
            plant_id, "it has only one version", "To compare it with the site's own table, give --with FILE."
        )

    if out:
        with written_whole(out) as file:
            file.write(difference_workbook(difference))
    if more["as_json"]:
        display.print_json(difference.as_json())
        return
    _print(difference, f"{more['month']:%Y-%m}" if more["month"] else None)
    if out:
        display.say(f"\nThe workbook is {out}.")


def _print(difference: "Difference", month: str | None) -> None:
    from n2o_pipeline.reports.difference import TITLES, amount_text, differing

    display.say(display.wrapped(difference.opening()))
    if not difference.reasons:
        return
    display.say("\nWhy")
    name = "credits" if difference.total()["credits"] else difference.main_field
    unit = "credits" if name == "credits" else TITLES[name].partition("[")[2].rstrip("]")
    for number, row in enumerate(difference.causes(), 1):
        text = f"{number}. {amount_text(row[name], name, signed=True)} {unit}: {row['cause']}"
        display.say("  " + display.wrapped(text, indent=5).lstrip())

    days = difference.days()
    if month:
        _print_rows(difference, "day", [row for row in days if row["day"].startswith(month)])
        return
    months = difference.largest(difference.months(), MOST_MONTHS)
    largest_days = difference.largest(days, MOST_DAYS)
    _print_rows(difference, "month", months)
    _print_rows(difference, "day", largest_days)
    if len(differing(difference.differences)) > len(largest_days or months):
        display.say("\nSmaller differences are left out. --month lists a month's days, and --out writes everything.")


def _print_rows(difference: "Difference", key: str, rows: list[dict[str, Any]]) -> None:
    from n2o_pipeline.reports.difference import TITLES, amount_text

    if not rows:
        return
    titles = [TITLES[name].replace(" [", "\n[") for name in difference.fields]
    table = []
    for row in rows:
        numbers = [display.NumberText(amount_text(row[name], name, signed=True)) for name in difference.fields]
        causes = ", ".join(str(place + 1) for place in row["causes"])
        table.append([row[key], *numbers, causes, row["remark"]])
    display.say()
    remark_title = "In our calculation" if any(row["remark"] for row in rows) else ""
    display.print_table((key.capitalize(), *titles, "Why", remark_title), table)
