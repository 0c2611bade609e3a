"""From what a file says to what the kernels run: derivatives, first-order timing and the instruction tape."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimators.data import Array
from estimators.dynare.contents import PRIOR_WEIGHT, ModelFile, correlation_key
from estimators.dynare.graph import NUMBER, SYMBOL, Term, ancestry
from estimators.dynare.tokens import ModelError
from estimators.kernels.tape import EXP, LOG
from estimators.results import Note
from estimators.structural.density import Equations
from estimators.structural.priors import Prior, make_prior

LARGEST = 1000  # variables, those that carry long leads and lags included


@dataclass(frozen=True)
class Program:
    file: ModelFile
    equations: Equations
    variables: list[str]  # those declared, then helpers such as `x(-1)`
    state_names: list[str]  # each state as a decision rule dates it
    shocks: list[str]
    observed: list[str]
    priors: list[Prior]
    initial: Array  # where estimation starts
    calibrated: Array  # the file's values, or the initial ones where it has none
    notes: list[Note]


def take_logarithms(file: ModelFile) -> None:
    """Rewrite the model so that each variable's name stands for its logarithm."""
    residuals, closed = [equation.residual for equation in file.equations], file.steady_state
    new = file.graph.substitute(residuals, lambda s: s.apply(EXP) if file.kinds[s.name] == "variable" else s)
    file.equations = [equation._replace(residual=new[equation.residual]) for equation in file.equations]
    for name in file.names("variable"):
        level = (closed or {}).get(name, file.graph.number(file.guesses.get(name, 0.0)))
        if level.value <= 0:
            message = f"'loglinear' needs a positive steady state, but '{name}' is at {level.value:g}."
            raise ModelError(f"{message} Give it one, or observe logarithms within the model.", file.lines[name])
        if closed is None:
            file.guesses[name] = math.log(level.value)
        else:
            closed[name] = level.apply(LOG)


def build_program(file: ModelFile, observed: Sequence[str]) -> Program:
    graph, declared, shocks = file.graph, file.names("variable"), file.names("shock")
    used = {term.name for term in ancestry(equation.residual for equation in file.equations)}
    _check_structure(file, used, observed)
    priors = [_prior(file, name) for name in file.estimated if name != PRIOR_WEIGHT]
    timing = _Timing(file)
    static = []
    for row, equation in enumerate(file.equations):
        gradient = graph.gradient(equation.residual, lambda symbol: file.kinds[symbol.name] != "parameter")
        for symbol, derivative in gradient.items():
            if file.steady_state is None and file.kinds[symbol.name] == "variable":
                static.append((row, timing.position[symbol.name], derivative))
            timing.add(row, symbol, derivative)
    states, forward, dynamic = timing.arrange(shocks)

    levels = [graph.symbol(name) for name in timing.bases]
    residuals = [equation.residual for equation in file.equations]
    root = _root(file, shocks, observed)
    results = [*levels, *residuals, *(entry[2] for entry in static + dynamic), *(t for row in root for t in row)]
    unknowns = declared if file.steady_state is None else []
    inputs = [*(graph.symbol(prior.name, _INPUT) for prior in priors), *map(graph.symbol, unknowns)]
    final = _resolve(file, results)
    terms = ancestry(final.values())
    ordered = [*inputs, *(t for t in terms if t.operation == NUMBER), *(t for t in terms if t.operands)]
    register = {term: position for position, term in enumerate(ordered)}
    registers = np.array([term.value for term in ordered])
    registers[len(priors) : len(inputs)] = [file.guesses.get(name, 0.0) for name in unknowns]

    def places(formulas: Sequence[Term]) -> Array:
        return np.array([register[final[term]] for term in formulas], dtype=np.int64)

    def table(rows: Sequence[tuple[int, int, int]]) -> Array:
        return np.array(rows, dtype=np.int64).reshape(-1, 3)

    equations = Equations(
        code=table([(t.operation, register[t.operands[0]], register[t.operands[-1]]) for t in terms if t.operands]),
        registers=registers,
        inputs=len(priors),
        unknowns=len(unknowns),
        levels=places(levels),
        residuals=places(residuals),
        static=table([(row, column, register[final[term]]) for row, column, term in static]),
        dynamic=table([(row, column, register[final[term]]) for row, column, term in dynamic]),
        root=np.array([places(row) for row in root]),
        states=np.array(states, dtype=np.int64),
        forward=np.array(forward, dtype=np.int64),
        observed=np.array([timing.position[name] for name in observed], dtype=np.int64),
        anchor=np.zeros((len(forward), len(states))),
    )
    initial = np.array([_initial(file, prior) for prior in priors])
    calibrated = np.array([file.values.get(prior.name, start) for prior, start in zip(priors, initial, strict=True)])
    state_names = [f"{timing.bases[state]}({timing.offsets[state] - 1})" for state in states]
    notes = file.notes + _warnings(file, used, {term.name for term in terms})
    return Program(
        file, equations, list(timing.position), state_names, shocks, list(observed), priors, initial, calibrated, notes
    )


