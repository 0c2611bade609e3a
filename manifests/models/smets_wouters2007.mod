// The linearised US model of Smets and Wouters (2007), American Economic Review 97(3), in the article's notation.
// A name ending in _n is the natural level, under flexible prices and wages. The risk-premium shock is scaled to move
// consumption one for one. The values are a posterior mode for their data, rounded.

var y c i q k ks z l rk w pi r
    y_n c_n i_n q_n k_n ks_n z_n l_n rk_n w_n r_n
    technology premium spending investment policy price_markup wage_markup
    dy (long_name='Output growth')
    dc (long_name='Consumption growth')
    dinve (long_name='Investment growth')
    labobs (long_name='Hours')
    pinfobs (long_name='Inflation')
    dw (long_name='Real wage growth')
    robs (long_name='Interest rate');
varexo e_a (long_name='Productivity shock')
    e_b (long_name='Risk premium shock')
    e_g (long_name='Spending shock')
    e_i (long_name='Investment shock')
    e_r (long_name='Interest rate shock')
    e_p (long_name='Price mark-up shock')
    e_w (long_name='Wage mark-up shock');
parameters delta g_y lambda_w curvature_p curvature_w
    varphi sigma_c h xi_w sigma_l xi_p iota_w iota_p psi Phi r_pi rho r_y r_dy
    pi_bar impatience l_bar gamma_bar alpha
    rho_a rho_b rho_g rho_i rho_r rho_p rho_w mu_p mu_w rho_ga;

delta = 0.025; g_y = 0.18; lambda_w = 1.5; curvature_p = 10; curvature_w = 10;

varphi = 5.49; sigma_c = 1.40; h = 0.71; xi_w = 0.74; sigma_l = 1.92; xi_p = 0.66; iota_w = 0.59; iota_p = 0.23;
psi = 0.55; Phi = 1.61; r_pi = 2.03; rho = 0.82; r_y = 0.08; r_dy = 0.22;
pi_bar = 0.82; impatience = 0.16; l_bar = -0.10; gamma_bar = 0.43; alpha = 0.19;
rho_a = 0.96; rho_b = 0.18; rho_g = 0.98; rho_i = 0.71; rho_r = 0.13; rho_p = 0.90; rho_w = 0.97;
mu_p = 0.74; mu_w = 0.89; rho_ga = 0.53;

model(linear);
// The balanced growth path.
# gamma = 1 + gamma_bar/100;
# real_rate = (1 + impatience/100)*gamma^sigma_c;
# discount = gamma/real_rate;
# rental = real_rate - 1 + delta;
# wage = (alpha^alpha*(1 - alpha)^(1 - alpha)/(Phi*rental^alpha))^(1/(1 - alpha));
# k_y = Phi*((1 - alpha)/alpha*rental/wage)^(alpha - 1);
# i_y = (gamma - 1 + delta)*k_y;
# c_y = 1 - g_y - i_y;
# z_y = rental*k_y;

# habit = h/gamma;
# c1 = habit/(1 + habit);
# c2 = (sigma_c - 1)*(1 - alpha)/alpha*z_y/(lambda_w*c_y)/(sigma_c*(1 + habit));
# c3 = (1 - habit)/(sigma_c*(1 + habit));
# i1 = 1/(1 + discount);
# i2 = i1/(gamma^2*varphi);
# q1 = (1 - delta)/real_rate;
# k1 = (1 - delta)/gamma;
# k2 = (1 - k1)*gamma^2*varphi;  // as estimated by the authors; the article prints a further factor, 1 + discount
# price_slope = (1 - discount*xi_p)*(1 - xi_p)/(xi_p*((Phi - 1)*curvature_p + 1));
# wage_slope = (1 - discount*xi_w)*(1 - xi_w)/(xi_w*((lambda_w - 1)*curvature_w + 1));
# price_margin = alpha*(ks - l) + technology - w;
# wage_margin = w - sigma_l*l - (c - habit*c(-1))/(1 - habit);
# gap = y - y_n;

[name = 'spending']
y = c_y*c + i_y*i + z_y*z + spending;
[name = 'consumption']
c = c1*c(-1) + (1 - c1)*c(+1) + c2*(l - l(+1)) - c3*(r - pi(+1)) + premium;
[name = 'investment']
i = i1*i(-1) + (1 - i1)*i(+1) + i2*q + investment;
[name = 'value of capital']
q = q1*q(+1) + (1 - q1)*rk(+1) - (r - pi(+1)) + premium/c3;
[name = 'production']
y = Phi*(alpha*ks + (1 - alpha)*l + technology);
[name = 'capital services']
ks = k(-1) + z;
[name = 'utilisation']
z = (1 - psi)/psi*rk;
[name = 'capital']
k = k1*k(-1) + (1 - k1)*i + k2*investment;
[name = 'prices']
pi = (iota_p*pi(-1) + discount*pi(+1) - price_slope*price_margin)/(1 + discount*iota_p) + price_markup;
[name = 'rental rate']
rk = l - ks + w;
[name = 'wages']
w = i1*(w(-1) + discount*(w(+1) + pi(+1)) - (1 + discount*iota_w)*pi + iota_w*pi(-1) - wage_slope*wage_margin)
    + wage_markup;
