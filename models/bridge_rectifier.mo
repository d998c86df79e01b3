// A full-wave bridge of ideal diodes, with a smoothing capacitor.
//
//   qsolve bridge_rectifier.mo --vars mains.v,C.v --plot
//   qsolve bridge_rectifier.mo --vars C.v --sweep C.C=1e-4,1e-3 --plot
//
// Each diode switches at the exact instant at which its current or its voltage passes through zero.
model BridgeRectifier
  import Modelica.Electrical.Analog.*;
  Sources.SineVoltage mains(V = 12, f = 50);
  Basic.Resistor winding(R = 0.5), load(R = 100);
  Ideal.IdealDiode D[4](each Vknee = 0.7);
  Basic.Capacitor C(C = 1e-3);
  Basic.Ground ground;
equation
  connect(mains.p, winding.p);
  // D[1] and D[2] lead from the two sides of the source to the load; D[3] and D[4] lead back from ground.
  connect(winding.n, D[1].p);
  connect(mains.n, D[2].p);
  connect(winding.n, D[3].n);
  connect(mains.n, D[4].n);
  for k in 1:2 loop
    connect(D[k].n, C.p);
    connect(D[k + 2].p, ground.p);
  end for;
  connect(C.p, load.p);
  connect(C.n, ground.p);
  connect(load.n, ground.p);
  annotation(experiment(StopTime = 0.1));
end BridgeRectifier;
