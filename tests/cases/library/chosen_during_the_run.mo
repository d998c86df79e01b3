// The run chooses a row, a component, one of many numbers in an event, and a piece in a search of over 100 passes.
model Choices
  model Part parameter Real k; Real y = k*time; end Part;
  function piece
    input Real x, knots[:];
    output Integer i = 1;
  algorithm
    while i < size(knots, 1) and x >= knots[i + 1] loop i := i + 1; end while;
  end piece;
  parameter Real rows[2, 2] = [1, 2; 3, 4], squares[40] = {i^2 for i in 1:40};
  Part parts[2](k = {10, 20});
  Integer k = if time < 0.45 then 1 else 2, n(start = 0, fixed = true);
  Real row[2] = rows[k, :], y = parts[k].y;
  Real at = noEvent(piece(140*time + 0.5, 0:149));
  discrete Real square(start = 0, fixed = true), log[10];
equation
  when sample(0.0125, 0.025) then
    n = pre(n) + 1;
    square = squares[n];
  end when;
algorithm
  when sample(0.05, 0.1) then log[integer(10*time) + 1] := time; end when;
end Choices;

//: run --dt 0.1
//: exact row[2] = 2 if t < 0.45 else 4 within 0
//: exact y = 10*t if t < 0.45 else 20*t within 1e-9
//: exact at = 140*t + 1 within 1e-9
//: exact log[4] = 0 if t < 0.35 else 0.35 within 1e-9
//: exact log[10] = 0 if t < 0.95 else 0.95 within 1e-9
//: exact square = (40*t)**2 within 1e-9
