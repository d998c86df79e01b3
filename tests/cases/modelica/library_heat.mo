// Three bodies cool: by convection, through a resistor while heated, and by radiation to the void.
model Cooling
  import Modelica.Thermal.HeatTransfer.*;
  Components.HeatCapacitor a(C = 2, T(start = 303.15, fixed = true)), b(C = 1, T(fixed = true));
  Components.HeatCapacitor c(C = 3e6*Modelica.Constants.sigma, T(start = 100, fixed = true));
  Components.Convection film(Gc = 4);
  Components.ThermalResistor wall(R = 1);
  Components.ThermalCollector both(m = 2);
  Components.BodyRadiation glow(Gr = 1);
  Sources.PrescribedHeatFlow heater(Q_flow = 5);
  Celsius.FixedTemperature room(T = 20);
  Sources.PrescribedTemperature void(T = 0);
  Sensors.RelTemperatureSensor rise;
equation
  connect(a.port, film.solid); connect(film.fluid, both.port_a[1]); connect(both.port_b, room.port);
  connect(heater.port, b.port); connect(b.port, wall.port_a); connect(wall.port_b, both.port_a[2]);
  connect(rise.port_a, b.port); connect(rise.port_b, room.port);
  connect(c.port, glow.port_a); connect(glow.port_b, void.port);
  annotation(experiment(StopTime = 3));
end Cooling;

//: run --vars a.T,rise.T_rel,c.T
//: quiet
//: exact a.T = 293.15 + 10*exp(-2*t) within 3e-3
//: exact rise.T_rel = 5*(1 - exp(-t)) within 3e-3
//: exact c.T = 100/(1 + t)**(1/3) within 1e-2
