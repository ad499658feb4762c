"""Collects the figures and findings of one step, so that equations need not mention either."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import NO_END, Span, utc_instants
from n2o_pipeline.core.figures import Figure, HourGroup, Quantity, Use, Value, number_text
from n2o_pipeline.core.findings import Finding, FindingKind, Intervals, intervals_of_hours
from n2o_pipeline.core.parameters import Parameter

When: TypeAlias = pd.Series | Span
"""A mask over an hourly table, or a span."""


class Blocked(Exception):
    """Ends a step. The reason is the trace's last finding."""


def intervals_of(when: When) -> Intervals:
    if isinstance(when, Span):
        end = when.start if when.end == NO_END else when.end
        return ((int(when.start.timestamp()), int(end.timestamp())),)
    hours_us = utc_instants(when.index).view(np.int64)
    return intervals_of_hours(hours_us[when.to_numpy()])


def finding_of(kind: FindingKind, message: str, when: When, subject: str = "") -> Finding:
    """{n} in the message is the number of a mask's hours."""
    if isinstance(when, pd.Series):
        count = int(when.sum())
        if count == 1:
            message = re.sub(r"\{n\}((?: \w+)? hour)s", r"{n}\1", message, count=1)
        message = message.replace("{n}", f"{count:,}", 1)
    return kind.finding(message, intervals_of(when), subject)


@dataclass(frozen=True)
class Selection:
    """A mask over hours, with what a figure did with them and why."""

    use: Use
    reason: str
    mask: pd.Series
    channels: tuple[str, ...]

    def group(self) -> HourGroup:
        count = int(np.count_nonzero(self.mask.to_numpy()))
        intervals = intervals_of(self.mask) if count else ()
        return HourGroup(self.use, self.reason, count, intervals, self.channels)


def used(reason: str, mask: pd.Series, *channels: str) -> Selection:
    return Selection("used", reason, mask, channels)


def left_out(reason: str, mask: pd.Series, *channels: str) -> Selection:
    return Selection("left out", reason, mask, channels)


def substituted(reason: str, mask: pd.Series, *channels: str) -> Selection:
    return Selection("substituted", reason, mask, channels)


@dataclass
class Trace:
    upstream: Mapping[str, Figure] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    scope: str = ""
    year: int | None = None
    detailed: bool = True
    """False in a calculation that is made only for its credits. Its figures then have no hours or worked equation."""
    with_hours: bool = True
    """False where nobody will ask what a figure did with each hour. Tables and findings stay the same."""

    @property
    def records_hours(self) -> bool:
        return self.detailed and self.with_hours

    def within(self, name: str, year: int | None = None) -> "Trace":
        """The same trace, for the figures of one period, campaign or year."""
        return replace(self, scope=f"{self.scope}{name}/", year=year or self.year)

    def top(self) -> "Trace":
        return replace(self, scope="", year=None)

    def cite(self, quantity: Quantity) -> Figure:
        """A figure of this scope, to name among another's inputs. Values pass between steps in tables, not this way."""
        return self.cite_id(self.scope + quantity.symbol)

    def cite_id(self, figure_id: str) -> Figure:
        return self.figures.get(figure_id) or self.upstream[figure_id]

    def _add(self, figure: Figure) -> Figure:
        self.figures[figure.id] = figure
        return figure

    def setting(self, symbol: str, key: str, value: Value, unit: str = "", file: str = "plant.yaml") -> Figure:
        figure = Figure(
            id=f"{file}: {key}", kind="configuration", symbol=symbol, label=key, value=value, unit=unit, clause=file
        )
        return self._add(figure)

    def parameter(self, parameter: Parameter, year: int | None = None) -> Figure:
        return self._add(parameter.figure(year))

    def record(
        self,
        quantity: Quantity,
        value: Any,
        *,
        equation: str = "",
        inputs: Sequence[Figure] = (),
        hours: Iterable[Selection | HourGroup] = (),
        rulings: Sequence[str] = (),
    ) -> Figure:
        """In `equation`, an input's symbol stands for its value, and Σ before a symbol for the sum of all of them."""
        selections = hours if self.records_hours else ()
        groups = [item.group() if isinstance(item, Selection) else item for item in selections]
        figure = Figure(
            id=self.scope + quantity.symbol,
            kind="derived",
            symbol=quantity.symbol,
            label=quantity.label,
            value=value.item() if isinstance(value, np.generic) else value,
            unit=quantity.unit,
            clause=quantity.clause,
            equation=equation,
            worked=_with_values(equation, inputs) if self.detailed else "",
            inputs=tuple(dict.fromkeys(figure.id for figure in inputs)),
            hours=tuple(group for group in groups if group.count),
            rulings=tuple(rulings),
            year=self.year,
        )
        return self._add(figure)

    def flag(self, kind: FindingKind, message: str, when: When, subject: str = "") -> None:
        """Does nothing for a mask without hours."""
        if isinstance(when, Span) or when.to_numpy().any():
            finding = finding_of(kind, message, when, subject)
            if finding not in self.findings:
                self.findings.append(finding)

    def block(self, kind: FindingKind, message: str, when: When) -> NoReturn:
        self.findings.append(kind.finding(message, intervals_of(when)))
        raise Blocked


def _with_values(equation: str, inputs: Sequence[Figure]) -> str:
    def values_of(match: re.Match[str]) -> str:
        numbers = [
            figure for figure in inputs if figure.symbol == match["symbol"] and not isinstance(figure.value, str)
        ]
        texts = [number_text(figure.value) for figure in numbers]
        if not texts:
            return match[0]
        if match["sum"] and len(texts) > 1:
            return f"({' + '.join(texts)})"
        return ", ".join(texts)

    return re.sub(r"(?P<sum>Σ )?\b(?P<symbol>[A-Za-z]\w*)", values_of, equation)
