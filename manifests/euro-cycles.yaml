name: euro-cycles
description: >-
  Can a post-Keynesian model explain the euro area's business cycle? Schoder (2016), on the Area-Wide Model data. Every
  series is a deviation from its HP(1600) trend, and so is every forecast.
seed: 2016
data:
  awm: {path: awm_euro_area.csv}
analyses:
  cycle_models:
    description: >-
      The post-Keynesian model without policy rules (spec1), with them (spec2), and with wages that follow employment
      too (spec3). wide_priors is spec3 with looser priors, and negative_multiplier is spec3 with spending that
      follows the cycle: it fits better, but spending then lowers output. Tables 1 and 3, and figure 5, on all the data.
      Our prior keeps φ_gy, the response of spending to output, below zero (above it in negative_multiplier); the paper's
      runs from -4 to 4. The fiscal multiplier is output per unit of discretionary spending. net_of_rule divides by
      what is left once the fiscal rule has taken most of that back, which is small and the prior's doing. Spending is
      not observed, so neither is evidence on policy. mpc_income and mpc_wealth are the rentiers'; workers spend all.
    estimator: dsge
    data: awm
    sample: &sample {start: 1970Q2, end: 2014Q4}
    series: &series
      d_y: hp_cycle(100 * log(YER), 1600)
      d_c: hp_cycle(100 * log(PCR), 1600)
      d_i: hp_cycle(100 * log(ITR), 1600)
      d_r: hp_cycle(STN / 4, 1600)
      d_pi_p: hp_cycle(dlog(YED, 1), 1600)
      d_pi_w: hp_cycle(dlog(WRN, 1), 1600)
      d_u: hp_cycle(100 * URX, 1600)
    options:
      model: schoder2016
      training: 40
      variables: [d_g, d_omega]
      multipliers:
        fiscal: {response: Y, impulse: V_g, scale: G, shock: e_g}
        net_of_rule: {response: Y, impulse: G, shock: e_g}
    mcmc: &mcmc {warmup: 3000, draws: 8000, max_draws: 64000}
    variants:
      spec1: {options: {define: {specification: 1}}}
      # Our prior on the sign: spending leans against the cycle, as in the paper's estimates. The paper's uniform prior
      # on -4 to 4 is cut at zero and not rescaled, so that marginal likelihoods stay comparable with the paper's.
      spec2: &spec2 {options: {define: {specification: 2}, priors: &leaning {phi_gy: "-1, -4, 0, uniform_pdf, , , -4, 4"}}}
      spec3: &spec3 {options: {priors: *leaning}}
      negative_multiplier: {options: {priors: {phi_gy: "3.5, 0, 4, uniform_pdf, , , -4, 4"}}}  # the other sign
      wide_priors:
        options:
          training: 0
          priors:
            tau: gamma_pdf, 50, 15
            phi_c: beta_pdf, 0.5, 0.25
            phi_iy: gamma_pdf, 1, 0.9
            phi_ir: gamma_pdf, 1, 0.9
            phi_gy: uniform_pdf, , , -8, 0
            rho_pie: beta_pdf, 0.5, 0.25
            rho_ye: beta_pdf, 0.5, 0.25
  cycle_benchmark:
    description: >-
      Smets and Wouters (2003) on the same series. Its lead over the other models, far larger than in the paper, rests
      partly on the equation for unemployment that we chose.
    estimator: dsge
    data: awm
    sample: *sample
    series: *series
    options: {model: smets_wouters2003, training: 40, variables: []}
    mcmc: *mcmc
  cycle_vars:
    description: VARs with each model as their prior, at the loosest, the estimated and the tightest weight.
    estimator: dsge_var
    data: awm
    sample: *sample
    series: *series
    options:
      {model: schoder2016, constant: false, prior_weight: [min, estimated, inf], horizon: 0, forecast_horizon: 0}
    # At low λ the posterior has a long ridge, which the proposal needs a longer warm-up to learn.
    mcmc: &var_mcmc {warmup: 6000, draws: 10000, max_draws: 320000}
    variants: &models
      spec1: {options: {define: {specification: 1}}}
      spec2: *spec2
      spec3: *spec3
      smets_wouters: {options: {model: smets_wouters2003}}
  cycle_comparison:
    description: >-
      Table 2, on 1980Q2-2014Q3 with the VARs' lags from 1979Q2. The paper does not give its sample. Its smallest λ is
      35/138, which implies 138 quarters, and the dates are our inference. For the model itself the paper has -425.6 in
      spec3 and -273.0 for Smets-Wouters. Each column has its own λ, whatever the variant is called.
    estimator: dsge_var
    data: awm
    sample: {start: 1979Q2, end: 2014Q3}
    series: *series
    options:
      model: schoder2016
      method: mode
      constant: false
      prior_weight: estimated
      compare: true
      training: 40
      horizon: 0
      forecast_horizon: 0
    variants: *models
  cycle_paper_sample:
    description: >-
      The four models on those 138 quarters alone, so that the HP filter too starts in 1980Q2. The modes of table 1, and
      table 2 (d, e) once more.
    estimator: dsge
    data: awm
    sample: {start: 1980Q2, end: 2014Q3}
    series: *series
    options: {model: schoder2016, method: mode, training: 40, variables: [], horizon: 3, forecast_horizon: 0}
    variants: *models
  cycle_responses:
    description: Responses under spec3, as the model has them (λ = inf) and as the data prefer them. Figures 1 to 4.
    estimator: dsge_var
    data: awm
    sample: *sample
    series: *series
    options: {model: schoder2016, constant: false, prior_weight: [estimated, inf], priors: *leaning}
    mcmc: *var_mcmc
