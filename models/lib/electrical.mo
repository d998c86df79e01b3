// Electrical pins, and the components that are not sources. Every current is positive into its pin.
// A parameter with a start value and no binding is one that the user is meant to set.
within Modelica;

package Electrical
  package Analog
    package Examples
      package Utilities
        model NonlinearResistor "Chua's resistor: slope Ga within Ve of the origin, Gb outside"
          extends Interfaces.OnePort;
          parameter Real Ga, Gb, Ve;
        equation
          i = if v > Ve then Gb*(v - Ve) + Ga*Ve elseif v < -Ve then Gb*(v + Ve) - Ga*Ve else Ga*v;
        end NonlinearResistor;
      end Utilities;
    end Examples;
  end Analog;
end Electrical;

within Modelica.Electrical.Analog;

package Icons
  partial model '*' end '*';
end Icons;

package Interfaces
  connector Pin
    Real v;
    flow Real i;
  end Pin;
  connector PositivePin = Pin;
  connector NegativePin = Pin;

  partial model TwoPin
    Real v;
    PositivePin p;
    NegativePin n;
  equation
    v = p.v - n.v;
  end TwoPin;

  partial model OnePort
    Real v, i;
    PositivePin p;
    NegativePin n;
  equation
    v = p.v - n.v;
    i = p.i;
    p.i + n.i = 0;
  end OnePort;

  partial model FourPin
    Real v1, v2, i1, i2;
    PositivePin p1, p2;
    NegativePin n1, n2;
  equation
    v1 = p1.v - n1.v;
    v2 = p2.v - n2.v;
    i1 = p1.i;
    i2 = p2.i;
  end FourPin;

  partial model TwoPort
    extends FourPin;
  equation
    p1.i + n1.i = 0;
    p2.i + n2.i = 0;
  end TwoPort;

  partial model ConditionalHeatPort "Whatever extends this gives LossPower its equation"
    parameter Boolean useHeatPort = false;
    parameter Real T = 293.15 "The temperature when there is no heat port";
    Real LossPower, T_heatPort;
    Modelica.Thermal.HeatTransfer.Interfaces.HeatPort_a heatPort(T(start = T) = T_heatPort, Q_flow = -LossPower)
      if useHeatPort;
  equation
    if not useHeatPort then
      T_heatPort = T;
    end if;
  end ConditionalHeatPort;

  partial model LossyOnePort
    extends OnePort;
    extends ConditionalHeatPort;
  equation
    LossPower = v*i;
  end LossyOnePort;

  partial model IdealSwitch "s runs along the characteristic, so that Ron and Goff may be exactly 0"
    extends LossyOnePort(final T = 293.15);
    parameter Real Ron = 1e-5, Goff = 1e-5;
    Boolean off;
  protected
    Real s;
  equation
    v = s*(if off then 1 else Ron);
    i = s*(if off then Goff else 1);
  end IdealSwitch;
end Interfaces;

