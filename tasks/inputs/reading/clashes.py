"""Two values for one country and period: why, and the setting that parts them."""

import numpy as np

from estimators.data import Array
from tasks.inputs.countries import UNNAMED
from tasks.inputs.reading.layouts.table import Labels, Table
from tasks.inputs.reading.layouts.vocabulary import is_remark
from tasks.inputs.text import in_yaml, some
from tasks.problems import RefusedError

Cell = tuple[int, int]  # a column of values, and a row


class UnchosenError(RefusedError):
    """Several series lie on top of each other. `dimensions` has the codes of the columns that tell them apart."""

    def __init__(self, problem: str, dimensions: dict[str, list[str]], variables: list[str]) -> None:
        super().__init__(problem)
        self.dimensions = dimensions
        self.variables = variables  # the setting that would keep them all


def clash(table: Table, naming: list[int], one: Cell, other: Cell) -> RefusedError:
    """`naming` has the labels that make up a variable's name."""
    period, grid = table.labels[table.keys["period"]], table.grid
    parting = parting_labels(table, naming)
    if period.at(*one) != period.at(*other):
        fix = (
            f"'{period.at(*one)}' and '{period.at(*other)}' fall in one period. Remove one; or, to go from months to "
            "quarters or years, use 'convert' and not 'frequency'"
        )
    elif any(table.labels[n].at(*one) != table.labels[n].at(*other) for n in parting):
        return unchosen(table, naming, one, other, parting)
    elif table.labels[table.keys["country"]].cells.labels == [UNNAMED] and period.along_rows:
        fix = "If they are of different countries, add a 'country' column. Otherwise remove one of them"
    else:
        fix = "Remove one of them, or give them different labels"
    keys = (table.labels[table.keys[key]] for key in ("country", "sector", "period") if key in table.keys)
    first, second = (table.values[column][row] for column, row in (one, other))
    return RefusedError(
        f"{grid.place(other[1])}: {' '.join(labels.at(*other) for labels in keys)} appears a second time, with "
        f"{second} where row {grid.rows[one[1]]} has {first}. {fix}."
    )


def unchosen(table: Table, naming: list[int], one: Cell, other: Cell, dimensions: list[int]) -> UnchosenError:
    labels, grid = [table.labels[n] for n in dimensions], table.grid
    codes = {found.name: found.cells.labels for found in labels}
    offered = "; ".join(f"'{name}' has {some([label[:60] for label in own if label])}" for name, own in codes.items())
    example = ", ".join(f"{in_yaml(found.name)}: {in_yaml(found.at(*one))}" for found in labels)
    in_use = (table.labels[n] for n in naming)
    variables = [*(found.name for found in in_use if found.along_rows), *codes]
    return UnchosenError(
        f"{grid.place(other[1])}: {table.labels[table.keys['country']].at(*other)} has a second series here, beside "
        f"that of row {grid.rows[one[1]]}: {offered}. Keep one with 'filter: {{{example}}}', or make a variable of "
        f"each with 'variables: [{', '.join(map(in_yaml, variables))}]'.",
        codes,
        variables,
    )


def parting_labels(table: Table, naming: list[int]) -> list[int]:
    """The fewest columns that tell all the series apart, taken from the left. Notes and numbers are a last resort."""
    keys = {table.keys[key] for key in ("country", "sector", "period") if key in table.keys} | set(naming)
    periods_across = not table.labels[table.keys["period"]].along_rows

    def reluctance(n: int) -> tuple[bool, bool, bool]:
        labels = table.labels[n]
        return is_remark(labels.name), labels.cells.has_numbers(), not labels.cells.filled.all()

    candidates = [
        n
        for n, labels in enumerate(table.labels)
        if n not in keys and n not in table.keys.values() and (periods_across or not labels.cells.has_numbers())
    ]
    chosen = []
    for along_rows, length in ((True, len(table.grid.rows)), (False, len(table.values))):
        groups = np.zeros(length, dtype=np.int64)
        for n in keys:
            if table.labels[n].along_rows == along_rows:
                groups = _split(groups, table.labels[n])
        for n in sorted(candidates, key=reluctance):
            if (
                table.labels[n].along_rows == along_rows
                and (finer := _split(groups, table.labels[n])).max() > groups.max()
            ):
                chosen.append(n)
                groups = finer
    return sorted(chosen)


def _split(groups: Array, labels: Labels) -> Array:
    """Groups, numbered from zero, split further by a label."""
    return np.unique(groups * len(labels.cells.labels) + labels.cells.codes, return_inverse=True)[1]
