// Lumped heat transfer. Temperatures are in kelvins, and heat flows are positive into a port.
within Modelica.Thermal.HeatTransfer;

package Interfaces
  connector HeatPort
    Real T "Temperature, K";
    flow Real Q_flow "Heat flowing in, W";
  end HeatPort;
  connector HeatPort_a = HeatPort;
  connector HeatPort_b = HeatPort;

  partial model Element1D "Stores no heat"
    HeatPort_a port_a;
    HeatPort_b port_b;
    Real Q_flow = port_a.Q_flow, dT = port_a.T - port_b.T;
  equation
    port_a.Q_flow + port_b.Q_flow = 0;
  end Element1D;

  partial model PartialElementaryConditionalHeatPortWithoutT "Whatever extends this gives lossPower its equation"
    parameter Boolean useHeatPort = false;
    Real lossPower;
    HeatPort_a heatPort(Q_flow = -lossPower) if useHeatPort;
  end PartialElementaryConditionalHeatPortWithoutT;

  partial model Film "Between a solid and a fluid"
    HeatPort_a solid;
    HeatPort_b fluid;
    Real Q_flow = solid.Q_flow, dT = solid.T - fluid.T;
  equation
    solid.Q_flow + fluid.Q_flow = 0;
  end Film;
end Interfaces;

package Components
  model HeatCapacitor
    parameter Real C "J/K";
    Real T(start = 293.15), der_T = der(T);
    Interfaces.HeatPort_a port;
  equation
    port.T = T;
    C*der(T) = port.Q_flow;
  end HeatCapacitor;

  model ThermalConductor
    extends Interfaces.Element1D;
    parameter Real G "W/K";
  equation
    Q_flow = G*dT;
  end ThermalConductor;

  model ThermalResistor
    extends Interfaces.Element1D;
    parameter Real R "K/W";
  equation
    dT = R*Q_flow;
  end ThermalResistor;

  model Convection
    extends Interfaces.Film;
    Modelica.Blocks.Interfaces.RealInput Gc "W/K";
  equation
    Q_flow = Gc*dT;
  end Convection;

  model ConvectiveResistor
    extends Interfaces.Film;
    Modelica.Blocks.Interfaces.RealInput Rc "K/W";
  equation
    dT = Rc*Q_flow;
  end ConvectiveResistor;

  model BodyRadiation
    extends Interfaces.Element1D;
    parameter Real Gr "m2";
  equation
    Q_flow = Modelica.Constants.sigma*Gr*(port_a.T^4 - port_b.T^4);
  end BodyRadiation;

  model ThermalCollector
    parameter Integer m = 3;
    Interfaces.HeatPort_a port_a[m](T = fill(port_b.T, m));
    Interfaces.HeatPort_b port_b(Q_flow = -sum(port_a.Q_flow));
  end ThermalCollector;
end Components;

package Sources
  model FixedTemperature
    parameter Real T;
    Interfaces.HeatPort_b port(T = T);
  end FixedTemperature;

  model PrescribedTemperature
    Modelica.Blocks.Interfaces.RealInput T;
    Interfaces.HeatPort_b port(T = T);
  end PrescribedTemperature;

  model FixedHeatFlow
    parameter Real Q_flow, T_ref = 293.15, alpha = 0;
    Interfaces.HeatPort_b port(Q_flow = if alpha == 0 then -Q_flow else -Q_flow*(1 + alpha*(port.T - T_ref)));
  end FixedHeatFlow;

  model PrescribedHeatFlow
    parameter Real T_ref = 293.15, alpha = 0;
    Modelica.Blocks.Interfaces.RealInput Q_flow;
    Interfaces.HeatPort_b port(Q_flow = if alpha == 0 then -Q_flow else -Q_flow*(1 + alpha*(port.T - T_ref)));
  end PrescribedHeatFlow;
end Sources;

package Sensors
  model TemperatureSensor
    Interfaces.HeatPort_a port(Q_flow = 0);
    Modelica.Blocks.Interfaces.RealOutput T = port.T;
  end TemperatureSensor;

  model RelTemperatureSensor
    Interfaces.HeatPort_a port_a(Q_flow = 0), port_b(Q_flow = 0);
    Modelica.Blocks.Interfaces.RealOutput T_rel = port_a.T - port_b.T;
  end RelTemperatureSensor;

  model HeatFlowSensor
    Interfaces.HeatPort_a port_a, port_b(T = port_a.T, Q_flow = -port_a.Q_flow);
    Modelica.Blocks.Interfaces.RealOutput Q_flow = port_a.Q_flow;
  end HeatFlowSensor;
end Sensors;

package Celsius
  model FixedTemperature
    parameter Real T;
    Interfaces.HeatPort_b port(T = T + 273.15);
  end FixedTemperature;

  model PrescribedTemperature
    Modelica.Blocks.Interfaces.RealInput T;
    Interfaces.HeatPort_b port(T = T + 273.15);
  end PrescribedTemperature;

  model TemperatureSensor
    Interfaces.HeatPort_a port(Q_flow = 0);
    Modelica.Blocks.Interfaces.RealOutput T = port.T - 273.15;
  end TemperatureSensor;
end Celsius;
