"""Tells a document as it was written from one that somebody has worked on since."""

import hashlib
import zipfile
from pathlib import Path

from docx.document import Document

_BODY = "word/document.xml"
_PROPERTIES = "docProps/core.xml"


def save(document: Document, path: Path) -> None:
    """Its properties get the hash of its body, which any word processor rewrites when it saves."""
    document.core_properties.identifier = hashlib.sha256(document.part.blob).hexdigest()
    document.save(str(path))


def is_as_saved(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive, archive.open(_BODY) as body:
            return hashlib.sha256(body.read()).hexdigest().encode() in archive.read(_PROPERTIES)
    except (zipfile.BadZipFile, KeyError):
        return False
