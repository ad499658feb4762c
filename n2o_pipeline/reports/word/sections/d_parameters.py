"""Section D: the parameters that a methodology fixes or the operator declares, and a table for each measured one."""

import re

from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.errors import counted
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.hourly.tables import HOURLY, LINEAGE
from n2o_pipeline.reports import charts
from n2o_pipeline.reports.word import wording
from n2o_pipeline.reports.word.contents import ProjectLine, Submission
from n2o_pipeline.reports.word.sections.d_instruments import calibration_facts, instrument_facts
from n2o_pipeline.reports.word.tables import Fact, TableColumn, write_card, write_table
from n2o_pipeline.reports.word.writer import Writer, on_lines

SHOWN_ELSEWHERE = re.compile(
    r"eligibility\.\w+$|quality_assurance|instruments\[|campaigns\[.*](\.gauze_composition)?$|crediting_periods\[[^]]*]$"
)
"""The keys of plant.yaml that sections A, B and D.2 have tables for."""
UNIT_IN_KEY = re.compile(r"[._](pct|kpa|t_per_year|kg_per_t|kg_per_h|mg_per_nm3)\b")
IN_WORDS = {"_": " ", ".": ", ", "[": " ", "]": "", "n2o": "N2O", "gwp": "global warming potential"}
MOST_USES_NAMED = 3
PRODUCTION_BASES = {"meter": "from the meter", "log": "from the daily log", "no figure": "without a figure"}


def write_parameters(writer: Writer, submission: Submission) -> None:
    writer.heading(1, "Data and parameters", "D")
    _write_fixed(writer, submission)
    _write_monitored(writer, submission)


def _write_fixed(writer: Writer, submission: Submission) -> None:
    writer.heading(2, "Fixed and declared parameters", "D.1")
    writer.lead_in("These are the values, other than measurements, that the credits of the period depend on.")
    for line in submission.credited_lines:
        writer.heading(3, f"Line {line.id}")
        given = [figure for figure in line.figures.values() if _belongs_here(figure)]
        for figure in given:
            if _is_number(figure):
                _write_parameter(writer, line, figure)
        rows = [[figure.label, wording.quantity(figure)] for figure in given if not _is_number(figure)]
        if rows:
            columns = [TableColumn("Key of plant.yaml or regulations.yaml", 2), TableColumn("Value", 1)]
            write_table(writer, f"Dates and choices that the credits of {line.id} depend on", columns, rows)


def _belongs_here(figure: Figure) -> bool:
    if figure.kind == "configuration":
        return not SHOWN_ELSEWHERE.match(figure.label)
    return figure.kind == "parameter"


def _is_number(figure: Figure) -> bool:
    return isinstance(figure.value, int | float) and not isinstance(figure.value, bool)


def _key_in_words(key: str) -> str:
    """A declared value has no name but its key."""
    words = re.sub(r"^crediting_periods\[[^]]*]\.", "", key)
    words = UNIT_IN_KEY.sub("", words)
    for part, replacement in IN_WORDS.items():
        words = words.replace(part, replacement)
    return words[:1].upper() + words[1:]


def _uses(line: ProjectLine, figure: Figure) -> str:
    labels = {other.symbol: other.label for other in line.figures.values() if figure.id in other.inputs}
    if len(labels) > MOST_USES_NAMED:
        return f"The figures {', '.join(labels)} in report.html"
    return "; ".join(f"{label} ({symbol})" for symbol, label in labels.items())


def _write_parameter(writer: Writer, line: ProjectLine, figure: Figure) -> None:
    if figure.kind == "parameter":
        name = figure.label
        source = figure.clause
    else:
        name = _key_in_words(figure.label)
        source = f"Declared in {figure.clause}, as {figure.label}"
    facts = [("Value", wording.quantity(figure)), ("Source", source), ("Used for", _uses(line, figure))]
    write_card(writer, (figure.symbol, name), facts)


def _write_monitored(writer: Writer, submission: Submission) -> None:
    writer.heading(2, "Monitored parameters", "D.2")
    writer.lead_in(
        "The values are calibrated hourly means. They are those of the period's operating hours that lie in a "
        "crediting period, before a methodology trims or replaces any. Each line's calculation.xlsx has every hour."
    )
    for line in submission.credited_lines:
        writer.heading(3, f"Line {line.id}")
        for channel, column in _columns_by_channel(line).items():
            _write_channel(writer, line, channel, column)


