"""Prints results for people and programs. Users' text is never read as markup or as terminal codes."""

import json
import re
import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, TextIO

import click

from n2o_pipeline.core import progress

SHOWN_PER_CODE = 3
WIDTH = 100
_STAND_INS = {
    "─": "-",
    "│": "|",
    "├": "+",
    "└": "`",
    "−": "-",
    "–": "-",
    "×": "x",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "…": "...",
    "Σ": "sum",
    "σ": "sigma",
    "√": "sqrt",
    "\ufffd": "?",
}


def plain(text: object) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", str(text))


def writable(text: str, stream: TextIO) -> str:
    """The text in signs that the stream's encoding has, which on Windows is often cp1252."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return "".join(_writable_sign(sign, encoding) for sign in text)
    return text


def _writable_sign(sign: str, encoding: str) -> str:
    try:
        sign.encode(encoding)
    except UnicodeEncodeError:
        return _STAND_INS.get(sign) or sign.encode("ascii", "backslashreplace").decode()
    return sign


def say(text: object = "", err: bool = False) -> None:
    stream = sys.stderr if err else sys.stdout
    click.echo(writable(plain(text), stream), err=err)


def print_csv(text: str) -> None:
    """In UTF-8, as in a file. On Windows, output that is redirected would be in a code page that lacks most signs."""
    click.echo(text.encode(), nl=False)


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, indent=2, default=str, allow_nan=False))


class NumberText(str):
    """A number that is already written out. A table aligns it as a number."""


def _cell_text(cell: object) -> str:
    """A Decimal keeps its places."""
    if isinstance(cell, Decimal):
        return f"{cell:,}"
    if isinstance(cell, int | float):
        return f"{cell:,.0f}"
    return writable(plain(cell or ""), sys.stdout)


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, name in enumerate(header):
        numeric = any(isinstance(row[index], int | float | Decimal | NumberText) for row in rows)
        justify: Any = "right" if numeric else "left"
        table.add_column(Text(writable(name, sys.stdout)), justify=justify, no_wrap=numeric, overflow="fold")
    for row in rows:
        table.add_row(*(Text(_cell_text(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def emissions_text(year: Mapping[str, Any]) -> str:
    """Of one row of a result's `emissions`."""
    text = "{n2o_t:,.3f} t N2O, or {co2e_t:,} tCO2e, emitted in {year} under {regime}".format(**year)
    return f"{text} (provisional)" if year["provisional"] else text


def wrapped(text: str, indent: int = 0) -> str:
    """To the width of a terminal, or 100 columns. A path or a key is never broken."""
    margin = " " * indent
    width = min(shutil.get_terminal_size((WIDTH, 24)).columns, WIDTH) if sys.stdout.isatty() else WIDTH
    return textwrap.fill(
        text, width, initial_indent=margin, subsequent_indent=margin, break_long_words=False, break_on_hyphens=False
    )


def _print_finding(finding: Any) -> None:
    from n2o_pipeline.core.incidents import days_text, stake_text

    facts = [days_text(finding)]
    if stake := stake_text(finding):
        facts.append(f"{stake} at stake")
    if finding["severity"] != "warning" or "id" not in finding:
        # A script may search these lines, so they are not wrapped.
        brackets = f" ({'; '.join(filter(None, facts))})" if any(facts) else ""
        say(f"  {finding['severity']}: {finding['message']}{brackets}")
        say(f"    {finding['remedy']}")
    else:
        say(f"  warning: {', '.join(filter(None, facts)) or 'about the files'} [{finding['answer_key']}]")
        say(wrapped(finding["message"], indent=4))
        if "answer" not in finding:
            say(wrapped(finding["remedy"], indent=4))
    if "earlier_answer" in finding:
        say(wrapped(f"It has grown since the plant answered: {finding['earlier_answer']}", indent=4))
    if "answer" in finding:
        say(wrapped(f"The plant's answer: {finding['answer']}", indent=4))


def print_findings(findings: Sequence[Mapping[str, Any]], most_of_a_kind: int | None = SHOWN_PER_CODE) -> None:
    counts: Counter[str] = Counter()
    for finding in findings:
        counts[finding["code"]] += 1
        if most_of_a_kind is None or counts[finding["code"]] <= most_of_a_kind:
            _print_finding(finding)
    for code, count in counts.items():
        if most_of_a_kind is not None and count > most_of_a_kind:
            say(f"  And {count - most_of_a_kind} more of the kind {code}; --json lists all.")


def _say_if_waiting(text: str) -> None:
    if text.startswith("Waiting"):
        say(text, err=True)


@contextmanager
def showing_progress(as_json: bool = False) -> Iterator[None]:
    """One line on a terminal, which is gone at the end. A program that reads the output is told only of a wait."""
    if as_json or not (sys.stdout.isatty() and sys.stderr.isatty()):
        with progress.shown_by(_say_if_waiting):
            yield
        return
    from rich.console import Console
    from rich.text import Text

    with (
        Console(stderr=True).status("Starting", spinner="line") as status,
        progress.shown_by(lambda text: status.update(Text(writable(plain(text), sys.stderr)))),
    ):
        yield
