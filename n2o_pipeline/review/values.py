"""What a plant declares of its values: their units, the acid's strength, and which readings are valid."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.figures import Value
from n2o_pipeline.hourly import operation
from n2o_pipeline.hourly.catalogue import AMMONIA_PER_ACID
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.crediting.scenarios.declarations import singly_and_together
from n2o_pipeline.methodologies.crediting.scenarios.readings import recorded_means
from n2o_pipeline.methodologies.crediting.scenarios.units import as_if_in_unit
from n2o_pipeline.methodologies.scenario import Change, Declaration, changed
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.review.feeds import Feed, channel_path, readings_by_hour, source_path, with_values
from n2o_pipeline.review.sources import setting_value, with_source

USUAL_SOLUTION_PCT = 60.0
STRONGEST_SOLUTION_PCT = 70.0
"""Absorption gives no stronger acid. A higher figure says that the tonnes are already converted."""
USUAL_GAS_NM3_PER_T = 3_200
USUAL_SECONDARY_AIR_SHARE = 0.17
ODD_FACTOR = 5
HOURS_OF_A_WEEK = 168
STATUS_CODES = "the logger's list of status codes and error values"

_PRODUCTION = (channels.ACID, channels.LOGGED_ACID)
_EASILY_MISTAKEN = {**dict.fromkeys(channels.CONCENTRATIONS, "ppm"), channels.NH3_RATIO: "% of mixture"}
"""Units whose values are too near those of the channel's own for the data to tell them apart."""
_USUAL_LEVELS = {channels.OXYGEN: 3.0, channels.MOISTURE: 2.0, channels.STACK_TEMPERATURE: 120.0}
"""In each channel's own unit, whatever the plant's size."""


def declarations(given: StepInputs[CreditedPlant], feeds: Sequence[Feed]) -> Iterator[Declaration]:
    for channel in dict.fromkeys(feed.channel for feed in feeds):
        of_channel = [feed for feed in feeds if feed.channel == channel]
        for group in singly_and_together(of_channel, least_group=3):
            yield _unit(given, group)
            if channel in _PRODUCTION:
                yield _strength(group)
    with_status = [feed for feed in feeds if feed.mapping.valid_status]
    for group in singly_and_together(with_status):
        yield _statuses(given, group)
    for group in singly_and_together([feed for feed in feeds if feed.mapping.off_values is not None]):
        yield _off_values(group)
    yield from _odd_values(given, feeds)


def _shared_value(feeds: Sequence[Feed], key: str) -> Value:
    values = dict.fromkeys(setting_value(getattr(feed.mapping, key)) for feed in feeds)
    if len(values) == 1:
        return next(iter(values))
    return "; ".join(str(value or "not given") for value in values)


def _unit(given: StepInputs[CreditedPlant], feeds: Sequence[Feed]) -> Declaration:
    channel = feeds[0].channel
    conversions = {feed.mapping.conversion(channel) for feed in feeds}
    own_unit = next(name for name, conversion in units.UNITS[channel].items() if conversion == units.SAME)
    names: list[str | None] = [own_unit, *_likelier_units(given, feeds[0])]
    if channel in channels.CONCENTRATIONS or any(feed.mapping.unit for feed in feeds):
        names.append(_EASILY_MISTAKEN.get(channel))
    others = [name for name in dict.fromkeys(names) if name and conversions != {units.UNITS[channel][name]}]
    alternatives = [_in_unit(feeds, name).named(f"values in {name}") for name in others]
    if not alternatives:
        alternatives = [Change(f"values in {own_unit}, since no other unit suits them")]
    claim = f"values in {documents.listed_once([feed.mapping.unit or own_unit for feed in feeds])}"
    settings = {f"{channel_path(feeds)}.unit": _shared_value(feeds, "unit")}
    return Declaration(settings, claim, documents.data_sheet(channel), changes=alternatives)


def _in_unit(feeds: Sequence[Feed], unit: str) -> Change:
    def converted(feed: Feed, values: pd.Series) -> pd.Series:
        other = as_if_in_unit(values, feed.mapping.conversion(feed.channel), units.UNITS[feed.channel][unit])
        return other.where(other.between(*channels.READABLE[feed.channel].possible))

    return with_values(feeds, converted)


