"""Has LibreOffice calculate workbooks that hold no results."""

import csv
import re
import shutil
import subprocess
import zipfile
from dataclasses import dataclass

import openpyxl

SOFFICE = shutil.which("soffice")
EVERY_SHEET_AS_CSV = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,false,false,false,false,-1"


def _copy_without_results(source, target):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f>", old.read(name)))


def recalculate(paths, folder):
    """Saves each sheet of each workbook in the folder. LibreOffice is slow to start, so one run takes them all."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in paths:
        _copy_without_results(path, folder / path.name)
    profile = f"-env:UserInstallation={(folder.parent / 'profile').as_uri()}"
    command = [SOFFICE, profile, "--headless", "--convert-to", EVERY_SHEET_AS_CSV, *(path.name for path in paths)]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=900)


def calculated_sheets(path, folder):
    """Each sheet's rows, as text, after `recalculate`."""
    sheets = {}
    for file in folder.glob(f"{path.stem}-*.csv"):
        lines = file.read_text(encoding="utf-8").splitlines()
        sheets[file.stem.removeprefix(f"{path.stem}-")] = list(csv.reader(lines))
    return sheets


def recalculated(path, folder):
    recalculate([path], folder)
    return calculated_sheets(path, folder)


def stored_sheets(path, *names):
    """With the results that were written beside the formulas."""
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    sheets = {name: list(book[name].iter_rows(values_only=True)) for name in names or book.sheetnames}
    book.close()
    return sheets


@dataclass
class SummaryRow:
    reductions_tco2e: float
    credits: float
    verdict: str


def years(sheets):
    rows = [row for row in sheets["Summary"] if row and str(row[0]).isdigit()]
    return [SummaryRow(float(row[7]), float(row[9]), row[14]) for row in rows]


def figures(sheets, symbol):
    """The values on the sheet Calculation that have this symbol, in their order."""
    return [float(row[3]) for row in sheets["Calculation"] if row[1] == symbol]


def differing_figures(sheets):
    """The rows of the sheet Calculation that differ from the pipeline."""
    return [row for row in sheets["Calculation"][2:] if row[6] and float(row[6]) > 1e-9]


def _is_same(stored, calculated):
    if isinstance(stored, int | float):
        is_number = re.fullmatch(r"[-+\d.E]+", calculated)
        return is_number and abs(stored - float(calculated)) <= 1e-9 * abs(stored) + 1e-10
    return (stored or "") == calculated


def disagreements(stored, calculated):
    """The cells whose stored result is not the calculated one."""
    found = []
    for name, rows in stored.items():
        for number, (stored_row, calculated_row) in enumerate(zip(rows, calculated[name], strict=True), 1):
            for column, (here, there) in enumerate(zip(stored_row, calculated_row, strict=False)):
                if not _is_same(here, there):
                    found.append((name, number, column, here, there))
    return found
