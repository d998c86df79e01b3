// The controllers, linear blocks and logic against their step responses.
model Control
  import Modelica.Blocks.*;
  Continuous.PID pid(k = 2, Ti = 4, Td = 1, Nd = 2, u = 1);
  Continuous.PI pi(k = 2, T = 4, u = 1, initType = Types.Init.InitialOutput, y_start = 5);
  Continuous.TransferFunction lag(b = {1, 3}, a = {1, 3, 2}, u = 1);
  Continuous.TransferFunction lead(b = {2, 1}, a = {1, 1}, u = 1), gain(b = {3}, a = {2}, u = time);
  Continuous.StateSpace space(A = [-1, 0; 0, -2], B = [1; 2], C = [1, 1], u = {1}, y_start = {7},
                              initType = Types.Init.InitialOutput);
  // It meets its limit at t = 1, after which I' = 1 + (1 - I)/0.5.
  Continuous.LimPID limited(controllerType = Types.SimpleController.PI, Ti = 1, Ni = 0.5, yMax = 2, u_s = 1, u_m = 0);
  Logical.Hysteresis relay(uLow = -0.5, uHigh = 0.5, u = sin(2*time));
  Logical.Timer timer(u = relay.y);
  Logical.RSFlipFlop latch(S = time > 0.55 and time < 0.75, R = time > 2.05);
  Logical.Xor either(u1 = relay.y, u2 = latch.Q);
  Logical.Switch choice(u1 = 1, u2 = either.y, u3 = -1);
  annotation(experiment(StopTime = 3));
end Control;

//: run --vars pid.y,pi.y,lag.y,lead.y,gain.y,space.y,limited.y,limited.I.y,timer.y,choice.y --dt 0.1
//: quiet
//: exact pid.y = 2*(1 + t/4 + 2*exp(-2*t)) within 2e-3
//: exact pi.y = 5 + t/2 within 1e-3
//: exact lag.y = 1.5 - 2*exp(-t) + 0.5*exp(-2*t) within 1e-3
//: exact lead.y = 1 + exp(-t) within 1e-3
//: exact gain.y = 1.5*t within 1e-9
//: exact space.y[1] = 2 + 4*exp(-t) + exp(-2*t) within 2e-3
//: exact limited.y = min(1 + t, 2) within 1e-3
//: exact limited.I.y = t if t < 1 else 1.5 - 0.5*exp(-2*(t - 1)) within 1e-3
//: exact timer.y = t - pi/12 if pi/12 < t < 7*pi/12 else 0 within 1e-3
//: exact choice.y = 1 if (pi/12 < t < 7*pi/12) != (0.55 < t < 2.05) else -1 within 0
