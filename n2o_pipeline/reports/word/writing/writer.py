"""A document that is written from top to bottom, and remembers what it marked as not given."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import docx
from docx.shared import Cm
from docx.table import Table
from docx.text.paragraph import Paragraph

from n2o_pipeline.reports.word.writing import markup, styles
from n2o_pipeline.reports.word.writing.text import Content, NotGiven, Strong, one_line, pieces_of, printable

LONGEST_HEADER = 70
LONGEST_PROPERTY = 255
MOST_ROWS_KEPT_TOGETHER = 12
LABEL_SHARE = 0.27

Fact = tuple[str, Content]
"""A label and its value."""


@dataclass(frozen=True)
class Column:
    heading: str
    width: float
    """In proportion to the other columns."""
    is_number: bool = False


@dataclass(frozen=True)
class _Heading:
    level: int
    text: str
    bookmark: str


class Writer:
    def __init__(self, title: str, subject: str) -> None:
        self.document = docx.Document()
        self.not_given: dict[NotGiven, str] = {}
        """Each with the section in which it is first marked."""
        self._section = "Cover"
        self._headings: list[_Heading] = []
        self._captions: Counter[str] = Counter()
        styles.set_up(self.document)
        markup.update_fields_on_opening(self.document)
        self._set_properties(title, subject)
        self._set_header_and_footer(title, subject)

    def _set_properties(self, title: str, subject: str) -> None:
        properties = self.document.core_properties
        properties.title = one_line(title, LONGEST_PROPERTY)
        properties.subject = subject
        properties.author = ""
        properties.last_modified_by = ""
        properties.comments = ""
        properties.created = datetime.now(UTC)
        properties.modified = datetime.now(UTC)

    def _set_header_and_footer(self, title: str, subject: str) -> None:
        section = self.document.sections[0]
        section.header.paragraphs[0].add_run(one_line(title, LONGEST_HEADER))
        footer = section.footer.paragraphs[0]
        footer.add_run(f"{subject}  ·  Page ")
        markup.add_field(footer, "PAGE")
        footer.add_run(" of ")
        markup.add_field(footer, "NUMPAGES")

    def fill(self, paragraph: Paragraph, content: Content) -> None:
        for piece in pieces_of(content):
            if isinstance(piece, NotGiven):
                self.not_given.setdefault(piece, self._section)
                paragraph.add_run(printable(f"[Not given: {piece.what}]"), styles.NOT_GIVEN)
            elif isinstance(piece, Strong):
                paragraph.add_run(printable(piece.text), styles.STRONG)
            else:
                paragraph.add_run(printable(piece))

    def paragraph(self, content: Content = (), style: str = styles.BODY) -> Paragraph:
        paragraph = self.document.add_paragraph(style=style)
        self.fill(paragraph, content)
        return paragraph

    def lead_in(self, text: str) -> None:
        """A paragraph that stays on the page of what it introduces."""
        self.paragraph(text, styles.LEAD_IN)

    def prose(self, text: str | NotGiven) -> None:
        """A user's text. As in YAML's folded style, each of its lines is a paragraph."""
        if isinstance(text, NotGiven):
            self.paragraph(text)
            return
        for part in re.split(r"\s*\n\s*", text):
            self.paragraph(part)

    def heading(self, level: int, text: str, number: str = "") -> Paragraph:
        """Those of the first two levels are listed in the table of contents."""
        text = f"{number}  {text}".strip()
        paragraph = self.paragraph(text, f"Heading {level}")
        if level <= 2:
            self._section = number or text
            bookmark = markup.add_bookmark(paragraph, len(self._headings) + 1)
            self._headings.append(_Heading(level, printable(text), bookmark))
        return paragraph

    def _caption(self, kind: str, text: str) -> None:
        self._captions[kind] += 1
        paragraph = self.paragraph(f"{kind} ", styles.CAPTION)
        markup.add_field(paragraph, f"SEQ {kind} \\* ARABIC", str(self._captions[kind]))
        self.fill(paragraph, f". {text}")

    def picture(self, caption: str, png: bytes) -> None:
        self._caption("Figure", caption)
        paragraph = self.paragraph(style=styles.PICTURE)
        paragraph.add_run().add_picture(io.BytesIO(png), width=Cm(styles.TEXT_WIDTH_CM))
        markup.finish_picture(paragraph, printable(caption))

    def table(self, caption: str, columns: Sequence[Column], rows: Sequence[Sequence[Content]]) -> None:
        if caption:
            self._caption("Table", caption)
        table = self._new_table([column.width for column in columns])
        heading_styles = [styles.NUMBER_HEADING_CELL if column.is_number else styles.HEADING_CELL for column in columns]
        headings = self._add_row(table, [column.heading for column in columns], heading_styles)
        markup.set_row_property(headings[0], "tblHeader")
        cell_styles = [styles.NUMBER_CELL if column.is_number else styles.CELL for column in columns]
        self._add_body(table, rows, cell_styles)

    def card(self, heading: tuple[str, str], facts: Sequence[Fact]) -> None:
        """A table of labels and values about one thing, which its first row names."""
        columns = [Column(heading[0], LABEL_SHARE), Column(heading[1], 1 - LABEL_SHARE)]
        self.table("", columns, facts)

    def _new_table(self, widths: Sequence[float]) -> Table:
        table = self.document.add_table(rows=0, cols=len(widths), style=styles.TABLE)
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Cm(styles.TEXT_WIDTH_CM * width / sum(widths))
        return table

    def _add_body(self, table: Table, rows: Sequence[Sequence[Content]], cell_styles: Sequence[str]) -> None:
        for number, row in enumerate(rows, start=1):
            paragraphs = self._add_row(table, row, cell_styles)
            if number < len(rows) <= MOST_ROWS_KEPT_TOGETHER:
                for paragraph in paragraphs:
                    paragraph.paragraph_format.keep_with_next = True
        # Word joins two tables that have nothing between them.
        self.paragraph(style=styles.AFTER_TABLE)

    def _add_row(self, table: Table, contents: Sequence[Content], cell_styles: Sequence[str]) -> list[Paragraph]:
        paragraphs = [cell.paragraphs[0] for cell in table.add_row().cells]
        for paragraph, content, style in zip(paragraphs, contents, cell_styles, strict=True):
            paragraph.style = style
            self.fill(paragraph, content)
        markup.set_row_property(paragraphs[0], "cantSplit")
        return paragraphs

    def insert_contents(self, before: Paragraph) -> None:
        """Call it last, when all headings are written.

        Each entry is a link and a page reference. They stand in no TOC field, because LibreOffice does not work out
        the page numbers inside one when it opens or converts a file.
        """
        before.insert_paragraph_before("Contents", styles.CONTENTS_HEADING)
        for heading in self._headings:
            entry = before.insert_paragraph_before(style=f"toc {heading.level}")
            markup.add_link(entry, heading.text, heading.bookmark)
            entry.add_run("\t")
            markup.add_field(entry, f"PAGEREF {heading.bookmark} \\h")
