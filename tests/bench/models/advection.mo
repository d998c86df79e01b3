// A front, kept sharp by a stiff reaction, crosses N cells. Few of them are busy at any time.
model advection
  constant Integer N = 20000;
  parameter Real rate = 1000, threshold = 0.5;
  Real u[N];
initial algorithm
  for k in 1:6666 loop
    u[k] := 1;
  end for;
equation
  der(u[1]) = N*(1 - u[1]) - rate*u[1]*(u[1] - threshold)*(u[1] - 1);
  for k in 2:N loop
    der(u[k]) = N*(u[k-1] - u[k]) - rate*u[k]*(u[k] - threshold)*(u[k] - 1);
  end for;
  annotation(experiment(
    MMO_Solver = LIQSS2, MMO_Output = {u[10007], u[13331], u[16661], u[20000]},
    MMO_OutputType = CI_Sampled, MMO_Period = {0.0005}, Jacobian = Sparse,
    StartTime = 0, StopTime = 1, Tolerance = {1e-3}, AbsTolerance = {1e-3}));
end advection;