def _stand_ins(line: ProjectLine) -> dict[str, str]:
    stand_ins: dict[str, str] = {}
    for methodology in line.methodologies:
        stand_ins |= methodology.measurement.stand_ins(line.plant)
    return stand_ins


def _columns_by_channel(line: ProjectLine) -> dict[str, str]:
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
    return {channel: column_by_channel[channel] for channel in CHANNELS if channel in column_by_channel}


def _write_channel(writer: Writer, line: ProjectLine, name: str, column: str) -> None:
    """`column` is the channel's in the validated hourly table."""
    channel = CHANNELS[name]
    facts: list[Fact] = [("Channel and unit", f"{channel.name}, in {channel.unit}")]
    facts += _facts(line, name, column)
    write_card(writer, (channel.symbol, channel.meaning), facts)
    values = line.operating_hours[column].dropna()
    if channel.name in channels.CONCENTRATIONS and len(values):
        caption = f"{channel.meaning} of {line.id}, with a dot for each measured operating hour"
        writer.picture(caption, charts.hourly_values(values, channel.name, line.clock))


def _facts(line: ProjectLine, name: str, column: str) -> list[Fact]:
    stand_in = _stand_ins(line).get(name)
    if stand_in:
        return [("Source", f"{CHANNELS[stand_in].meaning} ({stand_in}) is measured in its place.")]

    has_readings = line.publication.tables[HOURLY][column].notna().any()
    has_instrument = any(instrument.channel == name for instrument in line.plant.instruments)
    facts: list[Fact] = []
    if name == channels.ACID:
        facts.append(("Production", _production(line)))
    elif not has_readings and not has_instrument:
        return [("Source", "No readings of it are delivered.")]
    if has_readings:
        facts += _value_facts(line, column)
    facts += _range_facts(line, name)
    facts += _frequency_facts(line, name)

    flow_inputs = line.plant.tail_gas.inputs
    if name == channels.STACK_FLOW and line.plant.tail_gas.needs_conversion:
        facts.append(("Source", f"Calculated from {', '.join(flow_inputs)}."))
        if name not in flow_inputs and not has_instrument:
            return facts + calibration_facts(line, name)
    return facts + instrument_facts(line, name) + calibration_facts(line, name)


def _production(line: ProjectLine) -> str:
    counts = line.operating_hours.production_basis.value_counts()
    hours = [f"{counts[basis]:,} h {words}" for basis, words in PRODUCTION_BASES.items() if basis in counts]
    total = f"{wording.whole(line.ledger.production_t.sum())} t"
    return f"{total}: {', '.join(hours)}" if hours else total


def _value_facts(line: ProjectLine, column: str) -> list[Fact]:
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


def _range_facts(line: ProjectLine, channel: str) -> list[Fact]:
    ranges = line.publication.outcome.get("permitted_ranges_by_methodology", {})
    texts = []
    for methodology in line.methodologies:
        bounds = ranges.get(methodology.name, {}).get(channel)
        if bounds:
            start = "Up" if bounds["min"] is None else wording.measured(bounds["min"])
            texts.append(f"{start} to {wording.measured(bounds['max'])}, under {methodology.name}")
    return [("Permitted range", on_lines(texts))] if texts else []


def _frequency_facts(line: ProjectLine, channel: str) -> list[Fact]:
    """What the files really hold, beside what is asked for."""
    texts = []
    lineage = line.publication.tables[LINEAGE.name]
    of_channel = lineage[(lineage.channel == channel) & lineage.index.isin(line.operating_hours.index)]
    if len(of_channel):
        readings_per_hour = of_channel["valid"].groupby(level=0).sum()
        usual = counted(int(readings_per_hour.median()), "valid reading")
        texts.append(f"The exports hold {usual} an hour (median).")
    for methodology in line.methodologies:
        longest_s = methodology.measurement.longest_interval_s.get(channel)
        if longest_s:
            texts.append(f"{methodology.name} asks for one reading every {longest_s:g} s.")
    return [("Frequency", on_lines(texts))] if texts else []
