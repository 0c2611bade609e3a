file: wage_panel_long_oecd.csv
optional: true
get: >-
  It is a quarterly panel from the OECD's Economic Outlook and price and labour statistics, from 1960, with the columns
  country, period, real_gdp, gdp_deflator, compensation_of_employees, employees, cpi_nsa and unemployment_rate.
