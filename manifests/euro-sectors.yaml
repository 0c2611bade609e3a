name: euro-sectors
description: Which sectors lag the euro-area norm? After ESM Briefs no. 3, on Eurostat's ten-sector accounts.
seed: 3
data:
  sector_accounts:
    path: eurostat_a10_full_2022.csv
    # The euro area of 19 and its members. Chosen here and not under 'countries', so that a member without hours
    # (Belgium, in this file) is reported as skipped and does not stop the run.
    filter:
      country: [EA, AUT, BEL, CYP, DEU, ESP, EST, FIN, FRA, GRC, IRL, ITA, LTU, LUX, LVA, MLT, NLD, PRT, SVK, SVN]
analyses:
  euro_sector_gaps:
    description: >-
      Trend growth in each country against the norm for each sector, with bands. The norms come from the members other
      than Ireland and Malta. paper_anchor takes them from the euro-area aggregate, and to_2019 stops before the pandemic.
    estimator: sector_norms
    data: sector_accounts
    sample: {start: 1995}
    series: &series
      value_added: gva_real
      hours: hours_ths
    options:
      method: bayesian
      sectors: &sectors [A, B-E, F, G-I, J, K, L, M_N, O-Q, R-U]
      anchor: built
      out_of_sample: [IRL, MLT]
      average_over: 2001-2021  # Estonia's data start in 2000
    variants: &variants
      full: {}
      paper_anchor: {options: {anchor: EA}}
      to_2019: {sample: {end: 2019}, options: {average_over: 2001-2019}}
  euro_sectors:
    description: The same by the paper's method, EM on filtered data, which has no bands. paper_anchor is the replication.
    estimator: sector_norms
    data: sector_accounts
    sample: {start: 1995}
    series: *series
    options:
      sectors: *sectors
      anchor: built
      out_of_sample: [IRL, MLT]
      average_over: 2001-2021
    variants: *variants
