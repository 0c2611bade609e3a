"""The CES system in yearly changes. With s the labour share, q = log((1 - s) / s) and s̄ the mean of s in two years,

    z  = Δy - s̄ Δl - (1 - s̄) Δk                             the Törnqvist residual, which is data
    z  = s̄ α_L + (1 - s̄) α_K   + λ f + Δe_Y
    Δq = ρ (Δk - Δl + α_K - α_L) + b h + Δe_S               ρ = 1 - 1 / σ

f is common neutral technology and h a common shock to shares. The errors are stationary AR(1)s with one persistence φ,
and their shocks have each country's own standard deviations and one correlation r.

The kernels add the changes up again, and give each country and equation a constant with a flat prior. That is the same
likelihood. In levels the errors' precision is tridiagonal, and a hole in the data is just a longer step.
"""
