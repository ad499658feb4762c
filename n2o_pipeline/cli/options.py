"""Arguments and options that several commands share."""

from collections.abc import Callable, Collection, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from n2o_pipeline.cli import display
from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError

if TYPE_CHECKING:
    from n2o_pipeline.store.store import Store

PATH = click.Path(path_type=Path)
inputs = click.argument("inputs", type=PATH)
plant = click.argument("plant_id", metavar="PLANT")
plants = click.option("--plant", "chosen", multiple=True, metavar="ID", help="Only this plant. May be repeated.")
home = click.option("--home", type=PATH, metavar="DIR", help="Where state is kept. Default: N2O_HOME, else ./.n2o.")
unused_home = click.option("--home", hidden=True, expose_value=False, help="Accepted as elsewhere; no home is used.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
version = click.option("--version", type=int, metavar="N", help="A stored version. Default: the latest.")


def store_at(home_path: Path | None, warn_of_lost_seals: bool = True) -> "Store":
    from n2o_pipeline.store.home import Home
    from n2o_pipeline.store.store import Store

    store = Store(Home.at(home_path))
    if warn_of_lost_seals and (warning := store.warning_of_lost_seals()):
        display.say(warning, err=True)
    return store


def refuse_inside_inputs(store: "Store", out: Path | None) -> None:
    if out and store.home.inputs and out.resolve().is_relative_to(store.home.inputs):
        raise InputError(str(out), "lies inside the input folder, which is never written to", "Give another --out.")


def checked_year(_context: click.Context, _option: click.Parameter, value: datetime | None) -> datetime | None:
    if value and not limits.FIRST_YEAR <= value.year <= limits.LAST_YEAR:
        raise click.BadParameter(f"give a day in the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}.")
    return value


def _day(context: click.Context, option: click.Parameter, value: datetime | None) -> date | None:
    checked = checked_year(context, option, value)
    return checked.date() if checked else None


def period(required: bool) -> Callable[[Any], Any]:
    shared: Any = {"type": click.DateTime(["%Y-%m-%d"]), "callback": _day, "metavar": "DATE", "required": required}
    first = click.option("--from", "first_day", help="The period's first day, as YYYY-MM-DD.", **shared)
    last = click.option("--to", "last_day", help="Its last day, included.", **shared)
    return lambda command: first(last(command))


def exit_code_of(outcomes: Collection[Mapping[str, Any]]) -> int:
    """2 if any plant's input is unusable, and 1 if any is blocked."""
    if any(finding["code"] == "unusable_input" for outcome in outcomes for finding in outcome["findings"]):
        return 2
    return 1 if any(outcome["status"] != "ok" for outcome in outcomes) else 0
