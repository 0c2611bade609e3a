name: live
data:
  eurostat: {eurostat: namq_10_gdp/Q.CLV15_MNAC.SCA.B1GQ.DE+FR}
  oecd: {oecd: "OECD.SDD.TPS,DSD_PRICES@DF_PRICES_ALL,/JPN.M.N.CPI.IX._T.N._Z"}
  ecb: {ecb: FM/M.U2.EUR.RT.MM.EURIBOR3MD_.HSTA}
  fred: {fred: [GDPC1, UNRATE], country: USA}
analyses:
  breaks: {estimator: break_test, data: eurostat, series: {y: dlog(value)}}
