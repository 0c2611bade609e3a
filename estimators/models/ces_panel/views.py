"""The tables and figures of `ces_panel`: the paper's tables 1 to 6 and figures 3 to 7, and the cross-check."""

from estimators.results import View

_ELASTICITY = "elasticity of substitution between capital and labour, log scale"

VIEWS = (
    View(
        "Elasticity of substitution, and the probability that it is below one",
        "table",
        ["median_elasticity", "probability_below_one", "rho"],
        "the elasticity is 1 / (1 - ρ)",
        caption="Below one, capital and labour are complements, and capital deepening raises the labour share.",
        lead=True,
    ),
    View("Elasticity of substitution, by country", "ranking", ["elasticity"], _ELASTICITY, lead=True, ratio=True),
    View(
        "Posterior of each country's elasticity",
        "density",
        ["elasticity"],
        _ELASTICITY,
        caption="A posterior can have a mode on each side of one. An interval then hides the dip between them.",
        ratio=True,
    ),
    View("The elasticities of all countries, pooled", "density", ["pooled_elasticity"], _ELASTICITY, ratio=True),
    View(
        "Growth of labour- and capital-augmenting technology",
        "table",
        ["technology_growth", "solow_residual"],
        "per cent a year",
        caption="The total weighs the two by the mean labour share. The Solow residual uses no estimate.",
    ),
    View("Output growth explained by the two common factors", "table", ["factor_r_squared"], "R²"),
    View(
        "Change in the labour share, and its two causes",
        "table",
        ["observed_share_change", "model_share_change", "share_contribution"],
        "percentage points, from each country's first year to its last",
        caption="Capital deepening and technical bias add up to the model's change.",
        lead=True,
    ),
    View(
        "Directed technical change",
        "table",
        ["directed_change_across_countries", "directed_change_over_time"],
        "growth of A_L / A_K, regressed on ρ times the growth of L / K",
        caption="The theory predicts positive slopes. The spread is that of the posterior, without sampling error.",
    ),
    View("The common factors in technology", "path", ["factor"], "per cent from the reference year"),
    View(
        "Modes of the factors",
        "table",
        ["mode_share", "mode_switches"],
        "share of the draws, and how often the chains changed mode",
    ),
    View(
        "Cross-check: fixed effects on the share equations",
        "table",
        ["rho", "fixed_effects_rho", "median_elasticity", "fixed_effects_elasticity"],
        caption="Iterated least squares on yearly changes, with no priors and no output equation.",
    ),
)
