// The sources and parts of both mechanical packages, each in a small rig with a closed form.
model Rigs
  import R = Modelica.Mechanics.Rotational;
  import T = Modelica.Mechanics.Translational;
  // s'' + 2 s' + s = 1
  T.Components.Fixed wall(s0 = -1);
  T.Components.SpringDamper strut(c = 1, d = 2, s_rel0 = 0.5);
  T.Components.Mass mass(m = 1, L = 1, s(fixed = true), v(fixed = true));
  T.Sources.ConstantForce push(f_constant = 1);
  // w' = -w^2
  R.Components.Inertia fan(J = 1, phi(fixed = true), w(start = 1, fixed = true));
  R.Sources.QuadraticSpeedDependentTorque air(tau_nominal = -4, w_nominal = 2, TorqueDirection = false);
  // From t = 1, a force of 2 against a drag of v.
  R.Sources.TorqueStep engine(stepTorque = 1, offsetTorque = 0, startTime = 1);
  R.Components.IdealRollingWheel wheel(radius = 0.5);
  T.Components.Mass car(m = 1, s(fixed = true), v(fixed = true));
  T.Sources.LinearSpeedDependentForce drag(f_nominal = -1, v_nominal = 1, ForceDirection = false);
  // With the ring held, the carrier turns a quarter as fast as the sun.
  R.Sources.Speed spin(exact = true, w_ref = time);
  R.Components.IdealPlanetary planets(ratio = 3);
  R.Components.Fixed housing;
  R.Sensors.AngleSensor carrier;
  T.Sources.Position slide(s_ref = time, f_crit = 5);
  T.Sources.Speed belt(v_ref = time, f_crit = 1/(2*Modelica.Constants.pi));
  R.Sources.Accelerate turn(a_ref = 2);
equation
  connect(wall.flange, strut.flange_a); connect(strut.flange_b, mass.flange_a); connect(push.flange, mass.flange_b);
  connect(air.flange, fan.flange_a);
  connect(engine.flange, wheel.flangeR); connect(wheel.flangeT, car.flange_a); connect(drag.flange, car.flange_b);
  connect(spin.flange, planets.sun); connect(planets.ring, housing.flange); connect(planets.carrier, carrier.flange);
  annotation(experiment(StopTime = 3));
end Rigs;

//: run --vars mass.s,fan.w,car.v,carrier.phi,slide.s,belt.v,turn.phi
//: quiet
//: exact mass.s = 1 - (1 + t)*exp(-t) within 1e-3
//: exact fan.w = 1/(1 + t) within 1e-3
//: exact car.v = 2*(1 - exp(-max(t - 1, 0))) within 1e-3
//: exact carrier.phi = t*t/8 within 1e-3
//: at end slide.s = 3 - 1.3617/(10*pi) within 1e-3
//: exact belt.v = t - 1 + exp(-t) within 1e-3
//: exact turn.phi = t*t within 1e-3
