// Cooled rooms on one supply. An integral controller moves every thermostat's set point, so that the share of coolers
// that are running follows a target.
model shared_control
  constant Integer N = 1000;
  parameter Real outside = 32, cooling = 28, target = 0.4, gain = 0.01, tau[N];
  Real room[N], shift;
  discrete Real on[N], running;
initial algorithm
  for k in 1:N loop
    tau[k] := 1200 + 200*sin(1.7*k);
    room[k] := 20 + 0.45*sin(2.9*k);
  end for;
equation
  der(shift) = gain*(running/N - target);
  for k in 1:N loop
    der(room[k]) = (outside - room[k] - cooling*on[k])/tau[k];
  end for;
algorithm
  for k in 1:N loop
    when room[k] - shift > 20.5 then
      running := running + 1 - on[k];
      on[k] := 1;
    end when;
  end for;
  for k in 1:N loop
    when room[k] - shift < 19.5 then
      running := running - on[k];
      on[k] := 0;
    end when;
  end for;
  annotation(experiment(
    MMO_Solver = QSS3, MMO_Output = {room[1], room[300], room[600], room[1000], shift},
    MMO_OutputType = CI_Sampled, MMO_Period = {0.6}, Jacobian = Sparse,
    StartTime = 0, StopTime = 600, Tolerance = {1e-3}, AbsTolerance = {1e-3}));
end shared_control;
