"""MATLAB code, parsed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from estimators.dynare.tokens import ModelError


@dataclass(frozen=True, eq=False, slots=True)
class Node:
    line: int


@dataclass(frozen=True, eq=False, slots=True)
class Constant(Node):
    value: float | str


@dataclass(frozen=True, eq=False, slots=True)
class Name(Node):
    """Also `end` and `:` in a subscript, and `~` for an output that is not wanted."""

    name: str


@dataclass(frozen=True, eq=False, slots=True)
class Unary(Node):
    operator: str
    operand: Node


@dataclass(frozen=True, eq=False, slots=True)
class Chain(Node):
    """Operators that bind equally tightly, applied from left to right. A long sum is thus not a deep tree."""

    operators: Sequence[str]
    operands: Sequence[Node]


@dataclass(frozen=True, eq=False, slots=True)
class Access(Node):
    """`base(arguments)`, `base{arguments}`, or with the bracket `.` the field that its one argument names."""

    base: Node
    bracket: str
    arguments: Sequence[Node]


@dataclass(frozen=True, eq=False, slots=True)
class Rows(Node):
    """`[a b; c d]`, or the same in braces."""

    bracket: str
    rows: Sequence[Sequence[Node]]


@dataclass(frozen=True, eq=False, slots=True)
class Lambda(Node):
    """`@(parameters) body`, or with no parameters given `@name`."""

    parameters: Sequence[str] | None
    body: Node


@dataclass(frozen=True, eq=False, slots=True)
class Broken(Node):
    """Text that could not be parsed."""

    error: ModelError


@dataclass(frozen=True, eq=False, slots=True)
class Assign(Node):
    targets: Sequence[Node]
    value: Node


@dataclass(frozen=True, eq=False, slots=True)
class If(Node):
    condition: Node
    then: Sequence[Node]
    otherwise: Sequence[Node]


@dataclass(frozen=True, eq=False, slots=True)
class For(Node):
    variable: Name
    values: Node
    body: Sequence[Node]


@dataclass(frozen=True, eq=False, slots=True)
class While(Node):
    condition: Node
    body: Sequence[Node]


@dataclass(frozen=True, eq=False, slots=True)
class Try(Node):
    body: Sequence[Node]
    rescue: Sequence[Node]


@dataclass(frozen=True, eq=False, slots=True)
class Jump(Node):
    word: str  # break, continue or return


@dataclass(frozen=True, eq=False, slots=True)
class Global(Node):
    names: Sequence[str]


@dataclass(frozen=True, eq=False, slots=True)
class Action(Node):
    """A statement of Dynare's own, which may stand inside MATLAB's loops and branches."""

    perform: Callable[[], None]
    command: str = ""  # its name, if it asks for results


@dataclass(frozen=True, eq=False, slots=True)
class Function(Node):
    name: str
    inputs: Sequence[str]
    outputs: Sequence[str]
    body: Sequence[Node]


@dataclass(frozen=True, eq=False)
class Code:
    """A file: a script, or if it has no statements of its own the first of its functions."""

    statements: Sequence[Node]
    functions: dict[str, Function]


def walk(nodes: Sequence[Node]) -> Iterator[Node]:
    """The nodes and all that they hold."""
    waiting: list[Any] = list(nodes)
    while waiting:
        item = waiting.pop()
        if isinstance(item, Node):
            yield item
            waiting.extend(getattr(item, field) for field in item.__dataclass_fields__)
        elif isinstance(item, list | tuple):
            waiting.extend(item)


def names_in(nodes: Sequence[Node]) -> set[str]:
    return {item.name for item in walk(nodes) if isinstance(item, Name)}


def root_name(target: Node) -> str:
    """`a` of `a.b(3)`. No text if it does not start with a name."""
    while isinstance(target, Access):
        target = target.base
    return target.name if isinstance(target, Name) else ""
