"""From what a file says to what the kernels run: derivatives, first-order timing and the instruction tape."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimators.data import Array
from estimators.dynare.contents import PRIOR_WEIGHT, ClosedForm, ModelFile, correlation_key
from estimators.dynare.equations import FURTHEST
from estimators.dynare.expressions import Kink
from estimators.dynare.graph import NUMBER, SYMBOL, Term, ancestry
from estimators.dynare.matlab.budget import Budget
from estimators.dynare.steady import no_value
from estimators.dynare.tokens import ModelError
from estimators.kernels.tape import LOG
from estimators.results import Note
from estimators.structural.density import Equations
from estimators.structural.priors import Prior, make_prior

LARGEST = 1000  # variables, those that carry long leads and lags included
_INPUT = 10**6  # the date that marks the symbol of an estimated value, since a shock's size goes by the shock's name

_Entry = tuple[int, int, Term]  # a row, a column and the coefficient there


@dataclass(frozen=True)
class Program:
    file: ModelFile
    equations: Equations
    variables: list[str]  # those declared, then helpers such as `x(-1)`
    state_names: list[str]  # each state as a decision rule dates it
    shocks: list[str]
    observed: list[str]
    priors: list[Prior]
    initial: Array  # where estimation starts, or the calibrated values
    closed: ClosedForm | None
    derived: list[str]  # the parameters that the steady state sets
    kinks: list[tuple[Kink, int]]  # each with the register of its gap
    logged: list[str]  # variables that are solved for in logarithms
    notes: list[Note]

    def rows(self, names: Sequence[str]) -> Array:
        return np.array([self.variables.index(name) for name in names], dtype=np.int64)


def build_program(
    file: ModelFile, observed: Sequence[str], *, calibrated: bool = False, loglinear: bool = False
) -> Program:
    """A `calibrated` program starts at the file's values, and at the initial ones only where it has none."""
    graph, declared, shocks = file.graph, file.names("variable"), file.names("shock")
    used = {term.name for term in ancestry(equation.residual for equation in file.equations)}
    _check_structure(file, used, observed)
    priors, start = starting_values(file, calibrated=calibrated)
    closed = closed_form(file, start)

    timing = _Timing(file, logged=file.reported if loglinear else [])
    for row, equation in enumerate(file.equations):
        gradient = graph.gradient(equation.residual, lambda symbol: file.kinds[symbol.name] != "parameter")
        for symbol, derivative in gradient.items():
            timing.add(
                row, symbol, derivative * graph.symbol(symbol.name) if symbol.name in timing.logged else derivative
            )
    states, forward, dynamic = timing.arrange(shocks)
    levels = [graph.symbol(name).apply(LOG) if name in timing.logged else graph.symbol(name) for name in timing.bases]
    root, slopes = _root(file, shocks, observed), _slopes(file, observed)
    derived = [name for name in (closed.values if closed else ()) if file.kinds[name] == "parameter"]
    kinks = [kink for kink in file.kinks if _moves(kink, used)]
    steady = [equation.static for equation in file.equations]
    results = [*levels, *steady, *slopes, *map(graph.symbol, derived), *(kink.gap for kink in kinks)]
    results += [entry[2] for entry in dynamic] + [term for row in root for term in row]

    resolver = _Resolver(file, closed)
    final = resolver.at_steady_state(results)
    if closed is None:
        guesses = {graph.symbol(name): file.guesses.get(name, 0.0) for name in declared}
        residuals, checks = [final[term] for term in steady], []
    else:
        guesses = closed.trace.unknowns
        residuals = resolver.with_values([term for term, _ in closed.trace.equations])
        checks = resolver.with_values([term for term, _ in closed.trace.guards])
        settings = file.command.settings
        checks += [] if settings.get("nocheck") or settings.get("diffuse_filter") else [final[term] for term in steady]
    column = {symbol: position for position, symbol in enumerate(guesses)}
    static = [
        (row, column[symbol], derivative)
        for row, residual in enumerate(residuals)
        for symbol, derivative in graph.gradient(residual, column.__contains__).items()
    ]

    inputs = [*(graph.symbol(prior.name, _INPUT) for prior in priors), *guesses]
    terms = ancestry([*final.values(), *residuals, *checks, *(entry[2] for entry in static)])
    ordered = [*inputs, *(t for t in terms if t.operation == NUMBER), *(t for t in terms if t.operands)]
    register = {term: position for position, term in enumerate(ordered)}
    registers = np.array([term.value for term in ordered])
    registers[len(priors) : len(inputs)] = list(guesses.values())

    def places(formulas: Sequence[Term]) -> Array:
        return np.array([register[final[term]] for term in formulas], dtype=np.int64)

    def table(rows: Sequence[tuple[int, int, int]]) -> Array:
        return np.array(rows, dtype=np.int64).reshape(-1, 3)

    equations = Equations(
        code=table([(t.operation, register[t.operands[0]], register[t.operands[-1]]) for t in terms if t.operands]),
        registers=registers,
        inputs=len(priors),
        unknowns=len(guesses),
        levels=places(levels),
        residuals=np.array([register[term] for term in residuals], dtype=np.int64),
        checks=np.array([register[term] for term in checks], dtype=np.int64),
        static=table([(row, column, register[term]) for row, column, term in static]),
        dynamic=table([(row, column, register[final[term]]) for row, column, term in dynamic]),
        root=np.array([places(row) for row in root], dtype=np.int64).reshape(len(root), len(root)),
        states=np.array(states, dtype=np.int64),
        forward=np.array(forward, dtype=np.int64),
        observed=np.array([timing.position[name] for name in observed], dtype=np.int64),
        anchor=np.zeros((len(forward), len(states))),
        unit_roots=np.zeros((0, len(states))),
        slopes=places(slopes),
        derived=places([graph.symbol(name) for name in derived]),
    )
    return Program(
        file=file,
        equations=equations,
        variables=list(timing.position),
        state_names=[f"{timing.bases[state]}({timing.offsets[state] - 1})" for state in states],
        shocks=shocks,
        observed=list(observed),
        priors=priors,
        initial=np.array(list(start.values())),
        closed=closed,
        derived=derived,
        kinks=[(kink, register[final[kink.gap]]) for kink in kinks],
        logged=list(timing.logged),
        notes=file.notes + _warnings(file, closed, used, {term.name for term in terms}),
    )


