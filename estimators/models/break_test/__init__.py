"""Tests for breaks at unknown dates (Bobeica, Lis and Pagliari 2019, table 1 and figure 2).

    y_t = b' x_t + d' x_t 1(t ≥ break) + e_t,    x_t = a constant and the other series

The Wald statistic for d = 0 is computed at every date outside the trimmed ends, then reduced to its maximum,
exponential average and mean. `several` counts the breaks, and `dating` gives each a confidence set.
"""
