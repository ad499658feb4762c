"""Drafts a plant.yaml from a folder of exports."""

import glob
import json
import re
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path, PurePosixPath

import jinja2

from n2o_pipeline.core import channels as channel
from n2o_pipeline.core import units
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.survey import Survey, surveys
from n2o_pipeline.methodologies.installed import METHODOLOGIES
from n2o_pipeline.plant.folder import InputFolder

DAILY_FROM_S = 20 * 3_600
_HINTS = {
    channel.N2O_PRIMARY: r"n2o.*(prim|\bpc\b)|prim.*n2o",
    channel.N2O_SECONDARY: r"n2o.*(second|\bsc\b)|second.*n2o",
    channel.N2O: r"n2o|nitrous|ncsg",
    channel.NH3_RATIO: r"ratio\b|aifr",
    channel.NH3_FLOW: r"(nh3|ammonia)(?!.*(ppm|temp|press))|\bafr\b",
    channel.ACID: r"(hno3|acid|production|\bnap\b)(?!.*(strength|conc|temp))",
    channel.REACTOR_FLOW: r"reactor.*flow",
    channel.STACK_TEMPERATURE: r"(stack|tail).*temp|\btsg\b",
    channel.STACK_PRESSURE: r"(stack|tail).*press|\bpsg\b",
    channel.MOISTURE: r"h2o|moisture",
    channel.STACK_FLOW: r"flow|\bvsg\b",
    channel.TEMPERATURE: r"temp|\bot\b",
    channel.PRESSURE: r"press|\bop\b",
    channel.ABATEMENT_ON: r"abatement",
    channel.OPERATING: r"operating|running|plant (on|status)",
}
_LOG_HINTS = {channel.LOGGED_HOURS: r"hours|\boh\b", channel.LOGGED_ACID: r"hno3|acid|prod|tonn|\bnap\b"}


@dataclass
class _Group:
    files: list[str]
    survey: Survey

    @property
    def is_log(self) -> bool:
        return (self.survey.step_s or 0) >= DAILY_FROM_S

    @property
    def interval(self) -> str | None:
        step_s = self.survey.step_s
        if not step_s or not self.survey.regular:
            return None
        return next(
            (f"{step_s / s:g}{unit}" for s, unit in ((3_600, "h"), (60, "min")) if step_s % s == 0), f"{step_s:g}s"
        )

    def patterns(self, all_files: list[str]) -> list[str]:
        """The widest glob that takes in no file of another layout; else the files one by one."""
        folder, suffix = PurePosixPath(self.files[0]).parent, PurePosixPath(self.files[0]).suffix
        letters = zip(*(PurePosixPath(name).stem for name in self.files), strict=False)
        stem = "".join(same[0] for same in takewhile(lambda same: len(set(same)) == 1, letters))
        stem = re.sub(r"\d[\d_\-. ]*$", "", stem)
        for start in ("", stem):
            pattern = (PurePosixPath(glob.escape(str(folder))) / f"{glob.escape(start)}*{suffix}").as_posix()
            taken = {n for n in all_files if PurePosixPath(n).parent == folder and PurePosixPath(n).match(pattern)}
            if taken == set(self.files):
                return [pattern]
        return [glob.escape(name) for name in self.files]

    def suggestions(self) -> dict[str, tuple[str, str]]:
        """By channel, a column or tag and its unit. Each is used once."""
        hints, found = _LOG_HINTS if self.is_log else _HINTS, {}
        left = dict(self.survey.series)
        for name in channel.LOG_COLUMNS if self.is_log else channel.CHANNELS:
            if name in left:
                found[name] = name, left.pop(name)
        for name, hint in hints.items():
            for title, unit in left.items():
                words = title.casefold().replace("₂", "2").replace("₃", "3").replace("_", " ")
                if name not in found and re.search(hint, words) and (not unit or units.conversion(name, unit)):
                    in_title = (word for word in re.split(r"[\s_,]+", title)[1:] if units.conversion(name, word))
                    found[name] = title, left.pop(title) or next(in_title, "")
                    break
        return found


def _groups(folder: Path) -> tuple[list[_Group], list[str], list[str]]:
    files, skipped = InputFolder(folder.parent).files(folder.name, "**"), []
    groups: dict[tuple[object, ...], _Group] = {}
    for name, path in files.items():
        try:
            found = list(surveys(path, name))
        except InputError as error:
            skipped.append(f"{name}: {error.problem}")
            continue
        skipped += [f"{name}: no table with times and numbers"] * (not found)
        for survey in found:
            key = (
                PurePosixPath(name).parent,
                path.suffix,
                survey.sheet,
                tuple(survey.names),
                round(survey.step_s or 0) >= DAILY_FROM_S,
            )
            group = groups.setdefault(key, _Group([], survey))
            group.files += [name] * (name not in group.files)
            group.survey.order_is_unclear &= survey.order_is_unclear
    return list(groups.values()), list(files), skipped


def draft(folder: Path, methodology: str, timezone: str | None, schema_name: str) -> str:
    chosen = METHODOLOGIES.get(methodology.upper())
    if chosen is None:
        raise InputError("--methodology", f"there is no {methodology!r}", f"Give one of {', '.join(METHODOLOGIES)}.")
    groups, files, skipped = _groups(folder.resolve())
    if not groups:
        raise InputError(
            str(folder), "no file in it has a table with times and numbers", "Put the plant's exports there."
        )
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True
    )
    templates.filters["quoted"] = lambda text: json.dumps(text, ensure_ascii=False)
    templates.filters["remark"] = lambda text: "".join(c if c.isprintable() else " " for c in str(text))
    return templates.get_template("plant.yaml.jinja").render(
        name=folder.resolve().name,
        methodology_part=chosen.draft.rstrip(),
        timezone=timezone,
        schema_name=schema_name,
        groups=groups,
        files=files,
        skipped=skipped,
        channels=channel.READABLE,
        known_units=units.known_units,
    )
