// Parameters that are not fixed time a sample(), give a start value, and are the values of other parameters.
model Late
  parameter Real t0(fixed = false), k(fixed = false, start = 1);
  parameter Real period = k/8, twice = 2*period;
  Real x(start = twice, fixed = true);
  Integer n(start = 0, fixed = true), m(start = 0, fixed = true);
initial equation
  t0 = time;
  k^3 = 8;
equation
  der(x) = period;
  when sample(t0 + 0.3, 0.5) then n = pre(n) + 1; end when;
  when sample(k - 2.1, period) then m = pre(m) + 1; end when;
end Late;

//: run --vars x,n,m --dt 0.125
//: exact x = 0.5 + t/4 within 1e-6
//: exact n = floor((t + 0.2)/0.5) within 0
//: exact m = floor((t + 0.1)/0.25) within 0
//: run --vars n --start 0.25 --dt 0.125
//: exact n = floor((t - 0.05)/0.5) within 0
