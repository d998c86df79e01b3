// Positive feedback around a limiter under noEvent: the output jumps to the other rail when the input passes half of it.
model ComparatorWithFeedback
  Real u = 10*sin(time);
  Real d, out(start = 15);
equation
  d = out/2 - u;
  out = noEvent(if 15000*d > 15 then 15 elseif 15000*d < -15 then -15 else 15000*d);
  annotation(experiment(StopTime = 6));
end ComparatorWithFeedback;

//: run --method {auto,mlegqss2,cvode} --vars out --samples 60
//: at 0.8 out = 15 within 1e-9
//: at 0.9 out = -15 within 1e-9
//: at 3.9 out = -15 within 1e-9
//: at 4.1 out = 15 within 1e-9
