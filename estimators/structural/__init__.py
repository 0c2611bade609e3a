"""Solving a structural model to first order, and sampling its posterior.

    E_t F(y_{t+1}, y_t, y_{t-1}, e_t; θ) = 0    becomes    y_t - ȳ = P (s_{t-1} - s̄) + R e_t,

where the states s are the variables that appear with a lag. A model travels from text to a graph of terms
(`estimators.dynare`) that is differentiated once, and then to a tape of instructions (`program`). Kernels
interpret the tape, so they are compiled once for all models.
`diagnosis` solves the same tape with SciPy, to explain what is wrong with it.
"""
