"""Reads a Word file as python-docx sees it, and as LibreOffice prints it."""

import shutil
import subprocess

import docx

SOFFICE = shutil.which("soffice")
PDFTOTEXT = shutil.which("pdftotext")


def tables(path):
    """Each table's rows, as text."""
    return [[[cell.text for cell in row.cells] for row in table.rows] for table in docx.Document(path).tables]


def tables_headed(path, *first_cells):
    return [rows for rows in tables(path) if tuple(rows[0][: len(first_cells)]) == first_cells]


def all_text(path):
    paragraphs = [paragraph.text for paragraph in docx.Document(path).paragraphs]
    cells = [cell for rows in tables(path) for row in rows for cell in row]
    return "\n".join([*paragraphs, *cells])


def printed_pages(path, folder):
    """Each page's lines, with single spaces between the words."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [SOFFICE, profile, "--headless", "--convert-to", "pdf", "--outdir", folder, path]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    command = [PDFTOTEXT, "-layout", "-enc", "UTF-8", folder / f"{path.stem}.pdf", "-"]
    text = subprocess.run(command, check=True, capture_output=True, encoding="utf-8", timeout=600).stdout
    pages = text.removesuffix("\f").split("\f")
    return [[" ".join(line.split()) for line in page.splitlines() if line.strip()] for page in pages]
