"""Markdown in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

MOST_ROWS = 400
# An underscore inside a word, as in EF_BL, is no markup.
_MARKUP = re.compile(r"[\\`*\[\]<>|&~#!$]|(?<![^\W_])_|_(?![^\W_])")


@dataclass(frozen=True)
class Markdown:
    """An entry of a page that is formatted, where a plain text is shown as it is."""

    text: str


def escaped(text: object) -> str:
    one_line = " ".join(str(text).split())
    # An invisible character after the start of an address keeps it from turning into a link.
    unlinked = one_line.replace("://", ":\u2060//").replace("www.", "www\u2060.").replace("@", "@\u2060")
    return _MARKUP.sub(lambda match: f"\\{match[0]}", unlinked)


def link(text: str, address: str) -> str:
    """The address is one that the product itself makes."""
    return f"[{escaped(text)}]({address})"


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    all_rows = list(rows)
    lines = [_line(header), _line("---" for _ in header)]
    lines += [_line(map(escaped, row)) for row in all_rows[:MOST_ROWS]]
    if len(all_rows) > MOST_ROWS:
        lines += ["", f"{len(all_rows) - MOST_ROWS} more rows are left out."]
    return "\n".join(lines)


def bullets(items: Iterable[str]) -> str:
    """The items are Markdown already."""
    return "\n".join(f"- {item}" for item in items)


def verbatim(text: str) -> str:
    """The fence is longer than any run of backticks in the text."""
    longest_run = max(map(len, re.findall("`+", text)), default=0)
    fence = "`" * max(3, longest_run + 1)
    return f"{fence}\n{text}\n{fence}"
