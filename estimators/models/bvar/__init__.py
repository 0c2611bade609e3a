"""The hierarchical Minnesota VAR (Giannone, Lenza and Primiceri 2015), with Lenza and Primiceri's (2022) pandemic.

    y_t = B' x_t + s_t u_t,    u_t ~ N(0, Σ),    x_t = (1, y_{t-1}', ..., y_{t-p}', w_t')'
    Σ ~ IW(diag ψ, n + 2),     vec B | Σ ~ N(vec b, Σ ⊗ Ω),    Ω = λ² / (l² ψ_j) for lag l of series j

Dummy observations of weight 1 / μ and 1 / δ favour unit roots. Given the hyperparameters the posterior is conjugate, so
only they need a Markov chain.
"""
