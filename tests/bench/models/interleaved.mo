// Four buck stages take turns to feed one load. A stage is very stiff while its switch and diode are both off.
model interleaved
  constant Integer N = 4;
  parameter Real supply = 24, L = 1e-4, C = 1e-4, load = 10, period = 1e-4, duty = 0.125, low = 1e-5, high = 1e5;
  Real current[N], voltage;
  discrete Real Rswitch[N], Rdiode[N], closes[N], opens[N];
initial algorithm
  for k in 1:N loop
    Rswitch[k] := high;
    Rdiode[k] := high;
    closes[k] := period*(k - 0.9)/N;
    opens[k] := period*(k - 0.9)/N + duty*period;
  end for;
equation
  for k in 1:N loop
    der(current[k]) = ((supply - Rswitch[k]*current[k])*Rdiode[k]/(Rswitch[k] + Rdiode[k]) - voltage)/L;
  end for;
  der(voltage) = (sum(current) - voltage/load)/C;
algorithm
  for k in 1:N loop
    when time > closes[k] then
      Rswitch[k] := low;
      Rdiode[k] := high;
      closes[k] := closes[k] + period;
    end when;
  end for;
  for k in 1:N loop
    when time > opens[k] then
      Rswitch[k] := high;
      Rdiode[k] := low;
      opens[k] := opens[k] + period;
    end when;
  end for;
  for k in 1:N loop
    when current[k] < 0 then Rdiode[k] := high; end when;
  end for;
  annotation(experiment(
    MMO_Solver = LIQSS2, MMO_Output = {voltage, current[1]},
    MMO_OutputType = CI_Sampled, MMO_Period = {3.2e-5}, Jacobian = Sparse,
    StartTime = 0, StopTime = 0.032, Tolerance = {1e-3}, AbsTolerance = {1e-3}));
end interleaved;
