"""What a plant declares of its files: which readings they hold, of what time, and for how long each stands."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import time, timedelta
from typing import Any

import pandas as pd

from n2o_pipeline.core.figures import Value
from n2o_pipeline.hourly.tables import HOURLY_MEANS, PRODUCTION_LOG
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.crediting.scenarios.declarations import declared, item_path, singly_and_together
from n2o_pipeline.methodologies.scenario import Change, Declaration, changed, replaced
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.sources import ON_CHANGE, Source
from n2o_pipeline.review.feeds import Feed, channel_path, readings_by_hour, with_values

LEAST_READINGS_OF_A_WATCHED_HOUR = 60
"""With fewer, only the declared interval says that the readings are means and not spot readings."""

_SELECTING_KEYS = ("files", "kind", "sheet", "members", "tag_column", "shift_column")
_SELECTING_TIME_KEYS = ("column", "format", "date_from", "hour_columns")
_SELECTING_CHANNEL_KEYS = ("column", "tag", "totaliser")

_OTHER_CHOICES: dict[str, dict[object, tuple[object, ...]]] = {
    "decimal": {".": (",",), ",": (".",)},
    "repeated_stamps": {"last": ("refuse",)},
    "marked_numbers": {"skip": ("refuse",)},
}
_OTHER_TIME_CHOICES: dict[str, dict[object, tuple[object, ...]]] = {
    "repeated_hour": {"first": ("second",), "second": ("first",), "skip": ("first", "second")},
    "unreadable": {"skip": ("refuse",)},
    "row_order": {"any": ("time",)},
}
"""By key and declared value, the values that the files are read again with."""
_CHOICE_WORDS: dict[str, dict[object, str]] = {
    "decimal": {".": "a decimal point", ",": "a decimal comma"},
    "repeated_stamps": {"last": "of rows with one time the last counts", "refuse": "such rows refused"},
    "marked_numbers": {"skip": "marked numbers are no readings", "refuse": "such numbers refused"},
    "repeated_hour": {
        "first": "the repeated hour of a clock change taken as the first",
        "second": "the repeated hour of a clock change taken as the second",
        "skip": "the repeated hour of a clock change is left out",
    },
    "unreadable": {"skip": "rows with an unreadable time are left out", "refuse": "such rows refused"},
    "row_order": {"any": "the rows are in any order", "time": "rows in the order of time"},
}


def declarations(given: StepInputs[CreditedPlant], feeds: Sequence[Feed]) -> Iterator[Declaration]:
    plant = given.plant
    readings = [feed for feed in feeds if feed.table_name == HOURLY_MEANS.name]
    shifted_readings = _shifted(readings, hours=-1)
    claim = f"the clock is that of {plant.timezone}"
    yield Declaration({"timezone": plant.timezone}, claim, documents.OWN_READINGS, changes=[shifted_readings])
    yield from _corrections(plant)
    yield from _day_starts(plant)
    for index, source in enumerate(plant.sources):
        yield from _choices(plant, index)
        of_source = [feed for feed in feeds if feed.source_index == index]
        if not of_source:
            continue
        without_source = with_values(of_source, lambda _feed, _values: float("nan"))
        alternative = without_source.named("files that do not hold these readings of this plant")
        claim = f"{setting_value(source.files)} holds this plant's readings"
        yield Declaration(
            _selecting_settings(source, index, of_source), claim, documents.OWN_READINGS, changes=[alternative]
        )
        if source.kind != "readings":
            continue
        counts = readings_by_hour(given, of_source[0], ("valid", "empty", "error_value", "bad_status", "impossible"))
        yield _interval(given, of_source, counts, without_source)
        is_hourly = counts.max() == 1 and source.interval != ON_CHANGE
        if is_hourly and of_source == readings and source.timestamp.marks != "end":
            yield _stamps_against(plant, index, shifted_readings)
        else:
            yield from _marks(plant, of_source, is_hourly)


def with_source(plant: CreditedPlant, index: int, **keys: object) -> CreditedPlant:
    return changed(plant, sources=replaced(plant.sources, index, changed(plant.sources[index], **keys)))


def setting_value(value: Any) -> Value:
    if isinstance(value, tuple):
        return ", ".join(map(str, value)) or None
    if isinstance(value, time):
        return f"{value:%H:%M}"
    if isinstance(value, timedelta):
        return _duration_text(value)
    return value


def _duration_text(duration: timedelta) -> str:
    for unit, unit_s in (("h", 3_600), ("min", 60)):
        if duration.total_seconds() % unit_s == 0:
            return f"{duration.total_seconds() / unit_s:g}{unit}"
    return f"{duration.total_seconds():g}s"


def _selecting_settings(source: Source, index: int, feeds: Sequence[Feed]) -> dict[str, Value]:
    """The keys that pick the readings out. Had they picked another meter or line, no data would show it."""
    settings = {}
    for path, section, keys in (
        (f"sources[{index}]", source, _SELECTING_KEYS),
        (f"sources[{index}].timestamp", source.timestamp, _SELECTING_TIME_KEYS),
    ):
        for key in keys:
            if key in section.model_fields_set:
                settings[f"{path}.{key}"] = setting_value(getattr(section, key))
    for key in _SELECTING_CHANNEL_KEYS:
        mapped = [feed for feed in feeds if getattr(feed.mapping, key)]
        values = [setting_value(getattr(feed.mapping, key)) for feed in mapped]
        if mapped:
            value = values[0] if len(mapped) == 1 else setting_value(tuple(dict.fromkeys(values)))
            settings[f"{channel_path(mapped)}.{key}"] = value
    return settings


def _shifted(feeds: Sequence[Feed], hours: int) -> Change:
    text = "readings that belong an hour earlier" if hours < 0 else "readings that belong an hour later"
    return with_values(feeds, lambda _feed, values: values.shift(hours).fillna(values)).named(text)


def _marks(plant: CreditedPlant, feeds: Sequence[Feed], is_hourly: bool) -> Iterator[Declaration]:
    index = feeds[0].source_index
    timestamp = plant.sources[index].timestamp
    if is_hourly:
        yield _stamps_against(plant, index, _shifted(feeds, hours=1 if timestamp.marks == "end" else -1))
    elif "marks" in timestamp.model_fields_set:
        other = "start" if timestamp.marks == "end" else "end"
        remarked = with_source(plant, index, timestamp=changed(timestamp, marks=other))
        yield _stamps_against(plant, index, Change(f"stamps that mark the {other}", plant=remarked))


def _stamps_against(plant: CreditedPlant, index: int, change: Change) -> Declaration:
    marks = plant.sources[index].timestamp.marks
    claim = f"a stamp marks the {marks} of its reading"
    return Declaration({f"sources[{index}].timestamp.marks": marks}, claim, documents.OWN_READINGS, changes=[change])


def _export_settings(source: Source) -> str:
    return f"the settings of the export that writes {setting_value(source.files)}"


def _interval(
    given: StepInputs[CreditedPlant], feeds: Sequence[Feed], counts: pd.Series, without_source: Change
) -> Declaration:
    """A longer interval lets fewer readings cover an hour."""
    index = feeds[0].source_index
    interval = given.plant.sources[index].interval
    settings = {f"sources[{index}].interval": setting_value(interval)}
    document = _export_settings(given.plant.sources[index])
    if interval == ON_CHANGE:
        unheld = with_source(given.plant, index, interval=None, max_hold=None)
        return Declaration(
            settings,
            "a value holds until it changes",
            document,
            changes=[Change("no value held until the next", plant=unheld)],
        )
    if counts.max() < LEAST_READINGS_OF_A_WATCHED_HOUR:
        spot_readings = without_source.named("spot readings, too few to measure an hour")
        return Declaration(settings, "each reading is a mean", documents.OWN_READINGS, changes=[spot_readings])

    valid = {feed: readings_by_hour(given, feed, ("valid",)) for feed in feeds}

    def edit(means: pd.DataFrame) -> pd.DataFrame:
        columns = {}
        for feed in feeds:
            coverage = means[f"{feed.channel}_coverage"]
            columns[f"{feed.channel}_coverage"] = coverage.mask(feed.rows, valid[feed] / counts.max())
        return means.assign(**columns)

    text = f"the step of the fullest hour, which has {counts.max():,} readings"
    claim = f"a reading every {setting_value(interval)}" if interval else "the usual step between readings"
    return Declaration(settings, claim, document, changes=[Change(text, edits={HOURLY_MEANS.name: edit})])


def _choices(plant: CreditedPlant, index: int) -> Iterator[Declaration]:
    """Keys that are priced only where they are given, since the source's files must be read again for each."""
    source = plant.sources[index]
    path = f"sources[{index}]"
    document = _export_settings(source)
    for key, default, claim, text in (
        ("max_hold", None, "a value holds for up to {}", "the default"),
        ("timezone", None, "its clock is that of {}", "the plant's time zone"),
        ("missing_values", (), "no reading is written as {}", "these taken as readings"),
    ):
        if value := getattr(source, key):
            shown = setting_value(value)
            without = with_source(plant, index, **{key: default})
            yield declared(f"{path}.{key}", shown, text, without, claim=claim.format(shown), document=document)

    for key, others in _given_choices(source, _OTHER_CHOICES):
        plants = {other: with_source(plant, index, **{key: other}) for other in others}
        yield _against_choices(f"{path}.{key}", getattr(source, key), plants, document)
    for key, others in _given_choices(source.timestamp, _OTHER_TIME_CHOICES):
        timestamps = {other: changed(source.timestamp, **{key: other}) for other in others}
        plants = {other: with_source(plant, index, timestamp=timestamp) for other, timestamp in timestamps.items()}
        yield _against_choices(f"{path}.timestamp.{key}", getattr(source.timestamp, key), plants, document)


