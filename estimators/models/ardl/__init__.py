"""Autoregressive distributed lags, with the bounds test of Pesaran, Shin and Smith (2001).

    y_t = c + Σ_{i=1..p} φ_i y_{t-i} + Σ_{i=0..q} β_i' x_{t-i} + γ' w_t + e_t
    Δy_t = c + α (y_{t-1} - θ' x_{t-1}) + Σ_{i=1..p-1} ψ_i Δy_{t-i} + Σ_{i=0..q-1} ω_i' Δx_{t-i} + γ' w_t + e_t

These are equations (1) and (2) of Bobeica, Lis and Pagliari (2019), one regression in two forms. α is `adjustment`,
θ is `long_run`, and w holds the exogenous series. A regressor of order zero enters the second form as x_t.
"""
