// The relative speed is a state, so it stays as it is when one body is stopped, and the other body's speed jumps too.
model PreferredStateAtReset
  Real a(start = 1, fixed = true), b(start = 3, fixed = true);
  Real relative(stateSelect = StateSelect.prefer) = b - a;
equation
  der(a) = 0;
  der(b) = 0;
  when time > 0.5 then
    reinit(a, 0);
  end when;
end PreferredStateAtReset;

//: run
//: at 0.25 b = 3 within 1e-9
//: at end b = 2 within 1e-9
