name: means
data:
  simulated: {simulate: {estimator: normal_mean, countries: 3, periods: 40}}
analyses:
  simulated_means:
    estimator: normal_mean
    series: {y: y}
