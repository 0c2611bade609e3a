"""A structural model written in Dynare's language, with its likelihood from the Kalman filter.

`estimators.structural` solves and samples it. This package adds the smoother and the results.
"""
