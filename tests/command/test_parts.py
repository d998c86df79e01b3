"""A model that is run in parts gives what it gives whole. Mixed models are random, from fixed seeds."""

import math
import os
import random

import support

SEEDS = range(*map(int, os.environ.get("PARTS_SEEDS", "0:8").split(":")))
WHOLE = ["-m", "cvode", "--rel", "1e-9", "--dq", "1e-10", "--no-check"]


def mixed_model(seed):
    """Cells that fire and a strip of stiff diffusion. Each seed couples them, both ways, by its own choice of ties."""
    draw = random.Random(seed)
    cells, strip = draw.randint(16, 30), draw.randint(20, 40)
    inward = draw.choice(["r[1]", "sum(r)/N", "r[2]^2 + 0.2*sin(2*t)", "z", "delay(r[1], 0.3)"])
    outward = draw.choice(["u[M]", "sum(u)/M", "delay(u[M], 0.2)", "w", "min(u[3], 0.3)"])
    source = draw.choice(["0", "0.5*valve", "0.4*pulse(0.7, 0.4, 0.1)", "r[min(k, N)]", "(if t > 1.3 then 0.5 else 0)"])
    sink = draw.choice(["u[k]", "u[k]^3", "abs(u[k] - 0.25)/2"])
    return f"""param N = {cells}, M = {strip}, c = {draw.uniform(2, 20):.3g}*M^2
var v[k in 1:N] = 0.5 + 0.4*sin({seed} + k), r[N], u[M], z, w
discrete valve = 1, seen
for k in 1:N
  v[k]' = 1.6 + 0.3*sin(2*k) - v[k] - (if k <= {draw.randint(1, cells)} then 0.3*{outward} else 0)
  r[k]' = {draw.uniform(0.3, 2):.3g}*(v[k] - r[k])
  when v[k] > 1 then v[k] := 0 end
end
z + z^3 = r[3] + u[2]/4
w + sinh(w) = u[M] + r[4]/4
for k in 1:M
  u[k]' = c*((if k == 1 then {inward} else u[k-1]) - u[k] + (if k == M then 0 else u[k+1] - u[k])) - {sink} + {source}
end
when u[M] > {draw.uniform(0.15, 0.3):.3g} then valve := 0; seen := u[5] elsewhen u[M] < 0.1 then valve := 1 end
let spread = u[1] + r[N]
option stop = 3, samples = 30
output r[1], r[N], u[1], u[M], z, w, spread
"""


ROOMS = """param N = 300
var room[k in 1:N] = 20 + 0.4*sin(k), used[N]
discrete on[N]
for k in 1:N
  room[k]' = (32 + 2*(if t > 50 then 1 else 0) - room[k] - 28*on[k])/(300 + 50*sin(3*k))
  used[k]' = on[k]
  when room[k] > 20.5 then on[k] := 1 elsewhen room[k] < 19.5 then on[k] := 0 end
end
let mean = sum(room)/N
option stop = 200, samples = 20
output room[1], used[N], mean
"""
METERED = ROOMS + "var energy\nenergy' = sum(on)/N\noutput energy\n"
SWINGING = ROOMS + "var x = 1, v\ndiscrete a\nx' = v\nv' = a - 400*sin(x)\n"
CHAIN = """param N = 1500
var x[k in 1:N] = sin(k)
for k in 1:N
  x[k]' = (if k == 1 then 1 else x[k-1]) - x[k]
end
option stop = 5, samples = 10
output x[400], x[751], x[N]
"""
RING = """param N = 1000
var cars[k in 1:N] = 12 + 8*sin(0.37*k)
discrete green[N] = 1, turns[k in 1:N] = 15.5 + 15*sin(2.1*k)
for k in 1:N
  cars[k]' = 0.5*(green[mod(k - 2, N) + 1]*cars[mod(k - 2, N) + 1]/(cars[mod(k - 2, N) + 1] + 3)*(1 - cars[k]/40)
                  - green[k]*cars[k]/(cars[k] + 3)*(1 - cars[mod(k, N) + 1]/40))
  when t > turns[k] then green[k] := 1 - green[k]; turns[k] := turns[k] + 30 + 10*sin(1.3*k) end
end
option stop = 60, samples = 12
output cars[1], cars[250], cars[251], cars[252], cars[750], cars[751]
"""


