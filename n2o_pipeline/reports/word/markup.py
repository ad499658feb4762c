"""What python-docx has no call for: fields, bookmarks, links and the properties of table rows."""

from typing import Any

from docx.document import Document
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.text.paragraph import Paragraph


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def _xml_of(paragraph: Paragraph) -> Any:
    return paragraph.paragraph_format.element


def add_field(paragraph: Paragraph, instruction: str, shown: str = "") -> None:
    """`shown` stands in until the word processor works the field out."""
    code = _element("instrText")
    code.set(qn("xml:space"), "preserve")
    code.text = f" {instruction} "
    paragraph.add_run().element.append(_element("fldChar", fldCharType="begin"))
    paragraph.add_run().element.append(code)
    paragraph.add_run().element.append(_element("fldChar", fldCharType="separate"))
    paragraph.add_run(shown)
    paragraph.add_run().element.append(_element("fldChar", fldCharType="end"))


def add_bookmark(paragraph: Paragraph, number: int) -> str:
    """Returns its name."""
    name = f"_Toc{number:09}"
    paragraph.runs[0].element.addprevious(_element("bookmarkStart", id=str(number), name=name))
    _xml_of(paragraph).append(_element("bookmarkEnd", id=str(number)))
    return name


def add_link(paragraph: Paragraph, text: str, bookmark: str) -> None:
    link = _element("hyperlink", anchor=bookmark)
    link.append(paragraph.add_run(text).element)
    _xml_of(paragraph).append(link)


def set_row_property(in_row: Paragraph, name: str) -> None:
    """Of the table row that holds a paragraph."""
    row = _xml_of(in_row).getparent().getparent()
    row.get_or_add_trPr().append(_element(name))


def finish_picture(in_paragraph: Paragraph, description: str) -> None:
    """Describes it for readers who cannot see it, and takes away the margin that LibreOffice would assume."""
    for picture in _xml_of(in_paragraph).iter(qn("wp:inline")):
        picture.find(qn("wp:docPr")).set("descr", description)
        for side in ("distT", "distB", "distL", "distR"):
            picture.set(side, "0")


def update_fields_on_opening(document: Document) -> None:
    """Only a word processor knows on which page a heading falls."""
    settings = document.settings.element
    settings.find(qn("w:compat")).addprevious(_element("updateFields", val="true"))
    for setting in settings.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")  # Else Word opens it as a file of Word 2010.
