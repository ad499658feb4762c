"""Fills the manual's tables that follow from the code."""

import re

from n2o_pipeline.core.channels import CHANNELS, LOG_COLUMNS
from n2o_pipeline.core.findings import SEVERITIES
from n2o_pipeline.core.units import known_units
from n2o_pipeline.warehouse.models import assertions, models
from n2o_pipeline_tests.support.catalogue import FINDINGS, PARAMETERS, RULINGS, STEPS
from n2o_pipeline_tests.support.commands import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def columns_of(spec):
    """A table that has every channel lists each kind of column once."""
    names = "|".join([*CHANNELS, "n2o_ndf_mg_nm3"])
    rows = {}
    wide = sum(column.name.startswith(tuple(CHANNELS)) for column in spec.columns) > 5
    for column in spec.columns:
        name = (
            re.sub(rf"^({names})(?=$|_coverage|_status|_hidden)", "<channel>", column.name)
            if wide and column.name != "operating"
            else column.name
        )
        meaning = (
            "The mean, in the channel's unit" if (name, spec.name) == ("<channel>", "hourly_means") else column.meaning
        )
        rows[f"`{name}`"] = meaning + (f": {', '.join(column.choices)}" if 0 < len(column.choices) < 6 else "")
    return rows.items()


def block(kind, topic=None):
    if kind == "rulings":
        return table(["Ruling", "Reason"], ([r.ruling, r.reason] for r in RULINGS.values() if r.topic == topic))
    if kind == "channels":
        rows = (
            [f"`{name}`", c.symbol, c.meaning, ", ".join(known_units(name))]
            for name, c in (CHANNELS | LOG_COLUMNS).items()
        )
        return table(["Channel", "Symbol", "Meaning", "Units, its own first"], rows)
    if kind == "findings":
        ordered = sorted(FINDINGS.values(), key=lambda kind: SEVERITIES.index(kind.severity))
        rows = ([f"`{item.code}`", item.severity, item.meaning, item.remedy] for item in ordered)
        return table(["Code", "Severity", "Meaning", "Remedy"], rows)
    if kind == "parameters":
        figures = [parameter.figure() for parameter in PARAMETERS[topic].values() if len(parameter.values) == 1]
        return table(["Parameter", "Value", "Source"], ([item.label, item.quantity, item.clause] for item in figures))
    if kind == "tables":
        specs = [spec for step in STEPS for spec in step.makes]
        return "\n\n".join(
            f"## {s.name}\n\n{s.meaning}.\n\n{table(['Column', 'Meaning'], columns_of(s))}" for s in specs
        )
    files = models().values() if kind == "models" else assertions()
    return table([kind.capitalize()[:-1], "Meaning"], ([f"`{file.name}`", file.description] for file in files))


def filled(text):
    return re.sub(
        r"(?s)(<!-- generated: (.*?) -->\n).*?(<!-- end -->)", lambda m: f"{m[1]}{block(*m[2].split())}\n{m[3]}", text
    )


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