def starting_values(file: ModelFile, *, calibrated: bool) -> tuple[list[Prior], dict[str, float]]:
    priors = [_prior(file, name) for name in file.estimated if name != PRIOR_WEIGHT]
    start = {prior.name: _initial(file, prior) for prior in priors}
    return priors, {name: file.values.get(name, value) for name, value in start.items()} if calibrated else start


def closed_form(file: ModelFile, start: dict[str, float]) -> ClosedForm | None:
    """The steady state that the file gives, as formulas of what is estimated, traced at the values `start`."""
    if file.steady_state is None:
        return None
    closed = file.steady_state(file, file.values | start, start, Budget())
    for name in closed.values:
        if file.kinds[name] == "parameter" and name in file.estimated:
            message = f"'{name}' is estimated, but {closed.source} sets it. Do only one."
            raise ModelError(message, file.estimated[name].line)
        if file.kinds[name] == "parameter" and name in file.fixed:
            raise ModelError(f"'fix' names '{name}', but {closed.source} sets it. Fix what it is computed from.")
    return closed


def _moves(kink: Kink, used: set[str]) -> bool:
    symbols = [term for term in ancestry([kink.gap]) if term.operation == SYMBOL]
    return any(symbol.lead is not None for symbol in symbols) and all(symbol.name in used for symbol in symbols)


def _slopes(file: ModelFile, observed: Sequence[str]) -> list[Term]:
    if not (file.trends and observed):
        return []
    for name, slope in file.trends.items():
        names = {term.name for term in ancestry([slope]) if term.operation == SYMBOL}
        if name not in observed or any(file.kinds.get(each) != "parameter" for each in names):
            raise ModelError(
                f"the trend of '{name}' must be of an observable, and a formula of parameters. Correct it."
            )
    return [file.trends.get(name, file.graph.number(0)) for name in observed]