class PartsTest(support.CommandTest):
    def assert_close(self, result, reference, part):
        """Within that part of each column's range."""
        self.assertEqual(result.column("time"), reference.column("time"))
        for name in reference.header[1:]:
            wanted = reference.column(name)
            worst = max(abs(a - b) for a, b in zip(result.column(name), wanted))
            self.assertLessEqual(worst, part * (max(wanted) - min(wanted)), name)

    def whole(self, text, *arguments):
        """A run that may terminate is never cut."""
        result, stats = self.run_with_stats(text + "when t < -1 then terminate end\n", *arguments)
        self.assertEqual(len(stats["parts"]), 1)
        return result, stats


class Openings(PartsTest):
    def test_cells_at_rest_with_no_slope_between_them_are_left_to_qss(self):
        text = "param N = 20\nvar u[N]\nfor k in 1:N\n  u[k]' = ((if k == 1 then 10 else u[k-1]) - u[k])^3 - " \
               "(if k == N then 0 else u[k] - u[k+1])^3\nend\n"
        _, stats = self.run_with_stats(text, "--stop", "100", "--dq", "1e-2", "--max-steps", "100000", "--no-check", "--final")
        self.assertIn("qss", stats["method"])


class Summaries(PartsTest):
    def assert_like_the_whole(self, text, columns, *arguments, ends_in_parts=True):
        """A column that is no state keeps a run whole."""
        arguments = *arguments, "--summary", "min,max,mean,rms,final", "--rel", "1e-5", "--dq", "1e-6", "--no-check"
        result, stats = self.run_with_stats(text, "--vars", columns, *arguments)
        whole, its_stats = self.run_with_stats(text + "let clock = 2*t\n", "--vars", columns + ",clock", *arguments)
        self.assertEqual((len(stats["parts"]) > 1, len(its_stats["parts"])), (ends_in_parts, 1))
        for name in result.header:
            self.assertAlmostEqual(result.last[name], whole.last[name], delta=1e-3 * max(1, abs(whole.last[name])), msg=name)

    def test_of_a_mixture(self):
        self.assert_like_the_whole(mixed_model(4), "u[1],v[2],r[1]", "--from", "0.4", "--set", "N=100")

    def test_of_a_mixture_that_is_given_up(self):
        text = mixed_model(4).replace("k == 1 then ", "k == 1 then (if u[1] > 0.3 then 0 else 1) + 0*", 1)
        self.assert_like_the_whole(text, "u[3],r[1]", ends_in_parts=False)

    def test_of_a_mixture_that_begins_midway(self):
        self.assert_like_the_whole(mixed_model(2).replace("= c*(", "= c*step(1)*("), "u[1],r[1]", "--set", "N=150")

    def test_of_parts_that_are_cut(self):
        self.assert_like_the_whole(ROOMS, "room[1],used[300]", "--from", "30")
        self.assert_like_the_whole(RING, "cars[1],cars[251],cars[750]", "--stop", "20")


