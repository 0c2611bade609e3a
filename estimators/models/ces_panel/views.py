"""The tables and figures of each form: the paper's tables 1 to 6 and figures 3 to 7, and the cross-checks."""

from dataclasses import replace

from estimators.results import View

_LOG_SCALE = "elasticity of substitution between capital and labour, log scale"

_ELASTICITIES = View(
    "Elasticity of substitution, and the probability that it is below one",
    "table",
    ["median_elasticity", "probability_below_one", "rho"],
    "the elasticity is 1 / (1 - ρ)",
    caption="Below one, capital and labour are complements, and capital deepening raises the labour share. "
    "The row 'all' pools every country's draws.",
    lead=True,
)
_RANKING = View("Elasticity of substitution, by country", "ranking", ["elasticity"], _LOG_SCALE, ratio=True)
_POSTERIORS = View("Posterior of each country's elasticity", "density", ["elasticity"], _LOG_SCALE, ratio=True)
_POOLED = View("The elasticities of all countries, pooled", "density", ["pooled_elasticity"], _LOG_SCALE, ratio=True)
_SHARE = View(
    "Change in the labour share, and its causes",
    "table",
    ["observed_share_change", "share_contribution"],
    "percentage points, from each country's first year to its last",
    caption="The four parts add up to the observed change. The common shock may be mark-ups, bargaining or technology, "
    "and only the priors separate its trend from technical bias.",
)
_TECHNOLOGY = View(
    "Growth of labour- and capital-augmenting technology",
    "table",
    ["technology_growth", "solow_residual"],
    "per cent a year",
    caption="The total weighs the two by the mean labour share. The split between them is fragile where the "
    "elasticity is near one. The Solow residual uses no estimate.",
)
_AVERAGES = View(
    "Average effects over countries",
    "table",
    ["mean_rho", "average_effect"],
    "per cent, for a rise of one per cent",
    caption="Mean ρ is the effect of capital per unit of output on capital's share. Technical bias is the effect of "
    "A_L / A_K on labour's share, and capital per unit of labour has the opposite one.",
)
_EXPLAINED = View("Output growth explained by the two common factors", "table", ["factor_r_squared"], "R²")
_DIRECTED = View(
    "Directed technical change",
    "table",
    ["directed_change_across_countries"],
    "growth of A_L / A_K, regressed on ρ times the growth of L / K",
    caption="The theory predicts a positive slope. The spread is that of the posterior, without sampling error.",
)
_FIXED_EFFECTS = View(
    "Cross-check: each country alone, with no priors",
    "table",
    ["rho", "fixed_effects_rho", "median_elasticity", "fixed_effects_elasticity"],
    caption="Iterated least squares on yearly changes in the ratio of the shares, with one common factor. Where it is "
    "far from ρ, or loose, the model's estimate comes mostly from the other countries.",
)
_HOMOGENEOUS = View(
    "Cross-check: one elasticity for all countries",
    "table",
    ["homogeneous_rho", "homogeneous_elasticity"],
    caption="Least squares of the ratio of the shares on capital per unit of labour, across the countries' trends and "
    "over all yearly changes. It is biased if technology's direction follows capital deepening.",
)

VIEWS = {
    "changes": (
        _ELASTICITIES,
        replace(_RANKING, lead=True),
        replace(_SHARE, lead=True),
        _POSTERIORS,
        _POOLED,
        _TECHNOLOGY,
        _AVERAGES,
        View(
            "Common neutral technology, and the common shock to shares",
            "path",
            ["factor"],
            "100 times the log, from the panel's first year",
            caption="A rise in the common shock lowers labour shares. Only the priors separate either path's trend "
            "from the countries' own trends.",
        ),
        _EXPLAINED,
        _DIRECTED,
        _FIXED_EFFECTS,
        _HOMOGENEOUS,
    ),
    "levels": (
        replace(
            _ELASTICITIES,
            title="Replication only: elasticities from the paper's equations in levels",
            caption="They depend on the reference year, and are far less certain than they look.",
        ),
        _RANKING,
        replace(_POSTERIORS, caption="A posterior can have a mode on each side of one. An interval hides the dip."),
        _POOLED,
        _TECHNOLOGY,
        _EXPLAINED,
        replace(
            _SHARE,
            quantities=["observed_share_change", "model_share_change", "share_contribution"],
            caption="Capital deepening and technical bias add up to the model's change.",
        ),
        replace(_AVERAGES, caption=f"{_AVERAGES.caption} That of the common factors is the paper's ρ (λ_L - λ_K)."),
        replace(_DIRECTED, quantities=["directed_change_across_countries", "directed_change_over_time"]),
        View("The common factors in technology", "path", ["factor"], "per cent from the reference year"),
        View(
            "Modes of the factors",
            "table",
            ["mode_share", "mode_switches"],
            "share of the draws, and how often the chains changed mode",
        ),
        replace(
            _FIXED_EFFECTS,
            title="Fixed effects on the two share equations",
            caption="Iterated least squares on yearly changes. Output is a regressor here too, so agreement with the "
            "model corroborates nothing.",
        ),
        _HOMOGENEOUS,
    ),
}
