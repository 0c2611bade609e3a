"""The value of a MATLAB expression."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from estimators.dynare.graph import Term
from estimators.dynare.matlab import tree, values
from estimators.dynare.matlab.arithmetic import operate, span
from estimators.dynare.matlab.budget import Budget
from estimators.dynare.matlab.functions import FUNCTIONS
from estimators.dynare.matlab.tracing import Trace
from estimators.dynare.matlab.tree import Node
from estimators.dynare.matlab.values import ALL, Cell, Handle, Value, known, shape_of
from estimators.dynare.tokens import ModelError

_ELEMENTS_A_STEP = 100
_STEPS_A_TERM = 10
_DEEPEST_CALL = 12

# What NumPy and Python raise where MATLAB would complain of sizes, subscripts or arguments.
MISUSE = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError)


@dataclass
class Workspace:
    variables: dict[str, Value] = field(default_factory=dict)
    functions: dict[str, tree.Function] = field(default_factory=dict)  # of the file that is running
    shared: set[str] = field(default_factory=set)  # the names declared global


class Evaluator:
    """Expressions over a workspace. `Interpreter` adds statements, and says what a function's name means."""

    def __init__(self, budget: Budget, trace: Trace) -> None:
        self.budget, self.trace = budget, trace
        self.workspace = Workspace()
        self.globals: dict[str, Value] = {}
        self._ends: list[Callable[[], float]] = []  # what `end` means in each subscript that is being read
        self._calls = 0

    def function(self, name: tree.Name) -> Handle:
        raise NotImplementedError

    def holder(self, name: str) -> dict[str, Value]:
        return self.globals if name in self.workspace.shared else self.workspace.variables

    def is_variable(self, name: str) -> bool:
        return name in self.holder(name)

    def value(self, node: Node) -> Value:
        """One value, which may be `Unknown` if it is only passed on."""
        self.budget.spend(1)
        if isinstance(node, tree.Constant):
            return node.value
        if isinstance(node, tree.Name) and node.name in (holder := self.holder(node.name)):
            return holder[node.name]
        if isinstance(node, tree.Chain):
            return self._chain(node)
        if found := self.outputs(node, 1):
            return found[0]
        raise ModelError("this gives no value, but one is needed. Correct it.", node.line)

    def outputs(self, node: Node, wanted: int) -> list[Value]:
        """All that a call returns, or the contents of the cells in `c{:}`."""
        match node:
            case tree.Name(name="end") if self._ends:
                return [self._ends[-1]()]
            case tree.Name(name=":"):
                return [ALL]
            case tree.Name() if not self.is_variable(node.name):
                return self.call(self.function(node), [], wanted)
            case tree.Access():
                return self._access(node, wanted)
            case tree.Unary():
                return [self._charged(self._unary(node.operator, self._operand(node.operand)))]
            case tree.Rows():
                return [self._charged(self._rows(node))]
            case tree.Lambda():
                return [self._closure(node)]
            case tree.Broken():
                raise ModelError(str(node.error), node.error.line)
        return [self.value(node)]

    def call(self, function: Handle, arguments: Sequence[Value], wanted: int) -> list[Value]:
        if self._calls >= _DEEPEST_CALL:
            raise ModelError(f"calls are nested more than {_DEEPEST_CALL} deep. Write a loop instead.")
        self.budget.spend(5 + sum(_elements(argument) for argument in arguments) // _ELEMENTS_A_STEP)
        self._calls += 1
        try:
            return [self._charged(output) for output in function(arguments, wanted)]
        finally:
            self._calls -= 1

    def computed(self, name: str) -> Handle:
        """One of `FUNCTIONS`."""

        def compute(arguments: Sequence[Value], wanted: int) -> list[Value]:
            given = [self.trace.present(known(each)) if self.trace.paused else known(each) for each in arguments]
            if name == "size" and wanted == 2:
                return list(map(float, shape_of(*given)))
            found = FUNCTIONS[name](self.trace, *given)
            return list(found) if isinstance(found, tuple) else [found]

        return compute

    def subscripts(self, of: Value, nodes: Sequence[Node]) -> list[Value]:
        found = []
        for position, node in enumerate(nodes):

            def last(axis: int = position) -> float:
                return float(math.prod(shape_of(of)) if len(nodes) == 1 else shape_of(of)[axis])

            self._ends.append(last)
            try:
                found.append(self._operand(node))
            finally:
                self._ends.pop()
        return found

    def truth(self, node: Node) -> bool | Term:
        value = self._operand(node)
        if isinstance(value, bool):
            return value
        if isinstance(value, str) or 0 in shape_of(value):
            return 0 not in shape_of(value)
        if isinstance(value, float) and math.isnan(value):
            raise ModelError("this condition is NaN, so it is neither true nor false. Check the values behind it.")
        outcome = FUNCTIONS["all"](self.trace, values.index(value, [ALL]))
        return outcome if isinstance(outcome, Term) else bool(outcome)

    def _operand(self, node: Node) -> Value:
        value = known(self.value(node))
        return self.trace.present(value) if self.trace.paused else value

    def _charged(self, value: Value) -> Value:
        if not isinstance(value, float):
            traced = isinstance(value, Term) or getattr(value, "dtype", None) == np.dtype(object)
            self.budget.spend(_elements(value) * _STEPS_A_TERM if traced else 6 + _elements(value) // _ELEMENTS_A_STEP)
        return value

    def _chain(self, node: tree.Chain) -> Value:
        first = node.operators[0]
        if first == ":":
            return self._charged(span(*map(self._operand, node.operands)))
        if first in ("&&", "||"):
            outcome: Value = first == "&&"
            for operand in node.operands:
                outcome = operate(self.trace, first[0], outcome, self.truth(operand))
                if not isinstance(outcome, Term) and bool(outcome) == (first == "||"):
                    break
            return outcome
        result = self._operand(node.operands[0])
        for operator, operand in zip(node.operators, node.operands[1:], strict=True):
            right = self._operand(operand)
            if isinstance(result, np.ndarray) and isinstance(right, np.ndarray) and operator in ("*", "/", "\\"):
                self.budget.spend(result.size * max(right.shape) // (10 * _ELEMENTS_A_STEP))
            result = self._charged(operate(self.trace, operator, result, right))
        return result

    def _unary(self, operator: str, value: Value) -> Value:
        if operator == "'":
            return Cell(value.items.T) if isinstance(value, Cell) else values.tidy(_transposed(values.matrix(value)))
        if operator == "~":
            return operate(self.trace, "==", value, 0.0)
        return operate(self.trace, "*", -1.0 if operator == "-" else 1.0, value)

    def _listed(self, nodes: Sequence[Node]) -> list[Value]:
        found = []
        for node in nodes:
            spreads = isinstance(node, tree.Access) and node.bracket == "{"
            found += self.outputs(node, 1) if spreads else [self.value(node)]
            values.check_size(len(found))
        return found

    def _rows(self, node: tree.Rows) -> Value:
        rows = [self._listed(row) for row in node.rows]
        if node.bracket == "{":
            rows = [[item if isinstance(item, Cell) else Cell.column([item]) for item in row] for row in rows]
            rows = rows or [[Cell(values.EMPTY.astype(object))]]
        return values.join([self._charged(values.join(row, 1)) for row in rows], 0)

    def _access(self, node: tree.Access, wanted: int) -> list[Value]:
        if node.bracket == "(" and isinstance(node.base, tree.Name) and not self.is_variable(node.base.name):
            return self.call(self.function(node.base), self._listed(node.arguments), wanted)
        base = known(self.value(node.base))
        if node.bracket == ".":
            name = values.text(self.value(node.arguments[0]))
            if not isinstance(base, dict) or name not in base:
                raise ModelError(f"the field '{name}' is not known here. Assign it above.", node.line)
            return [base[name]]
        if callable(base):
            return self.call(base, self._listed(node.arguments), wanted)
        self.budget.spend(5 + _elements(base) // (10 * _ELEMENTS_A_STEP))
        subscripts = self.subscripts(base, node.arguments)
        found = values.contents(base, subscripts) if node.bracket == "{" else [values.index(base, subscripts)]
        return [self._charged(each) for each in found]

    def _closure(self, node: tree.Lambda) -> Handle:
        if node.parameters is None:
            return self.function(tree.Name(node.line, tree.root_name(node.body)))
        captured = {name: self.holder(name)[name] for name in tree.names_in([node.body]) if self.is_variable(name)}
        parameters, functions = node.parameters, self.workspace.functions
        self.budget.spend(10 * len(captured))

        def apply(arguments: Sequence[Value], wanted: int) -> list[Value]:
            outer = self.workspace
            self.workspace = Workspace(captured | dict(zip(parameters, arguments, strict=False)), functions)
            try:
                return self.outputs(node.body, wanted)
            finally:
                self.workspace = outer

        return apply


def _elements(value: Value) -> int:
    if isinstance(value, Cell):
        return _ELEMENTS_A_STEP * value.items.size  # each is handled by Python
    return value.size if isinstance(value, np.ndarray) else len(value) if isinstance(value, str | dict) else 1


def _transposed(array: np.ndarray) -> np.ndarray:
    return array.conj().T if array.dtype.kind == "c" else array.T
