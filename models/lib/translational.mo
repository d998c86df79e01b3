// Motion along one line. Positions are in metres, and forces are positive into a flange.
within Modelica.Mechanics.Translational;

package Interfaces
  connector Flange
    Real s;
    flow Real f;
  end Flange;
  connector Flange_a = Flange;
  connector Flange_b = Flange;
  connector Support = Flange;

  partial model PartialTwoFlanges
    Flange_a flange_a;
    Flange_b flange_b;
  end PartialTwoFlanges;

  partial model PartialCompliant "Whatever extends this gives f its equation"
    extends PartialTwoFlanges;
    Real s_rel, f;
  equation
    s_rel = flange_b.s - flange_a.s;
    flange_a.f = -f;
    flange_b.f = f;
  end PartialCompliant;

  partial model PartialCompliantWithRelativeStates
    extends PartialCompliant;
    parameter StateSelect stateSelect = StateSelect.prefer "No effect";
    parameter Real s_nominal = 1e-4 "No effect";
    Real v_rel = der(s_rel);
  end PartialCompliantWithRelativeStates;

  partial model Supported "Without a support, the housing is at rest at 0"
    parameter Boolean useSupport = false;
    Support support(s = s_support) if useSupport;
  protected
    Real s_support;
  equation
    if not useSupport then
      s_support = 0;
    end if;
  end Supported;

  partial model PartialElementaryOneFlangeAndSupport2
    extends Supported(support(f = -flange.f));
    Flange_b flange;
    Real s = flange.s - s_support;
  end PartialElementaryOneFlangeAndSupport2;

  partial model PartialElementaryTwoFlangesAndSupport2
    extends PartialTwoFlanges;
    extends Supported(support(f = -flange_a.f - flange_b.f));
  end PartialElementaryTwoFlangesAndSupport2;

  partial model PartialForce
    extends PartialElementaryOneFlangeAndSupport2;
    Real f = flange.f;
  end PartialForce;
end Interfaces;

package Components
  model Fixed
    parameter Real s0 = 0;
    Interfaces.Flange_b flange(s = s0);
  end Fixed;

  model Mass "s is its centre, and L its length"
    extends Interfaces.PartialTwoFlanges;
    parameter Real m(start = 1), L = 0;
    parameter StateSelect stateSelect = StateSelect.default;
    Real s(start = 0, stateSelect = stateSelect), v(start = 0, stateSelect = stateSelect), a(start = 0);
  equation
    flange_a.s = s - L/2;
    flange_b.s = s + L/2;
    der(s) = v;
    der(v) = a;
    m*a = flange_a.f + flange_b.f;
  end Mass;

  model Rod
    extends Interfaces.PartialTwoFlanges(flange_a(s = s - L/2), flange_b(s = s + L/2, f = -flange_a.f));
    parameter Real L(start = 0);
    Real s;
  end Rod;

  model Spring
    extends Interfaces.PartialCompliant;
    parameter Real c(start = 1), s_rel0 = 0;
  equation
    f = c*(s_rel - s_rel0);
  end Spring;

  model Damper
    extends Interfaces.PartialCompliantWithRelativeStates;
    extends Modelica.Thermal.HeatTransfer.Interfaces.PartialElementaryConditionalHeatPortWithoutT;
    parameter Real d(start = 0);
  equation
    f = d*v_rel;
    lossPower = d*v_rel^2;
  end Damper;

  model SpringDamper
    extends Interfaces.PartialCompliantWithRelativeStates;
    extends Modelica.Thermal.HeatTransfer.Interfaces.PartialElementaryConditionalHeatPortWithoutT;
    parameter Real c(start = 1), d(start = 1), s_rel0 = 0;
  equation
    f = c*(s_rel - s_rel0) + d*v_rel;
    lossPower = d*v_rel^2;
  end SpringDamper;

  model IdealGearR2T = Rotational.Components.IdealGearR2T;
  model IdealRollingWheel = Rotational.Components.IdealRollingWheel;
end Components;

