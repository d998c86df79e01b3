// A table from a file drives a smooth curve and a grid. Both hold straight lines, which every rule follows exactly.
model Lookups
  import Modelica.Blocks.*;
  parameter Real gain = 2;
  Sources.CombiTimeTable source(tableOnFile = true, fileName = "table_blocks.txt", tableName = "a", columns = {2});
  Tables.CombiTable1Ds curve(table = [0, 0; 1, gain; 2, 2*gain], u = source.y[1],
                             smoothness = Types.Smoothness.ContinuousDerivative);
  Tables.CombiTable2Ds grid(table = [0, 0, 1, 3; 0, 0, 0, 0; 1, 0, 1, 3; 2, 0, 2, 6], u1 = time, u2 = curve.y[1]);
  annotation(experiment(StopTime = 2));
end Lookups;

//: run --vars grid.y --method {auto,qss3,cvode}
//: quiet
//: exact grid.y = 2*t*min(2.5*t, 4 - 1.5*t) within 1e-6
