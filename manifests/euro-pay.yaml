name: euro-pay
description: Does pay still follow productivity? Bobeica, Lis and Pagliari (2019), on Eurostat, OECD and ECB data.
seed: 2019
data:
  wages: {path: wage_panel_eurostat.csv}
  area_wide_model: {path: awm_euro_area.csv}
  history:  # the paper's appendix A: Eurostat's series, beside older ones to extend them with
    join:
      - {path: wage_panel_eurostat.csv, filter: {country: [FRA, DEU, ITA, ESP, EA]}}
      - path: wage_panel_long_oecd.csv
        filter: &members {country: [FRA, DEU, ITA, ESP]}
        rename:
          compensation_of_employees: old_pay
          real_gdp: old_gdp
          gdp_deflator: old_deflator
          cpi_nsa: old_cpi
          employees: old_employees
          unemployment_rate: old_unemployment
        columns: [old_pay, old_gdp, old_deflator, old_cpi, old_employees, old_unemployment]
      - path: awm_euro_area.csv
        rename: {WIN: old_pay, YER: old_gdp, YED: old_deflator, HICP: old_cpi, LEN: old_employees}
        columns: [old_pay, old_gdp, old_deflator, old_cpi, old_employees, LNN, URX]
      - {path: pwt1001.csv, filter: *members, columns: [avh, emp]}  # annual: hours a person, and persons
