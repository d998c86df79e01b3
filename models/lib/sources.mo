// Electrical sources. Their signs are those of any other one-port: a voltage source that delivers power has i < 0.
within Modelica.Electrical.Analog;

package Sources
  import Signals = Modelica.Blocks.Sources;

  model ConstantVoltage
    extends Interfaces.OnePort;
    parameter Real V(start = 1);
  equation
    v = V;
  end ConstantVoltage;

  model SignalVoltage
    Interfaces.PositivePin p;
    Interfaces.NegativePin n;
    Modelica.Blocks.Interfaces.RealInput v;
    Real i;
  equation
    v = p.v - n.v;
    i = p.i;
    p.i + n.i = 0;
  end SignalVoltage;

  partial model TimedVoltage
    extends Interfaces.OnePort;
    parameter Real V(start = 1), offset = 0, startTime = 0;
  end TimedVoltage;

  model StepVoltage
    extends TimedVoltage;
    Signals.Step signalSource(height = V, offset = offset, startTime = startTime);
  equation
    v = signalSource.y;
  end StepVoltage;

  model RampVoltage
    extends TimedVoltage;
    parameter Real duration(start = 2);
    Signals.Ramp signalSource(height = V, duration = duration, offset = offset, startTime = startTime);
  equation
    v = signalSource.y;
  end RampVoltage;

  model SineVoltage
    extends TimedVoltage;
    extends Modelica.Blocks.Interfaces.Frequency;
    Signals.Sine signalSource(amplitude = V, f = freqHz, phase = phase, offset = offset, startTime = startTime);
  equation
    v = signalSource.y;
  end SineVoltage;

  model CosineVoltage
    extends TimedVoltage;
    extends Modelica.Blocks.Interfaces.Frequency;
    Signals.Cosine signalSource(amplitude = V, f = freqHz, phase = phase, offset = offset, startTime = startTime);
  equation
    v = signalSource.y;
  end CosineVoltage;

  model ExpSineVoltage
    extends TimedVoltage;
    extends Modelica.Blocks.Interfaces.Frequency(f(start = 2));
    parameter Real damping(start = 1);
    Signals.ExpSine signalSource(amplitude = V, f = freqHz, phase = phase, damping = damping,
      offset = offset, startTime = startTime);
  equation
    v = signalSource.y;
  end ExpSineVoltage;

  model PulseVoltage
    extends TimedVoltage;
    parameter Real width(start = 50) "Percent of the period", period(start = 1);
    Signals.Pulse signalSource(amplitude = V, width = width, period = period, offset = offset, startTime = startTime);
  equation
    v = signalSource.y;
  end PulseVoltage;

  model TrapezoidVoltage
    extends TimedVoltage;
    parameter Real rising(start = 0), width(start = 0.5) "Seconds", falling(start = 0), period(start = 1);
    parameter Integer nperiod(start = -1);
    Signals.Trapezoid signalSource(amplitude = V, rising = rising, width = width, falling = falling,
      period = period, nperiod = nperiod, offset = offset, startTime = startTime);
  equation
    v = signalSource.y;
  end TrapezoidVoltage;

  model ConstantCurrent
    extends Interfaces.OnePort;
    parameter Real I(start = 1);
  equation
    i = I;
  end ConstantCurrent;

  model SignalCurrent
    Interfaces.PositivePin p;
    Interfaces.NegativePin n;
    Modelica.Blocks.Interfaces.RealInput i;
    Real v;
  equation
    v = p.v - n.v;
    i = p.i;
    p.i + n.i = 0;
  end SignalCurrent;

  partial model TimedCurrent
    extends Interfaces.OnePort;
    parameter Real I(start = 1), offset = 0, startTime = 0;
  end TimedCurrent;

  model StepCurrent
    extends TimedCurrent;
    Signals.Step signalSource(height = I, offset = offset, startTime = startTime);
  equation
    i = signalSource.y;
  end StepCurrent;

  model RampCurrent
    extends TimedCurrent;
    parameter Real duration(start = 2);
    Signals.Ramp signalSource(height = I, duration = duration, offset = offset, startTime = startTime);
  equation
    i = signalSource.y;
  end RampCurrent;

  model SineCurrent
    extends TimedCurrent;
    extends Modelica.Blocks.Interfaces.Frequency;
    Signals.Sine signalSource(amplitude = I, f = freqHz, phase = phase, offset = offset, startTime = startTime);
  equation
    i = signalSource.y;
  end SineCurrent;

  model CosineCurrent
    extends TimedCurrent;
    extends Modelica.Blocks.Interfaces.Frequency;
    Signals.Cosine signalSource(amplitude = I, f = freqHz, phase = phase, offset = offset, startTime = startTime);
  equation
    i = signalSource.y;
  end CosineCurrent;

  model ExpSineCurrent
    extends TimedCurrent;
    extends Modelica.Blocks.Interfaces.Frequency(f(start = 2));
    parameter Real damping(start = 1);
    Signals.ExpSine signalSource(amplitude = I, f = freqHz, phase = phase, damping = damping,
      offset = offset, startTime = startTime);
  equation
    i = signalSource.y;
  end ExpSineCurrent;

  model PulseCurrent
    extends TimedCurrent;
    parameter Real width(start = 50) "Percent of the period", period(start = 1);
    Signals.Pulse signalSource(amplitude = I, width = width, period = period, offset = offset, startTime = startTime);
  equation
    i = signalSource.y;
  end PulseCurrent;

  model TrapezoidCurrent
    extends TimedCurrent;
    parameter Real rising(start = 0), width(start = 0.5) "Seconds", falling(start = 0), period(start = 1);
    parameter Integer nperiod(start = -1);
    Signals.Trapezoid signalSource(amplitude = I, rising = rising, width = width, falling = falling,
      period = period, nperiod = nperiod, offset = offset, startTime = startTime);
  equation
    i = signalSource.y;
  end TrapezoidCurrent;
end Sources;
