"""The paper's own equations, (19) to (21): the CES supply system in levels, normalised in a reference year.

    y = log(δ exp(ρ v) + (1 - δ) exp(ρ u)) / ρ + e_Y        u = l + α_L τ + λ_L F_L
    w = ρ (u - y) + e_W                                     v = k + α_K τ + λ_K F_K
    r = ρ (v - y) + e_R                                     elasticity = 1 / (1 - ρ)

y, l, k, w and r are the logs of output, labour, capital, the labour share and the capital share, τ is the year and F
are two cumulated common factors, all measured from the reference year. δ is the capital share in that year.
"""
