name: demo
description: Every estimator on a small problem. Needs no files and no network.
seed: 1
data:
  us: {dataset: us-macro}
  simulated_drift: {simulate: {estimator: tvp_var, countries: 3, periods: 100}}
  simulated_coefficient_drift: {simulate: {estimator: tvp_mub, countries: 2, periods: 150}}
  simulated_growth: {simulate: {estimator: okun, countries: 2, periods: 160}}
  simulated_supply: {simulate: {estimator: ces_panel, countries: 8, periods: 25}}
  simulated_sectors: {simulate: {estimator: sector_norms, countries: 7, periods: 30}}
analyses:
  us_monetary_policy:
    description: Inflation, unemployment and the bill rate in the United States, 1960 to 2009.
    estimator: tvp_var
    data: us
    series:
      inflation: dlog(cpi, 4)
      unemployment: unemp
      bill_rate: tbilrate
    options:
      lags: 2
      horizon: 12
      headline: {variable: unemployment, shock: bill_rate, horizon: 8}
    mcmc: {warmup: 300, draws: 2000, max_draws: 16000}
  us_shocks:
    description: Demand, supply and monetary shocks in the United States by their signs, and a year of dearer money.
    estimator: bvar
    data: us
    series:
      output: 100 * log(realgdp)
      inflation: dlog(cpi, 4)
      bill_rate: tbilrate
    options:
      identification:
        shocks:
          demand: {output: rises, inflation: rises, bill_rate: rises}
          supply: {output: rises, inflation: falls}
          monetary: {bill_rate: rises for 4 quarters, output: falls, inflation: falls for 2 quarters}
      scenarios:
        dearer_money:
          conditions: [{series: bill_rate, horizons: 1-4, average: 0.5, relative: true}]
          shocks: [monetary]
    mcmc: {max_draws: 16000}
  simulated_drift:
    description: Simulated countries in which the effect of y1 on y2 drifts. The truth is in the run's `truth` table.
    estimator: tvp_var
    data: simulated_drift
    series: {y1: y1, y2: y2}
    options: {lags: 1, horizon: 8}
    mcmc: {warmup: 300, draws: 2000, max_draws: 16000}
  us_consumption_break:
    description: Has the link from income growth to consumption growth broken in the United States?
    estimator: break_test
    data: us
    series:
      consumption: dlog(realcons / pop)
      income: dlog(realdpi / pop)
    options:
      covariance: newey_west
      levels: {consumption: realcons / pop, income: realdpi / pop}
  us_consumption_long_run:
    description: The long-run link between the same two growth rates, before and after 1984.
    estimator: ardl
    data: us
    series:
      consumption: dlog(realcons / pop, 4)
      income: dlog(realdpi / pop, 4)
      lagged_unemployment: lag(unemp, 1)
    options: {exogenous: [lagged_unemployment], split: 1984Q1}
  simulated_coefficient_drift:
    description: Simulated countries whose coefficients drift with λ = 0.03. One sample pins λ down only loosely.
    estimator: tvp_mub
    data: simulated_coefficient_drift
    series: {y: y, x: x}
    options: {replications: 1000}
  us_trend_growth:
    description: The US growth rate that keeps unemployment steady, 1959 to 2009.
    estimator: trend_growth
    data: us
    series:
      growth: 4 * dlog(realgdp)
      unemployment_change: 4 * diff(unemp)
  us_long_run_growth:
    description: The same rate by the method of Li and Mendieta-Muñoz (2019), from four-quarter changes.
    estimator: okun
    data: us
    series:
      growth: growth(realgdp, 4)
      unemployment_change: diff(unemp, 4)
    options:
      windows:
        whole_sample: {}
        before_great_recession: {end: 2006Q4}
  simulated_growth:
    description: Simulated countries with an endogenous regressor (rho is -0.4). The truth is in the run's `truth` table.
    estimator: okun
    data: simulated_growth
    series: {growth: growth, unemployment_change: unemployment_change}
    options: {lambda0: 0.005, instruments: [driver1, driver2]}
  simulated_substitution:
    description: Simulated countries with elasticities on both sides of one. The truth is in the run's `truth` table.
    estimator: ces_panel
    data: simulated_supply
    series: {output: output, labour: labour, capital: capital, labour_share: labour_share}
    mcmc: {warmup: 500, draws: 4000, max_draws: 32000}
  us_new_keynesian:
    description: A small New Keynesian model of the United States, 1984 to 2007.
    estimator: dsge
    data: us
    sample: {start: 1984Q1, end: 2007Q4}
    series:
      output_gap: hp_cycle(100 * log(realgdp), 1600)
      inflation: 4 * dlog(cpi, 1)
      interest_rate: tbilrate
    options: {model: new_keynesian, horizon: 20, variables: []}
    mcmc: {warmup: 2000, draws: 5000, max_draws: 160000}
  us_new_keynesian_var:
    description: How far the same data trust that model as the prior of a VAR.
    estimator: dsge_var
    data: us
    sample: {start: 1984Q1, end: 2007Q4}
    series:
      output_gap: hp_cycle(100 * log(realgdp), 1600)
      inflation: 4 * dlog(cpi, 1)
      interest_rate: tbilrate
    options: {model: new_keynesian, horizon: 20, prior_weight: [estimated, inf]}
    mcmc: {warmup: 2000, draws: 5000, max_draws: 160000}
  simulated_sector_norms:
    description: Six sectors in simulated countries, against norms that the last country does not shape.
    estimator: sector_norms
    data: simulated_sectors
    series: {value_added: value_added, hours: hours}
    options: {anchor: built, out_of_sample: [XAG]}
