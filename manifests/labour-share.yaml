name: labour-share
description: How easily does capital replace labour, and why did labour shares fall? After Villacorta (2016).
seed: 2016
data:
  klems_total: {path: euklems2009_total.csv}
  klems_2021: {path: euklems2021_total.csv}
  # The publisher fills in most labour shares. These are the ones that it observed.
  pwt_observed: {path: pwt1001.csv, filter: {i_labsh2: Observed data}}
analyses:
  substitution:
    description: >-
      The total economy in the 2009 release of EU KLEMS, 1970 to 2007. Read it beside the 2021 release. Yearly changes
      give a short-run elasticity, and take capital deepening as given. On simulated panels, 90% intervals cover 86%.
    estimator: ces_panel
    data: klems_total
    series: &klems
      output: va_volume_index
      labour: labour_services_index
      capital: capital_services_index
      labour_share: labour_share
    mcmc: &chains {chains: 4, warmup: 1000, draws: 10000, max_draws: 80000}
  substitution_2021:
    description: >-
      The same model on the 2021 release of EU KLEMS, 1995 to 2019. Do newer data agree? Japan is left out: its labour
      and capital incomes fall short of value added by up to 26%.
    estimator: ces_panel
    data: klems_2021
    countries: [AUT, BEL, BGR, CZE, DEU, ESP, EST, FIN, FRA, GBR, HUN, ITA, LTU, LVA, NLD, PRT, SWE, USA]
    series:
      output: va_real
      labour: labour_services_index
      capital: capital_services_index
      labour_share: labour_share
    mcmc: *chains
  substitution_pwt:
    description: The same model on the Penn World Table 10.01, in the years whose labour share was observed.
    estimator: ces_panel
    data: pwt_observed
    series: {output: rgdpna, labour: emp * avh * hc, capital: rkna, labour_share: labsh}
    mcmc: *chains
  substitution_priors:
    description: The 2009 release again, with the priors on elasticities, trends, loadings and factors doubled and halved.
    estimator: ces_panel
    data: klems_total
    series: *klems
    mcmc: *chains
    variants:
      wider: {options: {priors: {rho: 1, growth: 0.1, loading: 2, factor: 0.1}}}
      tighter: {options: {priors: {rho: 0.25, growth: 0.025, loading: 0.5, factor: 0.025}}}
  substitution_replication:
    description: >-
      The paper's own equations in levels, on the 2009 release, and not an estimate to use. They do not reproduce the
      paper, which has 15 of 20 medians below one and a pooled median of 0.87.
    estimator: ces_panel
    data: klems_total
    series: *klems
    options: {form: levels, reference_year: 1995}
    mcmc: {chains: 4, warmup: 2000, draws: 20000, max_draws: 80000}
