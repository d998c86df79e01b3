// A timer restarts at each rising edge. Its age from before the restart must not set off the alarm, nor reset x.
model WhenWaits
  Boolean on = sin(2*3.141592653589793*time - 1) > 0;
  discrete Real since(start = 0, fixed = true);
  Real age = if on then time - since else 0;
  Integer alarms(start = 0, fixed = true), lates(start = 0, fixed = true);
  Real x(start = 0, fixed = true);
equation
  der(x) = 1;
  when age > 0.75 then
    alarms = pre(alarms) + 1;
    reinit(x, 0);
  end when;
  when age > 0.25 then
    lates = pre(lates) + 1;
  end when;
  when on then
    since = time;
  end when;
  annotation(experiment(StopTime = 3));
end WhenWaits;

//: run --method {auto,mlegqss2,rk8pd}
//: at end alarms = 0 within 0
//: at end lates = 3 within 0
//: at end x = 3 within 1e-6
//: shell $QSOLVE $MODEL --show flat > flat.dae && $QSOLVE flat.dae --final
//: at end alarms = 0 within 0
//: at end lates = 3 within 0
