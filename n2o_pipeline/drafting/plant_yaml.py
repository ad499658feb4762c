"""Drafts a plant.yaml from a line's exports and logs."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import jinja2

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import InputError, listed
from n2o_pipeline.drafting.channel_entries import channel_entries
from n2o_pipeline.drafting.entries import as_remark, as_yaml, one_or_all
from n2o_pipeline.drafting.lines import Line
from n2o_pipeline.drafting.log_drafts import LogDrafts
from n2o_pipeline.drafting.site_files import look_through
from n2o_pipeline.drafting.source_drafts import SourceDraft, draft_sources
from n2o_pipeline.drafting.trial import ROWS_SHOWN, Trial
from n2o_pipeline.methodologies.base import Methodology
from n2o_pipeline.methodologies.installed import METHODOLOGIES
from n2o_pipeline.plant.folder import PLANT_FILE, InputFolder

_MOST_SKIPPED_SHOWN = 8
_LOG_NAMES = {
    "events": "events",
    "campaigns": "gauze changes",
    "checks": "zero and span checks",
    "tests": "laboratory results",
    "fuel_use": "fuel",
    "certificates": "certificates",
    "corrections": "corrections",
}


@dataclass(frozen=True)
class Draft:
    text: str
    summary: list[str]
    """Lines for the user: what was found, and what each source gives first."""


def draft(folder: Path, methodology: str, timezone: str | None, line_name: str | None, schema_name: str) -> Draft:
    chosen = METHODOLOGIES.get(methodology.upper())
    if chosen is None:
        raise InputError("--methodology", f"there is no {methodology!r}", f"Give one of {', '.join(METHODOLOGIES)}.")
    plant_id = folder.resolve().name
    inputs = InputFolder(folder.resolve().parent)
    line = None if line_name is None else Line(line_name.strip())
    site = look_through(_files_of_site(inputs, plant_id) if line else inputs.files(plant_id, "**"), line)
    if line and not line.is_seen:
        remedy = f"The files name {listed(sorted(line.others))}." if line.others else "Spell it as the site's files do."
        raise InputError("--line", f"no folder, file, sheet, column, tag or row names {line.name!r}", remedy)
    sources = draft_sources(site)
    if not sources:
        remedy = "Put the line's exports there. If they are in folders beside it, give the line's name with --line."
        remedy = "\n".join([remedy, *site.skipped[:ROWS_SHOWN]])
        raise InputError(str(folder), "no file in it has a table with times and numbers", remedy)

    templates = _templates()

    def written(source: SourceDraft) -> str:
        entries = channel_entries(source.guesses)
        return templates.get_template("source.yaml.jinja").render(source=source, channel_entries=entries)

    summary = [] if timezone else ["The draft has no time zone yet, so its times are read as UTC."]
    trial = Trial(inputs, plant_id, timezone or "UTC", written)
    for source in sources:
        summary += trial.read(source)

    delivered = {guess.channel for source in sources for guess in source.guesses}
    logs = LogDrafts(line, delivered, has_roles="\ncampaigns:" in chosen.draft)
    for log in site.logs:
        if log.kind != "fuel_use" or _counts_fuel(chosen):
            logs.add(log)
            summary.append(f"{log.files} is drafted as a log of {_LOG_NAMES[log.kind]}.")
        else:
            logs.unused.append(f"{log.files}: a log of {_LOG_NAMES[log.kind]}, which {chosen.name} does not need")
    skipped = site.skipped + logs.unused
    if line and line.others:
        skipped.append(f"whatever names only {' or '.join(sorted(line.others))}")
    text = templates.get_template("plant.yaml.jinja").render(
        name=line.name if line else plant_id,
        timezone=timezone,
        schema_name=schema_name,
        skipped=skipped,
        sources=list(map(written, sources)),
        supersedes=[pair for source in sources for pair in source.supersedes],
        has_actual_flow=channels.ACTUAL_FLOW in delivered and channels.STACK_FLOW not in delivered,
        logs=logs,
        may_burn_fuel=_counts_fuel(chosen),
        methodology_part=_methodology_part(chosen, has_campaigns="campaigns" in logs.lists),
    )
    summary += [f"Not used: {as_remark(reason)}" for reason in skipped[:_MOST_SKIPPED_SHOWN]]
    if skipped[_MOST_SKIPPED_SHOWN:]:
        summary.append("The draft lists what else is not used.")
    return Draft(text, summary)


def _files_of_site(inputs: InputFolder, plant_id: str) -> dict[str, Path]:
    """The line's own and the shared ones. A folder with a plant.yaml is another line's."""
    other_plants = {("..", path.parent.name) for path in inputs.path.glob(f"*/{PLANT_FILE}")}
    files = inputs.files(plant_id, "../**")
    return {
        name: path
        for name, path in files.items()
        if PurePosixPath(name).parts[:2] not in other_plants and path.suffix.lower() != ".yaml"
    }


def _counts_fuel(methodology: Methodology) -> bool:
    """Fuel belongs to a crediting period, and not every methodology's has that key."""
    crediting = methodology.crediting
    return crediting is not None and "fuel_use" in crediting.period.model_fields


def _methodology_part(methodology: Methodology, has_campaigns: bool) -> str:
    """A log of gauze changes takes the place of the campaigns that would have to be typed."""
    paragraphs = methodology.draft.rstrip().split("\n\n")
    return "\n\n".join(text for text in paragraphs if not (has_campaigns and "\ncampaigns:" in text))


def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True
    )
    templates.filters |= {"yaml": as_yaml, "one_or_all": one_or_all, "remark": as_remark}
    return templates
