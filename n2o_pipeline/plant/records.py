"""Lists of records in plant.yaml, whose items may name a site's logs instead of being typed."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import Field

from n2o_pipeline.core.clock import Clock, zone_named
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.plant.model import Campaign
from n2o_pipeline.plant.origin import RowRecord
from n2o_pipeline.plant.sources import Encoding, Glob
from n2o_pipeline.plant.values import Text, Texts, ZoneName, parse_moment
from n2o_pipeline.plant.yaml_file import Document, KeyPath, Model, Section, all_of, did_you_mean

NO_RECORD = "no record"
"""What a word is mapped to if its rows are of no concern, as an inspection is in a log of stops."""
UNIT = "unit"
"""Under `columns` and `words` it stands beside the record's own keys."""


class Log(Section):
    """An item that stands for one record for each row of some files. Any other key holds for all of those records."""

    files: Glob
    """A glob, in any format that exports may have. It must match a file."""
    sheet: Texts | None = None
    """Names or globs. By default, the one sheet that has the columns."""
    where: dict[Text, Texts] = Field(default_factory=dict)
    """Only rows that have these values. Each column takes one value or a list."""
    where_not: dict[Text, Texts] = Field(default_factory=dict)
    """No row that has any of these values. `""` is an empty cell."""
    columns: dict[str, Texts] = Field(default_factory=dict)
    """Each key's column, by name or position, or two as in `[Date, Time]`. A column that has a key's name needs no
    entry, and `[]` leaves it unread."""
    words: dict[str, dict[str, str | dict[str, str | list[str]]]] = Field(default_factory=dict)
    """For each key, what the site's words mean: a value, several keys with values, `""` for an empty cell, or `no
    record` to leave the row out."""
    unit: Text | None = None
    """That of the readings, if the log states none."""
    timezone: ZoneName | None = None
    """That of the log's times of day, if it is not the plant's. A name such as `From (UTC)` says it too."""
    date_order: Literal["day_first", "month_first", "year_first"] | None = None
    """Needed if no date in the log shows it."""
    midnight_end: Literal["includes_day", "excludes_day"] | None = None
    """Whether an end that a workbook stores as midnight includes that day."""
    members: Text = "*"
    encoding: Encoding | None = None
    separator: Literal[",", ";", "|", "tab", "spaces"] | None = None
    decimal: Literal[".", ","] | None = None

    @property
    def keys_set_by_words(self) -> set[str]:
        meanings = [meaning for words in self.words.values() for meaning in words.values()]
        return {key for meaning in meanings if isinstance(meaning, dict) for key in meaning}


@dataclass(frozen=True)
class RecordKey:
    kind: Literal["date", "number", "yes or no", "names", "text"]
    is_required: bool
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class LogItem:
    """A log, and what its place in plant.yaml says of its records."""

    log: Log
    model: type[Section]
    stated: dict[str, Any]
    """The record's own keys that are given beside `files`. They hold wherever a row gives none."""
    channel: str | None
    """That of the instrument whose list this is."""
    zone: str

    @property
    def keys(self) -> dict[str, RecordKey]:
        return record_keys(self.model)

    @property
    def end_keys(self) -> list[str]:
        return [end for _, end in getattr(self.model, "SPANS", ())]

    @property
    def derived_keys(self) -> set[str]:
        """Those that follow from the starts, if no column has them."""
        return {"id", "end"} if self.model is Campaign else set()


ReadLog = Callable[[LogItem], list[RowRecord]]


def _alternatives(annotation: Any) -> list[Any]:
    """The types that an annotation allows, None aside."""
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [found for member in get_args(annotation) for found in _alternatives(member)]
    return [] if annotation is NoneType else [annotation]


def _sections(annotation: Any) -> list[type[Section]]:
    return [found for found in _alternatives(annotation) if isinstance(found, type) and issubclass(found, Section)]


@cache
def record_keys(model: type[Section]) -> dict[str, RecordKey]:
    """The keys that a cell can give, as plant.yaml spells them. Any log may have a unit, so that is not listed."""
    kinds: dict[Any, Any] = {date: "date", float: "number", int: "number", bool: "yes or no", str: "text"}
    keys = {}
    for name, field in model.model_fields.items():
        first = _alternatives(field.annotation)[0]
        key = field.alias or name
        if key == UNIT:
            continue
        if get_origin(first) is Literal:
            keys[key] = RecordKey("text", field.is_required(), get_args(first))
        elif get_origin(first) is tuple and _alternatives(get_args(first)[0]) == [str]:
            keys[key] = RecordKey("names", field.is_required())
        elif first in kinds:
            keys[key] = RecordKey(kinds[first], field.is_required())
    return keys


def _is_record(model: type[Section]) -> bool:
    """Whatever has a date. A crediting period or an emission report is a choice of rules, and no site logs those."""
    keys = record_keys(model)
    return any(key.kind == "date" for key in keys.values()) and not keys.keys() & {"methodology", "regime"}


@cache
def _inner_models(model: type[Section]) -> dict[str, tuple[bool, list[type[Section]]]]:
    """By key: whether it holds a list, and the models that its value or its items may have."""
    inner = {}
    for name, field in model.model_fields.items():
        first = _alternatives(field.annotation)[0]
        is_list = get_origin(first) is tuple
        if models := _sections(get_args(first)[0] if is_list else field.annotation):
            inner[field.alias or name] = (is_list, models)
    return inner


