name: options
description: Every key of a manifest, and every option of every estimator.
seed: 2
include: [included.yaml]
data:
  var: {simulate: {estimator: tvp_var, countries: 3, periods: 60, seed: 5}}
  pair: {simulate: {estimator: ardl, countries: 2, periods: 120}}
  growth: {simulate: {estimator: okun, countries: 1, periods: 100}}
  supply: {simulate: {estimator: ces_panel, countries: 6, periods: 22}}
  cycle: {simulate: {estimator: dsge, countries: 1, periods: 70}}
  sectors: {simulate: {estimator: sector_norms, countries: 5, periods: 24}}
analyses:
  var:
    estimator: tvp_var
    description: A small VAR.
    seed: 4
    data: var
    countries: [XAA, XAB]
    sample: {start: 1975Q2, end: 1989}
    series: {y1: y1, y2: y2}
    weights: {XAA: 2, XAB: 1}
    options:
      lags: 1
      horizon: 2
      forecast_horizon: 2
      headline: {variable: y2, shock: y1, horizon: 2}
      multiplier: {numerator: y2, denominator: y1, shock: y1}
    mcmc: &short {chains: 2, warmup: 40, draws: 80, thin: 2, checkpoint_every: 50, max_rhat: 100, min_ess: 0, max_draws: 160}
    variants:
      full:
        exclude: [1983Q1-1983Q2, 1985Q1]
        options:
          prior: shrinkage
          shrinkage: {drift: 0.02, own_lag: 0.9, other_lag: 0.4, vol_of_vol: 0.4, persistence: [15, 1.5]}
      paper:
        options:
          prior: paper
          paper: {gamma: 0.8, alpha0: 0.01, delta0: 0.01, chi: 100, psi: 0.002, tau: 1000, impact_variance: 100, omega: 100}
      primiceri:
        data: var
        series: {y2: 2 * y2}
        sample: {end: 1989Q3}
        mcmc: {warmup: 30}
        options:
          prior: primiceri
          primiceri: {training: 20, k_b: 3, k_a: 3, k_sigma: 2, k_q: 0.02, k_s: 0.2, k_w: 0.02, df_q: 20, df_w: 4,
                      components: 10, offset: 0.0001}
    overrides:
      XAB: {options: {lags: 2}}
  long_run:
    estimator: ardl
    data: pair
    series: {y: y, x: x, w: w}
    weights: exp(0)
    options: {exogenous: [w], max_order: 3, criterion: aic, case: III, significance: 0.1, replications: 1000}
    variants:
      full: {options: {order: [2, 1]}}
      dated: {options: {split: 1990Q1, criterion: bic, case: 2}}
      at_break: {data: us, series: {y: dlog(realcons), x: dlog(realdpi), w: unemp}, options: {split: at_break}}
  drift:
    estimator: tvp_mub
    data: pair
    countries: XAA
    series: {y: y, x: x}
    options: {trim: 0.2, max_lambda: 0.2, grid_points: 3, replications: 100}
    variants:
      full: {options: {max_lags: 2, covariance: newey_west, hac_lags: 2, search: bisection}}
      grid: {options: {lags: 1, covariance: classical, search: grid}}
  growth:
    estimator: okun
    data: growth
    series: {growth: growth, unemployment_change: unemployment_change}
    options:
      volatility: stochastic
      lambda0: 0.005
      ma_order: 1
      instruments: [driver1, driver2]
      dummies: [1990Q1]
      windows: {whole_sample: {}, middle: {start: 1985Q1, end: 1995Q1}}
      comparisons: {actual: growth}
      starts: 2
      draws: 64
      particles: 256
    variants:
      full: {}
      constant: {options: {volatility: constant, correction: false, lambda0: null}}
  supply:
    estimator: ces_panel
    data: supply
    series: {output: output, labour: labour, capital: capital, labour_share: labour_share}
    options:
      reference_year: 1995
      equations: system
      capital_share: capital_share
      searches: 2
      priors: {rho: 0.4, growth: 0.04, loading: 0.9, factor: 0.04, error: 0.09}
    mcmc: *short
    variants:
      full: {}
      prices: {options: {equations: prices}}
  cycle:
    estimator: dsge
    data: cycle
    series: &observed {output_gap: output_gap, inflation: inflation, interest_rate: interest_rate}
    options:
      model: new_keynesian
      method: mcmc
      fix: {habit: 0.5}
      priors: {kappa: "gamma_pdf, 0.1, 0.04"}
      starts: 1
      horizon: 4
      forecast_horizon: 2
      presample: 2
      training: 20
      variables: [y]
    mcmc: {chains: 2, warmup: 200, draws: 400, max_rhat: 100, min_ess: 0}
  own_model:
    estimator: dsge
    data: cycle
    series: {level: output_gap}
    options: {model: level.mod, method: calibrated, define: {persistence: 0.8}, loglinear: true, horizon: 2}
  cycle_var:
    estimator: dsge_var
    data: cycle
    series: *observed
    options:
      model: new_keynesian
      method: mode
      fix: {habit: 0.5}
      priors: {kappa: "gamma_pdf, 0.1, 0.04"}
      define: {}
      loglinear: false
      starts: 1
      horizon: 2
      forecast_horizon: 2
      lags: 2
      constant: true
      prior_weight: [min, 1, inf, estimated]
  sectors:
    estimator: sector_norms
    data: sectors
    series: {value_added: value_added, hours: hours}
    options:
      sectors: [agriculture, industry, construction, trade, business, public]
      anchor: built
      out_of_sample: [XAE]
      longest_cycle: 8
      nominal_value_added: value_added
      base_year: 2000
      min_coverage: 0.8
      average_over: 2000-2010
      min_shortfall: 0.05
      em: {damping: 0.2, regularisation: 0.00001, tolerance: 0.0001, max_iterations: 5000, starts: 2}
