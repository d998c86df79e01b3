// Rotation about one axis. Angles are in radians, and torques are positive into a flange.
within Modelica.Mechanics.Rotational;

package Interfaces
  connector Flange
    Real phi;
    flow Real tau;
  end Flange;
  connector Flange_a = Flange;
  connector Flange_b = Flange;
  connector Support = Flange;

  partial model PartialTwoFlanges
    Flange_a flange_a;
    Flange_b flange_b;
  end PartialTwoFlanges;

  partial model PartialCompliant "Whatever extends this gives tau its equation"
    extends PartialTwoFlanges;
    Real phi_rel, tau;
  equation
    phi_rel = flange_b.phi - flange_a.phi;
    flange_a.tau = -tau;
    flange_b.tau = tau;
  end PartialCompliant;

  partial model PartialCompliantWithRelativeStates
    extends PartialCompliant;
    parameter StateSelect stateSelect = StateSelect.prefer "No effect";
    parameter Real phi_nominal = 1e-4 "No effect";
    Real w_rel = der(phi_rel), a_rel = der(w_rel);
  end PartialCompliantWithRelativeStates;

  partial model Supported "Without a support, the housing is at rest at 0"
    parameter Boolean useSupport = false;
    Support support(phi = phi_support) if useSupport;
  protected
    Real phi_support;
  equation
    if not useSupport then
      phi_support = 0;
    end if;
  end Supported;

  partial model PartialElementaryOneFlangeAndSupport2
    extends Supported(support(tau = -flange.tau));
    Flange_b flange;
  end PartialElementaryOneFlangeAndSupport2;

  partial model PartialElementaryTwoFlangesAndSupport2
    extends PartialTwoFlanges;
    extends Supported(support(tau = -flange_a.tau - flange_b.tau));
  end PartialElementaryTwoFlangesAndSupport2;

  partial model PartialTorque
    extends PartialElementaryOneFlangeAndSupport2;
    Real phi = flange.phi - phi_support;
  end PartialTorque;
end Interfaces;

package Components
  model Fixed
    parameter Real phi0 = 0;
    Interfaces.Flange_b flange(phi = phi0);
  end Fixed;

  model Inertia
    extends Interfaces.PartialTwoFlanges;
    parameter Real J(start = 1);
    parameter StateSelect stateSelect = StateSelect.default;
    Real phi(stateSelect = stateSelect), w(stateSelect = stateSelect), a;
  equation
    flange_a.phi = phi;
    flange_b.phi = phi;
    der(phi) = w;
    der(w) = a;
    J*a = flange_a.tau + flange_b.tau;
  end Inertia;

  model Spring
    extends Interfaces.PartialCompliant;
    parameter Real c(start = 1e5), phi_rel0 = 0;
  equation
    tau = c*(phi_rel - phi_rel0);
  end Spring;

  model Damper
    extends Interfaces.PartialCompliantWithRelativeStates;
    extends Modelica.Thermal.HeatTransfer.Interfaces.PartialElementaryConditionalHeatPortWithoutT;
    parameter Real d(start = 0);
  equation
    tau = d*w_rel;
    lossPower = d*w_rel^2;
  end Damper;

  model SpringDamper
    extends Interfaces.PartialCompliantWithRelativeStates;
    extends Modelica.Thermal.HeatTransfer.Interfaces.PartialElementaryConditionalHeatPortWithoutT;
    parameter Real c(start = 1e5), d(start = 0), phi_rel0 = 0;
  equation
    tau = c*(phi_rel - phi_rel0) + d*w_rel;
    lossPower = d*w_rel^2;
  end SpringDamper;

  model IdealGear
    extends Interfaces.PartialElementaryTwoFlangesAndSupport2;
    parameter Real ratio(start = 1) "Turns of flange_a for one of flange_b";
    Real phi_a = flange_a.phi - phi_support, phi_b = flange_b.phi - phi_support;
  equation
    phi_a = ratio*phi_b;
    flange_b.tau = -ratio*flange_a.tau;
  end IdealGear;

  model IdealPlanetary
    parameter Real ratio(start = 2) "Teeth of the ring for one of the sun";
    Interfaces.Flange sun, ring(tau = ratio*sun.tau), carrier(tau = -sun.tau - ring.tau);
  equation
    sun.phi - carrier.phi = ratio*(carrier.phi - ring.phi);
  end IdealPlanetary;

  partial model RackAndPinion
    parameter Boolean useSupportR = false, useSupportT = false;
    Interfaces.Flange flangeR, supportR(tau = -flangeR.tau) if useSupportR;
    Translational.Interfaces.Flange flangeT, supportT(f = -flangeT.f) if useSupportT;
  protected
    Real turn = flangeR.phi - (if useSupportR then supportR.phi else 0);
    Real travel = flangeT.s - (if useSupportT then supportT.s else 0);
  end RackAndPinion;

  model IdealGearR2T
    extends RackAndPinion;
    parameter Real ratio(start = 1) "rad/m";
  equation
    turn = ratio*travel;
    flangeT.f = -ratio*flangeR.tau;
  end IdealGearR2T;

  model IdealRollingWheel
    extends RackAndPinion;
    parameter Real radius(start = 0.3);
  equation
    travel = radius*turn;
    flangeR.tau = -radius*flangeT.f;
  end IdealRollingWheel;
