"""Tables as LaTeX that fits an upright A4 page with 2 cm margins. Users' text stays text."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator

from macrofleet.views.selection import Grid

PREAMBLE = r"% Needs \usepackage{booktabs,longtable}"

_PAGE, _GAP, _NARROWEST = 100, 3, 10  # in characters: the page, between columns, and a wrapped heading
_SIGNS = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
    "∞": r"$\infty$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}


def latex_tables(caption: str, grid: Grid) -> Iterator[str]:
    """One table, or several with the same row labels if it is too wide."""
    widths = [max(len(row[column]) for row in grid.rows) for column in range(len(grid.header))]
    headings = [
        textwrap.wrap(title, max(width, _NARROWEST), break_long_words=False)
        for title, width in zip(grid.header, widths, strict=True)
    ]
    widths = [_GAP + max([width, *map(len, lines)]) for width, lines in zip(widths, headings, strict=True)]
    for number, columns in enumerate(_pages(widths, grid.labels)):
        sides = ["l" if column < grid.labels else "r" for column in columns]
        stacks = (
            rf"\shortstack[{side}]{{\strut " + r"\\".join(map(latex_text, headings[column])) + "}"
            for side, column in zip(sides, columns, strict=True)
        )
        rows = [row for row in grid.rows if not number or any(row[column] for column in columns[grid.labels :])]
        head = [r"\toprule", " & ".join(stacks) + r" \\", r"\midrule"]
        lines = [
            rf"{{\small\begin{{longtable}}{{{''.join(sides)}}}",
            rf"\caption{{{latex_text(caption)}{', continued' if number else ''}}} \\",
            *(*head, r"\endfirsthead", *head, r"\endhead"),
            *(" & ".join(latex_text(row[column]) for column in columns) + r" \\" for row in rows),
            r"\bottomrule",
            r"\end{longtable}}",
        ]
        yield "\n".join(lines)


def _pages(widths: list[int], labels: int) -> list[list[int]]:
    pages = [list(range(labels))]
    for column in range(labels, len(widths)):
        if len(pages[-1]) > labels and sum(widths[c] for c in (*pages[-1], column)) > _PAGE:
            pages.append(list(range(labels)))
        pages[-1].append(column)
    return pages


def latex_text(text: str) -> str:
    return re.sub(r"(?<![\w}])-(?=\d)", "$-$", "".join(_SIGNS.get(sign) or _greek(sign) for sign in text))


def _greek(sign: str) -> str:
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(sign, ""))
    if match is None or sign == "ο" or (match[1] == "CAPITAL" and sign not in "ΓΔΘΛΞΠΣΥΦΨΩ"):
        return sign
    name = match[2].lower().replace("lamda", "lambda")
    return f"$\\{name if match[1] == 'SMALL' else name.capitalize()}$"
