name: kept
description: Every estimator on simulated data, as small as it will go.
seed: 1
data:
  var: {simulate: {estimator: tvp_var, countries: 2, periods: 24}}
  pair: {simulate: {estimator: ardl, countries: 1, periods: 60}}
  growth: {simulate: {estimator: okun, countries: 1, periods: 60}}
  supply: {simulate: {estimator: ces_panel, countries: 5, periods: 16}}
  cycle: {simulate: {estimator: dsge, countries: 1, periods: 40}}
  sectors: {simulate: {estimator: sector_norms, countries: 4, periods: 16}}
analyses:
  var:
    estimator: tvp_var
    data: var
    series: {y1: y1, y2: y2}
    options: {lags: 1, horizon: 1, forecast_horizon: 2}
    mcmc: {chains: 2, warmup: 20, draws: 20, max_rhat: 100, min_ess: 0}
    overrides:
      XAA: {mcmc: {min_ess: 1000, max_draws: 40}}  # extended, and still short of its target
  breaks: {estimator: break_test, data: pair, series: {y: y, x: x}, options: {replications: 1000}}
  long_run: {estimator: ardl, data: pair, series: {y: y, x: x}, options: {max_order: 2, replications: 1000}}
  drift:
    estimator: tvp_mub
    data: pair
    series: {y: y, x: x}
    options: {lags: 1, replications: 100, search: grid, grid_points: 2}
  growth:
    estimator: okun
    data: growth
    series: {growth: growth, unemployment_change: unemployment_change}
    options: {volatility: constant, lambda0: 0.005}
  supply:
    estimator: ces_panel
    data: supply
    series: {output: output, labour: labour, capital: capital, labour_share: labour_share}
    options: {capital_share: capital_share, searches: 2}
    mcmc: {chains: 1, warmup: 20, draws: 20, max_rhat: 100, min_ess: 0}
  cycle:
    estimator: dsge
    data: cycle
    series: {output_gap: output_gap, inflation: inflation, interest_rate: interest_rate}
    options: {model: new_keynesian, horizon: 2, forecast_horizon: 2, variables: [], starts: 1}
    mcmc: {chains: 1, warmup: 100, draws: 100, thin: 2, max_rhat: 100, min_ess: 0}
  cycle_var:
    estimator: dsge_var
    data: cycle
    series: {output_gap: output_gap, inflation: inflation, interest_rate: interest_rate}
    options: {model: new_keynesian, method: mode, lags: 1, prior_weight: 1, horizon: 2, forecast_horizon: 2, starts: 1}
  sectors:
    estimator: sector_norms
    data: sectors
    series: {value_added: value_added, hours: hours}
    options: {anchor: built, em: {starts: 1}}