class Mixed(PartsTest):
    def matches_one_method(self, seed):
        text = mixed_model(seed)
        result, reference = self.simulate(text), self.simulate(text, *WHOLE)
        self.assertEqual(result.stderr, "")
        self.assert_close(result, reference, 1e-3)
        result, stats = self.run_with_stats(text, "--rel", "1e-4", "--dq", "1e-5", "--no-check")
        self.assert_close(result, reference, 5e-3)
        self.assertEqual(sum(part["states"] for part in stats["parts"]), stats["states"])

    def test_a_stiff_strip_is_stepped_and_the_cells_are_not(self):
        tissue = (support.ROOT / "tests/bench/models/tissue.dae").read_text()
        _, stats = self.run_with_stats(tissue, "--set", "N=100", "--set", "M=60", "--stop", "2")
        self.assertEqual([(part["states"], "qss" in part["method"]) for part in stats["parts"]], [(200, True), (60, False)])
        shown = self.simulate(tissue, "--set", "N=100", "--set", "M=60", "--show", "structure").stdout
        self.assertIn("2: stepped in time, 60 states, the first u[1] and the last u[60]", shown)

    def test_the_rows_change_no_step(self):
        arguments = mixed_model(1), "--rel", "1e-4", "--no-check"
        few, many = self.run_with_stats(*arguments, "--final"), self.run_with_stats(*arguments, "--samples", "700")
        self.assertEqual((few[0].last, few[1]["steps"], len(few[1]["parts"])), (many[0].last, many[1]["steps"], 2))

    def test_a_part_that_turns_stiff_is_taken_on(self):
        text = mixed_model(2).replace("= c*(", "= c*step(1)*(")
        self.assertEqual(self.simulate(text, "--show", "structure-json").json["parts"], [])
        result, stats = self.run_with_stats(text, "--set", "N=150", "--rel", "1e-4", "--dq", "1e-5", "--no-check")
        self.assertEqual(len(stats["parts"]), 2)
        self.assert_close(result, self.simulate(text, "--set", "N=150", *WHOLE), 5e-3)

    def test_terminate_ends_both_parts(self):
        text = mixed_model(4) + "when u[M] > 0.05 then terminate end\n"
        result, stats = self.run_with_stats(text, "--rel", "1e-5", "--dq", "1e-6")
        self.assertEqual(len(stats["parts"]), 2)
        self.assertAlmostEqual(result.last["u[%d]" % stats["parts"][1]["states"]], 0.05, delta=1e-5)

    def test_a_relay_that_slides_across_the_border_holds_its_level(self):
        text = mixed_model(4).replace("k == 1 then ", "k == 1 then (if u[1] > 0.3 then 0 else 1) + 0*", 1)
        self.assertAlmostEqual(self.simulate(text).last["u[1]"], 0.3, delta=1e-4)

    def test_a_fault_in_the_stepped_part_is_named(self):
        text = mixed_model(5).replace("= c*(", "= sqrt(1.5 - t) + c*(")
        result = self.simulate(text, status=1)
        self.assertRegex(result.stderr, r"derivative of 'u\[\d+\]'.* at t = 1\.5")
        self.assertGreaterEqual(result.last["time"], 1.39)


for each in SEEDS:
    setattr(Mixed, f"test_seed_{each}_matches_one_method", lambda self, seed=each: self.matches_one_method(seed))