[name = 'policy rule']
r = rho*r(-1) + (1 - rho)*(r_pi*pi + r_y*gap) + r_dy*(gap - y(-1) + y_n(-1)) + policy;

y_n = c_y*c_n + i_y*i_n + z_y*z_n + spending;
c_n = c1*c_n(-1) + (1 - c1)*c_n(+1) + c2*(l_n - l_n(+1)) - c3*r_n + premium;
i_n = i1*i_n(-1) + (1 - i1)*i_n(+1) + i2*q_n + investment;
q_n = q1*q_n(+1) + (1 - q1)*rk_n(+1) - r_n + premium/c3;
y_n = Phi*(alpha*ks_n + (1 - alpha)*l_n + technology);
ks_n = k_n(-1) + z_n;
z_n = (1 - psi)/psi*rk_n;
k_n = k1*k_n(-1) + (1 - k1)*i_n + k2*investment;
w_n = alpha*(ks_n - l_n) + technology;
rk_n = l_n - ks_n + w_n;
w_n = sigma_l*l_n + (c_n - habit*c_n(-1))/(1 - habit);

technology = rho_a*technology(-1) + e_a;
premium = rho_b*premium(-1) + e_b;
spending = rho_g*spending(-1) + e_g + rho_ga*e_a;
investment = rho_i*investment(-1) + e_i;
policy = rho_r*policy(-1) + e_r;
price_markup = rho_p*price_markup(-1) + e_p - mu_p*e_p(-1);
wage_markup = rho_w*wage_markup(-1) + e_w - mu_w*e_w(-1);

// Growth of output, consumption, investment and the real wage; hours; inflation; the interest rate. Per cent a quarter.
dy = gamma_bar + y - y(-1);
dc = gamma_bar + c - c(-1);
dinve = gamma_bar + i - i(-1);
dw = gamma_bar + w - w(-1);
labobs = l_bar + l;
pinfobs = pi_bar + pi;
robs = 100*((1 + pi_bar/100)*real_rate - 1) + r;
end;

steady_state_model;
dy = gamma_bar; dc = gamma_bar; dinve = gamma_bar; dw = gamma_bar;
labobs = l_bar;
pinfobs = pi_bar;
robs = 100*((1 + pi_bar/100)*(1 + impatience/100)*(1 + gamma_bar/100)^sigma_c - 1);
end;

shocks;
var e_a; stderr 0.45;
var e_b; stderr 0.24;
var e_g; stderr 0.52;
var e_i; stderr 0.45;
var e_r; stderr 0.24;
var e_p; stderr 0.14;
var e_w; stderr 0.24;
end;

estimated_params;
varphi, normal_pdf, 4, 1.5;
sigma_c, normal_pdf, 1.5, 0.375;
h, beta_pdf, 0.7, 0.1;
xi_w, beta_pdf, 0.5, 0.1;
sigma_l, normal_pdf, 2, 0.75;
xi_p, beta_pdf, 0.5, 0.1;
iota_w, beta_pdf, 0.5, 0.15;
iota_p, beta_pdf, 0.5, 0.15;
psi, beta_pdf, 0.5, 0.15;
Phi, normal_pdf, 1.25, 0.125;
r_pi, normal_pdf, 1.5, 0.25;
rho, beta_pdf, 0.75, 0.1;
r_y, normal_pdf, 0.125, 0.05;
r_dy, normal_pdf, 0.125, 0.05;
pi_bar, gamma_pdf, 0.625, 0.1;
impatience, gamma_pdf, 0.25, 0.1;
l_bar, normal_pdf, 0, 2;
gamma_bar, normal_pdf, 0.4, 0.1;
alpha, normal_pdf, 0.3, 0.05;
rho_a, beta_pdf, 0.5, 0.2;
rho_b, beta_pdf, 0.5, 0.2;
rho_g, beta_pdf, 0.5, 0.2;
rho_i, beta_pdf, 0.5, 0.2;
rho_r, beta_pdf, 0.5, 0.2;
rho_p, beta_pdf, 0.5, 0.2;
rho_w, beta_pdf, 0.5, 0.2;
mu_p, beta_pdf, 0.5, 0.2;
mu_w, beta_pdf, 0.5, 0.2;
rho_ga, normal_pdf, 0.5, 0.25;
stderr e_a, inv_gamma_pdf, 0.1, 2;
stderr e_b, inv_gamma_pdf, 0.1, 2;
stderr e_g, inv_gamma_pdf, 0.1, 2;
stderr e_i, inv_gamma_pdf, 0.1, 2;
stderr e_r, inv_gamma_pdf, 0.1, 2;
stderr e_p, inv_gamma_pdf, 0.1, 2;
stderr e_w, inv_gamma_pdf, 0.1, 2;
end;

estimated_params_init(use_calibration);
end;

varobs dy dc dinve labobs pinfobs dw robs;
