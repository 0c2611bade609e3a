// The post-Keynesian model of Schoder (2016), IMK Working Paper 162: equations (1) to (35), in nonlinear form.
// Specification 1 has no policy response, 2 adds fiscal and monetary rules, and 3 adds wages that follow employment.
// Choose one in a manifest with `define: {specification: 1}`.
@#define specification = 3
@#if specification != 1 && specification != 2 && specification != 3
@#error "'specification' must be 1, 2 or 3."
@#endif

var C_r B_r C_w N_w L cost Pi_p I K T G D_g R Pi_w nu Y Z_r u omega Pi_e Y_e
    V_g V_a V_r V_c V_n V_i V_nu
    d_y (long_name='Output, % from trend')
    d_c (long_name='Consumption, % from trend')
    d_i (long_name='Investment, % from trend')
    d_r (long_name='Interest rate, quarterly points from trend')
    d_pi_p (long_name='Price inflation, quarterly points from trend')
    d_pi_w (long_name='Wage inflation, quarterly points from trend')
    d_u (long_name='Unemployment, points from trend')
    d_g (long_name='Government spending, % from trend')
    d_omega (long_name='Real wage, % from trend');
varexo e_g (long_name='Spending shock')
    e_a (long_name='Productivity shock')
    e_r (long_name='Interest rate shock')
    e_c (long_name='Consumption shock')
    e_n (long_name='Labour supply shock')
    e_i (long_name='Investment shock')
    e_nu (long_name='Bargaining power shock');
parameters Gamma psi alpha epsilon delta xi t_c t_z t_w kappa R_bar Pi_bar G_bar D_bar u_bar N_bar V_c_bar
    tau phi_c phi_iy phi_ir phi_gy phi_rpi phi_ry phi_nul
    rho_g rho_a rho_r rho_c rho_n rho_i rho_nu rho_pie rho_ye
    mpc_income mpc_wealth;

// Section 2.5. Steady-state output and bargaining power are 1.
Gamma = 1.0042;
psi = 0.1;
alpha = 0.25;
epsilon = 0.35;
delta = 0.025;
xi = 0.2;
t_c = 0.15;
t_z = 0.15;
R_bar = 1.007;
Pi_bar = 1.005;
G_bar = 0.2;
D_bar = 2.4;
u_bar = 0.091;
kappa = 0.5;  // not in the paper: only kappa*e_nu and kappa*phi_nul are identified

// The prior means.
tau = 50;
phi_c = 0.5; phi_iy = 1; phi_ir = 1;
phi_gy = 0; phi_rpi = 0; phi_ry = 0; phi_nul = 0;
rho_g = 0.5; rho_a = 0.5; rho_r = 0.5; rho_c = 0.5; rho_n = 0.5; rho_i = 0.5; rho_nu = 0.5;
rho_pie = 0.5; rho_ye = 0.5;

model;
# adjustment = tau/2*(Pi_p - Pi_bar)^2;
# carry = R/(Pi_p(+1)*Gamma);

[name = '(1) rentier consumption']
C_r/steady_state(B_r) = ((1 - t_z)*Z_r/steady_state(B_r))^phi_c*V_c;
[name = '(2) rentier wealth']
B_r = carry*(B_r(-1) + (1 - t_z)*Z_r - (1 + t_c)*C_r);
[name = '(3) worker consumption']
(1 + t_c)*C_w = (1 - t_w)*omega*L;
[name = '(4) labour supply']
N_w = N_bar*V_n;
[name = '(5) labour demand']
L = Y/V_a*psi^(alpha/(1 - alpha));
[name = '(6) unit cost']
cost = omega/V_a/(1 - alpha)*(psi/V_a)^(alpha/(1 - alpha));
[name = '(7) prices']
(1 - cost)/epsilon - cost = tau*(Pi_e - Pi_p);
[name = '(8) investment']
I/steady_state(K) = (Gamma - 1 + delta)*Y_e^phi_iy*(R/R_bar)^(-phi_ir)*V_i;
[name = '(9) capital']
Gamma*K = I + (1 - delta)*K(-1);
[name = '(10) taxes']
T = t_w*omega*L + t_z*Z_r + t_c*(C_r + C_w);
[name = '(11) fiscal rule']
G = G_bar*Y^phi_gy*V_g;
[name = '(12) public debt']
D_g = carry*(D_g(-1) + G - T);
[name = '(13) interest rule']
R = R_bar*(Pi_p/Pi_bar)^phi_rpi*Y^phi_ry*V_r;
[name = '(14) wage bargain, in reduced form']
Pi_w = Pi_bar*nu^kappa;
[name = '(15) bargaining power']
nu = (L/steady_state(L))^phi_nul*V_nu;
[name = '(16) goods market']
Y = C_r + C_w + I + G + adjustment;
[name = '(17) rentier income']
Z_r = Y - omega*L - (1 - xi)*I - adjustment;
[name = '(18) unemployment']
u = 1 - L/N_w;
[name = '(19) real wage']
omega/omega(-1) - 1 = Pi_w - Pi_p;
[name = '(20) expected inflation']
Pi_e/Pi_p = (Pi_e(-1)/Pi_p)^rho_pie;
[name = '(21) expected sales']
Y_e/Y = (Y_e(-1)/Y)^rho_ye;

