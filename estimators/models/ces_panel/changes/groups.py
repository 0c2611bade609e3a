"""Moves of the distributions across countries.

Given the countries, a distribution moves freely only if its spread is large beside their sampling errors. Given each
country's standardised place in it, it moves freely only if the spread is small. So every sweep makes both moves (Yu and
Meng 2011): the first here, and the second in `curves` and `trends`. There a spread may come out negative, which mirrors
the countries: its half-normal prior is a normal one, folded.
"""

import math

from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.scale import draw_scale
from estimators.kernels.types import Matrix
from estimators.models.ces_panel.changes.layout import Prior
from estimators.models.ces_panel.factor_laws import INTERCEPT, SLOPE, SPREAD


@kernel
def draw_given_countries(own: Matrix, covariate: Matrix, group: Matrix, prior: Prior, rng: Generator) -> None:
    """Each free entry of `group`, given the others and the countries' own parameters."""
    n = len(own)
    for j in range(len(group)):
        for entry in (INTERCEPT, SLOPE, SPREAD):
            if prior.sd[j, entry] == 0.0:
                continue
            prior_precision = 1.0 / prior.sd[j, entry] ** 2
            squares = products = regressors = 0.0
            for i in range(n):
                deviation = own[i, j] - group[j, INTERCEPT] - group[j, SLOPE] * covariate[i, j]
                regressor = covariate[i, j] if entry == SLOPE else 1.0
                squares += deviation * deviation
                products += regressor * (deviation + group[j, entry] * regressor)
                regressors += regressor * regressor
            if entry == SPREAD:
                group[j, SPREAD] = draw_scale(group[j, SPREAD], 1.0 - n, squares, 0.0, prior_precision, rng)
            else:
                variance = group[j, SPREAD] ** 2
                precision = regressors / variance + prior_precision
                mean = (products / variance + prior.mean[j, entry] * prior_precision) / precision
                group[j, entry] = mean + rng.standard_normal() / math.sqrt(precision)
