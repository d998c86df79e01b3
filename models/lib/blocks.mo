// Signal blocks. Sources are made of step, ramp, pulse and trapezoid, whose breakpoints the solver meets exactly.
// A parameter with a start value and no binding is one that the user is meant to set.
within Modelica;

package Blocks
  package Types
    type Init = enumeration(NoInit, SteadyState, InitialState, InitialOutput);
    type LimiterHomotopy = enumeration(NoHomotopy, Linear, UpperLimit, LowerLimit);
    type SimpleController = enumeration(P, PI, PD, PID);
    type InitPID = Init;
  end Types;

  package Interfaces
    connector RealInput = input Real;
    connector RealOutput = output Real;
    connector BooleanInput = input Boolean;
    connector BooleanOutput = output Boolean;
    connector IntegerInput = input Integer;
    connector IntegerOutput = output Integer;

    partial block SO
      RealOutput y;
    end SO;

    partial block SISO
      RealInput u;
      RealOutput y;
    end SISO;

    partial block SI2SO
      RealInput u1, u2;
      RealOutput y;
    end SI2SO;

    partial block MO
      parameter Integer nout = 1;
      RealOutput y[nout];
    end MO;

    partial block MIMO
      parameter Integer nin = 1;
      RealInput u[nin];
      extends MO;
    end MIMO;

    partial block SVcontrol
      RealInput u_s "Set point", u_m "Measurement";
      RealOutput y;
    end SVcontrol;

    partial block BooleanSISO
      BooleanInput u;
      BooleanOutput y;
    end BooleanSISO;

    partial block BooleanSI2SO
      BooleanInput u1, u2;
      BooleanOutput y;
    end BooleanSI2SO;

    partial block SignalSource
      extends SO;
      parameter Real offset = 0, startTime = 0;
    end SignalSource;

    partial block Frequency "f was called freqHz before version 4.0; either may be set"
      parameter Real f(start = 1), freqHz = f, phase = 0;
    end Frequency;
  end Interfaces;

  package Icons
    partial block '*' end '*';
  end Icons;

  package Sources
    import Modelica.Constants.pi;

    block Constant
      extends Interfaces.SO;
      parameter Real k(start = 1);
    equation
      y = k;
    end Constant;

    block Step
      extends Interfaces.SignalSource;
      parameter Real height = 1;
    equation
      y = offset + height*step(startTime);
    end Step;

    block Ramp
      extends Interfaces.SignalSource;
      parameter Real height = 1, duration(start = 2);
    equation
      assert(duration >= 0, "a ramp's duration cannot be negative");
      y = offset + height*(if duration > 0 then ramp(startTime, startTime + duration) else step(startTime));
    end Ramp;

    block Sine
      extends Interfaces.SignalSource;
      extends Interfaces.Frequency;
      parameter Real amplitude = 1;
      parameter Boolean continuous = false "Hold the first value until startTime";
    equation
      if continuous then
        y = offset + amplitude*sin(2*pi*freqHz*step(startTime)*(time - startTime) + phase);
      else
        y = offset + amplitude*step(startTime)*sin(2*pi*freqHz*(time - startTime) + phase);
      end if;
    end Sine;

    block Cosine
      extends Interfaces.SignalSource;
      extends Interfaces.Frequency;
      parameter Real amplitude = 1;
    equation
      y = offset + amplitude*step(startTime)*cos(2*pi*freqHz*(time - startTime) + phase);
    end Cosine;

    block ExpSine
      extends Interfaces.SignalSource;
      extends Interfaces.Frequency(f(start = 2));
      parameter Real amplitude = 1, damping(start = 1);
    equation
      y = offset + amplitude*step(startTime)*exp(-damping*step(startTime)*(time - startTime))
                            *sin(2*pi*freqHz*(time - startTime) + phase);
    end ExpSine;

    block Pulse
      extends Interfaces.SignalSource;
      parameter Real amplitude = 1, width = 50 "Percent of the period", period(start = 1);
      parameter Integer nperiod = -1 "Negative: for ever";
    equation
      y = offset + amplitude*pulse(period, width/100, startTime)
                            *(if nperiod < 0 then 1 else 1 - step(startTime + nperiod*period));
    end Pulse;

    block Trapezoid
      extends Interfaces.SignalSource;
      parameter Real amplitude = 1, rising = 0, width = 0.5 "Seconds", falling = 0, period(start = 1);
      parameter Integer nperiod = -1 "Negative: for ever";
    equation
      y = offset + amplitude*trapezoid(rising, width, falling, period, startTime)
                            *(if nperiod < 0 then 1 else 1 - step(startTime + nperiod*period));
    end Trapezoid;

    block RealExpression
      Interfaces.RealOutput y = 0;
    end RealExpression;

    block BooleanExpression
      Interfaces.BooleanOutput y = false;
    end BooleanExpression;

    block BooleanConstant
      Interfaces.BooleanOutput y = k;
      parameter Boolean k = true;
    end BooleanConstant;

    block BooleanStep
      Interfaces.BooleanOutput y;
      parameter Real startTime = 0;
      parameter Boolean startValue = false;
    equation
      y = if startValue then step(startTime) < 0.5 else step(startTime) > 0.5;
    end BooleanStep;

    block BooleanPulse
      Interfaces.BooleanOutput y;
      parameter Real width = 50 "Percent of the period", period(start = 1), startTime = 0;
    equation
      y = pulse(period, width/100, startTime) > 0.5;
    end BooleanPulse;
  end Sources;

  package Continuous
    import Modelica.Blocks.Types.Init;

    block Integrator
      extends Interfaces.SISO(y(start = y_start));
      parameter Real k = 1, y_start = 0;
      parameter Init initType = Init.InitialState;
      parameter Boolean use_reset = false, use_set = false;
      Interfaces.BooleanInput reset if use_reset;
      Interfaces.RealInput set if use_reset and use_set;
    initial equation
      if initType == Init.SteadyState then
        der(y) = 0;
      elseif initType <> Init.NoInit then
        y = y_start;
      end if;
    equation
      der(y) = k*u;
      if use_reset then
        when reset then
          reinit(y, if use_set then set else y_start);
        end when;
      end if;
    end Integrator;

    block FirstOrder
      extends Interfaces.SISO(y(start = y_start));
      parameter Real k = 1, T(start = 1), y_start = 0;
      parameter Init initType = Init.NoInit;
    initial equation
      if initType == Init.SteadyState then
        der(y) = 0;
      elseif initType <> Init.NoInit then
        y = y_start;
      end if;
    equation
      der(y) = (k*u - y)/T;
    end FirstOrder;

    block SecondOrder
      extends Interfaces.SISO(y(start = y_start));
      parameter Real k = 1, w(start = 1), D(start = 1), y_start = 0, yd_start = 0;
      parameter Init initType = Init.NoInit;
      output Real yd(start = yd_start);
    initial equation
      if initType == Init.SteadyState then
        der(y) = 0;
        der(yd) = 0;
      elseif initType <> Init.NoInit then
        y = y_start;
        yd = yd_start;
      end if;
    equation
      der(y) = yd;
      der(yd) = w^2*(k*u - y) - 2*D*w*yd;
    end SecondOrder;
  end Continuous;

  package Math
    block Gain
      extends Interfaces.SISO;
      parameter Real k(start = 1);
    equation
      y = k*u;
    end Gain;

    block Add
      extends Interfaces.SI2SO;
      parameter Real k1 = 1, k2 = 1;
    equation
      y = k1*u1 + k2*u2;
    end Add;

    block Feedback
      extends Interfaces.SI2SO;
    equation
      y = u1 - u2;
    end Feedback;

    block Product
      extends Interfaces.SI2SO;
    equation
      y = u1*u2;
    end Product;

    block Add3
      extends Interfaces.SO(y = k1*u1 + k2*u2 + k3*u3);
      parameter Real k1 = 1, k2 = 1, k3 = 1;
      Interfaces.RealInput u1, u2, u3;
    end Add3;

    block Sum
      extends Interfaces.SO(y = k*u);
      parameter Integer nin = 1;
      parameter Real k[nin] = ones(nin);
      Interfaces.RealInput u[nin];
    end Sum;

    block Division extends Interfaces.SI2SO(y = u1/u2); end Division;
    block Max extends Interfaces.SI2SO(y = max(u1, u2)); end Max;
    block Min extends Interfaces.SI2SO(y = min(u1, u2)); end Min;

    block Abs
      extends Interfaces.SISO(y = abs(u));
      parameter Boolean generateEvent = false "No effect";
    end Abs;

    block BooleanToReal
      extends Interfaces.SO(y = if u then realTrue else realFalse);
      parameter Real realTrue = 1, realFalse = 0;
      Interfaces.BooleanInput u;
    end BooleanToReal;

    block RealToBoolean
      parameter Real threshold = 0.5;
      Interfaces.RealInput u;
      Interfaces.BooleanOutput y = u >= threshold;
    end RealToBoolean;
  end Math;

  package Nonlinear
    block Limiter
      extends Interfaces.SISO;
      parameter Real uMax(start = 1), uMin = -uMax;
      parameter Boolean strict = false "Clip without events";
      parameter Boolean limitsAtInit = true "No effect";
      parameter Types.LimiterHomotopy homotopyType = Types.LimiterHomotopy.Linear "No effect";
    equation
      assert(uMax >= uMin, "a limiter's uMax cannot be below its uMin");
      y = if strict then noEvent(min(max(u, uMin), uMax)) else min(max(u, uMin), uMax);
    end Limiter;

    block DeadZone
      extends Interfaces.SISO(y = u - min(max(u, uMin), uMax));
      parameter Real uMax(start = 1), uMin = -uMax;
    equation
      assert(uMax >= uMin, "a dead zone's uMax cannot be below its uMin");
    end DeadZone;
  end Nonlinear;
end Blocks;
