"""Long-run growth, the rate that keeps unemployment steady, from annualised changes on the period before.

    g_t = τ_t - Σ_j b_j Δu_{t-j} + e_t        j = -1, 0, 1        τ_t = τ_0 + s w_t
    e_t = φ e_{t-1} + exp(h_t / 2) √λ_t z_t                       h_t = h_0 + ω v_t

w and v are standard random walks and z is N(0, 1). λ is 1, or inverse gamma (ν / 2, ν / 2) for Student errors.

The growth of the labour force, if it is given, has a second equation of the same form, with a trend and parameters of
its own. Technical progress is the first trend less the second, so long-run growth does not depend on the split.
"""
