"""Section D.2: a table for each measured parameter."""

from dataclasses import dataclass

from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.hourly.tables import HOURLY, LINEAGE
from n2o_pipeline.reports.word import charts, wording
from n2o_pipeline.reports.word.contents import Submission
from n2o_pipeline.reports.word.lines import Line
from n2o_pipeline.reports.word.sections.instruments import calibration_facts, instrument_facts
from n2o_pipeline.reports.word.writing.text import on_lines
from n2o_pipeline.reports.word.writing.writer import Fact, Writer

PRODUCTION_BASES = {"meter": "from the meter", "log": "from the daily log", "no figure": "without a figure"}


@dataclass(frozen=True)
class _Monitored:
    channel: str
    column: str
    """Of the validated hourly table."""


def write_monitored(writer: Writer, submission: Submission) -> None:
    writer.heading(2, "Monitored parameters", "D.2")
    writer.lead_in(
        "The values are calibrated hourly means. They are those of the period's operating hours that lie in a "
        "crediting period, before a methodology trims or replaces any. Each line's calculation.xlsx has every hour."
    )
    for line in submission.credited_lines:
        writer.heading(3, f"Line {line.id}")
        for monitored in _monitored_at(line):
            _write_parameter(writer, line, monitored)


def _stand_ins(line: Line) -> dict[str, str]:
    stand_ins: dict[str, str] = {}
    for methodology in line.methodologies:
        stand_ins |= methodology.measurement.stand_ins(line.plant)
    return stand_ins


def _monitored_at(line: Line) -> list[_Monitored]:
    """What its methodologies read, what its tail gas flow is made from, and what else has a declared instrument."""
    column_by_channel: dict[str, str] = {}
    for methodology in line.methodologies:
        for column in methodology.measurement.columns:
            # A column of the channel's own name holds all of its hours; another serves a special purpose.
            if column.name == column.channel or column.channel not in column_by_channel:
                column_by_channel[column.channel] = column.name
    others = list(_stand_ins(line).values())
    if channels.STACK_FLOW in column_by_channel:
        others += line.plant.tail_gas.inputs
    others += [instrument.channel for instrument in line.plant.instruments if instrument.span(line.clock) & line.span]
    for channel in others:
        column_by_channel.setdefault(channel, channel)
    return [_Monitored(channel, column_by_channel[channel]) for channel in CHANNELS if channel in column_by_channel]


def _write_parameter(writer: Writer, line: Line, monitored: _Monitored) -> None:
    channel = CHANNELS[monitored.channel]
    facts: list[Fact] = [("Channel and unit", f"{channel.name}, in {channel.unit}")]
    facts += _facts(line, monitored)
    writer.card((channel.symbol, channel.meaning), facts)
    values = line.operating_hours[monitored.column].dropna()
    if channel.name in channels.CONCENTRATIONS and len(values):
        caption = f"{channel.meaning} of {line.id}, with a dot for each measured operating hour"
        writer.picture(caption, charts.hourly_values(line, values, channel.name))


def _facts(line: Line, monitored: _Monitored) -> list[Fact]:
    name = monitored.channel
    stand_in = _stand_ins(line).get(name)
    if stand_in:
        return [("Source", f"{CHANNELS[stand_in].meaning} ({stand_in}) is measured in its place.")]

    has_readings = line.publication.tables[HOURLY][monitored.column].notna().any()
    has_instrument = any(instrument.channel == name for instrument in line.plant.instruments)
    facts: list[Fact] = []
    if name == channels.ACID:
        facts.append(("Production", _production(line)))
    elif not has_readings and not has_instrument:
        return [("Source", "No readings of it are delivered.")]
    if has_readings:
        facts += _value_facts(line, monitored.column)
    facts += _range_facts(line, name)
    facts += _frequency_facts(line, name)

    flow_inputs = line.plant.tail_gas.inputs
    if name == channels.STACK_FLOW and line.plant.tail_gas.needs_conversion:
        facts.append(("Source", f"Calculated from {', '.join(flow_inputs)}."))
        if name not in flow_inputs and not has_instrument:
            return facts + calibration_facts(line, name)
    return facts + instrument_facts(line, name) + calibration_facts(line, name)


def _production(line: Line) -> str:
    counts = line.operating_hours.production_basis.value_counts()
    hours = [f"{counts[basis]:,} h {words}" for basis, words in PRODUCTION_BASES.items() if basis in counts]
    total = f"{wording.whole(line.ledger.production_t.sum())} t"
    return f"{total}: {', '.join(hours)}" if hours else total


def _value_facts(line: Line, column: str) -> list[Fact]:
    hours = line.operating_hours
    values = hours[column].dropna()
    if values.empty:
        return [("Values", "No operating hour of the period has a measured value.")]
    mean = wording.measured(values.mean())
    lowest = wording.measured(values.min())
    highest = wording.measured(values.max())
    availability = f"{len(values):,} of {len(hours):,} operating hours"
    unmeasured = hours.loc[hours[column].isna(), f"{column}_status"].value_counts()
    if len(unmeasured):
        availability += "; " + ", ".join(f"{status} in {count:,}" for status, count in unmeasured.items())
    return [("Values", f"Mean {mean}; lowest {lowest}; highest {highest}"), ("Measured in", availability)]


def _range_facts(line: Line, channel: str) -> list[Fact]:
    ranges = line.publication.outcome.get("permitted_ranges_by_methodology", {})
    texts = []
    for methodology in line.methodologies:
        bounds = ranges.get(methodology.name, {}).get(channel)
        if bounds:
            start = "Up" if bounds["min"] is None else wording.measured(bounds["min"])
            texts.append(f"{start} to {wording.measured(bounds['max'])}, under {methodology.name}")
    return [("Permitted range", on_lines(texts))] if texts else []


def _frequency_facts(line: Line, channel: str) -> list[Fact]:
    """What the files really hold, beside what is asked for."""
    texts = []
    lineage = line.publication.tables[LINEAGE.name]
    of_channel = lineage[(lineage.channel == channel) & lineage.index.isin(line.operating_hours.index)]
    if len(of_channel):
        readings_per_hour = of_channel["valid"].groupby(level=0).sum()
        usual = wording.counted(int(readings_per_hour.median()), "valid reading")
        texts.append(f"The exports hold {usual} an hour (median).")
    for methodology in line.methodologies:
        longest_s = methodology.measurement.longest_interval_s.get(channel)
        if longest_s:
            texts.append(f"{methodology.name} asks for one reading every {longest_s:g} s.")
    return [("Frequency", on_lines(texts))] if texts else []
