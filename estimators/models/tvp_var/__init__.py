"""Time-varying VAR with stochastic volatility (Bobeica, Lis and Pagliari 2019, section 3 and appendix C).

    y_t = c_t + B_1,t y_{t-1} + ... + B_p,t y_{t-p} + ν_t,    ν_t = A_t⁻¹ diag(exp(h_t / 2)) ε_t,    ε_t ~ N(0, I)

The coefficients θ_t are random walks, and h_t are log variances. A_t is unit lower triangular: the paper's F⁻¹, which
is constant under its prior and drifts under the others. Each equation's coefficients are stored as: constant, every
series at lag 1, every series at lag 2, and so on.
"""
