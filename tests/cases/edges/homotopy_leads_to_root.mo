// The equation is flat at the guess, and 0 there but for underflow. The simplified one leads to its root.
model Homotopy
  Real x, y(start = 0, fixed = true);
equation
  0 = homotopy(actual = (x - 40)*exp(-(x - 40)^2), simplified = x - 39.8);
  der(y) = x;
end Homotopy;

//: run --method {auto,qss2,mlegqss2,eliqss3,rk8pd,bdf,cvode}
//: exact x = 40 within 1e-6
//: exact y = 40*t within 1e-3