def _given_choices(
    section: Any, choices: Mapping[str, Mapping[object, Sequence[object]]]
) -> Iterator[tuple[str, Sequence[object]]]:
    for key, others_by_value in choices.items():
        if key in section.model_fields_set and getattr(section, key) in others_by_value:
            yield key, others_by_value[getattr(section, key)]


def _against_choices(path: str, value: Value, plants: Mapping[object, CreditedPlant], document: str) -> Declaration:
    words = _CHOICE_WORDS[path.rpartition(".")[2]]
    changes = [Change(words[other], plant=plant) for other, plant in plants.items()]
    return Declaration({path: value}, words[value], document, changes=changes)


def _day_starts(plant: CreditedPlant) -> Iterator[Declaration]:
    """All of a plant's logs share it, so they change together."""
    starts = {index: source.day_starts for index, source in enumerate(plant.sources) if source.day_starts}
    if starts:
        settings = {f"sources[{index}].day_starts": setting_value(start) for index, start in starts.items()}
        edits = {PRODUCTION_LOG.name: lambda log: log.assign(day_starts="00:00")}
        claim = f"a logged day starts at {next(iter(settings.values()))}"
        yield Declaration(
            settings, claim, documents.PRODUCTION_LOG, changes=[Change("days that start at midnight", edits=edits)]
        )


def _corrections(plant: CreditedPlant) -> Iterator[Declaration]:
    for indexes in singly_and_together(range(len(plant.supersedes))):
        items = list(plant.supersedes)
        for index in indexes:
            items[index] = changed(items[index], file=items[index].over, over=items[index].file)
        value = "; ".join(f"{plant.supersedes[index].file} over {plant.supersedes[index].over}" for index in indexes)
        reversed_plant = changed(plant, supersedes=tuple(items))
        yield declared(
            item_path("supersedes", indexes),
            value,
            "the readings that were replaced",
            reversed_plant,
            claim=value,
            document="the reason for each replaced file, with its approval",
        )
