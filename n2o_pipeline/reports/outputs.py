"""Writes the three files that a verifier gets."""

from pathlib import Path
from tempfile import TemporaryDirectory

from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.evidence.period import Period, period_of
from n2o_pipeline.evidence.signing import write_signature
from n2o_pipeline.evidence.writing import write_evidence
from n2o_pipeline.reports.excel.workbook import write_workbook
from n2o_pipeline.reports.html.page import report_html
from n2o_pipeline.store.store import Publication

REPORT = "report.html"
WORKBOOK = "calculation.xlsx"
EVIDENCE = "evidence.zip"
NAMES = (REPORT, WORKBOOK, EVIDENCE)


def write_outputs(publication: Publication, folder: Path, period: Period | None = None) -> list[Path]:
    """Earlier files in the folder are replaced only once all three are written. A signed seal adds a fourth."""
    archive_period = period or period_of(publication)
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder, prefix=".part-") as temporary:
        drafts = Path(temporary)
        with (drafts / EVIDENCE).open("wb") as file:
            write_evidence(publication, archive_period, file)
        with (drafts / WORKBOOK).open("wb") as file:
            write_workbook(publication, archive_period, file)
        html = report_html(publication, period, hash_of_file(drafts / EVIDENCE))
        (drafts / REPORT).write_text(html, encoding="utf-8")
        paths = [(drafts / name).replace(folder / name) for name in NAMES]
    signature = write_signature(publication, folder / EVIDENCE)
    return [*paths, signature] if signature else paths
