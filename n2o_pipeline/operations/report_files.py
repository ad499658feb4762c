"""Writes the three files that a verifier gets of a plant, and a submission's folder, whole or not at all."""

import itertools
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from n2o_pipeline.core import progress
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.files import in_use, replace_file, scratch_folder
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.evidence.period import Period, period_of
from n2o_pipeline.evidence.signing import signature_path, write_signature
from n2o_pipeline.evidence.zip_file import write_evidence
from n2o_pipeline.reports.excel.workbook import write_workbook
from n2o_pipeline.reports.html.page import report_html
from n2o_pipeline.reports.word.contents import Submission
from n2o_pipeline.reports.word.document import write_document
from n2o_pipeline.reports.word.writer import NotGiven, is_as_saved
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.store import Store

REPORT = "report.html"
WORKBOOK = "calculation.xlsx"
EVIDENCE = "evidence.zip"
NAMES = (REPORT, WORKBOOK, EVIDENCE)
DOCUMENT = Path("monitoring_report.docx")
LINE_FILES = (*NAMES, signature_path(Path(EVIDENCE)).name)
ANOTHER_OUT = "Give another --out."


def write_outputs(store: Store, publication: Publication, folder: Path, period: Period | None = None) -> list[Path]:
    """Earlier files in the folder are replaced only once all three are written. A signed seal adds a fourth."""
    archive_period = period or period_of(publication)
    with scratch_folder(folder) as drafts:
        with progress.within(f"Writing {EVIDENCE}"), (drafts / EVIDENCE).open("wb") as file:
            write_evidence(publication, archive_period, file)
        with progress.within(f"Writing {WORKBOOK}"), (drafts / WORKBOOK).open("wb") as file:
            write_workbook(publication, archive_period, file)
        with progress.within(f"Writing {REPORT}"):
            html = report_html(publication, period, hash_of_file(drafts / EVIDENCE))
        (drafts / REPORT).write_text(html, encoding="utf-8", newline="\n")
        earlier = [(folder / name, drafts / "old" / name) for name in NAMES if (folder / name).is_file()]
        _move_all([*earlier, *((drafts / name, folder / name) for name in NAMES)])
    paths = [folder / name for name in NAMES]
    signature = write_signature(store.seals(publication.plant), folder / EVIDENCE)
    return [*paths, signature] if signature else paths


@dataclass(frozen=True)
class Written:
    paths: list[Path]
    not_given: dict[NotGiven, str]
    """Each with its section."""
    edited_document: Path | None
    """Where an earlier document that somebody had worked on is kept now."""


def write_submission(store: Store, submission: Submission, out: Path, *, input_folders: Iterable[Path]) -> Written:
    names = [DOCUMENT, *(Path(line.id, name) for line in submission.lines for name in LINE_FILES)]
    _refuse_unfit(out, names, list(input_folders))
    folders = [*(out / line.id for line in submission.lines), out, *out.parents]
    new_folders = [folder for folder in folders if not folder.exists()]
    out.mkdir(parents=True, exist_ok=True)
    try:
        with scratch_folder(out) as temporary:
            new = Path(temporary, "new")
            not_given = _write_files(store, submission, new)
            written = [name for name in names if (new / name).exists()]
            edited_document = _place_for_edited(out)
            # Earlier files of a line that has none now go too, or they would pass for a part of this submission.
            moves = {out / name: Path(temporary, "old", name) for name in names if (out / name).exists()}
            if edited_document:
                moves[out / DOCUMENT] = edited_document
            _move_all([*moves.items(), *((new / name, out / name) for name in written)])
    finally:
        for folder in new_folders:
            with suppress(OSError):
                folder.rmdir()  # It goes only if it is still empty.
    return Written([out / name for name in written], not_given, edited_document)


def _refuse_unfit(out: Path, names: list[Path], input_folders: list[Path]) -> None:
    for name in names:
        folder = (out / name).parent
        if any(folder.resolve().is_relative_to(inputs.resolve()) for inputs in input_folders):
            raise InputError(str(folder), "lies inside the input folder, which is never written to", ANOTHER_OUT)
        if folder.exists() and not folder.is_dir():
            raise InputError(str(folder), "is a file, where a folder is needed", ANOTHER_OUT)
        if (out / name).is_dir():
            raise InputError(str(out / name), "is a folder, where a file is needed", ANOTHER_OUT)


def _write_files(store: Store, submission: Submission, folder: Path) -> dict[NotGiven, str]:
    hashes = {}
    for line in submission.lines:
        if line.has_data:
            with progress.within(line.id):
                paths = write_outputs(store, line.publication, folder / line.id, line.period)
            hashes[line.id] = {path.name: hash_of_file(path) for path in paths}
    progress.show(f"Writing {DOCUMENT}")
    return write_document(submission, hashes, folder / DOCUMENT)


def _place_for_edited(out: Path) -> Path | None:
    """The document is there to be edited, so writing it again must not cost anybody's work."""
    if not (out / DOCUMENT).exists() or is_as_saved(out / DOCUMENT):
        return None
    places = (out / f"{DOCUMENT.stem}.edited-{number}{DOCUMENT.suffix}" for number in itertools.count(1))
    return next(place for place in places if not place.exists())


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """If one move fails, as when a file is open in Word on Windows, the earlier ones are undone."""
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                replace_file(source, target)
            except PermissionError:
                raise in_use(source) from None
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