def _likelier_units(given: StepInputs[CreditedPlant], feed: Feed) -> list[str]:
    """Those that bring the values near what a plant of this size has, if another suits them better than their own."""
    design_t_h = operation.design_rate_t_h(given.plant)
    gas_nm3_h = USUAL_GAS_NM3_PER_T * design_t_h
    # The units of a flow lie so far apart that a normal volume can stand for an actual one, and for a kilogram.
    whole_flows = (*channels.GAS_FLOWS, channels.PRIMARY_AIR, channels.ACTUAL_FLOW, channels.MASS_FLOW)
    usual_levels = {
        **_USUAL_LEVELS,
        **dict.fromkeys(whole_flows, gas_nm3_h),
        channels.SECONDARY_AIR: USUAL_SECONDARY_AIR_SHARE * gas_nm3_h,
        channels.NH3_FLOW: AMMONIA_PER_ACID.value() * design_t_h,
        channels.ACID: design_t_h,
    }
    if feed.channel not in usual_levels:
        return []
    level = given.table(HOURLY_MEANS)[feed.channel][feed.rows & given.hourly.complete].median()
    if not level > 0:
        return []
    conversion = feed.mapping.conversion(feed.channel)
    written = (level - conversion.offset) / conversion.scale
    levels = {name: to_own(written) for name, to_own in units.UNITS[feed.channel].items() if to_own(written) > 0}
    distances = {name: abs(math.log(other / usual_levels[feed.channel])) for name, other in levels.items()}
    nearest = min(distances.values(), default=math.inf)
    if nearest >= abs(math.log(level / usual_levels[feed.channel])) - 1e-9:
        return []
    # Nm3/min and kNm3/d, for one, lie too close together to choose between them.
    return [name for name, distance in distances.items() if distance <= max(nearest, math.log(2))]


def _strength(feeds: Sequence[Feed]) -> Declaration:
    """With no strength, the tonnes are taken as 100 % acid."""
    keys = [key for key in ("strength_column", "strength_tag") if any(getattr(feed.mapping, key) for feed in feeds)]
    settings = {f"{channel_path(feeds)}.{key}": _shared_value(feeds, key) for key in keys or ["strength_pct"]}

    def scaled(text: str, factor: float) -> Change:
        return with_values(feeds, lambda _feed, values: values * factor).named(text)

    weakest_pct = min(feed.mapping.strength_pct or 100.0 for feed in feeds)
    if keys or weakest_pct <= STRONGEST_SOLUTION_PCT:
        # Less acid gains where the design capacity would otherwise cut the credits.
        changes = [scaled("a tenth less", 0.9), scaled("a tenth more", 1.1)]
        claim = "the strength in the files" if keys else f"a strength of {weakest_pct:g} %"
        return Declaration(settings, claim, "the laboratory's analyses of the acid's strength", changes=changes)
    solution = scaled(f"tonnes of a {USUAL_SOLUTION_PCT:g} % solution", USUAL_SOLUTION_PCT / weakest_pct)
    acid = f"{weakest_pct:g} % acid"
    document = f"proof that {channels.instrument_name(feeds[0].channel)} reports {acid}"
    return Declaration(settings, f"tonnes of {acid}", document, changes=[solution])


