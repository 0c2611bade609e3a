name: g7-growth
description: Is long-run growth falling in the G7? Our estimates, then those of Li and Mendieta-Muñoz (2019), on OECD, BEA and BLS data.
seed: 2019
data:
  okun_panel: {path: okun_panel.csv}
  us_long: {path: us_long.csv}
analyses:
  g7_trend_growth:
    description: >-
      The growth of output that keeps unemployment steady, to the end of the data and with 2020 left in, split into
      technical progress and the growth of the labour force. The French labour force before 2003, and the Italian before
      1998, is that implied by employment and unemployment.
    estimator: trend_growth
    data: okun_panel
    countries: [CAN, FRA, DEU, ITA, JPN, GBR, USA]
    series:
      growth: 4 * dlog(real_gdp)
      unemployment_change: 4 * diff(unemployment_rate)
    options:
      labour_force_growth: 4 * dlog(labour_force_nsa)
      windows:  # Germany's unemployment rate starts in 1991. All but the last are the same periods for every country.
        since_1992: {start: 1992Q1, end: 2022Q4}
        before_pandemic: {start: 1992Q1, end: 2019Q4}
        before_great_recession: {start: 1992Q1, end: 2006Q4}
        since_2006: {start: 2006Q4, end: 2022Q4}
        whole_sample: {}
    mcmc: {max_draws: 16000}
    overrides:  # before its published series, the labour force implied by employment and the unemployment rate
      FRA: &spliced
        options:
          labour_force_growth: 4 * dlog(splice(labour_force_nsa, labour_force_implied, 4))
      ITA: *spliced
  g7_output:
    description: A replication of the paper's model (15), the growth of output that keeps unemployment steady.
    estimator: okun
    data: okun_panel
    countries: [CAN, FRA, DEU, ITA, JPN, GBR, USA]
    sample: {start: 1951Q1, end: 2016Q4}
    series:
      growth: growth(real_gdp, 4)
      unemployment_change: diff(unemployment_rate, 4)
    options: &windows
      common_sample: true
      windows:
        since_1996: {start: 1996Q1}  # the longest that all seven have in both models
        whole_sample: {}
        before_great_recession: {end: 2006Q4}
    variants: &variants
      stochastic_corrected: {}
      stochastic: {options: {correction: false}}
      constant_corrected: {options: {volatility: constant}}
      constant: {options: {volatility: constant, correction: false}}
    # The instruments are those under the paper's table 1. The published labour force of France and Italy starts too
    # late, so theirs is the one implied by employment and the unemployment rate.
    overrides:
      CAN: &canada
        options:
          instruments:
            - lag(growth(real_gdp, 4) - growth(labour_force_nsa, 4), 2)
            - lag(growth(real_gdp, 4) - growth(labour_force_nsa, 4), 3)
            - lag(growth(real_gdp, 4) - growth(labour_force_nsa, 4), 4)
      FRA:
        sample: {start: 1984Q1}
        options: &france
          instruments:
            - lag(diff(unemployment_rate, 4), 2)
            - lag(growth(labour_force_implied, 4), 3)
            - lag(growth(labour_force_implied, 4), 4)
            - lag(growth(labour_force_implied, 4), 5)
            - lag(growth(labour_force_implied, 4), 6)
      DEU: &germany
        options:
          dummies: [1991Q1, 1991Q2, 1991Q3, 1991Q4]  # reunification, for data that reach back so far
          instruments:
            - lag(diff(unemployment_rate, 4), 2)
            - lag(growth(labour_force_nsa, 4), 4)
            - lag(growth(labour_force_nsa, 4), 5)
            - lag(growth(labour_force_nsa, 4), 6)
            - lag(growth(labour_force_nsa, 4), 7)
      ITA:
        sample: {start: 1984Q1}
        options: &italy
          instruments:
            - lag(diff(unemployment_rate, 4), 2)
            - lag(growth(real_gdp, 4) - growth(labour_force_implied, 4), 5)
            - lag(growth(real_gdp, 4) - growth(labour_force_implied, 4), 6)
            - lag(growth(real_gdp, 4) - growth(labour_force_implied, 4), 7)
            - lag(growth(real_gdp, 4) - growth(labour_force_implied, 4), 8)
      JPN: &own_lags
        options:
          instruments:
            - lag(diff(unemployment_rate, 4), 2)
            - lag(diff(unemployment_rate, 4), 3)
            - lag(diff(unemployment_rate, 4), 4)
      GBR: &britain
        options:
          instruments:
            - lag(diff(unemployment_rate, 4), 2)
            - lag(growth(real_gdp, 4) - growth(labour_force_nsa, 4), 5)
            - lag(growth(real_gdp, 4) - growth(labour_force_nsa, 4), 6)
            - lag(growth(real_gdp, 4) - growth(labour_force_nsa, 4), 7)
      USA:
        data: us_long
        options:
          comparisons:
            cbo_potential_growth: growth(potential_gdp_cbo, 4)
          instruments:
            - lag(growth(hours_per_worker_nonfarm_business, 4), 3)
            - lag(growth(hours_per_worker_nonfarm_business, 4), 4)
            - lag(growth(hours_per_worker_nonfarm_business, 4), 5)
            - lag(growth(hours_per_worker_nonfarm_business, 4), 6)
            - lag(growth(hours_per_worker_nonfarm_business, 4), 7)
  g7_technical_progress:
    description: A replication of its model (16), the same with the growth of the labour force taken out.
    estimator: okun
    data: okun_panel
    countries: [CAN, FRA, DEU, ITA, JPN, GBR, USA]
    sample: {start: 1951Q1, end: 2016Q4}
    series:
      growth: growth(real_gdp, 4) - growth(labour_force_nsa, 4)
      unemployment_change: diff(unemployment_rate, 4)
    options:
      <<: *windows
      label: technical progress
    variants: *variants
    overrides:
      CAN: *canada
      FRA:
        sample: {start: 1996Q1}
        series: &implied
          growth: growth(real_gdp, 4) - growth(labour_force_implied, 4)
        options: *france
      DEU: *germany
      ITA:
        sample: {start: 1984Q1}
        series: *implied
        options: *italy
      JPN: *own_lags
      GBR: *britain
      USA: *own_lags  # the file with the US labour force has no hours, which the paper uses
