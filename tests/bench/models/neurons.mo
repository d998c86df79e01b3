// Unconnected spiking neurons (Izhikevich 2003), from regular to chattering, each with its own drive.
model neurons
  constant Integer N = 1000;
  parameter Real drive[N], rest[N], fatigue[N];
  Real v[N], recovery[N];
initial algorithm
  for k in 1:N loop
    drive[k] := 7 + 2.5*sin(1.7*k);
    rest[k] := -60 + 5*sin(2.9*k);
    fatigue[k] := 6 - 2*sin(2.9*k);
    v[k] := -65;
    recovery[k] := -13;
  end for;
equation
  for k in 1:N loop
    der(v[k]) = 0.04*v[k]*v[k] + 5*v[k] + 140 - recovery[k] + drive[k];
    der(recovery[k]) = 0.02*(0.2*v[k] - recovery[k]);
  end for;
algorithm
  for k in 1:N loop
    when v[k] > 30 then
      reinit(v[k], rest[k]);
      reinit(recovery[k], recovery[k] + fatigue[k]);
    end when;
  end for;
  annotation(experiment(
    MMO_Solver = QSS3, MMO_Output = {recovery[1], recovery[300], recovery[600], recovery[1000]},
    MMO_OutputType = CI_Sampled, MMO_Period = {0.25}, Jacobian = Sparse,
    StartTime = 0, StopTime = 500, Tolerance = {1e-3}, AbsTolerance = {1e-3}));
end neurons;