analyses:
  passthrough:
    description: >-
      How much of a productivity shock reaches real hourly pay within five quarters, in a VAR whose coefficients and
      volatilities drift. The two windows are the first and last five years that all four countries have.
      Unemployment is the logarithm of its rate.
    estimator: tvp_var
    data: wages
    countries: [FRA, DEU, ITA, ESP]
    sample: {start: 1980Q1, end: 2018Q1}
    series: &var_series
      productivity: dlog(real_gdp / hours_total, 4)
      compensation: dlog(compensation_of_employees / hours_total / cpi_nsa, 4)
      unemployment: log(unemployment_rate)
    options:
      lags: 4
      compare: &shared_windows {before: 1997Q1-2001Q4, after: 2013Q2-2018Q1}
      long_run_gap: &gap [compensation, productivity]
    mcmc: {chains: 4, warmup: 1000, draws: 5000}
  passthrough_checks:
    description: >-
      The same comparison with pay in producer prices; with the effect on impact held constant, as in the paper; with the
      change in unemployment, whose level trends; and with that change and the paper's prior, under which the volatility
      of log unemployment collapses. That prior allows almost no drift, so its narrow band for the change is an assumption.
    estimator: tvp_var
    data: wages
    countries: [FRA, DEU, ITA, ESP]
    sample: {start: 1980Q1, end: 2018Q1}
    series: *var_series
    options: {lags: 4, horizon: 0, forecast_horizon: 0, compare: *shared_windows, long_run_gap: *gap}
    quantities:
      [pass_through_before, pass_through_after, pass_through_change, pass_through_fall_probability, long_run_gap, explosive_share]
    mcmc: &check_chains {chains: 2, warmup: 500, draws: 4000, max_draws: 32000}
    variants:
      gdp_deflator:
        series: {compensation: "dlog(compensation_of_employees / hours_total / gdp_deflator, 4)"}
      constant_impact:
        options: {shrinkage: {impact_drift: 0}}
      unemployment_change:
        series: {unemployment: diff(unemployment_rate)}
      paper_prior:
        series: {unemployment: diff(unemployment_rate)}
        options: {prior: paper}
  passthrough_euro_area:
    description: The same VAR for the euro area, per person employed. Figures 3 to 7.
    estimator: tvp_var
    data: area_wide_model
    series:
      productivity: dlog(YER / LNN, 4)
      compensation: dlog(WIN / LNN / HICP, 4)
      unemployment: log(100 * URX)
    options: {lags: 4, long_run_gap: *gap}
    mcmc: {chains: 4, warmup: 1000, draws: 5000, max_draws: 40000}
  history_passthrough:
    description: >-
      Pass-through on the long samples, before and after each of the paper's breaks, with the mean responses of its
      figure 4. Unemployment is left out, as the national rates start in 1980. Early hours are interpolated from annual
      ones. Germany's series cannot be extended. The paper found its dates in much the same data, which makes the two
      sides differ more than chance would at a date fixed beforehand: the probabilities of a fall are too far from a half.
    estimator: tvp_var
    data: history
    countries: &extended [FRA, ITA, ESP, EA]
    sample: {end: 2018Q1}
    series:
      productivity: &productivity dlog(splice(real_gdp, old_gdp) / splice(hours_total, chow_lin(avh * emp, old_gdp)), 4)
      pay: &pay dlog(splice(compensation_of_employees, old_pay) / splice(hours_total, chow_lin(avh * emp, old_gdp)) / old_cpi, 4)
    options: {lags: 4, horizon: 12, forecast_horizon: 0, long_run_gap: [pay, productivity]}
    mcmc: *check_chains
    overrides:
      FRA: {exclude: [1968Q2-1969Q3], options: {split: 1977Q3}}  # the general strike, and its echo a year on
      ITA: {sample: &from_1971 {start: 1971Q1}, options: {split: 1980Q1}}
      ESP: {sample: &from_1981 {start: 1981Q1}, options: {split: 2010Q2}}
      EA:
        options: {split: 1993Q3}
        series: &area_series
          productivity: >-
            dlog(splice(real_gdp, old_gdp)
            / splice(hours_total, chow_lin(total(avh * emp, 'FRA', 'DEU', 'ITA', 'ESP'), old_gdp)), 4)
          pay: >-
            dlog(splice(compensation_of_employees, old_pay)
            / splice(hours_total, chow_lin(total(avh * emp, 'FRA', 'DEU', 'ITA', 'ESP'), old_gdp)) / old_cpi, 4)
  history_breaks:
    description: >-
      When did the link break, on the long per-hour samples? Table 1 and figure 2. A break may be in the constant as
      well as in the slope: see the coefficients.
    estimator: break_test
    data: history
    countries: *extended
    sample: {end: 2018Q1}
    series: &history_series {pay: *pay, productivity: *productivity}
    options:
      base: 1995
      levels:
        pay: splice(compensation_of_employees, old_pay) / splice(hours_total, chow_lin(avh * emp, old_gdp)) / old_cpi
        productivity: splice(real_gdp, old_gdp) / splice(hours_total, chow_lin(avh * emp, old_gdp))
    overrides:
      ITA: {sample: *from_1971}
      ESP: {sample: *from_1981}
      EA:
        series: *area_series
        options:
          levels:
            pay: >-
              splice(compensation_of_employees, old_pay)
              / splice(hours_total, chow_lin(total(avh * emp, 'FRA', 'DEU', 'ITA', 'ESP'), old_gdp)) / old_cpi
            productivity: >-
              splice(real_gdp, old_gdp) / splice(hours_total, chow_lin(total(avh * emp, 'FRA', 'DEU', 'ITA', 'ESP'), old_gdp))
  history_breaks_gdp_deflator:
    description: The same tests with pay in producer prices.
    estimator: break_test
    data: history
    countries: *extended
    sample: {end: 2018Q1}
    series:
      product_wage: >-
        dlog(splice(compensation_of_employees / gdp_deflator, old_pay / old_deflator)
        / splice(hours_total, chow_lin(avh * emp, old_gdp)), 4)
      productivity: *productivity
    quantities: [break_count, date_p_value, coefficient_before, coefficient_after]
    overrides:
      ITA: {sample: *from_1971}
      ESP: {sample: *from_1981}
      EA:
        series:
          product_wage: >-
            dlog(splice(compensation_of_employees / gdp_deflator, old_pay / old_deflator)
            / splice(hours_total, chow_lin(total(avh * emp, 'FRA', 'DEU', 'ITA', 'ESP'), old_gdp)), 4)
          productivity: >-
            dlog(splice(real_gdp, old_gdp)
            / splice(hours_total, chow_lin(total(avh * emp, 'FRA', 'DEU', 'ITA', 'ESP'), old_gdp)), 4)
  history_long_run:
    description: >-
      The long-run pass-through on the long samples, and on each side of the paper's breaks. Tables 2 to 5. France and
      Italy have no control for unemployment, whose rates start in 1980, and France's strike of 1968 is left in. The
      dates were found in much the same data, so judge them by history_breaks and not by the test at the split.
    estimator: ardl
    data: history
    countries: *extended
    sample: {end: 2018Q1}
    series: *history_series
    overrides:
      FRA: {options: {split: 1977Q3}}
      ITA: {sample: *from_1971, options: {split: 1980Q1}}
      ESP:
        sample: *from_1981
        series: {lagged_unemployment: "lag(old_unemployment, 1)"}
        options: {exogenous: [lagged_unemployment], split: 2010Q2}
      EA:
        series:
          <<: *area_series
          lagged_unemployment: lag(100 * URX, 1)
        options: {exogenous: [lagged_unemployment], split: 1993Q3}
  history_drift:
    description: Does the link drift on the long samples, and how fast? Table 6.
    estimator: tvp_mub
    data: history
    countries: *extended
    sample: {end: 2018Q1}
    series: *history_series
    options: {replications: 2000}
    overrides: {ITA: {sample: *from_1971}, ESP: {sample: *from_1981}, EA: {series: *area_series}}
  wage_share:
    description: >-
      Figure 1: the wage share in per cent of GDP, with the self-employed paid as employees. Read the figure: the
      share is too persistent for the tests to tell a break from a drift.
    estimator: break_test
    data: history
    countries: [FRA, DEU, ITA, ESP, EA]
    sample: {end: 2018Q1}
    series:
      wage_share: >-
        splice(100 * compensation_of_employees / employees * employment / nominal_gdp,
        old_pay / old_employees * chow_lin(emp, old_employees, 'mean') / (old_gdp * old_deflator))
    options: {replications: 5000}
    quantities: [observed]
    overrides:
      EA:
        series:
          wage_share: >-
            splice(100 * compensation_of_employees / employees * employment / nominal_gdp,
            old_pay / old_employees * LNN / (old_gdp * old_deflator))
  pay_breaks:
    description: >-
      When did the link break, in series that are not extended? Eurostat's start after most of the paper's breaks.
      Countries are per hour. The euro area is per person, from the Area-Wide Model.
    estimator: break_test
    data: wages
    countries: [FRA, DEU, ITA, ESP, EA]
    sample: {end: 2018Q1}
    series:
      compensation: dlog(compensation_of_employees / hours_total / cpi_nsa, 4)
      productivity: dlog(real_gdp / hours_total, 4)
    options:
      levels:
        compensation: compensation_of_employees / hours_total / cpi_nsa
        productivity: real_gdp / hours_total
    overrides:
      EA:
        data: area_wide_model
        series:
          compensation: dlog(WIN / LNN / HICP, 4)
          productivity: dlog(YER / LNN, 4)
        options:
          levels: {compensation: WIN / LNN / HICP, productivity: YER / LNN}
  pay_long_run:
    description: The long-run pass-through in the same series, in the whole sample and on each side of the most likely break.
    estimator: ardl
    data: wages
    countries: [FRA, DEU, ITA, ESP, EA]
    sample: {end: 2018Q1}
    series: &ardl_series
      compensation: dlog(compensation_of_employees / hours_total / cpi_nsa, 4)
      productivity: dlog(real_gdp / hours_total, 4)
      lagged_unemployment: lag(unemployment_rate, 1)
    options: {exogenous: [lagged_unemployment], split: at_break}
    overrides:
      EA:
        data: area_wide_model
        series:
          compensation: dlog(WIN / LNN / HICP, 4)
          productivity: dlog(YER / LNN, 4)
          lagged_unemployment: lag(100 * URX, 1)
  pay_long_run_checks:
    description: The whole-sample relation with pay in producer prices, without the recession of 2008-10, and with more lags.
    estimator: ardl
    data: wages
    countries: [FRA, DEU, ITA, ESP]
    sample: {end: 2018Q1}
    series: *ardl_series
    options: {exogenous: [lagged_unemployment]}
    quantities: [long_run, adjustment]
    variants:
      gdp_deflator:
        series: {compensation: "dlog(compensation_of_employees / hours_total / gdp_deflator, 4)"}
      without_recession: {exclude: [2008Q4-2010Q4]}
      aic: {options: {criterion: aic}}
  pay_drift:
    description: Does the link drift in the same series, and how fast?
    estimator: tvp_mub
    data: wages
    countries: [FRA, DEU, ITA, ESP, EA]
    sample: {end: 2018Q1}
    series:
      compensation: dlog(compensation_of_employees / hours_total / cpi_nsa, 4)
      productivity: dlog(real_gdp / hours_total, 4)
    overrides:
      EA:
        data: area_wide_model
        series:
          compensation: dlog(WIN / LNN / HICP, 4)
          productivity: dlog(YER / LNN, 4)
