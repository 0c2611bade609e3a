// A small New Keynesian model with habits and interest-rate smoothing, for quarterly data.
// It observes the output gap in per cent, and inflation and the interest rate in per cent a year.

var y pi r demand supply
    output_gap (long_name='Output gap')
    inflation (long_name='Inflation')
    interest_rate (long_name='Interest rate');
varexo e_demand (long_name='Demand shock')
    e_supply (long_name='Supply shock')
    e_policy (long_name='Policy shock');
parameters beta sigma kappa habit phi_pi phi_y rho_r rho_demand rho_supply inflation_target real_rate;

beta = 0.99;
sigma = 2;
kappa = 0.1;
habit = 0.5;
phi_pi = 1.5;
phi_y = 0.2;
rho_r = 0.75;
rho_demand = 0.7;
rho_supply = 0.5;
inflation_target = 3;
real_rate = 2;

model(linear);
[name = 'demand']
y = (y(+1) + habit*y(-1) - (1 - habit)/sigma*(r - pi(+1)))/(1 + habit) + demand;
[name = 'Phillips curve']
pi = beta*pi(+1) + kappa*y + supply;
[name = 'policy rule']
r = rho_r*r(-1) + (1 - rho_r)*(phi_pi*pi + phi_y*y) + e_policy;
demand = rho_demand*demand(-1) + e_demand;
supply = rho_supply*supply(-1) + e_supply;

output_gap = y;
inflation = inflation_target + 4*pi;
interest_rate = inflation_target + real_rate + 4*r;
end;

steady_state_model;
inflation = inflation_target;
interest_rate = inflation_target + real_rate;
end;

shocks;
var e_demand; stderr 0.15;
var e_supply; stderr 0.2;
var e_policy; stderr 0.2;
end;

estimated_params;
sigma, gamma_pdf, 2, 0.5;
kappa, gamma_pdf, 0.1, 0.05;
habit, beta_pdf, 0.5, 0.15;
phi_pi, gamma_pdf, 1.5, 0.25, 1;  // above 1, as the Taylor principle asks
phi_y, gamma_pdf, 0.2, 0.1;
rho_r, beta_pdf, 0.7, 0.1;
rho_demand, beta_pdf, 0.6, 0.15;
rho_supply, beta_pdf, 0.5, 0.15;
inflation_target, normal_pdf, 3, 1;
real_rate, normal_pdf, 2, 1;
stderr e_demand, inv_gamma_pdf, 0.2, inf;
stderr e_supply, inv_gamma_pdf, 0.2, inf;
stderr e_policy, inv_gamma_pdf, 0.2, inf;
end;

varobs output_gap inflation interest_rate;
