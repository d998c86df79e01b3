// Advection, diffusion and reaction: a front crosses a still half into a half where diffusion is stiff.
model adr
  constant Integer N = 1000;
  parameter Real h = 0.01, speed = 1, rate = 1000, spread[N];
  Real u[N];
initial algorithm
  for k in 1:499 loop
    spread[k] := 1e-6;
  end for;
  for k in 500:N loop
    spread[k] := 10;
  end for;
equation
  der(u[1]) = speed*(1 - u[1])/h + spread[1]*(1 - 2*u[1] + u[2])/(h*h) + rate*u[1]*u[1]*(1 - u[1]);
  for k in 2:N-1 loop
    der(u[k]) = speed*(u[k-1] - u[k])/h + spread[k]*(u[k-1] - 2*u[k] + u[k+1])/(h*h) + rate*u[k]*u[k]*(1 - u[k]);
  end for;
  der(u[N]) = speed*(u[N-1] - u[N])/h + spread[N]*(u[N-1] - u[N])/(h*h) + rate*u[N]*u[N]*(1 - u[N]);
  annotation(experiment(
    MMO_Solver = LIQSS_BDF, MMO_Output = {u[250], u[450], u[750], u[1000]},
    MMO_OutputType = CI_Sampled, MMO_Period = {0.002}, Jacobian = Sparse, MMO_BDF_Part = {u[500:1000]},
    StartTime = 0, StopTime = 4, Tolerance = {1e-3}, AbsTolerance = {1e-3}));
end adr;
