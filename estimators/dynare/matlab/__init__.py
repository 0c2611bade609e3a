"""The part of MATLAB that model files use, evaluated by a small interpreter with limits on steps and sizes.

What it cannot evaluate is not an error yet: the variables concerned become `Unknown`, and remember the line and the
cause. Only a result that needs one of them is refused. In a steady-state file the estimated parameters are symbols,
so one run of the code gives formulas that hold at every draw (`tracing`).
"""