package Basic
  model Ground
    Interfaces.Pin p;
  equation
    p.v = 0;
  end Ground;

  // Without a heat port the coefficient is written in parameters alone, so that the equation is seen to be linear.
  model Resistor
    extends Interfaces.LossyOnePort(T = T_ref);
    parameter Real R(start = 1), T_ref = 300.15, alpha = 0;
    Real R_actual = R*(1 + alpha*(T_heatPort - T_ref));
  equation
    v = (if useHeatPort then R_actual else R*(1 + alpha*(T - T_ref)))*i;
  end Resistor;

  model HeatingResistor
    extends Resistor(final R = R_ref, useHeatPort = true);
    parameter Real R_ref(start = 1);
  end HeatingResistor;

  model Conductor
    extends Interfaces.LossyOnePort(T = T_ref);
    parameter Real G(start = 1), T_ref = 300.15, alpha = 0;
    Real G_actual = G/(1 + alpha*(T_heatPort - T_ref));
  equation
    i = (if useHeatPort then G_actual else G/(1 + alpha*(T - T_ref)))*v;
  end Conductor;

  model Capacitor
    extends Interfaces.OnePort;
    parameter Real C(start = 1);
  equation
    i = C*der(v);
  end Capacitor;

  model Inductor
    extends Interfaces.OnePort;
    parameter Real L(start = 1);
  equation
    v = L*der(i);
  end Inductor;

  model SaturatingInductor "Inductance Lzer at small currents, Lnom at Inom and Linf at large ones"
    extends Interfaces.OnePort;
    parameter Real Inom(start = 1), Lnom(start = 1), Lzer(start = 2*Lnom), Linf(start = Lnom/2);
    Real Lact, Psi;
  protected
    function knee "Solves r*atan(1/r) = share, which rises from 0 to 1, by bisection on log(r)"
      input Real share;
      output Real r;
    protected
      Real low = -40, high = 40;
    algorithm
      assert(share > 0 and share < 1, "a saturating inductor needs Linf < Lnom < Lzer");
      for k in 1:64 loop
        r := exp((low + high)/2);
        if r*atan(1/r) < share then
          low := (low + high)/2;
        else
          high := (low + high)/2;
        end if;
      end for;
    end knee;
    parameter Real Ipar = Inom*knee((Lnom - Linf)/(Lzer - Linf));
  equation
    Psi = Linf*i + (Lzer - Linf)*Ipar*atan(i/Ipar);
    v = der(Psi);
    Lact = noEvent(if abs(i) > 1e-8*Ipar then Psi/i else Lzer);
  end SaturatingInductor;

  model Transformer
    extends Interfaces.TwoPort;
    parameter Real L1(start = 1), L2(start = 1), M(start = 1);
    Real dv = v1 - v2;
  equation
    v1 = L1*der(i1) + M*der(i2);
    v2 = M*der(i1) + L2*der(i2);
  end Transformer;

  model Gyrator
    extends Interfaces.TwoPort;
    parameter Real G1(start = 1), G2(start = 1);
  equation
    i1 = G2*v2;
    i2 = -G1*v1;
  end Gyrator;

  model VCV
    extends Interfaces.TwoPort;
    parameter Real gain(start = 1);
  equation
    v2 = gain*v1;
    i1 = 0;
  end VCV;

  model VCC
    extends Interfaces.TwoPort;
    parameter Real transConductance(start = 1);
  equation
    i2 = transConductance*v1;
    i1 = 0;
  end VCC;

  model CCV
    extends Interfaces.TwoPort;
    parameter Real transResistance(start = 1);
  equation
    v2 = transResistance*i1;
    v1 = 0;
  end CCV;

  model CCC
    extends Interfaces.TwoPort;
    parameter Real gain(start = 1);
  equation
    i2 = gain*i1;
    v1 = 0;
  end CCC;

  model RotationalEMF "A DC motor's converter"
    extends Interfaces.OnePort;
    extends Modelica.Mechanics.Rotational.Interfaces.PartialTorque;
    parameter Real k(start = 1) "N m/A, or V s/rad";
    Real w = der(phi), tauElectrical = k*i, tau = -tauElectrical;
  equation
    v = k*w;
    flange.tau = tau;
  end RotationalEMF;
  model EMF = RotationalEMF "Its name before version 4.0";

  model TranslationalEMF "A linear motor's converter"
    extends Interfaces.OnePort;
    extends Modelica.Mechanics.Translational.Interfaces.PartialElementaryOneFlangeAndSupport2;
    parameter Real k(start = 1) "N/A, or V s/m";
    Real vel = der(s), fElectrical = k*i, f = -fElectrical;
  equation
    v = k*vel;
    flange.f = f;
  end TranslationalEMF;
end Basic;

