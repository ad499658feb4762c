"""The page that says why a version differs from an earlier one."""

import threading
from functools import partial

from starlette.responses import Response

from n2o_pipeline.operations.compare_versions import compare_versions
from n2o_pipeline.pages.versions import HomeVersions, not_found
from n2o_pipeline.pages.visit import WORKBOOK_TYPE, Visit
from n2o_pipeline.reports.difference import TITLES, Difference, amount_text
from n2o_pipeline.reports.difference_workbook import difference_workbook

_calculating = threading.Lock()
"""A comparison calculates the plant again for each change, so a server makes one at a time, and keeps it."""


def _difference(visit: Visit) -> tuple[str, Difference]:
    """The other version is `?with=`, and by default the one before."""
    version = visit.version
    other = visit.request.query_params.get("with", str(version.version - 1))
    if not isinstance(visit.versions, HomeVersions) or other == "0":
        raise not_found("There is no earlier version to compare this one with.")
    earlier = visit.versions.open(version.plant, other)
    known: dict[tuple[str, str, str], Difference] = visit.request.app.state.differences
    key = (version.plant, earlier.key, version.key)
    with _calculating:
        if key not in known:
            known[key] = compare_versions(earlier, version)
    return earlier.key, known[key]


def compare_page(visit: Visit) -> Response:
    other, difference = _difference(visit)
    return visit.page(
        "compare.html",
        other=other,
        difference=difference,
        titles=TITLES,
        months=difference.largest(difference.months()),
        days=difference.largest(difference.days()),
        signed=partial(amount_text, signed=True),
    )


def compare_sheet(visit: Visit) -> Response:
    other, difference = _difference(visit)
    headers = {"Content-Disposition": f'attachment; filename="versions-{other}-and-{visit.version.key}.xlsx"'}
    return Response(difference_workbook(difference), media_type=WORKBOOK_TYPE, headers=headers)
