"""The doubt about a channel whose unit changes from one source to another."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from n2o_pipeline.core import units
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import FILES, HOURLY_MEANS, LINEAGE, SOURCE_FILES
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.scenario import Change, Doubt
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.sources import Source

STEP_SHARE = 0.1
HOURS_BESIDE_STEP = 48


def source_of_hours(given: StepInputs[CreditedPlant], channel: str) -> pd.Series:
    """For each hour, the place in `sources` of the one that gave the channel's readings; -1 if none did."""
    sources = given.plant.sources
    source_of_path: dict[str, int] = {}
    source_files = given.table(SOURCE_FILES)
    for index, path in zip(source_files.source, source_files.path, strict=True):
        # Where two sources read one file, the channel is that of the source that maps it.
        if sources[index].kind == "readings" and (path not in source_of_path or channel in sources[index].channels):
            source_of_path[path] = index
    files = given.table(FILES)
    source_of_file = dict(zip(files.file, files.path.map(source_of_path), strict=True))
    lineage = given.table(LINEAGE)
    read = lineage.file[(lineage.channel == channel) & (lineage.valid > 0)]
    read = read[~read.index.duplicated()]
    places, names = read.factorize()
    sources_of_names = np.array([source_of_file.get(name, np.nan) for name in names], dtype=float)
    of_hour = pd.Series(sources_of_names[places], read.index).reindex(given.hourly.index)
    # An hour that only holds an earlier value has no line of its own.
    has_value = given.table(HOURLY_MEANS)[channel].notna()
    return of_hour.ffill().where(has_value).fillna(-1).astype(int)


def as_if_in_unit(values: pd.Series, declared: units.Conversion, other: units.Conversion) -> pd.Series:
    """The hourly means that the same readings give in another unit. It is exact for units that are linear."""
    if declared.form == "inverse":
        written = declared.scale / values
    elif declared.form == "share_of_mixture":
        written = values * declared.scale / (100 + values)
    else:
        written = (values - declared.offset) / declared.scale
    return other(written)


def _conversion(source: Source, channel: str) -> units.Conversion:
    """Tonnes of a solution are another unit than tonnes of pure acid."""
    mapping = source.mapping(channel)
    conversion = mapping.conversion(channel)
    if mapping.strength_pct is None:
        return conversion
    return replace(conversion, scale=conversion.scale * mapping.strength_pct / 100)


def _has_step(values: pd.Series, unit_of_hour: pd.Series) -> bool:
    """Whether the level jumps at any place where the unit changes."""
    levels = values.to_numpy()
    for place in np.flatnonzero(np.diff(unit_of_hour.to_numpy())) + 1:
        before = np.median(levels[max(place - HOURS_BESIDE_STEP, 0) : place])
        after = np.median(levels[place : place + HOURS_BESIDE_STEP])
        if abs(after - before) > STEP_SHARE * min(abs(before), abs(after)):
            return True
    return False


def _in_one_unit(
    channel: str, hours_by_unit: Mapping[units.Conversion, pd.Series], unit: units.Conversion, means: pd.DataFrame
) -> pd.DataFrame:
    values = means[channel]
    for declared, hours in hours_by_unit.items():
        values = values.mask(hours, as_if_in_unit(means[channel], declared, unit))
    return means.assign(**{channel: values})


def mixed_units(given: StepInputs[CreditedPlant], measurement: Measurement) -> Iterator[Doubt]:
    plant = given.plant
    read = [*(column.channel for column in measurement.read_columns), *plant.tail_gas.inputs]
    for channel in dict.fromkeys(read):
        conversions = [_conversion(source, channel) for source in plant.sources]
        if len(set(conversions)) < 2:
            continue
        source = source_of_hours(given, channel)
        distinct = list(dict.fromkeys(conversions[index] for index in source[source >= 0].unique()))
        if len(distinct) < 2:
            continue
        number_of_unit = {index: distinct.index(unit) for index, unit in enumerate(conversions) if unit in distinct}
        unit_of_hour = source.map(number_of_unit)
        running = given.hourly.complete & (source >= 0)
        if not _has_step(given.table(HOURLY_MEANS)[channel][running], unit_of_hour[running]):
            continue
        hours_by_unit = {unit: unit_of_hour == number for number, unit in enumerate(distinct)}
        changes = []
        for unit in distinct:
            changes.append(Change(edits={HOURLY_MEANS.name: partial(_in_one_unit, channel, hours_by_unit, unit)}))
        message = f"{channel} has different units in different sources, and its level jumps where they meet."
        yield Doubt(FINDINGS["units_differ"], message, running, changes=changes)