def _statuses(given: StepInputs[CreditedPlant], feeds: Sequence[Feed]) -> Declaration:
    """A short list of valid statuses can hide bad hours, and a long one can let in readings of test gas."""
    rejected = {feed: readings_by_hour(given, feed, ("bad_status",)) > 0 for feed in feeds}

    def edit(means: pd.DataFrame) -> pd.DataFrame:
        for feed in feeds:
            recorded = recorded_means(given, feed.channel)
            hours = rejected[feed] & recorded.notna()
            coverage = f"{feed.channel}_coverage"
            columns = {
                feed.channel: means[feed.channel].mask(hours, recorded),
                coverage: means[coverage].mask(hours, 1),
            }
            means = means.assign(**columns)
        return means

    readings = [feed for feed in feeds if feed.table_name == HOURLY_MEANS.name]
    if len(readings) == len(feeds):
        all_valid = Change(edits={HOURLY_MEANS.name: edit})
    else:
        all_valid = Change(plant=_with_statuses(given.plant, feeds, keep_first=False))
    alternatives = [all_valid.named("every status taken as valid")]
    if any(len(feed.mapping.valid_status or ()) > 1 for feed in feeds):
        only_first = Change(plant=_with_statuses(given.plant, feeds, keep_first=True))
        alternatives.append(only_first.named("only the first status taken as valid"))
    keys = ["status_column", "valid_status"]
    if any(feed.mapping.test_status for feed in feeds):
        keys.append("test_status")
        with_test_gas = Change(plant=_with_statuses(given.plant, feeds, keep_first=False))
        alternatives.append(with_test_gas.named("test gas taken as valid too"))
    settings = {f"{channel_path(feeds)}.{key}": _shared_value(feeds, key) for key in keys}
    claim = f"the valid statuses of {_names(feeds)} are {_shared_value(feeds, 'valid_status')}"
    return Declaration(settings, claim, STATUS_CODES, changes=alternatives)


def _names(feeds: Sequence[Feed]) -> str:
    return documents.instrument_names([feed.channel for feed in feeds])


def _with_statuses(plant: CreditedPlant, feeds: Sequence[Feed], keep_first: bool) -> CreditedPlant:
    for feed in feeds:
        if keep_first:
            mapping = changed(feed.mapping, valid_status=(feed.mapping.valid_status or ())[:1])
        else:
            mapping = changed(feed.mapping, status_column=None, valid_status=None, test_status=None)
        mappings = plant.sources[feed.source_index].channels | {feed.channel: mapping}
        plant = with_source(plant, feed.source_index, channels=mappings)
    return plant


def _off_values(feeds: Sequence[Feed]) -> Declaration:
    alternatives = [
        with_values(feeds, lambda _feed, _values: 1.0).named("no text that means off"),
        with_values(feeds, lambda _feed, _values: 0.0).named("the other texts meaning off too"),
    ]
    value = _shared_value(feeds, "off_values")
    claim = f"in {_names(feeds)}, off is written as {value}"
    return Declaration({f"{channel_path(feeds)}.off_values": value}, claim, STATUS_CODES, changes=alternatives)


def _odd_values(given: StepInputs[CreditedPlant], feeds: Sequence[Feed]) -> Iterator[Declaration]:
    """To give no sentinel, status or fault for a value is to say that it is a real reading, however odd."""
    meters = (channels.ACID, *channels.CONCENTRATIONS, *channels.GAS_FLOWS, *channels.AIR_FLOWS)
    low = {}
    high = {}
    for feed in feeds:
        if feed.channel not in meters:
            continue
        is_measured = feed.rows & given.hourly.complete & given.hourly[feed.channel].notna()
        values = given.table(HOURLY_MEANS)[feed.channel].where(is_measured)
        # A median follows a step, such as that of a new catalyst. The quartile catches what lasts longer than days.
        level = values.rolling(HOURS_OF_A_WEEK, center=True, min_periods=1).median()
        low[feed] = values < level.clip(lower=float(values.quantile(0.25))) / ODD_FACTOR
        high[feed] = values > level * ODD_FACTOR
    yield from _against_no_reading(low, "under a fifth of")
    yield from _against_no_reading(high, "over five times")


def _against_no_reading(odd_hours: dict[Feed, pd.Series], comparison: str) -> Iterator[Declaration]:
    feeds = [feed for feed, hours in odd_hours.items() if hours.any()]
    if not feeds:
        return
    count = sum(odd_hours[feed].sum() for feed in feeds)
    paths = (
        f"{source_path(feeds)}.missing_values",
        f"{channel_path(feeds)}.status_column",
        f"{channel_path(feeds)}.valid_status",
        "events",
    )
    settings = dict.fromkeys(paths, f"nothing rejects {count:,} hourly values {comparison} the usual level")
    change = with_values(feeds, lambda feed, values: values.mask(odd_hours[feed]))
    claim = f"{count:,} hourly values {comparison} the usual level are real"
    yield Declaration(settings, claim, STATUS_CODES, changes=[change.named("no reading in those hours")])
