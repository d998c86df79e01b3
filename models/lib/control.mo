// Linear blocks and controllers.
within Modelica.Blocks.Continuous;

block Derivative "k s/(T s + 1)"
  extends Interfaces.SISO;
  parameter Real k = 1, T = 0.01, x_start = 0, y_start = 0;
  parameter Init initType = Init.NoInit;
  output Real x(start = x_start);
initial equation
  if initType == Init.InitialState then
    x = x_start;
  elseif initType == Init.InitialOutput and k <> 0 then
    y = y_start;
  elseif initType <> Init.NoInit then
    x = u;
  end if;
equation
  der(x) = if k == 0 then 0 else (u - x)/T;
  y = k*der(x);
end Derivative;

block PI "k (1 + 1/(T s))"
  extends Interfaces.SISO(y = k*(u + x));
  parameter Real k = 1, T(start = 1), x_start = 0, y_start = 0;
  parameter Init initType = Init.NoInit;
  output Real x(start = x_start);
initial equation
  if initType == Init.SteadyState then
    der(x) = 0;
  elseif initType == Init.InitialState then
    x = x_start;
  elseif initType == Init.InitialOutput then
    y = y_start;
  end if;
equation
  T*der(x) = u;
end PI;

partial block ThreeTerms "The integral and derivative parts of a controller"
  parameter Real k = 1, Ti(start = 0.5), Td(start = 0.1), Nd = 10, xi_start = 0, xd_start = 0, y_start = 0;
  parameter Init initType = Init.InitialState;
  Integrator I(k = 1/Ti, y_start = xi_start,
               initType = if initType == Init.InitialOutput then Init.NoInit else initType) if with_I;
  Derivative D(k = Td, T = max(Td/Nd, 1e-14), x_start = xd_start,
               initType = if initType == Init.InitialOutput then Init.SteadyState else initType) if with_D;
protected
  parameter Boolean with_I = true, with_D = true;
end ThreeTerms;

block PID "k (1 + 1/(Ti s) + Td s/(Td s/Nd + 1))"
  extends Interfaces.SISO(y = k*(u + I.y + D.y));
  extends ThreeTerms(I(u = u), D(u = u));
initial equation
  if initType == Init.InitialOutput then
    y = y_start;
  end if;
end PID;

block LimPID "With weights on the set point, a limited output, and an integral that is drawn back while it is limited"
  import Modelica.Blocks.Types.SimpleController;
  extends Interfaces.SVcontrol(y = limiter.y);
  extends ThreeTerms(Ti = 0.5, Td = 0.1, I(u = controlError + (y - limiter.u)/(k*Ni)), D(u = wd*u_s - u_m),
                     with_I = controllerType == SimpleController.PI or controllerType == SimpleController.PID,
                     with_D = controllerType == SimpleController.PD or controllerType == SimpleController.PID);
  parameter SimpleController controllerType = SimpleController.PID;
  parameter Real yMax(start = 1), yMin = -yMax, wp = 1, wd = 0, Ni = 0.9, kFF = 1;
  parameter Boolean withFeedForward = false, strict = false, limitsAtInit = true;
  parameter Types.LimiterHomotopy homotopyType = Types.LimiterHomotopy.Linear "No effect";
  Interfaces.RealInput u_ff if withFeedForward;
  output Real controlError = u_s - u_m;
  Nonlinear.Limiter limiter(uMax = yMax, uMin = yMin, strict = strict,
                            u = feedback + (if withFeedForward then kFF*u_ff else 0));
protected
  Real feedback = k*(wp*u_s - u_m + (if with_I then I.y else 0) + (if with_D then D.y else 0));
initial equation
  if initType == Init.InitialOutput then
    assert(y_start >= yMin and y_start <= yMax, "y_start must be from yMin to yMax");
    feedback = y_start;
  end if;
end LimPID;

block TransferFunction "b(s)/a(s), highest powers first. The last of x is u/a(s), and each other the rate of the next"
  extends Interfaces.SISO;
  parameter Real b[:] = {1}, a[:] = {1}, x_start[n] = zeros(n), y_start = 0;
  parameter Init initType = Init.NoInit;
  output Real x[n](start = x_start, each nominal = if a[end] == 0 then 1 else 1/abs(a[end]));
protected
  parameter Integer n = size(a, 1) - 1;
  Real rates[n + 1] = cat(1, {(u - a[2:end]*x)/a[1]}, x);
initial equation
  if initType == Init.SteadyState then
    der(x) = zeros(n);
  elseif initType == Init.InitialState then
    x = x_start;
  elseif initType == Init.InitialOutput and n > 0 then
    y = y_start;
    der(x[2:n]) = zeros(n - 1);
  end if;
equation
  assert(size(b, 1) <= size(a, 1), "a transfer function's b cannot be longer than its a");
  der(x) = rates[1:n];
  y = b*rates[n + 2 - size(b, 1):n + 1];
end TransferFunction;

block StateSpace
  extends Interfaces.MIMO(final nin = size(B, 2), final nout = size(C, 1), y = C*x + D*u);
  parameter Real A[:, size(A, 1)] = [1, 0; 0, 1], B[size(A, 1), :] = [1; 1], C[:, size(A, 1)] = [1, 1];
  parameter Real D[nout, nin] = zeros(nout, nin), x_start[size(A, 1)] = zeros(size(A, 1)), y_start[nout] = zeros(nout);
  parameter Init initType = Init.NoInit;
  output Real x[size(A, 1)](start = x_start);
protected
  parameter Real multipliers[if initType == Init.InitialOutput then nout else 0](each fixed = false);
initial equation
  if initType == Init.SteadyState then
    der(x) = zeros(size(A, 1));
  elseif initType == Init.InitialState then
    x = x_start;
  elseif initType == Init.InitialOutput then
    // Of the states that give this output, the one that moves least.
    y = y_start;
    der(x)*A = multipliers*C;
  end if;
equation
  der(x) = A*x + B*u;
end StateSpace;
