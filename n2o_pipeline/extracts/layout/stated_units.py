"""A unit that a file states must be the one that plant.yaml states or implies."""

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.extracts.cells.numbers import is_error_text
from n2o_pipeline.extracts.cells.texts import cell_at, folded, looks_numeric
from n2o_pipeline.extracts.layout.header import BRACKETED, Header
from n2o_pipeline.plant.sources import ChannelMapping

UNIT_NAMES = {"unit", "units", "uom"}
"""What a column or a row of units is called."""
_AGGREGATES = {"avg", "min", "max", "smp", "tot", "std"}
_SETTINGS_LINES = 10
"""How far above the names a recorder's row of units is looked for."""


def expected_unit(channel: str, mapping: ChannelMapping) -> str:
    return mapping.unit or channels.READABLE[channel].unit


def contradiction(channel: str, mapping: ChannelMapping, written: str, where: str) -> InputError:
    known = ", ".join(units.known_units(channel, mapping.totaliser))
    expected = expected_unit(channel, mapping)
    problem = f"the file gives {channel} in {shown(written.strip())}, but plant.yaml takes it as {expected}"
    return InputError(where, problem, f"Check the column, and set the channel's `unit` to one of {known}.")


def check_unit(channel: str, mapping: ChannelMapping, written: str, where: str, *, surely_a_unit: bool) -> None:
    """A text that is no known unit passes, unless it is surely meant as one and plant.yaml states none."""
    if channel in channels.STATES or not folded(written) or is_error_text(written):
        return
    conversion = units.conversion(channel, written, mapping.totaliser)
    if conversion == mapping.conversion(channel):
        return
    # Above a column, "min" more often means the minimum than minutes.
    is_other_unit = units.is_unit(written) and folded(written) != "min"
    if conversion or is_other_unit or (surely_a_unit and not mapping.unit):
        raise contradiction(channel, mapping, written, where)


def check_header_units(header: Header, channel: str, mapping: ChannelMapping, column: int, first_row_line: int) -> None:
    """Looks in the column's name, and in the rows around the names."""
    own_name = folded(mapping.column or channel)
    title = cell_at(header.names, column).strip()
    if match := BRACKETED.fullmatch(title):
        where = at_line(header.table_name, header.line)
        check_unit(channel, mapping, match[2], where, surely_a_unit=folded(title) != own_name)
    for line in range(max(header.line - _SETTINGS_LINES, 1), min(first_row_line, len(header.head) + 1)):
        row = header.head[line - 1]
        cell = cell_at(row, column)
        is_labelled = folded(cell_at(row, 0)).rstrip(":") in UNIT_NAMES and line != header.line
        is_named_otherwise = line == header.line and not own_name.startswith("#")
        if folded(cell) == own_name or is_named_otherwise:
            continue
        # A row with numbers is one of a recorder's settings, such as "Interval, 10, s".
        if not is_labelled and (line < header.line - 1 or any(map(looks_numeric, row[1:]))):
            continue
        looks_like_units = line > header.line and ("/" in cell or any(map(units.is_unit, row)))
        surely_a_unit = (is_labelled or looks_like_units) and folded(cell) not in _AGGREGATES
        check_unit(channel, mapping, cell, at_line(header.table_name, line), surely_a_unit=surely_a_unit)
