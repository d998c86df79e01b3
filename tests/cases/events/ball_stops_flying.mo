// A ball that stops flying once a bounce no longer lifts it off the floor. Its bounces end at t = 3.
model BallStopsFlying
  Real h(start = 1, fixed = true), v(start = 0, fixed = true);
  Boolean flying(start = true, fixed = true), impact;
  discrete Real rebound;
equation
  impact = h <= 0;
  der(h) = v;
  der(v) = if flying then -2 else 0;
  when {h <= 0 and v <= 0, impact} then
    rebound = if edge(impact) then -0.5*pre(v) else 0;
    flying = rebound > 0;
    reinit(v, rebound);
  end when;
  annotation(experiment(StopTime = 6));
end BallStopsFlying;

//: run --method {auto,qss2,mlegqss2,eliqss3,rk8pd,bdf} --dt 0.5
//: at 1.5 h = 0.25 within 2e-3
//: at 6 h = 0 within 1e-5
//: at 6 flying = 0 within 0
