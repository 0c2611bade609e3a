name: euro-shocks
description: What moves pay in Europe? Demand, supply and labour-market shocks by sign restrictions, in 23 countries.
seed: 2022
data:
  wages: {path: wage_panel_eurostat.csv}
analyses:
  shocks:
    description: >-
      Quarterly growth, in per cent, of output, its deflator and real hourly pay, and the unemployment rate. Each shock is signed to
      raise output on impact. The two labour-market shocks both lower real pay: more people seeking work raise
      unemployment, and weaker bargaining lowers it. Signs only bound the answer, and most of the variance shares
      follows from the signs alone: compare them with the benchmark in their caption. The shares are of quarterly pay
      growth, and the cumulative response is the level of pay, in per cent. Norway's deflator follows the price of oil.
      In the scenario, one bargaining shock adds half a per cent to real pay in the first quarter.
    estimator: bvar
    data: wages
    # All that have every series to the end of 2022
    countries: [AUT, BEL, CZE, DEU, DNK, ESP, EST, FIN, FRA, GRC, HUN, IRL, ITA, LTU, LUX, LVA, NLD, NOR, POL, PRT, SVK, SVN, SWE]
    sample: {start: 1995Q1, end: 2022Q4}
    series:
      output: dlog(real_gdp)
      prices: dlog(gdp_deflator)
      real_pay: dlog(compensation_of_employees / hours_employees / gdp_deflator)
      unemployment: unemployment_rate
    options:
      lags: 4
      stationary: [output, prices, real_pay]
      pandemic: 2020Q1
      horizon: 12
      headline: {variable: real_pay, shock: supply, horizon: 8}
      decomposition_draws: 200
      identification:
        shocks:
          demand: {output: rises, prices: rises, unemployment: falls}
          supply: {output: rises, prices: falls, real_pay: rises}
          labour_supply: {output: rises, prices: falls, real_pay: falls, unemployment: rises}
          wage_bargaining: {output: rises, prices: falls, real_pay: falls, unemployment: falls}
      scenarios:
        wage_push:
          conditions:
            - {series: real_pay, horizons: 1, value: 0.5, relative: true}
          shocks: [wage_bargaining]
    overrides:  # falls in output of nine or more standard deviations
      EST: {options: {dummies: [2008Q4]}}
      LTU: {options: {dummies: [2009Q1]}}
      SVK: {options: {dummies: [2009Q1]}}
    mcmc: {chains: 2, draws: 3000, max_draws: 24000}