def _record_lists(
    model: type[Section], data: Any, path: KeyPath = (), channel: str | None = None
) -> Iterator[tuple[KeyPath, list[Any], type[Section], str | None]]:
    """Outer lists first, each with its records' model and its instrument's channel."""
    if not isinstance(data, dict):
        return
    if isinstance(data.get("channel"), str):
        channel = data["channel"].strip()
    for key, (is_list, models) in _inner_models(model).items():
        value = data.get(key)
        if is_list and isinstance(value, list):
            if _is_record(models[0]):
                yield (*path, key), value, models[0], channel
            inner = [((*path, key, index), item) for index, item in enumerate(value)]
        else:
            inner = [((*path, key), value)]
        for inner_path, item in inner:
            for inner_model in models:
                yield from _record_lists(inner_model, item, inner_path, channel)


def load_with_records(model: type[Model], content: bytes, name: str, read_log: ReadLog) -> Model:
    """Each row takes the place of its log's item before anything is validated, as if it had been typed there."""
    document = Document(content, name)
    zone = _zone_of(document.data)
    errors = []
    for path, items, record_model, channel in _record_lists(model, document.data):
        rows_by_index = {}
        for index, data in enumerate(items):
            if isinstance(data, dict) and "files" in data:
                try:
                    log, stated = _log_of(document, (*path, index), data, record_keys(record_model))
                    rows_by_index[index] = read_log(LogItem(log, record_model, stated, channel, zone))
                except InputError as error:
                    errors.append(error)
                    rows_by_index[index] = []
                else:
                    document.count_rows((*path, index), rows_by_index[index])
        if record_model is Campaign and rows_by_index:
            rows_by_index = _campaigns_completed(rows_by_index, items, Clock(zone))
        document.put_rows(path, items, rows_by_index)
    if errors:
        raise all_of([*errors, *document.problems_of_single_keys(model)])
    return document.validated(model)


def _log_of(
    document: Document, path: KeyPath, data: dict[str, Any], keys: dict[str, RecordKey]
) -> tuple[Log, dict[str, Any]]:
    """Also gives the record's own keys that stand beside it."""
    _refuse_undecided(document, path, data)
    stated = {key: value for key, value in data.items() if key in keys}
    log = document.validated_part(Log, {key: value for key, value in data.items() if key not in keys}, path)
    for group, named in (("columns", log.columns), ("words", [*log.words, *sorted(log.keys_set_by_words)])):
        for key in named:
            if key not in keys and key != UNIT:
                remedy = f"{did_you_mean(key, list(keys))}The keys are {', '.join(keys)}."
                raise InputError(document.place((*path, group, key)), f"these records have no key {key!r}", remedy)
    for key, names in log.columns.items():
        is_date = key != UNIT and keys[key].kind == "date"
        if len(names) > (2 if is_date else 1):
            where = document.place((*path, "columns", key))
            raise InputError(where, "only a date and its time can be in two columns", "Name one column.")
    return log, stated


def _refuse_undecided(document: Document, path: KeyPath, data: dict[str, Any]) -> None:
    """`n2o init` leaves open what only the user can say."""

    def entries(mapping: Any) -> list[tuple[str, Any]]:
        return list(mapping.items()) if isinstance(mapping, dict) else []

    errors = []
    for name, values in entries(data.get("where")):
        if values is None or values == []:
            place = document.place((*path, "where", name))
            errors.append(InputError(place, "no value is given", "Give the text that the wanted rows have there."))
    for key, words in entries(data.get("words")):
        for word, meaning in entries(words):
            if meaning is None:
                remedy = f"Write it after the colon, or `{NO_RECORD}` if such rows are of no concern."
                errors.append(InputError(document.place((*path, "words", key, word)), "its meaning is missing", remedy))
    if errors:
        raise all_of(errors)


def _zone_of(data: Any) -> str:
    """A wrong one is reported with the file's other problems."""
    with suppress(ValueError, TypeError, KeyError):
        zone_named(data["timezone"])
        return data["timezone"]
    return "UTC"


def _campaigns_completed(
    rows_by_index: dict[int, list[RowRecord]], items: list[Any], clock: Clock
) -> dict[int, list[RowRecord]]:
    """A log of gauze changes has only starts. Each campaign then ends where the list's next one begins."""
    starts = []
    for data in [*items, *(row.values for rows in rows_by_index.values() for row in rows)]:
        with suppress(ValueError, TypeError, KeyError):
            starts.append(parse_moment(data["start"]))
    starts.sort(key=clock.start)

    def completed(row: RowRecord) -> RowRecord:
        values = dict(row.values)
        with suppress(ValueError, KeyError):
            start = parse_moment(values["start"])
            if "id" not in row.cells:
                values.setdefault("id", str(start).removesuffix(":00"))
            later = [other for other in starts if clock.start(other) > clock.start(start)]
            if later and "end" not in row.cells:
                values["end"] = str(later[0] if isinstance(later[0], datetime) else later[0] - timedelta(days=1))
        return replace(row, values=values)

    return {index: [completed(row) for row in rows] for index, rows in rows_by_index.items()}


def schema_with_logs(model: type[Section]) -> dict[str, Any]:
    """The model's JSON Schema, in which an editor accepts a log wherever it accepts a record."""
    schema = model.model_json_schema()
    log = Log.model_json_schema()
    for record in _record_models(model):
        typed = schema["$defs"][record.__name__]
        from_log = log | {"properties": typed["properties"] | log["properties"]}
        for definition in [schema, *schema["$defs"].values()]:
            for key in definition.get("properties", {}).values():
                if key.get("items") == {"$ref": f"#/$defs/{record.__name__}"}:
                    key["items"] = {"anyOf": [key["items"], from_log]}
    return schema


def _record_models(model: type[Section]) -> Iterator[type[Section]]:
    for is_list, models in _inner_models(model).values():
        for inner in models:
            if is_list and _is_record(inner):
                yield inner
            yield from _record_models(inner)
