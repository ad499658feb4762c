"""The page of one archived file, the file itself, and the list of all files."""

import re
from pathlib import PurePosixPath

from starlette.responses import FileResponse, Response

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.pages.addresses import PARENT
from n2o_pipeline.pages.versions import not_found
from n2o_pipeline.pages.visit import Visit
from n2o_pipeline.reports.raw_files import ArchivedFile, excerpt_of, file_of, first_lines, joined, line_count

LINES_OF_A_PAGE = 100
NEIGHBOURS = 5
_RANGE = re.compile(r"([0-9]{1,10})(?:[-–]([0-9]{1,10}))?")


def _table_name(visit: Visit, path: str) -> str:
    """A shared file is also found by its path from the input folder."""
    for name in (path, f"..{path.removeprefix(PARENT)}", f"../{path}"):
        if file_of(visit.version, name):
            return name
    raise not_found("This version has no such file.")


def _cited(visit: Visit) -> list[list[int]]:
    ranges = []
    for text in filter(None, visit.request.query_params.get("lines", "").split(",")):
        match = _RANGE.fullmatch(text.strip())
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            raise not_found("In this address, lines must be written like 348-350.")
        ranges.append([int(match[1]), int(match[2] or match[1])])
    return joined(ranges)


def _shown(cited: list[list[int]], start: int | None) -> list[list[int]]:
    """The cited lines among their neighbours, or the lines from `start`. One more tells whether the file goes on."""
    if start or not cited:
        return [[start or 1, (start or 1) + LINES_OF_A_PAGE]]
    around = joined([[max(first - NEIGHBOURS, 1), last + NEIGHBOURS] for first, last in cited])
    around[-1][1] += 1
    return first_lines(around, LINES_OF_A_PAGE + 1)


def file_page(visit: Visit, path: str) -> Response:
    version = visit.version
    name = _table_name(visit, path)
    file = ArchivedFile(version, file_of(version, name) or name)
    if "download" in visit.request.query_params:
        # It is never shown, so a file of HTML cannot run as one of these pages.
        content = version.archive.checked_path(version.file_hashes[file.name], file.name)
        return FileResponse(content, media_type="application/octet-stream", filename=PurePosixPath(file.name).name)

    try:
        tables = file.table_names()
    except InputError:
        tables = []
    if name == file.name and tables and name not in tables:
        name = tables[0]
    if name != file.name and name not in tables:
        raise not_found("This file has no such sheet or member.")
    cited = _cited(visit)
    start = visit.number("from")
    shown = _shown(cited, start)
    excerpt = excerpt_of(version, name, cited, shown) if tables else None
    lines = [*excerpt.header, *excerpt.lines] if excerpt else []
    needed = start or (cited[0][0] if cited else None)
    if needed and not any(line.number == needed for line in lines):
        raise not_found("This file has no such line.")
    following = None
    if excerpt and excerpt.lines and excerpt.lines[-1].number == shown[-1][1]:
        following = excerpt.lines.pop().number
    return visit.page(
        "file.html",
        file=file,
        name=name,
        tables=tables,
        excerpt=excerpt,
        cited=cited,
        cited_count=line_count(cited),
        size_bytes=version.raw_file(file.name).stat().st_size,
        preceding=max(shown[0][0] - LINES_OF_A_PAGE, 1) if shown[0][0] > 2 else None,
        following=following,
    )


def files_page(visit: Visit) -> Response:
    by_folder: dict[str, list[str]] = {}
    for name in sorted(visit.version.file_hashes):
        by_folder.setdefault(name.rpartition("/")[0], []).append(name)
    return visit.page("files.html", by_folder=dict(sorted(by_folder.items())))
