// The packages that every other part of the built-in library stands on. The files of this folder are read end to end
// in name order, and each `within` clause says where the classes after it belong. A class named '*' answers to any
// name that its package does not otherwise hold.
within;

package Modelica
  import Modelica.Units.SI;

  package Icons
    partial class '*' end '*';
  end Icons;

  package Units
    package SI
      type '*' = Real;
    end SI;

    package NonSI
      type '*' = Real;
    end NonSI;

    package Conversions
      function to_degC input Real Kelvin; output Real Celsius = Kelvin - 273.15; end to_degC;
      function from_degC input Real Celsius; output Real Kelvin = Celsius + 273.15; end from_degC;
      function to_deg input Real radian; output Real degree = radian*180/Constants.pi; end to_deg;
      function from_deg input Real degree; output Real radian = degree*Constants.pi/180; end from_deg;
      function to_rpm input Real rs; output Real rpm = rs*30/Constants.pi; end to_rpm;
      function from_rpm input Real rpm; output Real rs = rpm*Constants.pi/30; end from_rpm;
    end Conversions;
  end Units;

  package SIunits
    type '*' = Real;
    package Conversions
      extends Units.Conversions;
      package NonSIunits = Units.NonSI;
    end Conversions;
  end SIunits;

  package Constants "Physical values are those of the 2019 SI and CODATA 2018"
    final constant Real e = 2.718281828459045, pi = 3.141592653589793, gamma = 0.5772156649015329;
    final constant Real D2R = pi/180, R2D = 180/pi;
    final constant Real eps = 1e-15, small = 1e-60, inf = 1e60;
    final constant Integer Integer_inf = 2147483647;
    final constant Real c = 299792458, g_n = 9.80665, G = 6.67430e-11;
    final constant Real q = 1.602176634e-19, h = 6.62607015e-34, k = 1.380649e-23, N_A = 6.02214076e23;
    final constant Real F = q*N_A, R = k*N_A, sigma = 2*pi^5*k^4/(15*h^3*c^2);
    final constant Real mu_0 = 1.25663706212e-6, mue_0 = mu_0, epsilon_0 = 1/(mu_0*c^2);
    final constant Real T_zero = -273.15;
  end Constants;

  package Math "A leading dot reaches the built-in function of the same name"
    function sin input Real u; output Real y = .sin(u); end sin;
    function cos input Real u; output Real y = .cos(u); end cos;
    function tan input Real u; output Real y = .tan(u); end tan;
    function asin input Real u; output Real y = .asin(u); end asin;
    function acos input Real u; output Real y = .acos(u); end acos;
    function atan input Real u; output Real y = .atan(u); end atan;
    function atan2 input Real u1, u2; output Real y = .atan2(u1, u2); end atan2;
    function sinh input Real u; output Real y = .sinh(u); end sinh;
    function cosh input Real u; output Real y = .cosh(u); end cosh;
    function tanh input Real u; output Real y = .tanh(u); end tanh;
    function asinh input Real u; output Real y = .asinh(u); end asinh;
    function acosh input Real u; output Real y = .acosh(u); end acosh;
    function exp input Real u; output Real y = .exp(u); end exp;
    function log input Real u; output Real y = .log(u); end log;
    function log10 input Real u; output Real y = .log10(u); end log10;
  end Math;
end Modelica;

type StateSelect = enumeration(never, avoid, default, prefer, always);
type AssertionLevel = enumeration(warning, error);

package math "What QSS Solver's models reach through `import math`"
  function rand "Uniform on [0, x]" input Real x; output Real y = .uniform(0, x); end rand;
  function random = rand;
  function uniform input Real a, b; output Real y = .uniform(a, b); end uniform;
  function normal "Mean 0, deviation x" input Real x; output Real y = .normal(0, x); end normal;
  function exponential "Mean x" input Real x; output Real y = -x*log(1 - .uniform(0, 1)); end exponential;
  function getRandomValue "A whole number below x" input Real x; output Real y = floor(rand(x)); end getRandomValue;
  function rand_int "A whole number below x, other than diff"
    input Real x, diff;
    output Real y;
  protected
    Boolean skips = diff >= 0 and diff < x;
  algorithm
    y := floor(rand(if skips then x - 1 else x));
    y := if skips and y >= diff then y + 1 else y;
  end rand_int;
  function root input Real a, b; output Real y = a^(1/b); end root;
  function fabs input Real x; output Real y = abs(x); end fabs;
  function pow input Real a, b; output Real y = a^b; end pow;
end math;
