"""Sector norms and gaps (ESM Briefs no. 3, technical appendix).

    growth[c, s, t] = norm[s, t] + effect[c, t] + noise[c, s, t]

Growth is that of trend productivity or trend hours, in per cent, in country c and sector s. Norms and country effects
are random walks, but the anchor's effect is white noise. The gap is growth less the norm.

That is the paper's model, which `components` fits to filtered data by EM. `bayesian` draws norms and gaps from the
unfiltered data instead. Both feed one `decomposition`. Arrays in this package are (country, sector, year) unless they
say otherwise, and NaN is missing.
"""
