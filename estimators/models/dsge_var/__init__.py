"""A VAR whose prior comes from a structural model: the DSGE-VAR, which Schoder (2016) calls an ET-VAR.

    y_t = c + Φ_1 y_{t-1} + ... + Φ_p y_{t-p} + v_t,    v_t ~ N(0, Σ)

The prior of (Φ, Σ) is worth λT observations from the model at θ (Del Negro and Schorfheide 2004). Both integrate out,
which leaves a likelihood for θ and λ that `structural` explores. The higher the best λ, the better the model.
"""
