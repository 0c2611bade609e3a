seed: 3
data:
  us: {dataset: us-macro}
analyses:
  breaks:
    estimator: break_test
    data: us
    series: {consumption: dlog(realcons / pop), income: dlog(realdpi / pop)}
    options:
      trim: 0.2
      covariance: newey_west
      hac_lags: 3
      replications: 1000
      levels: {consumption: realcons / pop}
      base: 1980
    variants:
      full: {}
      classical: {options: {covariance: classical, hac_lags: null}}
      prewhitened: {options: {covariance: prewhitened, hac_lags: null}}
