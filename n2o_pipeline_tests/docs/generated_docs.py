"""Fills the parts of the manual that follow from the code.

Such a part stands between `<!-- generated: NAME [ARGUMENT] -->` and `<!-- end -->`, and `PARTS` has its function.
"""

import inspect
import re
from collections import Counter

import click
import yaml

from n2o_pipeline import api
from n2o_pipeline.cli.main import main
from n2o_pipeline.core.channels import CHANNELS, LOG_COLUMNS
from n2o_pipeline.core.units import known_units
from n2o_pipeline.plant.key_descriptions import docstrings_of_attributes
from n2o_pipeline.warehouse.models import assertions, models
from n2o_pipeline_tests.docs.generated_keys import keys
from n2o_pipeline_tests.support.catalogue import FINDINGS, PARAMETERS, RULINGS, STEPS
from n2o_pipeline_tests.support.commands import ROOT

# The page explains these once.
SHARED_OPTIONS = {"--home", "--json", "--plant", "--version", "--from", "--to"}
# The tables that the JSON, the API and `n2o export` offer first. The others only pass values between steps.
MAIN_TABLES = (
    "annual_results",
    "hourly_ledger",
    "validated_hourly",
    "lineage",
    "lost_credits",
    "permitted_ranges",
    "baseline_factors",
    "campaign_factors",
    "decomposition_factors",
    "ets_years",
    "ets_gaps",
    "ets_hours",
)


def pages_under(entry):
    if isinstance(entry, str):
        return [ROOT / "docs" / entry]
    items = entry.values() if isinstance(entry, dict) else entry
    return [page for item in items for page in pages_under(item)]


NAVIGATION = yaml.safe_load((ROOT / "mkdocs.yml").read_text(encoding="utf-8"))["nav"]
PAGES = [ROOT / "README.md", *pages_under(NAVIGATION)]


def table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def bullets(items):
    return "\n".join(f"- `{name}`: {text}" for name, text in items)


def one_line(text):
    return " ".join(text.split())


def rulings(topic):
    return "\n".join(f"- {item.ruling} *Reason:* {item.reason}" for item in RULINGS.values() if item.topic == topic)


def parameters(topic):
    figures = [parameter.figure() for parameter in PARAMETERS[topic].values() if len(parameter.values) == 1]
    return table(["Parameter", "Value", "Source"], ([item.label, item.quantity, item.clause] for item in figures))


def channels():
    rows = []
    first_with_units = {}
    for name, channel in (CHANNELS | LOG_COLUMNS).items():
        units = ", ".join(known_units(name))
        first = first_with_units.setdefault(units, name)
        is_long_repeat = first != name and units.count(",") > 2
        rows.append([f"`{name}`", channel.symbol, channel.meaning, f"As `{first}`" if is_long_repeat else units])
    return table(["Channel", "Symbol", "Meaning", "Units, its own first"], rows)


def findings(severity):
    return bullets((item.code, item.meaning) for item in FINDINGS.values() if item.severity == severity)


def columns_of(spec):
    """A table that has every channel lists each kind of column once."""
    names = "|".join([*CHANNELS, "n2o_ndf_mg_nm3"])
    is_wide = sum(column.name.startswith(tuple(CHANNELS)) for column in spec.columns) > 5
    meanings = {}
    for column in spec.columns:
        name = column.name
        if is_wide and name != "operating":
            name = re.sub(rf"^({names})(?=$|_coverage|_status|_hidden)", "<channel>", name)
        choices = f": {', '.join(column.choices)}" if 0 < len(column.choices) < 6 else ""
        meanings[name] = column.meaning + choices
    return list(meanings.items())


def tables():
    specs = {spec.name: spec for step in STEPS for spec in step.makes}
    columns = {name: columns_of(specs[name]) for name in MAIN_TABLES}
    uses = Counter(column for of_table in columns.values() for column in of_table)
    shared = [column for column, count in uses.items() if count > 2]
    parts = ["## Shared columns", bullets(shared)]
    for name, of_table in columns.items():
        its_shared = ", ".join(f"`{column[0]}`" for column in of_table if column in shared)
        introduction = f"{specs[name].meaning}." + (f" Shared columns: {its_shared}." if its_shared else "")
        parts += [f"## {name}", introduction, bullets(column for column in of_table if column not in shared)]
    others = [(name, f"{spec.meaning}.") for name, spec in specs.items() if name not in MAIN_TABLES]
    return "\n\n".join([*parts, "## Other tables", bullets(others)])


def command_section(command):
    context = click.Context(command)
    usage = ["n2o", command.name]
    explained = []
    for parameter in command.params:
        if isinstance(parameter, click.Argument):
            usage.append(parameter.make_metavar(context))
        elif not parameter.hidden:
            flag = parameter.opts[0]
            written = flag if parameter.is_flag else f"{flag} {parameter.make_metavar(context).removesuffix(' RANGE')}"
            if parameter.required:
                usage.append(written)
            elif flag in SHARED_OPTIONS:
                usage.append(f"[{flag}]")
            else:
                default = f"Default: {parameter.default}." if parameter.show_default else None
                explained.append((written, " ".join(filter(None, [parameter.help, default]))))
    parts = [f"### {command.name}", f"`{' '.join(usage)}`", one_line(command.help), bullets(explained)]
    return "\n\n".join(filter(None, parts))


def commands():
    parts = []
    for job, of_job in main.by_job().items():
        parts += [f"## {job}", *map(command_section, of_job)]
    return "\n\n".join(parts)


def call_of(name, function):
    """Its signature without the types."""
    given = inspect.signature(function).parameters.values()
    bare = [item.replace(annotation=item.empty) for item in given if item.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def python_api():
    public = {name: getattr(api, name) for name in api.__all__}
    items = [(call_of(name, item), item.__doc__) for name, item in public.items() if inspect.isfunction(item)]
    items += [(name, item.__doc__) for name, item in public.items() if inspect.isclass(item)]
    items += [(f"Results.{name}", text) for name, text in docstrings_of_attributes(api.Results).items()]
    for name, member in vars(api.Results).items():
        if not name.startswith("_") and member.__doc__:
            shown = call_of(name, member) if inspect.isfunction(member) else name
            items.append((f"Results.{shown}", member.__doc__))
    return bullets((name, one_line(text)) for name, text in items)


PARTS = {
    "api": python_api,
    "assertions": lambda: bullets((file.name, file.description) for file in assertions()),
    "channels": channels,
    "commands": commands,
    "findings": findings,
    "keys": keys,
    "models": lambda: bullets((file.name, file.description) for file in models().values()),
    "parameters": parameters,
    "rulings": rulings,
    "tables": tables,
}


def filled(text):
    def with_part(match):
        name, *arguments = match[2].split()
        return f"{match[1]}\n{PARTS[name](*arguments)}\n\n{match[3]}"

    return re.sub(r"(?s)(<!-- generated: (.*?) -->\n).*?(<!-- end -->)", with_part, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
