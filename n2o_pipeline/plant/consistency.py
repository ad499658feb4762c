"""The rules of plant.yaml that compare one list item with another, or with the plant's clock."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from itertools import pairwise
from typing import Any

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.plant.values import OpenSpanned, Spanned
from n2o_pipeline.plant.yaml_file import KeyPath, KeyProblem, ListRule, Section

Items = Mapping[int, Any]
"""A list's items by their place in it. Those that are not valid by themselves are absent."""


def list_rules(model: type[Section]) -> dict[str, ListRule]:
    """Those of a model and of all its bases."""
    rules: dict[str, ListRule] = {}
    for base in reversed(model.__mro__):
        rules |= vars(base).get("LISTS", {})
    return rules


def inconsistencies(clock: Clock, lists: Mapping[str, Items], rules: Mapping[str, ListRule]) -> Iterator[KeyProblem]:
    for key, rule in rules.items():
        yield from _list_problems(clock, lists[key], rule, (key,))
    yield from _calibration_problems(clock, lists["calibrations"], lists["quality_assurance"])
    for key in ("instruments", "corrections"):
        for channel in dict.fromkeys(item.channel for item in lists[key].values()):
            of_channel = {index: item for index, item in lists[key].items() if item.channel == channel}
            yield from _sequence_problems(clock, of_channel, (key,))


def _list_problems(clock: Clock, items: Items, rule: ListRule, path: KeyPath) -> Iterator[KeyProblem]:
    if rule.spans != "none":
        for index, item in items.items():
            yield from _span_problems(clock, item, (*path, index))
    if rule.spans == "in sequence":
        yield from _sequence_problems(clock, items, path)
    if rule.unique:
        names = {index: rule.unique.format_map(dict(item)) for index, item in items.items()}
        for index in _repeats(names):
            yield KeyProblem((*path, index), f"{names[index]} is given twice")
    for index, item in items.items():
        for key, inner_rule in list_rules(type(item)).items():
            inner_items = dict(enumerate(getattr(item, key)))
            yield from _list_problems(clock, inner_items, inner_rule, (*path, index, key))


def _calibration_problems(clock: Clock, calibrations: Items, instruments: Items) -> Iterator[KeyProblem]:
    starts = {index: (item.channel, clock.start(item.start)) for index, item in calibrations.items()}
    for index in _repeats(starts):
        yield KeyProblem(("calibrations", index), "another calibration of this channel starts at this time")
    for index, item in instruments.items():
        if any((item.channel, clock.start(test.date)) in starts.values() for test in item.qal2):
            yield KeyProblem(("quality_assurance", index, "qal2"), "one of `calibrations` starts at the same time")


def _repeats(values: Items) -> Iterator[int]:
    """The places whose value an earlier place has too."""
    seen = set()
    for index, value in values.items():
        if value in seen:
            yield index
        seen.add(value)


def _is_ambiguous(clock: Clock, moment: object) -> bool:
    if not isinstance(moment, datetime) or moment.tzinfo:
        return False
    local = moment.replace(tzinfo=clock.zone)
    return local.utcoffset() != local.replace(fold=1).utcoffset()


def _span_problems(clock: Clock, item: OpenSpanned, path: KeyPath) -> Iterator[KeyProblem]:
    for key, value in item:
        if _is_ambiguous(clock, value):
            yield KeyProblem((*path, key), "the clocks change at this time. Add its UTC offset")
    for start_key, end_key in item.SPANS:
        if not clock.span(getattr(item, start_key), getattr(item, end_key)):
            yield KeyProblem((*path, end_key), "the end must come after the start")
    span = item.span(clock)
    needs_an_hour = isinstance(item, Spanned) and path[0] != "events"
    if needs_an_hour and span and not clock.hours_in(span):
        yield KeyProblem(path, "no hour starts inside this span. Widen it to a full hour")


def _sequence_problems(clock: Clock, items: Items, path: KeyPath) -> Iterator[KeyProblem]:
    for index in _repeats({index: getattr(item, "id", index) for index, item in items.items()}):
        yield KeyProblem((*path, index, "id"), f"the id {items[index].id!r} is used twice")
    spans = {index: item.span(clock) for index, item in items.items() if item.span(clock)}
    for earlier, later in pairwise(sorted(spans, key=lambda index: spans[index].start)):
        if spans[earlier] & spans[later]:
            message = "overlaps {other}. An end date includes that day; an end with a time is exclusive"
            yield KeyProblem((*path, later), message, other=(*path, earlier))
