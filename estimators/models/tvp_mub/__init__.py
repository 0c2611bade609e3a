"""The median-unbiased estimate of coefficient drift (Stock and Watson 1998; Bobeica, Lis and Pagliari 2019, B).

    y_t = θ_t' z_t + e_t,    θ_t = θ_{t-1} + η_t,    e_t ~ N(0, σ²),    η_t ~ N(0, λ² σ² E[z z']⁻¹)

z_t holds a constant and p lags of every series. A break statistic grows with λ, so the estimate is the λ at which half
of the simulated statistics exceed the data's. Only those counts are kept, so memory does not grow with the simulation.
"""
