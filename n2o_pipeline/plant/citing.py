"""Says which rows of a site's logs stand behind a plant's records, for whatever cites a key of plant.yaml."""

import re
from typing import Any

from n2o_pipeline.plant.origin import Origin
from n2o_pipeline.plant.yaml_file import KeyPath, Section

_NAMING_KEYS = ("id", "channel", "date", "start")
_FIRST_KEY = re.compile(r"\.?(\w+)(.*)", re.DOTALL)


def logged_records(section: Section, path: KeyPath = ()) -> dict[KeyPath, Section]:
    """Every record that was read from a row, by its path, such as ("events", 3)."""
    found = {path: section} if section.origin else {}
    for key, value in vars(section).items():
        if isinstance(value, Section):
            found |= logged_records(value, (*path, key))
        elif isinstance(value, tuple):
            for index, item in enumerate(value):
                if isinstance(item, Section):
                    found |= logged_records(item, (*path, key, index))
    return found


def origins_in(section: Section) -> dict[KeyPath, Origin]:
    return {path: record.origin for path, record in logged_records(section).items() if record.origin}


def rows_behind(plant: Section, key: str, *, by_position: bool = False) -> str | None:
    """For a key such as `campaigns[P1].role`, its record's row. For several records, their tables. None if typed.

    An item in brackets goes by its id, channel or date, and failing those by its position. Where positions alone are
    used, say so, since an id may be a number.
    """
    origins = [record.origin for record in _records_at(plant, key, by_position)]
    if len(origins) == 1 and origins[0]:
        return str(origins[0])
    tables = dict.fromkeys(origin.table for origin in origins if origin)
    return " and ".join([*tables, *(["plant.yaml"] if None in origins else [])]) if tables else None


def _records_at(value: Any, rest: str, by_position: bool) -> list[Section]:
    """The innermost items of a list that the path reaches."""
    if isinstance(value, tuple):
        items = [item for item in value if isinstance(item, Section)]
        if not rest:
            return items
        chosen = _chosen(items, rest, by_position)
        return [found for item, inner in chosen for found in _records_at(item, inner, by_position) or [item]]
    step = _FIRST_KEY.fullmatch(rest)
    if not step or not isinstance(value, Section):
        return []
    return _records_at(vars(value).get(step[1]), step[2], by_position)


def _chosen(items: list[Section], rest: str, by_position: bool) -> list[tuple[Section, str]]:
    """Those that the brackets at the start of `rest` name, each with what follows the brackets."""
    by_name = [(item, str(vars(item).get(key))) for item in items for key in _NAMING_KEYS if not by_position]
    by_place = [(item, name) for index, item in enumerate(items) for name in (str(index), "*")]
    for names in (by_name, by_place):
        chosen = [(item, rest.removeprefix(f"[{name}]")) for item, name in names if rest.startswith(f"[{name}]")]
        if chosen:
            return chosen
    return []
