name: sources
data:
  files:
    convert: {to: quarterly, by: {gdp: sum, price: mean, rate: last, annual_gdp: mean}}
    columns: [gdp, price, rate, annual_gdp]
    join:
      - path: long.csv
        encoding: cp1250
        decimal: comma
        dates: day_first
        frequency: monthly
        missing: [-999]
        recode: {country: {Alemania: DEU}}
        filter: {unit: index}
        prefer: {adjustment: [SCA, SA]}
        variables: [item]
        rename: {P1: price, R1: rate}
      - path: book.xlsx
        sheet: Accounts
        country: DEU
analyses:
  functions:
    estimator: break_test
    series:
      y: dlog(splice(gdp, price, 4), 4) - growth(price) + diff(rate, 2) ^ 2
      x: hp_cycle(100 * log(chow_lin(annual_gdp, price, sum)), 1600) + exp(lag(`rate`, 1) / 10) ** 2
    options: {replications: 1000}
