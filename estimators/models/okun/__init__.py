"""Long-run growth from a time-varying Okun's law (Li and Mendieta-Muñoz 2019, section 3 and appendix B).

    g_t = β0_t - β1_t Δu_t + ε_t + φ_1 ε_{t-1} + ... + φ_q ε_{t-q},    ε_t = σ_t (ρ e*_t + √(1 - ρ²) N(0, 1))

Long-run growth β0 has a slope that is a random walk with shocks of size λ0 σ_t. Okun's coefficient β1 is a random walk
with shocks of size λ1 σ_t, and log σ is one with shocks of size ω. e*_t is the standardised surprise in Δu_t.
"""
