// A block diagram with an algebraic loop, solved as in Kofman 2003, section 4.
//
//   qsolve block_loop.mo --plot
//   qsolve block_loop.mo --show structure
//   qsolve block_loop.mo --tear amplifier.y --loop-solver secant --stats
//
// The amplifier's output is fed straight back to its own input, with no integrator between, so the three blocks of the
// inner loop must be solved together. The amplifier saturates at first: plant.y rises as a ramp, and then settles at 1.
model BlockLoop
  import Modelica.Blocks.*;
  Sources.Step reference;
  Math.Feedback error, local "The outer loop, and the inner one";
  Math.Gain gain(k = 3);
  Nonlinear.Limiter amplifier(uMax = 0.5);
  Continuous.Integrator plant;
equation
  connect(reference.y, error.u1);
  connect(plant.y, error.u2);
  connect(error.y, local.u1);
  connect(amplifier.y, local.u2);
  connect(local.y, gain.u);
  connect(gain.y, amplifier.u);
  connect(amplifier.y, plant.u);
  annotation(experiment(StopTime = 8));
end BlockLoop;
