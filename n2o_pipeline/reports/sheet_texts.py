"""Keeps a user's text as text in every workbook, whatever it looks like: a formula, a link or markup."""

from typing import Any


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> int:
    if not text:
        return sheet.write_blank(row, column, None, style)
    # XlsxWriter copies a text that looks like rich text into the file as raw XML.
    if text.startswith("<r>"):
        text = f" {text}"
    return sheet.write_string(row, column, text, style)


def new_sheet(book: Any, name: str) -> Any:
    """Its `write` and `write_row` never guess what a text means."""
    sheet = book.add_worksheet(name)
    sheet.add_write_handler(str, write_text)
    return sheet
