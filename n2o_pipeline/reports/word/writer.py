"""A Word document that is written from top to bottom, and the kinds of text in it. It knows nothing of credits."""

import hashlib
import io
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeAlias

import docx
from docx.shared import Cm
from docx.text.paragraph import Paragraph

from n2o_pipeline.reports.word import markup, styles

LONGEST_HEADER = 70
LONGEST_PROPERTY = 255
_BODY = "word/document.xml"
_PROPERTIES = "docProps/core.xml"
# A Word file cannot hold most control characters, and an override of direction could turn a number around.
_UNFIT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202d\u202e\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class NotGiven:
    """Something that the report should say, and that only the user knows."""

    what: str
    where: str
    """The file and key in which to give it."""


@dataclass(frozen=True)
class Strong:
    text: str


Piece: TypeAlias = str | NotGiven | Strong
Content: TypeAlias = Piece | Sequence[Piece]


def pieces_of(content: Content) -> Sequence[Piece]:
    if isinstance(content, str | NotGiven | Strong):
        return [content]
    return content


def on_lines(contents: Sequence[Content]) -> list[Piece]:
    """Each on a line of its own."""
    pieces: list[Piece] = []
    for content in contents:
        if pieces:
            pieces.append("\n")
        pieces += pieces_of(content)
    return pieces


def printable(text: str) -> str:
    """A character that cannot be shown leaves a visible mark."""
    return _UNFIT.sub("\ufffd", text.replace("\r\n", "\n"))


def one_line(text: str, longest: int) -> str:
    line = " ".join(printable(text).split())
    if len(line) <= longest:
        return line
    return line[: longest - 1] + "…"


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

    def caption(self, kind: str, text: str) -> None:
        self._captions[kind] += 1
        paragraph = self.paragraph(f"{kind} ", styles.CAPTION)
        markup.add_field(paragraph, f"SEQ {kind} \\* ARABIC", str(self._captions[kind]))
        self.fill(paragraph, f". {text}")

    def picture(self, caption: str, png: bytes) -> None:
        self.caption("Figure", caption)
        paragraph = self.paragraph(style=styles.PICTURE)
        paragraph.add_run().add_picture(io.BytesIO(png), width=Cm(styles.TEXT_WIDTH_CM))
        markup.finish_picture(paragraph, printable(caption))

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

    def save(self, path: Path) -> None:
        """Its properties get the hash of its body, which any word processor rewrites when it saves."""
        self.document.core_properties.identifier = hashlib.sha256(self.document.part.blob).hexdigest()
        self.document.save(str(path))


def is_as_saved(path: Path) -> bool:
    """False for a document that somebody has worked on since it was written."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open(_BODY) as body:
            return hashlib.sha256(body.read()).hexdigest().encode() in archive.read(_PROPERTIES)
    except (zipfile.BadZipFile, KeyError):
        return False