package Sources
  import Modelica.Blocks.Interfaces.RealInput;

  model Force
    extends Interfaces.PartialElementaryOneFlangeAndSupport2(flange(f = -f));
    RealInput f;
  end Force;

  model Force2
    extends Interfaces.PartialTwoFlanges(flange_a(f = f), flange_b(f = -f));
    RealInput f;
  end Force2;

  model ConstantForce
    extends Interfaces.PartialForce(flange(f = -f_constant));
    parameter Real f_constant;
  end ConstantForce;

  model ForceStep
    extends Interfaces.PartialForce(flange(f = -offsetForce - stepForce*step(startTime)));
    parameter Real stepForce(start = 1), offsetForce(start = 0), startTime = 0;
  end ForceStep;

  partial model SpeedDependentForce "With ForceDirection, its sign is the same whichever way the flange moves"
    extends Interfaces.PartialForce;
    parameter Real f_nominal, v_nominal;
    parameter Boolean ForceDirection = true;
    Real v = der(s);
  end SpeedDependentForce;

  model LinearSpeedDependentForce
    extends SpeedDependentForce;
  equation
    flange.f = -f_nominal*(if ForceDirection then abs(v/v_nominal) else v/v_nominal);
  end LinearSpeedDependentForce;

  model QuadraticSpeedDependentForce
    extends SpeedDependentForce;
  equation
    flange.f = -f_nominal*v*(if ForceDirection then v else abs(v))/v_nominal^2;
  end QuadraticSpeedDependentForce;

  model ConstantSpeed
    extends Interfaces.PartialForce;
    parameter Real v_fixed;
    Real v = v_fixed;
  equation
    der(s) = v;
  end ConstantSpeed;

  model Accelerate
    extends Interfaces.PartialElementaryOneFlangeAndSupport2(s(start = 0, fixed = true));
    RealInput a_ref;
    Real v(start = 0, fixed = true) = der(s), a = a_ref;
  equation
    der(v) = a;
  end Accelerate;

  model Speed "Unless it is exact, it follows through a lag of first order"
    extends Interfaces.PartialElementaryOneFlangeAndSupport2(s(start = 0, fixed = true));
    parameter Boolean exact = false;
    parameter Real f_crit = 50;
    RealInput v_ref;
    Real v = der(s), a = if exact then 0 else der(v);
  initial equation
    if not exact then
      v = v_ref;
    end if;
  equation
    if exact then
      v = v_ref;
    else
      der(v) = 2*Modelica.Constants.pi*f_crit*(v_ref - v);
    end if;
  end Speed;

  model Position "Unless it is exact, it follows through a Bessel filter of second order"
    extends Interfaces.PartialElementaryOneFlangeAndSupport2;
    parameter Boolean exact = false;
    parameter Real f_crit = 50;
    RealInput s_ref;
    Real v(start = 0) = if exact then 0 else der(s), a(start = 0) = if exact then 0 else der(v);
  protected
    parameter Real lag = 1/(2*Modelica.Constants.pi*f_crit);
  initial equation
    if not exact then
      s = s_ref;
    end if;
  equation
    s_ref = if exact then s else s + 1.3617*lag*v + 0.618*lag^2*a;
  end Position;
end Sources;

package Sensors
  import Modelica.Blocks.Interfaces.RealOutput;

  partial model Absolute
    Interfaces.Flange_a flange(f = 0);
  end Absolute;

  partial model Across
    extends Interfaces.PartialTwoFlanges(flange_a(f = 0), flange_b(f = 0));
  end Across;

  partial model Through
    extends Interfaces.PartialTwoFlanges(flange_b(s = flange_a.s, f = -flange_a.f));
  end Through;

  model PositionSensor extends Absolute; RealOutput s = flange.s; end PositionSensor;
  model SpeedSensor extends Absolute; RealOutput v = der(flange.s); end SpeedSensor;
  model AccSensor extends Absolute; Real v = der(flange.s); RealOutput a = der(v); end AccSensor;
  model RelPositionSensor extends Across; RealOutput s_rel = flange_b.s - flange_a.s; end RelPositionSensor;
  model ForceSensor extends Through; RealOutput f = flange_a.f; end ForceSensor;
  model PowerSensor extends Through; RealOutput power = flange_a.f*der(flange_a.s); end PowerSensor;

  model RelSpeedSensor
    extends Across;
    Real s_rel = flange_b.s - flange_a.s;
    RealOutput v_rel = der(s_rel);
  end RelSpeedSensor;
end Sensors;
