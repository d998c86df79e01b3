// A package's files, joined. The fuzzer cuts this at each clause that begins a file, and reads it from folders too.
package Lab
  constant Real rate = 2;
  annotation(uses(D(version = "1.0")));
end Lab;

within Lab;
model A
  import Lab.B.*;
  extends D(redeclare C part(k = rate));
end A;

within Lab;
package B
  partial model Part
    parameter Real k = 1;
    Real x(start = 1, fixed = true);
  end Part;
end B;

within Lab.B;
model C
  extends Part;
equation
  der(x) = -k*x;
end C;

within Lab;
partial model D
  replaceable B.Part part;
end D;

//: run --model Lab.A
//: exact part.x = exp(-2*t) within 1e-4
