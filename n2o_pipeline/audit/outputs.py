"""Writes the three files that a verifier gets."""

from pathlib import Path
from tempfile import TemporaryDirectory

from n2o_pipeline.audit.evidence import write_evidence
from n2o_pipeline.audit.period import Period, period_of
from n2o_pipeline.audit.report import report_html
from n2o_pipeline.audit.workbook import write_workbook
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.store.store import Publication

NAMES = ("report.html", "calculation.xlsx", "evidence.zip")


def write_outputs(publication: Publication, folder: Path, period: Period | None = None) -> list[Path]:
    """Earlier files in the folder are replaced only once all three are written."""
    period = period or period_of(publication)
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder, prefix=".part-") as temporary:
        report, workbook, evidence = parts = [Path(temporary) / name for name in NAMES]
        with evidence.open("wb") as file:
            write_evidence(publication, period, file)
        with workbook.open("wb") as file:
            write_workbook(publication, period, file)
        report.write_text(report_html(publication, period, hash_of_file(evidence)), encoding="utf-8")
        return [part.replace(folder / part.name) for part in parts]