end Components;

package Sources
  import Modelica.Blocks.Interfaces.RealInput;

  model Torque
    extends Interfaces.PartialElementaryOneFlangeAndSupport2(flange(tau = -tau));
    RealInput tau;
  end Torque;

  model Torque2
    extends Interfaces.PartialTwoFlanges(flange_a(tau = tau), flange_b(tau = -tau));
    RealInput tau;
  end Torque2;

  model ConstantTorque
    extends Interfaces.PartialTorque(flange(tau = -tau_constant));
    parameter Real tau_constant;
    Real w = der(phi), tau = tau_constant;
  end ConstantTorque;

  model TorqueStep
    extends Interfaces.PartialTorque(flange(tau = -offsetTorque - stepTorque*step(startTime)));
    parameter Real stepTorque(start = 1), offsetTorque(start = 0), startTime = 0;
    Real tau = -flange.tau;
  end TorqueStep;

  partial model SpeedDependentTorque "With TorqueDirection, its sign is the same whichever way the flange moves"
    extends Interfaces.PartialTorque;
    parameter Real tau_nominal, w_nominal;
    parameter Boolean TorqueDirection = true;
    Real w = der(phi), tau = -flange.tau;
  end SpeedDependentTorque;

  model LinearSpeedDependentTorque
    extends SpeedDependentTorque;
  equation
    flange.tau = -tau_nominal*(if TorqueDirection then abs(w/w_nominal) else w/w_nominal);
  end LinearSpeedDependentTorque;

  model QuadraticSpeedDependentTorque
    extends SpeedDependentTorque;
  equation
    flange.tau = -tau_nominal*w*(if TorqueDirection then w else abs(w))/w_nominal^2;
  end QuadraticSpeedDependentTorque;

  model ConstantSpeed
    extends Interfaces.PartialTorque;
    parameter Real w_fixed;
    Real w = w_fixed;
  equation
    der(phi) = w;
  end ConstantSpeed;

  model Accelerate
    extends Interfaces.PartialTorque(phi(start = 0, fixed = true));
    RealInput a_ref;
    Real w(start = 0, fixed = true) = der(phi), a = a_ref;
  equation
    der(w) = a;
  end Accelerate;

  model Speed "Unless it is exact, it follows through a lag of first order"
    extends Interfaces.PartialTorque(phi(start = 0, fixed = true));
    parameter Boolean exact = false;
    parameter Real f_crit = 50;
    RealInput w_ref;
    Real w = der(phi), a = if exact then 0 else der(w);
  initial equation
    if not exact then
      w = w_ref;
    end if;
  equation
    if exact then
      w = w_ref;
    else
      der(w) = 2*Modelica.Constants.pi*f_crit*(w_ref - w);
    end if;
  end Speed;

  model Position "Unless it is exact, it follows through a Bessel filter of second order"
    extends Interfaces.PartialTorque;
    parameter Boolean exact = false;
    parameter Real f_crit = 50;
    RealInput phi_ref;
    Real w(start = 0) = if exact then 0 else der(phi), a(start = 0) = if exact then 0 else der(w);
  protected
    parameter Real lag = 1/(2*Modelica.Constants.pi*f_crit);
  initial equation
    if not exact then
      phi = phi_ref;
    end if;
  equation
    phi_ref = if exact then phi else phi + 1.3617*lag*w + 0.618*lag^2*a;
  end Position;
end Sources;

package Sensors
  import Modelica.Blocks.Interfaces.RealOutput;

  partial model Absolute
    Interfaces.Flange_a flange(tau = 0);
  end Absolute;

  partial model Across
    extends Interfaces.PartialTwoFlanges(flange_a(tau = 0), flange_b(tau = 0));
  end Across;

  partial model Through
    extends Interfaces.PartialTwoFlanges(flange_b(phi = flange_a.phi, tau = -flange_a.tau));
  end Through;

  model AngleSensor extends Absolute; RealOutput phi = flange.phi; end AngleSensor;
  model SpeedSensor extends Absolute; RealOutput w = der(flange.phi); end SpeedSensor;
  model AccSensor extends Absolute; Real w = der(flange.phi); RealOutput a = der(w); end AccSensor;
  model RelAngleSensor extends Across; RealOutput phi_rel = flange_b.phi - flange_a.phi; end RelAngleSensor;
  model TorqueSensor extends Through; RealOutput tau = flange_a.tau; end TorqueSensor;
  model PowerSensor extends Through; RealOutput power = flange_a.tau*der(flange_a.phi); end PowerSensor;

  model RelSpeedSensor
    extends Across;
    Real phi_rel = flange_b.phi - flange_a.phi;
    RealOutput w_rel = der(phi_rel);
  end RelSpeedSensor;
end Sensors;