def _check_structure(file: ModelFile, used: set[str], observed: Sequence[str]) -> None:
    declared = file.names("variable")
    absent = [name for name in declared if name not in used]
    if len(file.equations) != len(declared) or not declared:
        hint = f" No equation has {', '.join(absent)}." if absent else ""
        counts = f"{len(file.equations)} equation(s) for {len(declared)} variable(s)"
        raise ModelError(f"the model has {counts}.{hint} Give it one equation for each variable.", file.model_line)
    if absent:
        raise ModelError(f"the variable '{absent[0]}' is in no equation. Use it, or remove it.", file.lines[absent[0]])
    for name in [*file.values, *file.estimated] if observed else ():
        if file.kinds.get(name) == "variable" and name not in observed:
            message = f"'{name}' is given a measurement error, but is not observed. Observe it, or remove the error."
            raise ModelError(message, file.estimated[name].line if name in file.estimated else None)


def _prior(file: ModelFile, name: str) -> Prior:
    limits = {"parameter": (-math.inf, math.inf), None: (-1.0, 1.0)}.get(file.kinds.get(name), (0.0, math.inf))
    return make_prior(name, file.estimated[name], *limits)


def _initial(file: ModelFile, prior: Prior) -> float:
    given, calibrated = file.estimated[prior.name], file.values.get(prior.name, math.nan)
    choices = (given.initial, *((calibrated, prior.mean) if file.use_calibration else (prior.mean, calibrated)))
    value = next((choice for choice in choices if math.isfinite(choice)), None)
    if value is None:
        raise ModelError(f"'{prior.name}' has no value to start from. Give it one, or a prior.", given.line)
    if not prior.lower <= value <= prior.upper:
        message = f"'{prior.name}' starts at {value:g}, outside its range {prior.lower:g} to {prior.upper:g}."
        raise ModelError(f"{message} Give it an initial value inside.", given.line)
    return value


class _Timing:
    """The linear model with one lead and one lag. A helper variable `x(-1)` holds x_{t-1}, so its lag is x_{t-2}."""

    def __init__(self, file: ModelFile, logged: Sequence[str]) -> None:
        self.file, self.logged = file, dict.fromkeys(logged)
        self.bases = file.names("variable")  # what each variable is a shifted copy of
        self.offsets = [0] * len(self.bases)
        self.position = {name: i for i, name in enumerate(self.bases)}
        self.entries: list[tuple[int, int, int, Term]] = []  # equation, variable, date, coefficient
        self.shock_entries: list[tuple[int, str, Term]] = []

    def add(self, row: int, symbol: Term, derivative: Term) -> None:
        name, lead = symbol.name, symbol.lead
        is_shock = self.file.kinds[name] == "shock"
        if lead is None or (is_shock and lead > 0):  # a steady-state value, or a shock that is expected to be zero
            return
        if is_shock and lead == 0:
            self.shock_entries.append((row, name, derivative))
        else:
            date = (lead > 0) - (lead < 0)
            self.entries.append((row, self._holder(name, lead - date), date, derivative))

    def _holder(self, name: str, offset: int) -> int:
        """The variable whose value at t is that of `name` at t + offset."""
        label = f"{name}({offset:+})" if offset else name
        if abs(offset) > FURTHEST:
            raise ModelError(f"'{name}' comes to a lead or lag of {abs(offset)} periods, which is not supported.")
        if label not in self.position:
            row = self.position[label] = len(self.bases)
            self.bases.append(name)
            self.offsets.append(offset)
            self.entries.append((row, row, 0, self.file.graph.number(1)))
            self.add(row, self.file.graph.symbol(name, offset), self.file.graph.number(-1))
        if len(self.bases) > LARGEST:
            raise ModelError(f"models of more than {LARGEST} variables, counting leads and lags, are not supported.")
        return self.position[label]

    def arrange(self, shocks: list[str]) -> tuple[list[int], list[int], list[_Entry]]:
        """The states, the forward-looking variables, and the coefficients by row and column of [B C D A]."""
        states, forward = (sorted({entry[1] for entry in self.entries if entry[2] == date}) for date in (-1, 1))
        keys = [*((i, 0) for i in range(len(self.bases))), *((i, -1) for i in states), *shocks]
        column = {key: i for i, key in enumerate([*keys, *((i, 1) for i in forward)])}
        entries = [(row, column[variable, date], term) for row, variable, date, term in self.entries]
        return states, forward, entries + [(row, column[name], term) for row, name, term in self.shock_entries]


