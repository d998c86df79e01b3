// A pulse runs down a chain of MOS inverters (after Bartel and Guenther): stiff, switching and mostly idle.
// w[1] is the smoothed input. A transistor's channel is open at its source end, its drain end, both or neither.
model inverters
  constant Integer N = 500;
  parameter Real supply = 5, gain = 100, threshold = 1;
  Real w[N+1];
  discrete Real atSource[N], atDrain[N], level;
initial algorithm
  for k in 1:250 loop
    w[2*k] := supply;
    w[2*k+1] := 6.247e-3;
    atSource[2*k] := 1;
    atDrain[2*k] := 1;
  end for;
equation
  der(w[1]) = level - w[1];
  for k in 1:N loop
    der(w[k+1]) = supply - w[k+1] - gain*atSource[k]*(w[k] - threshold)^2
                  + gain*atDrain[k]*(w[k] - w[k+1] - threshold)^2;
  end for;
algorithm
  when time > 5 then level := supply; end when;
  when time > 15 then level := 0; end when;
  for k in 1:N loop
    when w[k] > threshold then atSource[k] := 1;
    elsewhen w[k] < threshold then atSource[k] := 0;
    end when;
  end for;
  for k in 1:N loop
    when w[k] - w[k+1] > threshold then atDrain[k] := 1;
    elsewhen w[k] - w[k+1] < threshold then atDrain[k] := 0;
    end when;
  end for;
  annotation(experiment(
    MMO_Solver = LIQSS2, MMO_Output = {w[126], w[251], w[376], w[501]},
    MMO_OutputType = CI_Sampled, MMO_Period = {0.065}, Jacobian = Sparse,
    StartTime = 0, StopTime = 130, Tolerance = {1e-3}, AbsTolerance = {1e-3}));
end inverters;
