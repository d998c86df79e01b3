// A short pulse enters a lossless ladder of unit inductors and capacitors, and leaves every section ringing.
model lc_line
  constant Integer N = 100;
  Real current[N], voltage[N];
  discrete Real source(start = 1);
equation
  der(current[1]) = source - voltage[1];
  for k in 2:N loop
    der(current[k]) = voltage[k-1] - voltage[k];
  end for;
  for k in 1:N-1 loop
    der(voltage[k]) = current[k] - current[k+1];
  end for;
  der(voltage[N]) = current[N];
algorithm
  when time > 1 then source := 0; end when;
  annotation(experiment(
    MMO_Solver = QSS3, MMO_Output = {voltage[1], voltage[50], voltage[100]},
    MMO_OutputType = CI_Sampled, MMO_Period = {0.2}, Jacobian = Sparse,
    StartTime = 0, StopTime = 200, Tolerance = {1e-3}, AbsTolerance = {1e-3}));
end lc_line;
