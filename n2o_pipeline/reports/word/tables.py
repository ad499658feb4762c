"""The tables of the Word report. Each file in sections/ gives the columns and rows of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

from docx.shared import Cm
from docx.table import Table
from docx.text.paragraph import Paragraph

from n2o_pipeline.reports.word import markup, styles
from n2o_pipeline.reports.word.writer import Content, Writer

MOST_ROWS_KEPT_TOGETHER = 12
LABEL_SHARE = 0.27

Fact = tuple[str, Content]
"""A label and its value."""


@dataclass(frozen=True)
class TableColumn:
    heading: str
    width: float
    """In proportion to the other columns."""
    is_number: bool = False


def write_table(writer: Writer, caption: str, columns: list[TableColumn], rows: Sequence[Sequence[Content]]) -> None:
    if caption:
        writer.caption("Table", caption)
    table = writer.document.add_table(rows=0, cols=len(columns), style=styles.TABLE)
    table.autofit = False
    all_widths = sum(column.width for column in columns)
    for in_document, column in zip(table.columns, columns, strict=True):
        in_document.width = Cm(styles.TEXT_WIDTH_CM * column.width / all_widths)

    heading_styles = [styles.NUMBER_HEADING_CELL if column.is_number else styles.HEADING_CELL for column in columns]
    headings = _add_row(writer, table, [column.heading for column in columns], heading_styles)
    markup.set_row_property(headings[0], "tblHeader")

    cell_styles = [styles.NUMBER_CELL if column.is_number else styles.CELL for column in columns]
    for number, row in enumerate(rows, start=1):
        paragraphs = _add_row(writer, table, row, cell_styles)
        if number < len(rows) <= MOST_ROWS_KEPT_TOGETHER:
            for paragraph in paragraphs:
                paragraph.paragraph_format.keep_with_next = True
    # Word joins two tables that have nothing between them.
    writer.paragraph(style=styles.AFTER_TABLE)


def write_card(writer: Writer, heading: tuple[str, str], facts: Sequence[Fact]) -> None:
    """A table of labels and values about one thing, which its first row names."""
    write_table(writer, "", [TableColumn(heading[0], LABEL_SHARE), TableColumn(heading[1], 1 - LABEL_SHARE)], facts)


def _add_row(writer: Writer, table: Table, contents: Sequence[Content], cell_styles: Sequence[str]) -> list[Paragraph]:
    paragraphs = [cell.paragraphs[0] for cell in table.add_row().cells]
    for paragraph, content, style in zip(paragraphs, contents, cell_styles, strict=True):
        paragraph.style = style
        writer.fill(paragraph, content)
    markup.set_row_property(paragraphs[0], "cantSplit")
    return paragraphs
