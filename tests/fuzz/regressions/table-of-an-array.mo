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
  discrete Real square(start = 0, fixed = true);
equation
  when sample(0.0125, 0.025) then
    n = pre(n) + 1;
    square = squares[n];
  end when;
end Choices;
