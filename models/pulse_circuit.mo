// An RLC network under a pulsed source (D'Abreu and Wainer 2005, figure 8).
//
//   qsolve pulse_circuit.mo --vars C.v,I1.i --plot
//   qsolve pulse_circuit.mo --show bondgraph | dot -Tsvg > circuit.svg
//   qsolve pulse_circuit.mo --bondgraph --method qss1 --dq 1e-4 --hysteresis 0.5 --stats
//
// The last command is the paper's experiment: a quantized bond graph, whose states are charges and fluxes.
model PulseCircuit
  import Modelica.Electrical.Analog.Basic.*;
  Modelica.Electrical.Analog.Sources.PulseVoltage V(V = 10, width = 50, period = 2.5) "width is in percent";
  Resistor R1(R = 0.001), R2(R = 1000);
  Inductor I1(L = 500), I2(L = 2000);
  Capacitor C(C = 10);
  Ground ground;
equation
  // The source feeds both inductors through R1.
  connect(V.p, R1.p);
  connect(R1.n, I1.p);
  connect(R1.n, I2.p);
  // I2 charges C, which R2 drains.
  connect(I2.n, C.p);
  connect(I2.n, R2.p);
  connect(V.n, ground.p);
  connect(I1.n, ground.p);
  connect(C.n, ground.p);
  connect(R2.n, ground.p);
  annotation(experiment(StopTime = 60));
end PulseCircuit;
