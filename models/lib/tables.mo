// Blocks that interpolate in tables. They call the same external functions as the standard library's do.
within;

partial class ExternalObject "What an external constructor has made"
  parameter Integer '#handle';
end ExternalObject;

within Modelica.Utilities.Files;

function loadResource "The table blocks resolve the path themselves"
  input String uri;
  output String fileReference = uri;
end loadResource;

within Modelica.Blocks.Types;

type Smoothness = enumeration(LinearSegments, ContinuousDerivative, ConstantSegments, MonotoneContinuousDerivative1,
                              MonotoneContinuousDerivative2, ModifiedContinuousDerivative);
type Extrapolation = enumeration(HoldLastPoint, LastTwoPoints, Periodic, NoExtrapolation);
type TimeEvents = enumeration(Always, AtDiscontinuities, NoTimeEvents);

within Modelica.Blocks;

package Tables
  package Internal
    partial block Data
      parameter Boolean tableOnFile = false, verboseRead = true "No effect", verboseExtrapolation = false "No effect";
      parameter Real table[:, :] = fill(0.0, 0, 2);
      parameter String tableName = "NoName", fileName = "NoName", delimiter = ",";
      parameter Integer nHeaderLines = 0;
      parameter Types.Smoothness smoothness = Types.Smoothness.LinearSegments;
      parameter Types.Extrapolation extrapolation = Types.Extrapolation.LastTwoPoints;
    protected
      parameter String file = if tableOnFile then fileName else "NoName";
    end Data;

    partial function Open
      input String file, name;
      input Real table[:, :];
      input Types.Smoothness smoothness;
      input Types.Extrapolation extrapolation;
      input String delimiter;
      input Integer headings;
      output Integer id;
    end Open;

    function openTime
      extends Open;
      input Integer columns[:];
      input Real start, shift;
    external "C" id = ModelicaStandardTables_CombiTimeTable_init3(file, name, table, 0, 0, start, columns, 0,
                                                     smoothness, extrapolation, shift, 1, false, delimiter, headings);
    end openTime;

    function open1D
      extends Open;
      input Integer columns[:];
    external "C" id = ModelicaStandardTables_CombiTable1D_init3(file, name, table, 0, 0, columns, 0,
                                                               smoothness, extrapolation, false, delimiter, headings);
    end open1D;

    function open2D
      extends Open;
    external "C" id = ModelicaStandardTables_CombiTable2D_init3(file, name, table, 0, 0,
                                                               smoothness, extrapolation, false, delimiter, headings);
    end open2D;

    function atTime
      input Integer id, column;
      input Real t;
      output Real y;
    external "C" y = ModelicaStandardTables_CombiTimeTable_getValue(id, column, t, 0, 0);
    end atTime;

    function at1D
      input Integer id, column;
      input Real u;
      output Real y;
    external "C" y = ModelicaStandardTables_CombiTable1D_getValue(id, column, u);
    end at1D;

    function at2D
      input Integer id;
      input Real u1, u2;
      output Real y;
    external "C" y = ModelicaStandardTables_CombiTable2D_getValue(id, u1, u2);
    end at2D;

    partial block Columns
      extends Data;
      parameter Integer columns[:] = 2:size(table, 2);
    protected
      parameter Integer id = open1D(file, tableName, table, smoothness, extrapolation, delimiter, nHeaderLines,
                                    columns);
    end Columns;

    partial block Grid
      extends Data;
    protected
      parameter Integer id = open2D(file, tableName, table, smoothness, extrapolation, delimiter, nHeaderLines);
    end Grid;
  end Internal;

  block CombiTable1Ds
    extends Internal.Columns;
    extends Interfaces.MO(final nout = size(columns, 1), y = {Internal.at1D(id, i, u) for i in 1:nout});
    Interfaces.RealInput u;
  end CombiTable1Ds;

  block CombiTable1Dv
    extends Internal.Columns;
    final parameter Integer n = size(columns, 1);
    Interfaces.RealInput u[n];
    Interfaces.RealOutput y[n] = {Internal.at1D(id, i, u[i]) for i in 1:n};
  end CombiTable1Dv;

  block CombiTable2Ds
    extends Internal.Grid;
    extends Interfaces.SI2SO(y = Internal.at2D(id, u1, u2));
  end CombiTable2Ds;

  block CombiTable2Dv
    extends Internal.Grid;
    parameter Integer n = 1;
    Interfaces.RealInput u1[n], u2[n];
    Interfaces.RealOutput y[n] = {Internal.at2D(id, u1[i], u2[i]) for i in 1:n};
  end CombiTable2Dv;

  block CombiTable1D = CombiTable1Dv "Its name before version 4.0";
  block CombiTable2D = CombiTable2Ds "Its name before version 4.0";
end Tables;

within Modelica.Blocks.Sources;

block CombiTimeTable
  extends Tables.Internal.Data;
  extends Interfaces.MO(final nout = max(size(columns, 1), size(offset, 1)));
  parameter Integer columns[:] = 2:size(table, 2);
  parameter Real offset[:] = {0}, timeScale = 1, startTime = 0, shiftTime = startTime;
  parameter Types.TimeEvents timeEvents = Types.TimeEvents.Always "No effect";
protected
  parameter Integer id = Tables.Internal.openTime(file, tableName, table, smoothness, extrapolation, delimiter,
                                                  nHeaderLines, columns, startTime/timeScale, shiftTime/timeScale);
equation
  assert(timeScale > 0, "timeScale must be above 0");
  for i in 1:nout loop
    y[i] = offset[if size(offset, 1) == 1 then 1 else i] + Tables.Internal.atTime(id, i, time/timeScale);
  end for;
end CombiTimeTable;

block TimeTable
  extends Interfaces.SignalSource(y = curve.y[1]);
  parameter Real table[:, 2] = fill(0.0, 0, 2), timeScale = 1, shiftTime = startTime;
protected
  CombiTimeTable curve(table = table, offset = {offset}, timeScale = timeScale, startTime = startTime,
                       shiftTime = shiftTime);
end TimeTable;

block BooleanTable "y changes at each of the times"
  parameter Real table[:] = {0, 1}, startTime = -Modelica.Constants.inf, shiftTime = 0;
  parameter Boolean startValue = false;
  parameter Types.Extrapolation extrapolation = Types.Extrapolation.HoldLastPoint;
  Interfaces.BooleanOutput y = curve.y[1] >= 0.5;
protected
  parameter Integer n = size(table, 1), first = if startValue then 1 else 0;
  CombiTimeTable curve(
    table = if n == 0 then [0, first] else [cat(1, {table[1]}, table), {mod(first + i, 2) for i in 0:n}],
    smoothness = Types.Smoothness.ConstantSegments, extrapolation = extrapolation, startTime = startTime,
    shiftTime = shiftTime);
end BooleanTable;
