"""How a message names a cell."""

from n2o_pipeline.core.errors import at_line, shown


def at_cell(table_name: str, line: int, column: int, title: str, is_sheet: bool) -> str:
    """As in "Event_log.xlsx!Log, line 7, cell E7 ('Type')"."""
    if not is_sheet:
        return f"{at_line(table_name, line)}, column {shown(title) if title else column + 1}"
    return f"{at_line(table_name, line)}, cell {_letters(column)}{line}" + (f" ({shown(title)})" if title else "")


def _letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + last)
