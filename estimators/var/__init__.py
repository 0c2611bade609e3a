"""What all VARs share: the lag matrix, responses, decompositions and forecasts.

    y_t = c_t + A_1t y_{t-1} + ... + A_pt y_{t-p} + L_t ε_t,    ε_t ~ N(0, I)

A posterior is two arrays, in the series' own units:

    coefficient   (draws, T, n k)     equation after equation, each with the k = 1 + n p regressors of `lag_matrix`
    impact        (draws, T, n, n)    L_t, with a column for each shock. Any invertible matrix, triangular or not

A VAR with constant parameters gives both a period axis of length one.
"""
