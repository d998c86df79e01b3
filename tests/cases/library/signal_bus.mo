// Connections give an expandable connector its members, which connected buses share. What none reaches does not exist.
model Plant
  expandable connector Bus Real unused; end Bus;
  connector Out = output Real;
  connector In = input Real;
  model Sensor
    Bus bus;
    Out speed = time, pair[2] = {1, 2}*time;
  equation
    connect(speed, bus.speed);
    for i in 1:2 loop connect(pair[i], bus.wheels[i]); end for;
  end Sensor;
  model Reader
    Bus bus;
    In u, v;
    Real x(start = 0, fixed = true);
  equation
    connect(bus.speed, u);
    connect(bus.wheels[2], v);
    der(x) = u + v;
  end Reader;
  Reader reader;
  Sensor sensor;
  Bus trunk;
equation
  connect(reader.bus, trunk);
  connect(trunk, sensor.bus);
end Plant;

//: run --vars reader.x,trunk.speed
//: exact reader.x = 1.5*t*t within 1e-4
//: exact trunk.speed = t within 1e-9
