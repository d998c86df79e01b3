// Blocks with Boolean signals.
within Modelica.Blocks;

package Logical
  import Modelica.Blocks.Interfaces.*;

  block And extends BooleanSI2SO(y = u1 and u2); end And;
  block Or extends BooleanSI2SO(y = u1 or u2); end Or;
  block Xor extends BooleanSI2SO(y = u1 and not u2 or u2 and not u1); end Xor;
  block Nand extends BooleanSI2SO(y = not (u1 and u2)); end Nand;
  block Nor extends BooleanSI2SO(y = not (u1 or u2)); end Nor;
  block Not extends BooleanSISO(y = not u); end Not;

  partial block Remembering
    extends BooleanSISO;
    parameter Boolean pre_u_start = false;
  initial equation
    pre(u) = pre_u_start;
  end Remembering;

  block Pre extends Remembering(y = pre(u)); end Pre;
  block Edge extends Remembering(y = edge(u)); end Edge;
  block FallingEdge extends Remembering(y = pre(u) and not u); end FallingEdge;
  block Change extends Remembering(y = change(u)); end Change;

  partial block Comparison
    RealInput u1, u2;
    BooleanOutput y;
  end Comparison;

  block Greater extends Comparison(y = u1 > u2); end Greater;
  block GreaterEqual extends Comparison(y = u1 >= u2); end GreaterEqual;
  block Less extends Comparison(y = u1 < u2); end Less;
  block LessEqual extends Comparison(y = u1 <= u2); end LessEqual;

  partial block Threshold
    parameter Real threshold = 0;
    RealInput u;
    BooleanOutput y;
  end Threshold;

  block GreaterThreshold extends Threshold(y = u > threshold); end GreaterThreshold;
  block GreaterEqualThreshold extends Threshold(y = u >= threshold); end GreaterEqualThreshold;
  block LessThreshold extends Threshold(y = u < threshold); end LessThreshold;
  block LessEqualThreshold extends Threshold(y = u <= threshold); end LessEqualThreshold;

  block Switch
    RealInput u1, u3;
    BooleanInput u2;
    RealOutput y = if u2 then u1 else u3;
  end Switch;

  block LogicalSwitch
    BooleanInput u1, u2, u3;
    BooleanOutput y = if u2 then u1 else u3;
  end LogicalSwitch;

  partial block Relay
    parameter Boolean pre_y_start = false;
    RealInput u;
    BooleanOutput y;
  initial equation
    pre(y) = pre_y_start;
  end Relay;

  block Hysteresis
    extends Relay;
    parameter Real uLow(start = 0), uHigh(start = 1);
  equation
    assert(uHigh > uLow, "uHigh must be above uLow");
    y = if pre(y) then u >= uLow else u > uHigh;
  end Hysteresis;

  block OnOffController
    extends Relay;
    parameter Real bandwidth(start = 0.1);
    RealInput reference;
  equation
    y = if pre(y) then u < reference + bandwidth/2 else u < reference - bandwidth/2;
  end OnOffController;

  block Timer "How long u has been true"
    BooleanInput u;
    RealOutput y = if u then time - entryTime else 0;
  protected
    discrete Real entryTime(start = 0, fixed = true);
  equation
    when u then
      entryTime = time;
    end when;
  end Timer;

  block RSFlipFlop "While both inputs are true, both outputs are false"
    parameter Boolean Qini = false;
    BooleanInput S, R;
    BooleanOutput Q(start = Qini, fixed = true), QI = not (S or Q);
  equation
    Q = not R and (S or pre(Q));
  end RSFlipFlop;
end Logical;
