"""Running MATLAB statements, and calling the functions and scripts of the model's folder."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from estimators.dynare.expressions import RESERVED
from estimators.dynare.folder import Folder, text_of
from estimators.dynare.graph import Term
from estimators.dynare.matlab import tree, values
from estimators.dynare.matlab.budget import Budget
from estimators.dynare.matlab.effects import HARMLESS, effects_of, gives_up, only_prints
from estimators.dynare.matlab.evaluator import MISUSE, Evaluator, Workspace
from estimators.dynare.matlab.functions import FUNCTIONS
from estimators.dynare.matlab.parser import parse, parse_file
from estimators.dynare.matlab.tracing import Trace
from estimators.dynare.matlab.tree import Node
from estimators.dynare.matlab.values import ALL, EMPTY, Cell, Handle, StopError, Unknown, Value, known
from estimators.dynare.tokens import ModelError, nearest

_STEPS_A_FAILURE = 300

Builtin = Callable[["Interpreter", Sequence[Value], int], list[Value]]


class Interpreter(Evaluator):
    """`builtins` are the functions that act on the interpreter, and `suggestions` the names to offer for a slip."""

    def __init__(
        self,
        folder: Folder,
        budget: Budget,
        trace: Trace,
        builtins: dict[str, Builtin],
        suggestions: Sequence[str] = (),
    ) -> None:
        super().__init__(budget, trace)
        self.folder, self.builtins, self.suggestions = folder, builtins, suggestions
        self.line = 0  # of the statement that is running
        self.on_assignment: Callable[[tree.Assign], None] = lambda _: None
        self._files: dict[str, tree.Code] = {}
        self._texts: dict[tuple[str, str], Sequence[Node]] = {}  # of `eval`, by text and place
        self._advice: dict[str, str] = {}

    @contextmanager
    def located(self, line: int) -> Iterator[None]:
        """Whatever goes wrong inside becomes a `ModelError` with a line."""
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                yield
        except (ModelError, RecursionError, *MISUSE) as error:
            raise _explained(error, line) from None

    def attempt(self, node: Node) -> Value:
        """The value of an expression, or why it has none."""
        try:
            with self.located(node.line):
                return self.value(node)
        except StopError:
            raise
        except ModelError as error:
            return Unknown(str(error), error.line)

    def run(self, statements: Sequence[Node]) -> str:
        """Returns the word of the jump that ended the block early, if one did."""
        for statement in statements:
            self.line = statement.line
            try:
                self.budget.spend(1)
                if jump := self._execute(statement):
                    return jump
            except (ModelError, RecursionError, *MISUSE) as error:
                self._pass_over(statement, _explained(error, statement.line))
        return ""

    def parsed(self, text: str) -> Sequence[Node]:
        key = text, str(self.line)
        if key not in self._texts:
            self.budget.spend(50 + 3 * len(text))
            self._texts[key] = parse([(self.line, line) for line in text.split("\n")]).statements
        return self._texts[key]

    def code_of(self, name: str) -> tree.Code | None:
        if name in self.workspace.functions:
            return tree.Code([], {name: self.workspace.functions[name]} | self.workspace.functions)
        if not (found := self.folder.find(f"{name}.m")):
            return None
        path, content = found
        if path not in self._files:
            self.budget.spend(len(content) // 4)
            self._files[path] = parse_file(text_of(content), path)
        return self._files[path]

    def function(self, name: tree.Name) -> Handle:
        if name.name in self.builtins:
            return partial(self.builtins[name.name], self)
        if code := self.code_of(name.name):
            return partial(self.enter, code)
        spelling = name.name.lower() if name.name.lower() in RESERVED else name.name  # Dynare's own ignore case
        if spelling in FUNCTIONS:
            return self.computed(spelling)
        if name.name not in self._advice:
            self.budget.spend(10 * len(self.suggestions))
            otherwise = "Assign it above. If it is a function, put its file in the model's folder, or give the value."
            others = (other for other in self.suggestions if other != name.name)
            self._advice[name.name] = nearest(name.name, others, otherwise)
        raise ModelError(
            f"'{name.name}' is no variable or function that is known here. {self._advice[name.name]}", name.line
        )

    def enter(self, code: tree.Code, arguments: Sequence[Value], wanted: int) -> list[Value]:
        """Run a script in the present workspace, or a function in one of its own."""
        if code.statements or not code.functions:
            self.workspace.functions = self.workspace.functions | code.functions
            self.run(code.statements)
            return []
        function, outer = next(iter(code.functions.values())), self.workspace
        counts = {"nargin": float(len(arguments)), "nargout": float(wanted)}
        self.workspace = Workspace(counts | dict(zip(function.inputs, arguments, strict=False)), code.functions)
        if "varargin" in function.inputs:
            rest = arguments[function.inputs.index("varargin") :]
            self.workspace.variables["varargin"] = Cell(Cell.column(rest).items.T)
        try:
            self.run(function.body)
            unset = "'{}' is not set by the function " + f"'{function.name}'. Set it on every path."
            return [
                self.holder(name).get(name, Unknown(unset.format(name), function.line)) for name in function.outputs
            ]
        finally:
            self.workspace = outer

    def assign(self, target: Node, value: Value) -> None:
        if isinstance(target, tree.Name):
            self.holder(target.name)[target.name] = value
        elif isinstance(target, tree.Access):
            old = known(self._before(target.base))
            self.budget.spend(10 + np.size(old.items if isinstance(old, Cell) else old) // 20)
            if target.bracket == ".":
                name = values.text(self.value(target.arguments[0]))
                new = ({} if old is EMPTY else old) | {name: value}
            else:
                given = Cell.column([value]) if target.bracket == "{" else value
                new = values.replaced(old, self.subscripts(old, target.arguments), given)
            self.assign(target.base, new)

    def _before(self, target: Node) -> Value:
        """What an assignment's target holds so far."""
        if isinstance(target, tree.Name):
            return self.holder(target.name).get(target.name, EMPTY)
        if isinstance(target, tree.Access) and target.bracket == ".":
            parent = known(self._before(target.base))
            return EMPTY if parent is EMPTY else parent.get(values.text(self.value(target.arguments[0])), EMPTY)
        return self.value(target)

    def _execute(self, statement: Node) -> str:
        match statement:
            case tree.Assign(targets=[target]):
                self.assign(target, self.value(statement.value))
                self.on_assignment(statement)
            case tree.Assign():
                found = self.outputs(statement.value, len(statement.targets))
                for target, value in zip(statement.targets, found[: len(statement.targets)], strict=True):
                    self.assign(target, value)
                self.on_assignment(statement)
            case tree.Action():
                statement.perform()
            case tree.If():
                return self.run(statement.then if self._branch(statement) else statement.otherwise)
            case tree.For() | tree.While():
                for _ in self._turns(statement):
                    if (jump := self.run(statement.body)) in ("break", "return"):
                        return jump if jump == "return" else ""
            case tree.Try():
                return self._try(statement)
            case tree.Jump():
                return statement.word
            case tree.Global():
                self.workspace.shared.update(statement.names)
                self.globals = dict.fromkeys(statement.names, EMPTY) | self.globals
            case _ if not self._is_harmless(tree.root_name(statement)):
                self.outputs(statement, 0)
        return ""

    def _is_harmless(self, name: str) -> bool:
        """Whether a call can be skipped. A script of the user's cannot, whatever its name."""
        if not HARMLESS.fullmatch(name) or name in self.builtins:
            return False
        code = self.code_of(name)
        return code is None or not code.statements

    def _turns(self, loop: tree.For | tree.While) -> Iterator[None]:
        if isinstance(loop, tree.While):
            while values.scalar(self.truth(loop.condition)):
                yield
            return
        over = known(self.value(loop.values))
        for column in range(values.shape_of(over)[1]):
            self.budget.spend(20)
            self.assign(loop.variable, values.index(over, [ALL, column + 1.0]))
            yield

    def _try(self, statement: tree.Try) -> str:
        try:
            return self.run(statement.body)
        except StopError:
            self.budget.spend(1)  # a limit is not for the script to catch
            return self.run(statement.rescue)

    def _branch(self, statement: tree.If) -> bool:
        """A test on what is estimated may come out otherwise at another draw."""
        condition = self.truth(statement.condition)
        if not isinstance(condition, Term):
            return condition
        outcome = bool(self.trace.value_of(condition))
        if gives_up(statement.otherwise if outcome else statement.then):
            self.trace.guards.append((condition - float(outcome), statement.line))
        elif not only_prints([*statement.then, *statement.otherwise]) and not gives_up(
            statement.then if outcome else statement.otherwise
        ):
            raise ModelError(
                "this test depends on an estimated parameter, so another draw could take the other branch. Write "
                "both cases as one formula, or fix the parameter."
            )
        return outcome

    def _pass_over(self, statement: Node, error: ModelError) -> None:
        """Make unknown all that a failed statement would have set. If that cannot be listed, the error stands."""
        if isinstance(error, StopError) or isinstance(statement, tree.Action):
            raise error
        self.budget.spend(_STEPS_A_FAILURE + 5 * sum(1 for _ in tree.walk([statement])))
        effects = effects_of([statement], self.code_of, self.is_variable)
        if effects.local or effects.wide:
            raise error
        unknown = Unknown(str(error), error.line)
        for target in effects.assigned:
            if not isinstance(statement, tree.Assign):
                target = _without_subscripts(target)
            self._forget(target, unknown)
            self.on_assignment(tree.Assign(statement.line, [target], statement))

    def _forget(self, target: Node, unknown: Unknown) -> None:
        try:
            self.assign(target, unknown)
        except StopError:
            raise
        except (ModelError, *MISUSE):
            if isinstance(target, tree.Access):
                self._forget(target.base, unknown)


def _without_subscripts(target: Node) -> Node:
    """`a.b` of `a.b(i).c`: all that a loop or a branch that never ran could have changed."""
    if not isinstance(target, tree.Access):
        return target
    base = _without_subscripts(target.base)
    named = target.bracket == "." and isinstance(target.arguments[0], tree.Constant)
    return target if named and base is target.base else base


def _explained(error: Exception, line: int) -> ModelError:
    if isinstance(error, ModelError):
        error.line = error.line or line
        return error
    if isinstance(error, RecursionError):
        return StopError("this MATLAB code is nested too deeply. Flatten it.", line)
    message = "the sizes, subscripts or arguments here do not fit, or are of a kind that is not supported. Check them."
    return ModelError(message, line)
