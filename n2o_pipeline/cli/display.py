"""Prints results for people and programs. Users' text is never read as markup or as terminal codes."""

import json
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, TextIO

import click

SHOWN_PER_CODE = 3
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


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, indent=2, default=str, allow_nan=False))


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
        numeric = any(isinstance(row[index], int | float | Decimal) for row in rows)
        justify: Any = "right" if numeric else "left"
        table.add_column(writable(name, sys.stdout), justify=justify, no_wrap=numeric, overflow="fold")
    for row in rows:
        table.add_row(*(Text(_cell_text(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def emissions_text(year: Mapping[str, Any]) -> str:
    """Of one row of a result's `emissions`."""
    text = "{n2o_t:,.3f} t N2O, or {co2e_t:,} tCO2e, emitted in {year} under {regime}".format(**year)
    return f"{text} (provisional)" if year["provisional"] else text


def _print_finding(finding: Mapping[str, Any]) -> None:
    line = f"  {finding['severity']}: {finding['message']}"
    if finding["start"]:
        line += f" ({finding['start'][:10]} to {finding['end'][:10]})"
    if finding["tco2e_at_stake"]:
        line += f" At stake: {finding['tco2e_at_stake']:,.0f} tCO2e."
    say(line)
    say(f"    {finding['remedy']}")
    if finding.get("answer"):
        say(f"    The plant's answer: {finding['answer']}")


def print_findings(findings: Sequence[Mapping[str, Any]]) -> None:
    counts: Counter[str] = Counter()
    for finding in findings:
        counts[finding["code"]] += 1
        if counts[finding["code"]] <= SHOWN_PER_CODE:
            _print_finding(finding)
    for code, count in counts.items():
        if count > SHOWN_PER_CODE:
            say(f"  And {count - SHOWN_PER_CODE} more of the kind {code}; --json lists all.")


def _say_if_waiting(text: str) -> None:
    if text.startswith("Waiting"):
        say(text, err=True)


@contextmanager
def progress() -> Iterator[Callable[[str], object]]:
    """A spinner on a terminal. Elsewhere it says only that it waits."""
    if not sys.stderr.isatty():
        yield _say_if_waiting
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("Starting", spinner="line") as status:
        yield lambda text: status.update(Text(writable(plain(text), sys.stderr)))
