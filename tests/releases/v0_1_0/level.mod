var level;
varexo e;
parameters rho;
rho = @{persistence};

model;
log(level) = rho*log(level(-1)) + e;
end;

steady_state_model;
level = 1;
end;

shocks;
var e; stderr 1;
end;

varobs level;