class Cut(PartsTest):
    def test_a_named_method_takes_the_same_steps(self):
        for text, method in (ROOMS, "qss2"), (ROOMS, "liqss3"), (METERED, "qss2"), (CHAIN, "qss2"), (CHAIN, "qss1"):
            arguments = "-m", method, "--dq", "1e-2" if method == "qss1" else "1e-3", "--no-check"
            (cut, stats), (whole, whole_stats) = self.run_with_stats(text, *arguments), self.whole(text, *arguments)
            self.assertGreater(len(stats["parts"]), 1)
            self.assertEqual(stats["steps"], whole_stats["steps"], method)
            self.assert_close(cut, whole, 1e-8)

    def test_the_default_is_right_whatever_the_coupling(self):
        for text, kind in (ROOMS, "independent"), (METERED, "coupled one way"), (RING, "coupled both ways"):
            self.assertIn(kind, {part["kind"] for part in self.simulate(text, "--show", "structure-json").json["parts"]})
            result, stats = self.run_with_stats(text)
            self.assertEqual((result.stderr, len(stats["parts"]) > 1), ("", True))
            self.assert_close(result, self.whole(text, "-m", "qss3", "--dq", "1e-6", "--no-check")[0], 1e-3)

    def test_a_part_with_outlets_may_step_in_time(self):
        text = ("param N = 400\nvar x[k in 1:N] = 1, y[N], s[N]\ndiscrete n[N]\nfor k in 1:N\n x[k]' = 20*y[k]; y[k]' = -20*x[k]\n"
                " s[k]' = 1 + x[1]/2\n when s[k] > 0.5 + k/N then s[k] := 0; n[k] := n[k] + 1 end\nend\n"
                "option stop = 6, samples = 6\noutput s[N], x[1]\n")
        result, stats = self.run_with_stats(text, "--rel", "1e-5", "--dq", "1e-5", "--no-check")
        self.assertLessEqual({"dopri"}, {part["method"] for part in stats["parts"]})
        self.assertAlmostEqual(result.last["s[400]"], math.fmod(6 + math.sin(120) / 40, 1.5), delta=1e-3)

    def test_a_surprise_at_a_border_joins_the_parts_again(self):
        text = ("param N = 2500\nvar x[N], wave[N]\ndiscrete hit[N]\nfor k in 1:N\n"
                " x[k]' = 1e-3 + 20*hit[mod(k - 2, N) + 1] + 20*(if k == 1 then step(1) else 0) + 0*x[mod(k, N) + 1]\n"
                " wave[k]' = 1e-3*x[mod(k, N) + 1]\n when x[k] > 0.01 then hit[k] := 1 end\nend\n"
                "option stop = 2.2, samples = 11\noutput x[600], x[1300], x[2000]\n")
        self.assertEqual(self.simulate(text, "--show", "structure-json").json["parts"][0]["kind"], "coupled both ways")
        arguments = "--dq", "1e-4", "--no-check"
        result, stats = self.run_with_stats(text, *arguments)
        self.assertEqual(len(stats["parts"]), 1)
        self.assert_close(result, self.whole(text, *arguments)[0], 1e-4)

    def test_the_first_failure_is_told_and_the_rows_end_before_it(self):
        text = ROOMS + 'assert used[7] < 30, "seven"\nassert used[290] < 12, "other"\n'
        arguments = "-m", "qss2", "--dq", "1e-4", "--no-check"
        cut = self.simulate(text, *arguments, status=1)
        self.assertEqual(cut, self.simulate(text + "when t < -1 then terminate end\n", *arguments, status=1))

    def test_draws_are_those_of_the_whole(self):
        text = ROOMS + "discrete a, b\nwhen room[1] > 20.45 then a := uniform(0, 1) end\nwhen room[N] > 20.2 then b := normal(0, 1) end\noutput a, b\n"
        arguments = "-m", "qss2", "--dq", "1e-4", "--seed", "5"
        cut, stats = self.run_with_stats(text, *arguments)
        self.assertGreater(len(stats["parts"]), 1)
        self.assertEqual(cut.rows, self.whole(text, *arguments)[0].rows)

    def test_a_part_that_is_cut_again_gives_its_rows(self):
        text = SWINGING + "when sample(0, 1) then a := mod(t, 7)/7 end\nlet across = x + room[1]\n"
        arguments = "--vars", "x,a,across,room[N]", "--dt", "7.3"
        result, stats = self.run_with_stats(text, *arguments)
        self.assertIn(2, [part["states"] for part in stats["parts"]])
        self.assert_close(result, self.simulate(text, *arguments, "-m", "rk8pd", "--rel", "1e-9", "--dq", "1e-10"), 1e-3)

    def test_the_step_limit_is_for_all_the_parts(self):
        self.assertIn("limit of 3000 steps", self.simulate(CHAIN, "-m", "qss2", "--dq", "3e-1", "--max-steps", "3000", status=1).stderr)
