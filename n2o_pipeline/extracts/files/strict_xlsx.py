"""Lets openpyxl open a Strict Open XML workbook, in which it would find no sheets. Only the namespaces differ."""

import io
import re
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

_STRICT_NAMESPACE = re.compile(rb"""(?<=["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
_USUAL_NAMESPACE = rb"http://schemas.openxmlformats.org/\1/2006/"


def openpyxl_workbook(stream: IO[bytes], *, calculated: bool) -> Any:
    """Its formulas' cells hold their results if `calculated`, and otherwise their text."""
    import openpyxl

    return openpyxl.load_workbook(_in_usual_format(stream), read_only=True, data_only=calculated, keep_links=False)


def _in_usual_format(stream: IO[bytes]) -> IO[bytes]:
    with ZipFile(stream) as archive:
        if not _STRICT_NAMESPACE.search(archive.read("xl/workbook.xml")):
            return stream
        usual = io.BytesIO()
        with ZipFile(usual, "w", ZIP_DEFLATED, compresslevel=1) as copy:
            for name in archive.namelist():
                copy.writestr(name, _STRICT_NAMESPACE.sub(_USUAL_NAMESPACE, archive.read(name)))
    return usual