// (22) to (28)
V_g = V_g(-1)^rho_g*exp(e_g);
V_a = V_a(-1)^rho_a*exp(e_a);
V_r = V_r(-1)^rho_r*exp(e_r);
V_c/V_c_bar = (V_c(-1)/V_c_bar)^rho_c*exp(e_c);
V_n = V_n(-1)^rho_n*exp(e_n);
V_i = V_i(-1)^rho_i*exp(e_i);
V_nu = V_nu(-1)^rho_nu*exp(e_nu);

// (29) to (35)
d_y = 100*log(Y);
d_c = 100*log((C_r + C_w)/steady_state(C_r + C_w));
d_i = 100*log(I/steady_state(I));
d_r = 100*(R - R_bar);
d_pi_p = 100*(Pi_p - Pi_bar);
d_pi_w = 100*(Pi_w - Pi_bar);
d_u = 100*(u - u_bar);

// Not observed, but shown in figures 1 to 4.
d_g = 100*log(G/G_bar);
d_omega = 100*log(omega/steady_state(omega));
end;

// Appendix A. It also sets the three parameters that make debt, unemployment and output come out as calibrated.
steady_state_model;
Y = 1; Y_e = 1; nu = 1;
V_g = 1; V_a = 1; V_r = 1; V_n = 1; V_i = 1; V_nu = 1;
R = R_bar; Pi_p = Pi_bar; Pi_w = Pi_bar; Pi_e = Pi_bar;
G = G_bar; D_g = D_bar; u = u_bar;
growth_of_debt = R/(Pi_p*Gamma);
cost = 1/(1 + epsilon);
L = psi^(alpha/(1 - alpha));
omega = cost*(1 - alpha)/L;
N_bar = L/(1 - u);
N_w = N_bar;
K = 1/psi;
I = (Gamma - 1 + delta)*K;
Z_r = 1 - omega*L - (1 - xi)*I;
T = G - D_g*(1 - growth_of_debt)/growth_of_debt;
t_w = (T - t_z*Z_r - t_c*(1 - I - G))/(omega*L);
C_w = (1 - t_w)/(1 + t_c)*omega*L;
C_r = 1 - C_w - I - G;
B_r = growth_of_debt/(1 - growth_of_debt)*((1 - t_z)*Z_r - (1 + t_c)*C_r);
V_c_bar = C_r/B_r/((1 - t_z)*Z_r/B_r)^phi_c;
V_c = V_c_bar;

// Rentiers' marginal propensities to consume, as the paper defines them.
mpc_income = phi_c*C_r/Z_r;
mpc_wealth = (1 - phi_c)*C_r/B_r;
end;

shocks;
var e_g; stderr 0.01;
var e_a; stderr 0.01;
var e_r; stderr 0.01;
var e_c; stderr 0.01;
var e_n; stderr 0.01;
var e_i; stderr 0.01;
var e_nu; stderr 0.01;
end;

// Table 1.
estimated_params;
tau, gamma_pdf, 50, 10;
phi_c, beta_pdf, 0.5, 0.2;
phi_iy, gamma_pdf, 1, 0.5;
phi_ir, gamma_pdf, 1, 0.5;
@#if specification >= 2
phi_gy, uniform_pdf, , , -4, 4;
phi_rpi, uniform_pdf, , , -2, 2;
phi_ry, uniform_pdf, , , -1, 1;
@#endif
@#if specification >= 3
phi_nul, uniform_pdf, , , -1, 1;
@#endif
rho_g, beta_pdf, 0.5, 0.2;
rho_a, beta_pdf, 0.5, 0.2;
rho_r, beta_pdf, 0.5, 0.2;
rho_c, beta_pdf, 0.5, 0.2;
rho_n, beta_pdf, 0.5, 0.2;
rho_i, beta_pdf, 0.5, 0.2;
rho_nu, beta_pdf, 0.5, 0.2;
rho_pie, beta_pdf, 0.5, 0.2;
rho_ye, beta_pdf, 0.5, 0.2;
stderr e_g, inv_gamma_pdf, 0.01, 0.05;
stderr e_a, inv_gamma_pdf, 0.01, 0.05;
stderr e_r, inv_gamma_pdf, 0.01, 0.05;
stderr e_c, inv_gamma_pdf, 0.01, 0.05;
stderr e_n, inv_gamma_pdf, 0.01, 0.05;
stderr e_i, inv_gamma_pdf, 0.01, 0.05;
stderr e_nu, inv_gamma_pdf, 0.01, 0.05;
end;

varobs d_y d_c d_i d_r d_pi_p d_pi_w d_u;