_INPUT = 10**6  # the date that marks the symbol of an estimated value, since a shock's size goes by the shock's name


def _check_structure(file: ModelFile, used: set[str], observed: Sequence[str]) -> None:
    declared = file.names("variable")
    absent = [name for name in declared if name not in used]
    if len(file.equations) != len(declared) or not declared:
        hint = f" No equation has {', '.join(absent)}." if absent else ""
        counts = f"{len(file.equations)} equation(s) for {len(declared)} variable(s)"
        raise ModelError(f"the model has {counts}.{hint} Give it one equation for each variable.", file.model_line)
    for name in absent:
        raise ModelError(f"the variable '{name}' is in no equation. Use it, or remove it.", file.lines[name])
    for name in [*file.values, *file.estimated]:
        if file.kinds.get(name) == "variable" and name not in observed:
            message = f"'{name}' is given a measurement error, but is not observed. Observe it, or remove the error."
            raise ModelError(message, file.estimated[name].line if name in file.estimated else None)
    for name, estimate in file.estimated.items():
        if file.kinds.get(name) == "parameter" and name in (file.steady_state or {}):
            raise ModelError(f"'{name}' is estimated, but 'steady_state_model' sets it. Do only one.", estimate.line)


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

    def __init__(self, file: ModelFile) -> None:
        self.file = file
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
        if label not in self.position:
            row = self.position[label] = len(self.bases)
            self.bases.append(name)
            self.offsets.append(offset)
            self.entries.append((row, row, 0, self.file.graph.number(1)))
            self.add(row, self.file.graph.symbol(name, offset), self.file.graph.number(-1))
        if len(self.bases) > LARGEST:
            raise ModelError(f"models of more than {LARGEST} variables, counting leads and lags, are not supported.")
        return self.position[label]

    def arrange(self, shocks: list[str]) -> tuple[list[int], list[int], list[tuple[int, int, Term]]]:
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
        return graph.symbol(key, _INPUT) if key in file.estimated else graph.number(file.values.get(key, 0.0))

    root = [[zero] * len(names) for _ in names]
    for i, name in enumerate(names):
        if value(name).value < 0:
            raise ModelError(f"the standard deviation of '{name}' is negative. Make it zero or more.")
        explained = zero
        for j, other in enumerate(names[:i]):
            key = correlation_key(name, other)
            covariance = value(key) * value(name) * value(other)
            if key in file.covariances and key not in file.estimated:
                covariance = graph.number(file.covariances[key])
            if root[j][j] is not zero and (covariance is not zero or explained is not zero):
                root[i][j] = (covariance - sum((root[i][k] * root[j][k] for k in range(j)), zero)) / root[j][j]
                explained += root[i][j] * root[i][j]
        root[i][i] = value(name) if explained is zero else (value(name) * value(name) - explained) ** 0.5
    return root


def _resolve(file: ModelFile, terms: Sequence[Term]) -> dict[Term, Term]:
    """Each term at the steady state, as a formula of the estimated values and any unknown levels alone."""
    graph, closed = file.graph, file.steady_state

    def at_steady_state(symbol: Term) -> Term:
        if symbol.lead == _INPUT:
            return symbol
        return (closed or {}).get(symbol.name, graph.symbol(symbol.name))

    def with_values(symbol: Term) -> Term:
        name, kind = symbol.name, file.kinds.get(symbol.name)
        if symbol.lead == _INPUT or (kind == "variable" and closed is None):
            return symbol
        if kind != "parameter":
            return graph.number(file.guesses.get(name, 0.0))
        if name in file.estimated:
            return graph.symbol(name, _INPUT)
        if not math.isfinite(file.values.get(name, math.nan)):
            state = f"comes to {file.values[name]:g}" if name in file.values else "has no value"
            raise ModelError(f"the parameter '{name}' {state}. Assign it a number, or estimate it.", file.lines[name])
        return graph.number(file.values[name])

    steady = graph.substitute(terms, at_steady_state)
    valued = graph.substitute((steady[term] for term in terms), with_values)
    return {term: valued[steady[term]] for term in terms}


def _warnings(file: ModelFile, used: set[str], on_tape: set[str]) -> list[Note]:
    closed = file.steady_state or {}
    used = used | {term.name for term in ancestry(closed.values()) if term.operation == SYMBOL}
    messages = [
        f"'{name}' is estimated, but nothing depends on it. Its posterior is its prior."
        for name in file.estimated
        if name not in on_tape and name != PRIOR_WEIGHT
    ]
    for name, sources in file.sources.items():
        moving = sorted(sources & set(file.estimated))
        if moving and name in used and name not in file.estimated and name not in closed:
            messages.append(
                f"'{name}' is computed once from the calibrated {', '.join(moving)}, as in Dynare, and does not follow "
                "the estimates. To make it follow, use a '#' line in the model."
            )
    return [Note("warning", message) for message in messages]
