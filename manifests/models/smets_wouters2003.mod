// The linearised euro-area model of Smets and Wouters (2003), Journal of the European Economic Association 1(5), as the
// benchmark of Schoder (2016): it observes his seven series, unemployment among them, and has seven shocks.
// The labour-supply, equity-premium and inflation-target shocks are left out. A name ending in _n is the natural level,
// under flexible prices and wages.

var y c i q k l rk w pi r employment
    y_n c_n i_n q_n k_n l_n rk_n w_n r_n
    technology preference spending investment
    d_y (long_name='Output, % from trend')
    d_c (long_name='Consumption, % from trend')
    d_i (long_name='Investment, % from trend')
    d_r (long_name='Interest rate, quarterly points from trend')
    d_pi_p (long_name='Price inflation, quarterly points from trend')
    d_pi_w (long_name='Wage inflation, quarterly points from trend')
    d_u (long_name='Unemployment, points from trend');
varexo e_a (long_name='Productivity shock')
    e_b (long_name='Preference shock')
    e_g (long_name='Spending shock')
    e_i (long_name='Investment shock')
    e_r (long_name='Interest rate shock')
    e_p (long_name='Price mark-up shock')
    e_w (long_name='Wage mark-up shock');
parameters beta delta alpha c_y i_y lambda_w u_bar
    adjustment sigma_c h sigma_l fixed_cost utilisation xi_e xi_w xi_p gamma_w gamma_p
    r_pi r_dpi rho r_y r_dy rho_a rho_b rho_g rho_i;

beta = 0.99;
delta = 0.025;
alpha = 0.3;
c_y = 0.6;
i_y = 0.22;
lambda_w = 0.5;
u_bar = 0.091;

model(linear);
# survival = beta*(1 - delta);
# substitution = (1 - h)/((1 + h)*sigma_c);
# psi = 1/utilisation;
# price_slope = (1 - beta*xi_p)*(1 - xi_p)/xi_p;
# wage_slope = (1 - beta*xi_w)*(1 - xi_w)/(xi_w*(1 + (1 + lambda_w)*sigma_l/lambda_w));
# gap = y - y_n;

[name = 'consumption']
c = (h*c(-1) + c(+1))/(1 + h) - substitution*(r - pi(+1) - preference + preference(+1));
[name = 'investment']
i = (i(-1) + beta*i(+1) + q/adjustment)/(1 + beta) + investment;
[name = 'value of capital']
q = pi(+1) - r + survival*q(+1) + (1 - survival)*rk(+1);
[name = 'capital']
k = (1 - delta)*k(-1) + delta*i(-1);
[name = 'prices']
pi = (beta*pi(+1) + gamma_p*pi(-1) + price_slope*(alpha*rk + (1 - alpha)*w - technology))/(1 + beta*gamma_p) + e_p;
[name = 'wages']
w = (beta*(w(+1) + pi(+1)) + w(-1) - (1 + beta*gamma_w)*pi + gamma_w*pi(-1)
    - wage_slope*(w - sigma_l*l - sigma_c*(c - h*c(-1))/(1 - h)))/(1 + beta) + e_w;
[name = 'labour demand']
l = (1 + psi)*rk + k(-1) - w;
[name = 'spending']
y = c_y*c + i_y*i + spending;
[name = 'production']
y = fixed_cost*(technology + alpha*(k(-1) + psi*rk) + (1 - alpha)*l);
[name = 'policy rule']
r = rho*r(-1) + (1 - rho)*(r_pi*pi(-1) + r_y*gap) + r_dpi*(pi - pi(-1)) + r_dy*(gap - y(-1) + y_n(-1)) + e_r;
[name = 'employment follows hours slowly']
employment - employment(-1) = beta*(employment(+1) - employment) + (1 - beta*xi_e)*(1 - xi_e)/xi_e*(l - employment);

c_n = (h*c_n(-1) + c_n(+1))/(1 + h) - substitution*(r_n - preference + preference(+1));
i_n = (i_n(-1) + beta*i_n(+1) + q_n/adjustment)/(1 + beta) + investment;
q_n = survival*q_n(+1) + (1 - survival)*rk_n(+1) - r_n;
k_n = (1 - delta)*k_n(-1) + delta*i_n(-1);
technology = alpha*rk_n + (1 - alpha)*w_n;
w_n = sigma_l*l_n + sigma_c*(c_n - h*c_n(-1))/(1 - h);
l_n = (1 + psi)*rk_n + k_n(-1) - w_n;
y_n = c_y*c_n + i_y*i_n + spending;
y_n = fixed_cost*(technology + alpha*(k_n(-1) + psi*rk_n) + (1 - alpha)*l_n);

technology = rho_a*technology(-1) + e_a;
preference = rho_b*preference(-1) + e_b;
spending = rho_g*spending(-1) + e_g;
investment = rho_i*investment(-1) + e_i;

d_y = y;
d_c = c;
d_i = i;
d_r = r;
d_pi_p = pi;
d_pi_w = w - w(-1) + pi;
[name = 'unemployment, with a constant labour force']
d_u = -(1 - u_bar)*employment;
end;

estimated_params;
adjustment, normal_pdf, 4, 1.5, 0;
sigma_c, normal_pdf, 1, 0.375, 0;
h, beta_pdf, 0.7, 0.1;
sigma_l, normal_pdf, 2, 0.75, 0;
fixed_cost, normal_pdf, 1.45, 0.25;
utilisation, normal_pdf, 0.2, 0.075, 0;
xi_e, beta_pdf, 0.5, 0.15;
xi_w, beta_pdf, 0.75, 0.05;
xi_p, beta_pdf, 0.75, 0.05;
gamma_w, beta_pdf, 0.75, 0.15;
gamma_p, beta_pdf, 0.75, 0.15;
r_pi, normal_pdf, 1.7, 0.1;
r_dpi, normal_pdf, 0.3, 0.1;
rho, beta_pdf, 0.8, 0.1;
r_y, normal_pdf, 0.125, 0.05;
r_dy, normal_pdf, 0.0625, 0.05;
rho_a, beta_pdf, 0.85, 0.1;
rho_b, beta_pdf, 0.85, 0.1;
rho_g, beta_pdf, 0.85, 0.1;
rho_i, beta_pdf, 0.85, 0.1;
stderr e_a, inv_gamma_pdf, 0.4, inf;
stderr e_b, inv_gamma_pdf, 0.2, inf;
stderr e_g, inv_gamma_pdf, 0.3, inf;
stderr e_i, inv_gamma_pdf, 0.1, inf;
stderr e_r, inv_gamma_pdf, 0.1, inf;
stderr e_p, inv_gamma_pdf, 0.15, inf;
stderr e_w, inv_gamma_pdf, 0.25, inf;
end;

varobs d_y d_c d_i d_r d_pi_p d_pi_w d_u;
