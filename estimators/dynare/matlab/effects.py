"""What a statement could have changed, had it been possible to evaluate it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from estimators.dynare.matlab import tree
from estimators.dynare.matlab.functions import FUNCTIONS
from estimators.dynare.matlab.tree import Node

# Calls that draw, print, save or tidy up. Their arguments are not even evaluated.
HARMLESS = re.compile(
    r"""close|clc|clf|cla|format|more|warning|diary|echo|beep|pause|tic|toc|drawnow|shg|home|who|whos|dbstop|pkg|rehash
    |disp|display|f?printf|puts|fflush|fopen|fclose|fwrite|assert|save|saveas|savefig|print|mkdir|delete|rmdir|copyfile
    |(csv|xls|dlm)write|write(table|matrix|cell)|exportgraphics|export_fig|matlab2tikz|rng|randn?|rmpath|waitbar
    |figure|subplot|tiledlayout|nexttile|axes|axis|hold|grid|box|orient|set|gca|gcf|legend|text|annotation|linkaxes
    |(sup|sg|sub)?title|[xyzc](label|lim|line|ticks|ticklabels|tickangle)|[hv]line|refline|line|datetick|yyaxis|view
    |f?plot(3|yy)?|semilog[xy]|loglog|bar[h3]?|area|fill|patch|stairs|stem|scatter3?|hist(ogram)?|errorbar|pie|spy
    |surfc?|meshc?|contourf?|imagesc|pcolor|shading|color(map|bar)|caxis|clabel|uistack|rectangle
    |skipline|dyntable|dyn_\w+|disp_\w+|write_latex_\w+|collect_latex_files|set_dynare_\w+|datatomfile|dynare_version
    |send_\w+_to_workspace|(mh_)?autocorrelation_function|trace_plot|model_(info|diagnostics)|print_info""",
    re.VERBOSE,
)
_CHANGES_THE_MODEL = {"set_param_value", "set_shock_stderr_value", "stoch_simul", "evalin", "assignin", "dynare", "cd"}
_CHANGES_VARIABLES = {"eval", "evalc", "run"}
_CHANGES_NOTHING = {"error", "addpath", "exist", "clear", "clearvars", "get_param_by_name"}


@dataclass
class Effects:
    assigned: list[Node] = field(default_factory=list)
    local: bool = False  # it may set other variables of its workspace, or skip the statements after it
    wide: bool = False  # it may change the model or a global variable


def effects_of(
    statements: Sequence[Node],
    code_of: Callable[[str], tree.Code | None],
    is_variable: Callable[[str], bool],
    visited: set[str] | None = None,
) -> Effects:
    """`code_of` finds the user's function or script of a name, whose effects count too."""
    effects, visited = Effects(), set() if visited is None else visited
    nodes = list(tree.walk(statements))
    in_loops = {inner for node in nodes if isinstance(node, tree.For | tree.While) for inner in tree.walk(node.body)}
    for node in nodes:
        if isinstance(node, tree.Assign):
            effects.assigned += node.targets
        elif isinstance(node, tree.For):
            effects.assigned.append(node.variable)
        effects.local |= isinstance(node, tree.Jump) and (node.word == "return" or node not in in_loops)
        effects.wide |= isinstance(node, tree.Action)
    assigned = set(map(tree.root_name, effects.assigned))
    shared = {name for node in nodes if isinstance(node, tree.Global) for name in node.names}

    blocks = [statements, *(block for node in nodes for block in _blocks(node))]
    for statement in (statement for block in blocks for statement in block):
        name = tree.root_name(statement)
        effects.local |= isinstance(statement, tree.Broken)
        if name and not (is_variable(name) or name in assigned or name in FUNCTIONS or name in _CHANGES_NOTHING):
            code = code_of(name)
            effects.local |= bool(code.statements) if code else not HARMLESS.fullmatch(name)

    called = {name for name in tree.names_in(statements) - assigned if not is_variable(name)}
    effects.local |= bool(called & _CHANGES_VARIABLES)
    effects.wide |= bool(called & _CHANGES_THE_MODEL or assigned & shared or (shared and called & _CHANGES_VARIABLES))
    quoted = {node.value for node in nodes if isinstance(node, tree.Constant) and isinstance(node.value, str)}
    for name in sorted((called | set(filter(str.isidentifier, quoted))) - visited):
        visited.add(name)
        if not HARMLESS.fullmatch(name) and (code := code_of(name)):
            body = [*code.statements, *(each for function in code.functions.values() for each in function.body)]
            effects.wide |= effects_of(body, code_of, lambda _: False, visited).wide
    return effects


def gives_up(statements: Sequence[Node]) -> bool:
    """Whether a branch of a steady-state file reports that there is no steady state."""
    for statement in statements:
        if isinstance(statement, tree.Assign) and tree.root_name(statement.targets[0]) in ("check", "info"):
            return not (isinstance(statement.value, tree.Constant) and statement.value.value == 0)
        if tree.root_name(statement) == "error" or (isinstance(statement, tree.Jump) and statement.word == "return"):
            return True
    return False


def only_prints(statements: Sequence[Node]) -> bool:
    return all(HARMLESS.fullmatch(tree.root_name(statement)) for statement in statements)


def _blocks(node: Node) -> list[Sequence[Node]]:
    if isinstance(node, tree.If):
        return [node.then, node.otherwise]
    if isinstance(node, tree.Try):
        return [node.body, node.rescue]
    return [node.body] if isinstance(node, tree.For | tree.While) else []
