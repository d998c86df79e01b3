// A Cuk converter. While the switch and the diode are both off, its stiffness lies between the two currents, and so
// off the Jacobian's diagonal.
model cuk
  parameter Real supply = 24, L = 1e-4, C = 1e-4, load = 10, period = 1e-4, low = 1e-5, high = 1e5;
  Real iIn, iOut, uLink(start = 1), uOut, uDiode;
  discrete Real Rswitch(start = 1e-5), Rdiode(start = 1e5), closes(start = 1e-4), opens(start = 2.5e-5);
equation
  uDiode = (Rswitch*(iIn + iOut) - uLink)*Rdiode/(Rswitch + Rdiode);
  der(iIn) = (supply - uLink - uDiode)/L;
  der(iOut) = (-uOut - uDiode)/L;
  der(uLink) = (uDiode/Rdiode - iOut)/C;
  der(uOut) = (iOut - uOut/load)/C;
algorithm
  when time > closes then
    Rswitch := low;
    closes := closes + period;
  end when;
  when time > opens then
    Rswitch := high;
    opens := opens + period;
  end when;
  when Rswitch*(iIn + iOut) - uLink > 0 then
    Rdiode := low;
  elsewhen Rswitch*(iIn + iOut) - uLink < 0 then
    Rdiode := high;
  end when;
  annotation(experiment(
    MMO_Solver = mLIQSS2, MMO_Output = {uOut, uLink, iIn, iOut},
    MMO_OutputType = CI_Sampled, MMO_Period = {1.6e-5}, Jacobian = Sparse,
    StartTime = 0, StopTime = 0.016, Tolerance = {1e-3}, AbsTolerance = {1e-3}));
end cuk;
