"""Random switched models. Those that slide are held to their piecewise closed forms, and circuits to the invariant that
a diode carries no current backwards. DRAWS=N in the environment tries more of each."""

import math
import os
import random

import support

DRAWS = int(os.environ.get("DRAWS", 1 if support.SANITIZED else 3))
QSS = ("qss2", "qss3", "liqss2", "mlegqss2", "eliqss3")
STIFF_QSS = ("liqss2", "legqss2", "mlegqss2", "eliqss3")
STEPPERS = ("rk8pd", "bdf", "cvode")
QUANTA = (1e-3, 1e-6)


def logarithmic(draw, low, high):
    return float(f"{low * (high / low) ** draw.random():.4g}")


class Switching(support.CommandTest):
    def trials(self, methods):
        """A generator for each draw, and the options to run it with."""
        for number in range(DRAWS):
            for method in methods:
                for quantum in QUANTA:
                    yield random.Random(f"{self._testMethodName} {number}"), method, quantum

    def attempt(self, text, method, quantum, *options):
        name = "model.mo" if text.startswith("model") else "model.dae"
        return self.simulate(text, "-q", "-m", method, "--dq", quantum, "--samples", 200, "--max-steps", 3000000, *options,
                             name=name)

    def follow(self, make, quanta=30, methods=QSS + STEPPERS):
        """`make` gives a model and the closed form of each column. Without damping the error grows to some quanta."""
        for draw, method, quantum in self.trials(methods):
            text, forms = make(draw)
            with self.subTest(text=text, method=method, quantum=quantum):
                result = self.attempt(text, method, quantum)
                for column, form in forms.items():
                    self.assert_follows(result, column, form, quanta * quantum ** (0.8 if method in STEPPERS else 1))

    def test_a_spring_with_dry_friction_sticks(self):
        def make(draw):
            friction, w = logarithmic(draw, 0.05, 0.3), logarithmic(draw, 0.5, 2)
            text = draw.choice([
                "var x = 1, v; x' = {w}*v; v' = {w}*(-x - {friction}*sign(v))",
                "var x = 1, v; let ahead = v > 0; x' = {w}*v; v' = {w}*(-x - (if ahead then 1 else -1)*{friction})",
                "var x = 1, v; x' = {w}*v; v' = {w}*(-x - (if v > 0 then {friction} else 0) + (if 0 > 2*v then {friction} else 0))",
                "model M Real x(start = 1), v; Boolean back = v < 0; equation der(x) = {w}*v;\n"
                "der(v) = {w}*(-x + (if back then {friction} else -{friction})); annotation(experiment(StopTime = {stop})); end M;",
            ]).format(friction=friction, w=w, stop=40 / w)

            def position(t):
                x, angle = 1, w * t
                while abs(x) > friction:
                    centre = math.copysign(friction, x)
                    if angle < math.pi:
                        return centre + (x - centre) * math.cos(angle)
                    x, angle = 2 * centre - x, angle - math.pi
                return x

            return text if text.startswith("model") else f"{text}; option stop = {40 / w}", {"x": position}

        self.follow(make, quanta=60)

    def test_a_block_sticks_to_a_belt_until_its_spring_pulls_it_off(self):
        def make(draw):
            friction, belt = logarithmic(draw, 0.3, 1), logarithmic(draw, 0.2, 1)
            slips = friction / belt
            text = f"var x, v = {belt}; x' = v; v' = -x - {friction}*sign(v - {belt}); option stop = {slips + 5}"
            return text, {"x": lambda t: belt * t if t < slips else friction + belt * math.sin(t - slips)}

        self.follow(make)

    def test_a_relay_holds_a_room_until_the_frost_outruns_it(self):
        def make(draw):
            power, rate, frost = logarithmic(draw, 2, 4), logarithmic(draw, 0.5, 2), logarithmic(draw, 0.2, 1)
            condition = draw.choice(["T < 1", "not T >= 1", "1 > T", "exp(T) < exp(1)"])
            text = (f"var T = 1; let cold = {condition}, heat = if cold then {power} else 0, square = heat^2/{power}\n"
                    f"T' = {rate}*(heat - T - {frost}*t); option stop = {2 * power / frost}")
            loses = (power - 1) / frost

            def room(t):
                late = max(t - loses, 0)
                return 1 - frost * late + frost / rate * (1 - math.exp(-rate * late))

            def heat(t):
                return min(1 + frost * t, power)

            # The mean of a square is no square of a mean.
            return text, {"T": room, "heat": heat, "square": heat}

        self.follow(make)

    def test_a_clamped_integrator_leaves_its_limit_when_its_input_turns(self):
        def make(draw):
            limit = logarithmic(draw, 0.3, 1.8)
            rate = draw.choice([f"if x >= {limit} and u > 0 then 0 else u", f"if x > {limit} then min(u, 0) - 0.1 else u"])
            text = f"var x; let u = sin(t); x' = {rate}; option stop = 6"
            return text, {"x": lambda t: min(1 - math.cos(t), limit) if t < math.pi else limit - 1 - math.cos(t)}

        self.follow(make)

    def test_anti_windup_by_clamping_holds_the_output_at_its_limit(self):
        def make(draw):
            gain, reset = logarithmic(draw, 0.2, 0.8), logarithmic(draw, 2, 5)
            text = (f"var e = 1, I; let u = {gain}*e + I, frozen = u > 1 and e > 0, out = min(u, 1)\n"
                    f"e' = -e; I' = if frozen then 0 else {reset}*e; option stop = 3")
            return text, {"I": lambda t: min(reset * (1 - math.exp(-t)), 1 - gain * math.exp(-t))}

        self.follow(make)

    def test_motion_keeps_to_a_curved_surface(self):
        def make(draw):
            pull = logarithmic(draw, 0.3, 3)
            text = (f"var x = 1, y; let k = if x^2 + y^2 > 1 then -{pull} else 1\n"
                    "x' = k*x - y; y' = k*y + x; option stop = 6")
            return text, {"x": math.cos, "y": math.sin}

        self.follow(make)

    def test_stacked_blocks_stick_together_and_slip_in_turn(self):
        def make(draw):
            ground, between = logarithmic(draw, 0.5, 1), logarithmic(draw, 0.3, 1)
            text = (f"var low, top; let grip = {between}*sign(low - top)\n"
                    f"low' = t - {ground}*sign(low) - grip; top' = grip; option stop = 4")
            slips = ground + 2 * between

            def top(t):
                return max(min(t, slips) - ground, 0) ** 2 / 4 + between * max(t - slips, 0)

            return text, {"top": top, "low": lambda t: max(t - ground, 0) ** 2 / 2 - top(t)}

        self.follow(make)

    def test_a_diode_follows_a_transistor_that_slides(self):
        def make(draw):
            goal, load = logarithmic(draw, 0.2, 0.6), logarithmic(draw, 0.5, 1.5)
            text = (f"var i = {goal}, v, s; let on = i < {goal}, node = if s < 0 then -s else -1e-7*s\n"
                    "i = (1 - node)*(if on then 1e7 else 1e-7) + (if s < 0 then 1e-7*s else s)\n"
                    f"i' = node - v; v' = i - v/{load}; option stop = 4")
            return text, {"i": lambda t: goal, "v": lambda t: goal * load * (1 - math.exp(-t / load))}

        self.follow(make, methods=STIFF_QSS + STEPPERS)

    def conduct(self, make):
        """`make` gives a model whose columns are v and its diodes' currents, and the size of those."""
        references = {}
        for draw, method, quantum in self.trials(STIFF_QSS + ("bdf", "cvode")):
            text, peak = make(draw)
            with self.subTest(text=text, method=method, quantum=quantum):
                if text not in references:
                    references[text] = self.attempt(text, "bdf", 1e-9).column("v")
                result = self.attempt(text, method, quantum)
                # Under QSS a current is as accurate as a slope is: to about the root of the quantum.
                for column in result.header[2:]:
                    self.assertGreater(min(result.column(column)), -peak * math.sqrt(quantum), column)
                error = max(abs(a - b) for a, b in zip(result.column("v"), references[text]))
                self.assertLess(error, 30 * quantum ** 0.8 * max(references[text]))

    def test_no_diode_of_a_bridge_conducts_backwards(self):
        def make(draw):
            volts, hertz, load = logarithmic(draw, 5, 30), logarithmic(draw, 50, 400), logarithmic(draw, 20, 300)
            source, farads = logarithmic(draw, 0.3, 3), logarithmic(draw, 1, 10) / hertz / load
            on, off = logarithmic(draw, 1e-4, 1e-2), logarithmic(draw, 1e-6, 1e-5)
            return (f"function diode(u) = if u > 0 then u/{on} else {off}*u\nvar v, i, a, p\n"
                    "let i1 = diode(a - p), i2 = diode(-p), i3 = diode(p - v - a), i4 = diode(p - v)\n"
                    f"{volts}*sin(2*pi*{hertz}*t) = {source}*i + a; i = i1 - i3; i1 + i2 = i3 + i4\n"
                    f"{farads}*v' = i1 + i2 - v/{load}; option stop = {6.3 / hertz}; output v, i1, i2, i3, i4"), volts / source

        self.conduct(make)

    def test_the_diode_of_a_converter_turns_off_each_time(self):
        def make(draw):
            load, duty, farads = logarithmic(draw, 5, 50), logarithmic(draw, 0.3, 0.6), logarithmic(draw, 5e-5, 2e-4)
            circuit = draw.choice(["let id = (Rs*i - v)/(Rd + Rs); 1e-4*i' = 24 - Rs*(i - id); C*v' = id - v/R",
                                   "let id = (Rs*i - 24)/(Rd + Rs); 1e-4*i' = -Rd*id - v; C*v' = i - v/R"])
            diode = draw.choice(["when id*Rd > 0 then Rd := 1e-5 end; when id < 0 then Rd := 1e5 end",
                                 "when id*Rd > 0 then Rd := 1e-5 elsewhen id < 0 then Rd := 1e5 end",
                                 "when id*Rd > 0.6 then Rd := 1e-5 end; when id*Rd < 0 then Rd := 1e5 end"])
            return (f"param R = {load}, C = {farads}; var v, i; discrete Rs = 1e-5, Rd = 1e5\n{circuit}\n{diode}\n"
                    f"when sample(1e-4, 1e-4) then Rs := 1e-5 end; when sample({duty}*1e-4, 1e-4) then Rs := 1e5 end\n"
                    "option stop = 2.03e-3; output v, id"), 12

        self.conduct(make)
