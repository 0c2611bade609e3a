"""The options of `stoch_simul` and `estimation`. Each is honoured, or changes no number, or gets a warning by name."""

import math
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from estimators.dynare.contents import Command
from estimators.dynare.matlab.values import Value, known, plain, scalar, text, tidy
from estimators.dynare.tokens import ModelError

_LONGEST = 10**6

# The options that are honoured. A whole number has its range.
_OF_BOTH: dict[str, Any] = {
    "loglinear": bool,
    "logdata": bool,
    "relative_irf": bool,
    "nocheck": bool,
    "irf": range(_LONGEST),
    "ar": range(_LONGEST),
    "hp_filter": float,
    "bandpass_filter": tuple,
    "filtered_theoretical_moments_grid": range(8, 8193),
}
_OF_ESTIMATION: dict[str, Any] = {
    **dict.fromkeys(("datafile", "mode_file", "xls_sheet", "xls_range"), str),
    **dict.fromkeys(("first_obs", "nobs"), range(1, _LONGEST)),
    **dict.fromkeys(("presample", "forecast", "mh_replic"), range(10**9)),
    "prefilter": bool,
    "diffuse_filter": bool,
    "lik_init": range(1, 6),
    "dsge_var": float,  # NaN if the weight is estimated
    "dsge_varlag": range(1, 37),
    "mode_compute": str,
}
HONOURED = _OF_BOTH | _OF_ESTIMATION

# They choose what is shown, or the route to the same numbers.
_HARMLESS = re.compile(
    r"""no(graph|print|display|moments|corr|functions|decomposition|diagnostic|_posterior_kernel_density|check\w*)
    |graph(_format)?|print|tex|verbosity|console_mode|debug|dirname|silent_optimizer|plot_\w+|mode_check\w*|linear
    |irf_(shocks|plot_threshold)|conditional_variance_decomposition|contemporaneous_correlation|spectral_density
    |drop|replic|simul_replic|simul_seed|pruning|k_order_solver|aim_solver|dr|dr_\w+|sylvester\w*|lyapunov\w*
    |solve_\w+|maxit\w*|tol[fx]|markowitz|homotopy_\w+|steady|dynatol|qz_zero_threshold|schur_vec_tol|maxnumberofbytes
    |smoother|smoothed_state_uncertainty|filtered_vars|filter_(step_ahead|covariance|decomposition)|bayesian_irf
    |updated_covariance|state_uncertainty|moments_varendo|consider_\w+|selected_variables_only|(mh_)?conf_sig|sub_draws
    |kalman_algo|fast_kalman_filter|\w*kalman_tol|riccati_tol|use_univariate_filters_if_singularity_is_detected
    |optim|analytic_derivation|huge_number|cova_compute|hessian|mcmc_jumping_covariance|posterior_\w+|load_\w+
    |mh_(nblocks|drop|jscale|init_scale\w*|tune_\w+|recover|mode|initialize\w+|posterior_mode_estimation)
    |geweke_interval|taper_steps|raftery_lewis_\w+|use_tarb|tarb_\w+|proposal_distribution|student_degrees_of_freedom
    |varobs|rplottype|threads|parallel\w*""",
    re.VERBOSE,
)
_REASONS = {
    "periods": "Its moments are of a simulated sample, and those here are the exact ones",
    "one_sided_hp_filter": "The moments here are not filtered",
    "prior_trunc": "The priors here keep their tails",
    "qz_criterium": "A root below 1.000001 counts as stable here",
}
_AS_BY_DEFAULT = {"prior_trunc": (0.0, 1e-10), "qz_criterium": (1 - 1e-6, 1 + 1e-6 + 1e-12)}


def option_values(settings: Mapping[str, str]) -> dict[str, Value]:
    """What a command writes into `options_`, where later commands find it too."""
    values: dict[str, Value] = {}
    for name, given in settings.items():
        try:
            numbers = [float(word) for word in re.split(r"[\s,:]+", given.strip("[] "))]
        except ValueError:
            numbers = []
        if not given:
            values[name] = {"bandpass_filter": tidy([6.0, 32.0]), "dsge_var": math.nan}.get(name, 1.0)
        elif given.lower() in ("true", "false"):
            values[name] = float(given.lower() == "true")
        else:
            values[name] = tidy(numbers) if numbers and HONOURED.get(name) is not str else given
    return values


def interpret(command: Command, options: Mapping[str, Value], ignored: Collection[str], *, linear: bool) -> None:
    """Sort the `options` in force into the command's settings and warnings."""
    options = {"order": 2.0} | {name.lower(): value for name, value in options.items()}
    if "hp_ngrid" in options:  # Dynare 4's name
        options.setdefault("filtered_theoretical_moments_grid", options.pop("hp_ngrid"))
    for name, value in options.items():
        if name in ignored or (name in _OF_ESTIMATION and command.name != "estimation"):
            continue
        if name in HONOURED:
            _honour(command, name, known(value))
        elif name == "order":
            if command.name and scalar(value) != 1 and not linear:
                command.unheeded[name] = (
                    f"{command} is of order {scalar(value):g}, as stated or by Dynare's default, but it is solved "
                    "at order 1. Means, moments and responses may differ from Dynare's. Add order=1."
                )
        elif not _HARMLESS.fullmatch(name) and not _is_default(name, value):
            reason = f" {_REASONS[name]}." if name in _REASONS else ""
            command.unheeded[name] = f"{command} has the option '{name}', which is not applied.{reason}"


def _is_default(name: str, value: Value) -> bool:
    low, high = _AS_BY_DEFAULT.get(name, (0.0, 0.0))
    return isinstance(value, float | bool) and low <= value <= high


def _honour(command: Command, name: str, value: Value) -> None:
    kind = HONOURED[name]
    if kind is str:
        command.settings[name] = f"{value:g}" if isinstance(value, float) else text(value)
        return
    numbers = np.array([]) if isinstance(value, str | dict) else plain(value).ravel()
    if kind is tuple and len(numbers) == 2 and 2 <= numbers[0] < numbers[1]:
        command.settings[name] = tuple(numbers.tolist())
    elif len(numbers) != 1 or kind is tuple:
        command.unheeded[name] = f"{command} gives '{name}' a form that is not supported, so it is not applied."
    elif name == "lik_init" and numbers[0] > 3:
        command.unheeded[name] = f"{command} has lik_init={numbers[0]:g}, which is not applied. 1, 2 and 3 are."
    elif isinstance(kind, range):
        if not (numbers[0].is_integer() and int(numbers[0]) in kind):
            raise ModelError(f"'{name}' is {numbers[0]:g}. Make it a whole number from {kind[0]} to {kind[-1]}.")
        command.settings[name] = int(numbers[0])
    elif numbers[0] < 0 or (not math.isfinite(numbers[0]) and name != "dsge_var"):
        raise ModelError(f"'{name}' is {numbers[0]:g}. Make it a number, zero or more.")
    elif numbers[0]:
        command.settings[name] = kind(numbers[0])
