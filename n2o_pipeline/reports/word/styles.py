"""The page and the named styles. Nothing is formatted directly, so a user restyles the report by changing these."""

from dataclasses import dataclass

from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Pt, RGBColor

from n2o_pipeline.reports.colours import BLUE, DARK_GREY, RED

FONT = "Arial"
PAGE_WIDTH_CM = 21.0
PAGE_HEIGHT_CM = 29.7
MARGIN_CM = 2.0
TEXT_WIDTH_CM = PAGE_WIDTH_CM - 2 * MARGIN_CM

BODY = "Body Text"
LEAD_IN = "Lead In"
BULLET = "List Bullet"
NUMBERED = "List Number"
CAPTION = "Caption"
NOTE = "Note"
NOTICE = "Notice"
PICTURE = "Picture"
CELL = "Table Text"
NUMBER_CELL = "Table Number"
HEADING_CELL = "Table Heading"
NUMBER_HEADING_CELL = "Table Number Heading"
AFTER_TABLE = "After Table"
CONTENTS_HEADING = "TOC Heading"
NOT_GIVEN = "Not Given"
STRONG = "Strong"
TABLE = "Report Table"


@dataclass(frozen=True)
class _Look:
    size_pt: float
    before_pt: float = 0
    after_pt: float = 0
    colour: str = "#000000"
    bold: bool = False
    keep_with_next: bool = False
    alignment: WD_ALIGN_PARAGRAPH | None = None


_LOOKS = {
    "Normal": _Look(9.5),
    BODY: _Look(9.5, after_pt=6),
    LEAD_IN: _Look(9.5, after_pt=6, keep_with_next=True),
    BULLET: _Look(9.5, after_pt=3),
    NUMBERED: _Look(9.5, after_pt=3),
    "Title": _Look(24, after_pt=8, colour=BLUE, bold=True),
    "Subtitle": _Look(13, after_pt=12, colour=DARK_GREY),
    "Heading 1": _Look(15, before_pt=18, after_pt=6, colour=BLUE, bold=True, keep_with_next=True),
    "Heading 2": _Look(11.5, before_pt=12, after_pt=4, colour=BLUE, bold=True, keep_with_next=True),
    "Heading 3": _Look(10, before_pt=8, after_pt=4, colour=DARK_GREY, bold=True, keep_with_next=True),
    CONTENTS_HEADING: _Look(15, after_pt=6, colour=BLUE, bold=True, keep_with_next=True),
    "toc 1": _Look(9.5, before_pt=6, bold=True),
    "toc 2": _Look(9.5, before_pt=2),
    CAPTION: _Look(8.5, before_pt=6, after_pt=3, colour=DARK_GREY, bold=True, keep_with_next=True),
    NOTE: _Look(8.5, after_pt=6, colour=DARK_GREY),
    NOTICE: _Look(9.5, after_pt=6, colour=RED, bold=True),
    PICTURE: _Look(9.5, after_pt=8),
    CELL: _Look(8.5, before_pt=2, after_pt=2),
    NUMBER_CELL: _Look(8.5, before_pt=2, after_pt=2, alignment=WD_ALIGN_PARAGRAPH.RIGHT),
    HEADING_CELL: _Look(8.5, before_pt=2, after_pt=2, bold=True, keep_with_next=True),
    NUMBER_HEADING_CELL: _Look(
        8.5, before_pt=2, after_pt=2, bold=True, keep_with_next=True, alignment=WD_ALIGN_PARAGRAPH.RIGHT
    ),
    AFTER_TABLE: _Look(6),
    "Header": _Look(8, colour=DARK_GREY),
    "Footer": _Look(8, colour=DARK_GREY, alignment=WD_ALIGN_PARAGRAPH.RIGHT),
}

_BORDERS = "".join(
    f'<w:{side} w:val="single" w:sz="4" w:space="0" w:color="B8C2CC"/>'
    for side in ("top", "left", "bottom", "right", "insideH", "insideV")
)
_TABLE_STYLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="ReportTable">
  <w:name w:val="{TABLE}"/>
  <w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders>{_BORDERS}</w:tblBorders>
    <w:tblCellMar><w:left w:w="80" w:type="dxa"/><w:right w:w="80" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="DEEAF3"/></w:tcPr>
  </w:tblStylePr>
</w:style>
"""


def set_up(document: Document) -> None:
    _set_page(document)
    _drop_spare_table_styles(document)
    for name, look in _LOOKS.items():
        _set_paragraph_style(document, name, look)
    for name in ("toc 1", "toc 2"):
        tab_stops = document.styles[name].paragraph_format.tab_stops
        tab_stops.add_tab_stop(Cm(TEXT_WIDTH_CM), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
    document.styles["toc 2"].paragraph_format.left_indent = Cm(0.5)
    document.styles[CONTENTS_HEADING].paragraph_format.page_break_before = True

    not_given = document.styles.add_style(NOT_GIVEN, WD_STYLE_TYPE.CHARACTER)
    not_given.font.color.rgb = RGBColor.from_string(RED.lstrip("#"))
    # Word ignores a highlight in a style, but not a shading.
    not_given.element.rPr.append(parse_xml(f'<w:shd {nsdecls("w")} w:val="clear" w:color="auto" w:fill="FFF2A8"/>'))
    document.styles.element.append(parse_xml(_TABLE_STYLE))


def _set_page(document: Document) -> None:
    section = document.sections[0]
    section.page_width = Cm(PAGE_WIDTH_CM)
    section.page_height = Cm(PAGE_HEIGHT_CM)
    section.left_margin = Cm(MARGIN_CM)
    section.right_margin = Cm(MARGIN_CM)
    section.top_margin = Cm(MARGIN_CM + 0.2)
    section.bottom_margin = Cm(MARGIN_CM)


def _drop_spare_table_styles(document: Document) -> None:
    """The library's template has a hundred of them, and it looks through all styles for each paragraph."""
    plain = document.styles.default(WD_STYLE_TYPE.TABLE)
    for style in list(document.styles):
        if style.type == WD_STYLE_TYPE.TABLE and style != plain:
            style.delete()


def _set_paragraph_style(document: Document, name: str, look: _Look) -> None:
    if name not in document.styles:
        added = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name.startswith("toc"))
        added.base_style = document.styles["Normal"]
    style = document.styles[name]
    # The library's own styles name the fonts of a theme, which would win over ours.
    for inherited in style.element.findall(qn("w:rPr")):
        style.element.remove(inherited)
    style.font.name = FONT
    style.font.size = Pt(look.size_pt)
    style.font.bold = look.bold
    style.font.color.rgb = RGBColor.from_string(look.colour.lstrip("#"))
    style.paragraph_format.space_before = Pt(look.before_pt)
    style.paragraph_format.space_after = Pt(look.after_pt)
    style.paragraph_format.line_spacing = 1.05
    style.paragraph_format.keep_with_next = look.keep_with_next
    style.paragraph_format.alignment = look.alignment
