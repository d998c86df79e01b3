// Cooled rooms, each with a thermostat and a heat gain that changes every minute on the room's own clock.
model thermostats
  constant Integer N = 20000;
  parameter Real outside = 32, cooling = 28, tau[N];
  Real room[N];
  discrete Real on[N], gain[N], due[N];
initial algorithm
  for k in 1:N loop
    tau[k] := 1200 + 200*sin(1.7*k);
    room[k] := 20 + 0.45*sin(2.9*k);
    due[k] := 30.5 + 30*sin(0.7*k);
  end for;
equation
  for k in 1:N loop
    der(room[k]) = (outside + gain[k] - room[k] - cooling*on[k])/tau[k];
  end for;
algorithm
  for k in 1:N loop
    when room[k] > 20.5 then
      on[k] := 1;
    end when;
  end for;
  for k in 1:N loop
    when room[k] < 19.5 then
      on[k] := 0;
    end when;
  end for;
  for k in 1:N loop
    when time > due[k] then
      gain[k] := sin(due[k]);
      due[k] := due[k] + 60;
    end when;
  end for;
  annotation(experiment(
    MMO_Solver = QSS3, MMO_Output = {room[1], room[7000], room[14000], room[20000]},
    MMO_OutputType = CI_Sampled, MMO_Period = {0.15}, Jacobian = Sparse,
    StartTime = 0, StopTime = 300, Tolerance = {1e-3}, AbsTolerance = {1e-3}));
end thermostats;
