// A redeclared package reaches all that use it. A constraint's modifiers stay, and a replaced declaration's go.
package Kit
  partial package Fluid
    constant Real density = 1;
    replaceable record State Real p; end State;
    replaceable partial function head input State s; output Real h; end head;
  end Fluid;
  package Oil
    extends Fluid(density = 4);
    redeclare record extends State Real T; end State;
    redeclare function extends head algorithm h := s.p/density + s.T; end head;
  end Oil;
  model Gauge
    replaceable package Medium = Fluid;
    Medium.State s;
    Real h = Medium.head(s);
  end Gauge;
  model One parameter Real a = 1, b = 1; Real y = a + b; end One;
  model Two parameter Real a = 1, b = 1; Real y = 10*a + b; end Two;
  model Holder
    replaceable One kept(a = 2), bound(a = 2) constrainedby One(b = 3);
    replaceable One plain(a = 2);
    replaceable model Part = One(a = 5);
    Part parts[2];
  end Holder;
  model Middle
    extends Holder(redeclare replaceable One plain(b = 7));
  end Middle;
  model Top
    extends Middle(redeclare Two bound, redeclare model Part = Two(b = 2));
    redeclare Two plain;
    Gauge gauge(redeclare package Medium = Oil, s(p = 8*time, T = 1));
  end Top;
end Kit;

//: run --vars kept.y,bound.y,plain.y,parts[2].y,gauge.h
//: exact kept.y = 5 within 0
//: exact bound.y = 13 within 0
//: exact plain.y = 21 within 0
//: exact parts[2].y = 52 within 0
//: exact gauge.h = 2*t + 1 within 1e-9
