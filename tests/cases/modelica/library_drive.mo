// A DC motor with no inductance drives a load through a gear, and its winding's loss warms a block.
// The shaft sees J = 0.5 + 2/2^2 = 1, so w' = 2 (4 - 2 w)/4, and the loss is 4 exp(-2 t).
model Drive
  import Modelica.Electrical.Analog;
  import Modelica.Mechanics.Rotational;
  import Modelica.Thermal.HeatTransfer;
  Analog.Sources.ConstantVoltage supply(V = 4);
  Analog.Basic.Resistor winding(R = 4, useHeatPort = true);
  Analog.Basic.RotationalEMF emf(k = 2, useSupport = true);
  Analog.Basic.Ground ground;
  Rotational.Components.Fixed housing;
  Rotational.Sensors.TorqueSensor reaction;
  Rotational.Components.Inertia rotor(J = 0.5, phi(fixed = true), w(fixed = true));
  Rotational.Components.IdealGear gear(ratio = 2);
  Rotational.Components.Inertia load(J = 2);
  Rotational.Sensors.SpeedSensor speed;
  HeatTransfer.Components.HeatCapacitor copper(C = 2, T(fixed = true));
  HeatTransfer.Sensors.HeatFlowSensor heat;
  HeatTransfer.Celsius.TemperatureSensor warmth;
equation
  connect(supply.p, winding.p); connect(winding.n, emf.p); connect(emf.n, ground.p); connect(supply.n, ground.p);
  connect(emf.support, reaction.flange_a); connect(reaction.flange_b, housing.flange);
  connect(emf.flange, rotor.flange_a); connect(rotor.flange_b, gear.flange_a); connect(gear.flange_b, load.flange_a);
  connect(load.flange_b, speed.flange);
  connect(winding.heatPort, heat.port_a); connect(heat.port_b, copper.port); connect(copper.port, warmth.port);
  annotation(experiment(StopTime = 3));
end Drive;

//: run --vars speed.w,reaction.tau,heat.Q_flow,warmth.T
//: quiet
//: exact speed.w = 1 - exp(-t) within 1e-3
//: exact reaction.tau = -2*exp(-t) within 1e-3
//: exact heat.Q_flow = 4*exp(-2*t) within 3e-3
//: exact warmth.T = 21 - exp(-2*t) within 3e-3