package Ideal
  model IdealTransformer
    extends Interfaces.TwoPort;
    parameter Real n(start = 1), Lm1(start = 1);
    parameter Boolean considerMagnetization = false;
  protected
    Real psim1 if considerMagnetization "Magnetizing flux";
  equation
    v1 = n*v2;
    if considerMagnetization then
      psim1 = Lm1*(i1 + i2/n);
      v1 = der(psim1);
    else
      i2 = -n*i1;
    end if;
  end IdealTransformer;

  model IdealGyrator
    extends Basic.Gyrator(final G1 = G, final G2 = G);
    parameter Real G(start = 1);
  end IdealGyrator;

  model IdealDiode "s runs along the characteristic from its knee, so that Ron and Goff may be exactly 0"
    extends Interfaces.LossyOnePort;
    parameter Real Ron = 1e-5, Goff = 1e-5, Vknee = 0;
    Boolean off(start = true) = s < 0;
  protected
    Real s;
  equation
    v = s*(if s < 0 then 1 else Ron) + Vknee;
    i = s*(if s < 0 then Goff else 1) + Goff*Vknee;
  end IdealDiode;

  model IdealOpeningSwitch
    extends Interfaces.IdealSwitch;
    Modelica.Blocks.Interfaces.BooleanInput control;
  equation
    off = control;
  end IdealOpeningSwitch;

  model IdealClosingSwitch
    extends Interfaces.IdealSwitch;
    Modelica.Blocks.Interfaces.BooleanInput control;
  equation
    off = not control;
  end IdealClosingSwitch;

  model IdealTwoWaySwitch "Joins p to n2 while control is true, and to n1 otherwise"
    parameter Real Ron = 1e-5, Goff = 1e-5;
    Interfaces.PositivePin p;
    Interfaces.NegativePin n1, n2;
    Modelica.Blocks.Interfaces.BooleanInput control;
  protected
    IdealOpeningSwitch first(Ron = Ron, Goff = Goff, control = control);
    IdealClosingSwitch second(Ron = Ron, Goff = Goff, control = control);
  equation
    connect(p, first.p);
    connect(p, second.p);
    connect(first.n, n1);
    connect(second.n, n2);
  end IdealTwoWaySwitch;
  model IdealCommutingSwitch = IdealTwoWaySwitch;

  model IdealOpAmp "Port 2 takes whatever keeps port 1 at rest, so it needs feedback"
    extends Interfaces.TwoPort;
  equation
    v1 = 0;
    i1 = 0;
  end IdealOpAmp;
end Ideal;

package Semiconductors
  function exlin "exp, continued along its tangent above Maxexp"
    input Real x, Maxexp;
    output Real y = if x > Maxexp then exp(Maxexp)*(1 + x - Maxexp) else exp(x);
  end exlin;

  model Diode
    import Modelica.Constants.{k, q};
    extends Interfaces.LossyOnePort(useHeatPort = useTemperatureDependency);
    parameter Real Ids = 1e-6, Vt = 0.04, Maxexp = 15, R = 1e8;
    parameter Boolean useTemperatureDependency = false;
    parameter Real EG = 1.11, N = 1, TNOM = 300.15, XTI = 3;
  protected
    Real U = N*k*T_heatPort/q if useTemperatureDependency "Thermal voltage";
  equation
    if useTemperatureDependency then
      i = Ids*(exlin(v/U, Maxexp) - 1)*(T_heatPort/TNOM)^(XTI/N)*exp((T_heatPort/TNOM - 1)*EG/U) + v/R;
    else
      i = Ids*(exlin(v/Vt, Maxexp) - 1) + v/R;
    end if;
  end Diode;
  model HeatingDiode = Diode(useTemperatureDependency = true);

  model ZDiode
    extends Interfaces.LossyOnePort;
    parameter Real Ids = 1e-6, Vt = 0.04, Maxexp = 30, R = 1e8, Bv = 5.1, Ibv = 0.7, Nbv = 0.74;
  protected
    function junction "The current at a forward exponent x and a breakdown exponent z"
      input Real x, z, Ids, Ibv, Maxexp;
      output Real i = if x > Maxexp then Ids*(exlin(x, Maxexp) - 1)
                      elseif z > Maxexp then -Ids - Ibv*exlin(z, Maxexp)
                      else Ids*(exp(x) - 1) - Ibv*exp(z);
    end junction;
  equation
    i = junction(v/Vt, -(v + Bv)/(Nbv*Vt), Ids, Ibv, Maxexp) + v/R;
  end ZDiode;
end Semiconductors;

package Sensors
  model VoltageSensor
    Interfaces.PositivePin p;
    Interfaces.NegativePin n;
    Modelica.Blocks.Interfaces.RealOutput v;
  equation
    v = p.v - n.v;
    p.i = 0;
    n.i = 0;
  end VoltageSensor;

  model CurrentSensor
    Interfaces.PositivePin p;
    Interfaces.NegativePin n;
    Modelica.Blocks.Interfaces.RealOutput i;
  equation
    i = p.i;
    p.i + n.i = 0;
    p.v = n.v;
  end CurrentSensor;

  model PotentialSensor
    Interfaces.PositivePin p;
    Modelica.Blocks.Interfaces.RealOutput phi;
  equation
    phi = p.v;
    p.i = 0;
  end PotentialSensor;
end Sensors;
