"""What each page starts from: the version that was asked for, its addresses, and the templates."""

from dataclasses import dataclass
from typing import Any

import jinja2
import pandas as pd
from starlette.requests import Request
from starlette.responses import HTMLResponse

from n2o_pipeline.core.channels import instrument_name
from n2o_pipeline.core.clock import MONTH_NAMES, days_in_words
from n2o_pipeline.core.errors import counted
from n2o_pipeline.core.figures import Value, number_text
from n2o_pipeline.core.incidents import days_text, stake_text
from n2o_pipeline.evidence.published_version import PublishedVersion
from n2o_pipeline.pages.addresses import Addresses, home_id, proxy_path
from n2o_pipeline.pages.versions import HomeVersions, Versions, not_found
from n2o_pipeline.plant.folder import REGULATIONS_FILE
from n2o_pipeline.reports.raw_files import file_of
from n2o_pipeline.reports.raw_lines import ranges_text
from n2o_pipeline.reports.wording import event_name, in_words, meaning_of

WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MOST_DIGITS = 10


def value_text(value: Value) -> str:
    """With all digits that an equation shows, and its thousands parted."""
    text = "–" if value is None or value != value else number_text(value)
    whole, point, decimals = text.partition(".")
    if isinstance(value, str) or not whole.lstrip("-").isdecimal() or whole == "-0":
        return text
    return f"{int(whole):,}{point}{decimals}"


def declaration_text(node: dict[str, Any]) -> str:
    """An event's text starts with its kind, and ends with the plant's own words."""
    if node["label"].startswith("events["):
        kind, _, rest = node["value"].partition(" ")
        return f"{event_name(kind)} {rest}"
    return in_words(node["value"])


TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters["fixed"] = lambda value, places=0: "–" if pd.isna(value) else f"{value:z,.{places}f}"
TEMPLATES.filters["month_name"] = lambda month: f"{MONTH_NAMES[int(month[5:7]) - 1]} {month[:4]}"
TEMPLATES.filters["sentence"] = lambda text: text[:1].upper() + text[1:]
TEMPLATES.filters["instrument"] = instrument_name
TEMPLATES.filters["value"] = value_text
TEMPLATES.filters["words"] = in_words
TEMPLATES.filters["meaning"] = meaning_of
TEMPLATES.filters["ranges"] = ranges_text
TEMPLATES.filters["until"] = days_in_words
TEMPLATES.filters["declaration"] = declaration_text
TEMPLATES.filters["counted"] = counted
TEMPLATES.filters["days"] = days_text
TEMPLATES.filters["stake"] = stake_text


def rendered(template: str, status_code: int = 200, **values: Any) -> HTMLResponse:
    return HTMLResponse(TEMPLATES.get_template(template).render(base=proxy_path(), **values), status_code)


@dataclass(frozen=True)
class Visit:
    request: Request
    versions: Versions
    version: PublishedVersion
    to: Addresses

    @classmethod
    def of(cls, request: Request) -> "Visit":
        versions: Versions = request.app.state.versions
        query = request.query_params
        if isinstance(versions, HomeVersions) and query.get("home") not in (None, home_id(versions.home)):
            raise not_found("This link is of another home.")
        version = versions.open(request.path_params["plant_id"], query.get("version"))
        return cls(request, versions, version, Addresses(version.plant, version.key, version.clock, proxy_path()))

    def number(self, name: str, default: int | None = None) -> int | None:
        """A parameter of the address that must be a whole number."""
        text = self.request.query_params.get(name)
        if not text:
            return default
        if not (text.isascii() and text.isdecimal() and len(text) <= _MOST_DIGITS):
            raise not_found(f"In this address, {name} must be a whole number.")
        return int(text)

    def source_address(self, citation: str) -> str | None:
        """Of what a setting cites: plant.yaml, regulations.yaml, or a row of a log."""
        name, _, line = citation.partition(", line ")
        name = f"../{name}" if name == REGULATIONS_FILE else name
        if file_of(self.version, name) is None:
            return None
        return self.to.file(name, [[int(line)] * 2] if line.isdecimal() else [])

    def page(self, template: str, **values: Any) -> HTMLResponse:
        """A template extends version.html. It also gets `version`, its `clock`, and its addresses as `to`."""
        version = self.version
        latest = self.versions.latest_number(version.plant) if isinstance(self.versions, HomeVersions) else None
        return rendered(
            template,
            version=version,
            clock=version.clock,
            to=self.to,
            source_address=self.source_address,
            latest=latest,
            **values,
        )
