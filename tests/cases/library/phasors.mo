// An operator record carries phasors around a loop, and the connection graph keeps its angle from being given twice.
model Phasors
  operator record Z
    Real re, im;
    operator 'constructor'
      function make input Real re; input Real im = 0; output Z z(re = re, im = im); algorithm end make;
    end 'constructor';
    operator function '0' output Z z = Z(0); algorithm end '0';
    operator function '+' input Z a, b; output Z c = Z(a.re + b.re, a.im + b.im); algorithm end '+';
    operator '-'
      function negate input Z a; output Z c = Z(-a.re, -a.im); algorithm end negate;
      function subtract input Z a, b; output Z c = a + (-b); algorithm end subtract;
    end '-';
    operator function '*'
      input Z a, b;
      output Z c = Z(a.re*b.re - a.im*b.im, a.re*b.im + a.im*b.re);
    algorithm
    end '*';
  end Z;
  record Angle
    Real gamma;
    function equalityConstraint input Angle a, b; output Real residue[0]; algorithm end equalityConstraint;
  end Angle;
  connector Pin Z v; flow Z i; Angle angle; end Pin;
  partial model Part
    Pin p, n;
  equation
    Connections.branch(p.angle, n.angle);
    p.angle.gamma = n.angle.gamma;
    p.i + n.i = Z(0);
  end Part;
  model Coil
    extends Part;
  equation
    p.v - n.v = Z(3, 2*der(p.angle.gamma))*p.i;
  end Coil;
  model Source
    extends Part;
  equation
    Connections.root(p.angle);
    p.angle.gamma = 2*time;
    p.v - n.v = 25*Z(1);
  end Source;
  model Earth
    Pin p;
  equation
    Connections.potentialRoot(p.angle, 9);
    if Connections.isRoot(p.angle) then p.angle.gamma = 0; end if;
    p.v = Z(0);
  end Earth;
  Source source;
  Coil coil;
  Earth earth;
  Z total = sum({coil.p.i, coil.p.i}*2);
  Integer wires = cardinality(coil.n);
equation
  connect(source.p, coil.p); connect(coil.n, source.n); connect(coil.n, earth.p);
end Phasors;

//: run --vars coil.p.i.re,coil.p.i.im,total.re,wires
//: exact coil.p.i.re = 3 within 1e-9
//: exact coil.p.i.im = -4 within 1e-9
//: exact total.re = 12 within 1e-9
//: exact wires = 2 within 0