def _root(file: ModelFile, shocks: Sequence[str], observed: Sequence[str]) -> list[list[Term]]:
    """The lower Cholesky factor of the covariance of shocks and measurement errors, as formulas."""
    graph, names = file.graph, [*shocks, *observed]
    zero = graph.number(0)

    def value(key: str) -> Term:
        if key in file.unknown and key not in file.estimated:
            raise file.unknown[key].error()
        return graph.symbol(key, _INPUT) if key in file.estimated else graph.number(file.values.get(key, 0.0))

    root = [[zero] * len(names) for _ in names]
    for i, name in enumerate(names):
        if value(name).value < 0:
            raise ModelError(f"the standard deviation of '{name}' is negative. Make it zero or more.")
        explained = zero
        for j, other in enumerate(names[:i]):
            key = correlation_key(name, other)
            if explained is zero and not any(key in table for table in (file.values, file.covariances, file.estimated)):
                continue
            covariance = value(key) * value(name) * value(other)
            if key in file.covariances and key not in file.estimated:
                covariance = graph.number(file.covariances[key])
            if root[j][j] is not zero and (covariance is not zero or explained is not zero):
                root[i][j] = (covariance - sum((root[i][k] * root[j][k] for k in range(j)), zero)) / root[j][j]
                explained += root[i][j] * root[i][j]
        left = value(name) * value(name) - explained
        if abs(left.value) < 1e-13 * explained.value:  # perfectly correlated
            left = zero
        root[i][i] = value(name) if explained is zero else left**0.5
    return root


class _Resolver:
    """Turns terms into formulas of the estimated values and of the unknowns alone."""

    def __init__(self, file: ModelFile, closed: ClosedForm | None) -> None:
        self.file, self.closed = file, closed

    def at_steady_state(self, terms: Sequence[Term]) -> dict[Term, Term]:
        steady = self.file.graph.substitute(terms, self._level)
        return dict(zip(terms, self.with_values([steady[term] for term in terms]), strict=True))

    def with_values(self, terms: Sequence[Term]) -> list[Term]:
        valued = self.file.graph.substitute(terms, self._value)
        return [valued[term] for term in terms]

    def _level(self, symbol: Term) -> Term:
        if symbol.lead == _INPUT:
            return symbol
        if self.closed and symbol.name in self.closed.unknown:
            raise self.closed.unknown[symbol.name].error()
        return (self.closed.values if self.closed else {}).get(symbol.name, self.file.graph.symbol(symbol.name))

    def _value(self, symbol: Term) -> Term:
        file, name, kind = self.file, symbol.name, self.file.kinds.get(symbol.name)
        if symbol.lead == _INPUT or kind is None or (kind == "variable" and self.closed is None):
            return symbol
        if kind != "parameter":
            return file.graph.number(file.guesses.get(name, 0.0))
        if name in file.estimated:
            return file.graph.symbol(name, _INPUT)
        if name in file.unknown or name not in file.values:
            raise no_value(file, name).error()
        if not math.isfinite(value := file.values[name]):
            raise ModelError(f"the parameter '{name}' comes to {value:g}. Assign it a number.", file.lines[name])
        return file.graph.number(value)


def _warnings(file: ModelFile, closed: ClosedForm | None, used: set[str], on_tape: set[str]) -> list[Note]:
    used, recomputed = (used | closed.reads, closed.values) if closed else (used, {})
    messages = [
        f"'{name}' is estimated, but nothing depends on it. Its posterior is its prior."
        for name in file.estimated
        if name not in on_tape and name != PRIOR_WEIGHT
    ]
    for name, sources in file.sources.items():
        moving = sorted(sources & set(file.estimated))
        if moving and name in used and name in file.kinds and name not in file.estimated and name not in recomputed:
            messages.append(
                f"'{name}' is computed once from the calibrated {', '.join(moving)}, as in Dynare, and does not follow "
                "the estimates. To make it follow, use a '#' line in the model."
            )
    return [Note("warning", message) for message in messages]
