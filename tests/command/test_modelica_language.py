"""Classes, arrays, functions and events of the Modelica subset, against closed forms."""

from math import cos, exp, floor, log, sin, sqrt

from modelica_support import ModelicaTest


class Classes(ModelicaTest):
    def test_the_outermost_modifier_wins(self):
        self.check("""model A parameter Real a = 1, b = 1, c = 1; Real y = 100*a + 10*b + c; end A;
                      model B extends A(a = 2, b = 2); end B;
                      model C = B(a = 3);
                      B plain; C short; C outer_one(a = 4, c = 5);""",
                   {"plain.y": 221, "short.y": 321, "outer_one.y": 425})

    def test_a_modifier_is_read_where_it_is_written(self):
        self.check("model A parameter Real k = 1, p = 0; Real y = p; end A; parameter Real k = 7; A a(p = k);", {"a.y": 7})

    def test_every_form_of_import(self):
        self.check("import P.a; import d = P.b; import P.{c}; import P.Q.*; Real y = a + d + c + e;", {"y": 1111},
                   before="package P constant Real a = 1, b = 10, c = 100; package Q constant Real e = 1000; end Q; end P;")

    def test_a_conditional_component_takes_its_connections_with_it(self):
        body = """connector Port Real T; flow Real Q; end Port;
                  model Mass Port p(T(start = 1)); equation der(p.T) = p.Q; end Mass;
                  model Leak Port p; equation p.Q = p.T; end Leak;
                  parameter Boolean leaks = true; Mass m; Leak leak if leaks;
                  equation connect(m.p, leak.p);"""
        self.check(body, {"m.p.T": lambda t: exp(-t)})
        self.check(body, {"m.p.T": 1}, "--set", "leaks=false")

    def test_records_and_enumerations(self):
        self.check("""type Speed = enumeration(slow, fast); record Pair Real a, b; end Pair;
                      parameter Real rate[Speed] = {1, 3}; parameter Speed speed = Speed.slow;
                      Pair p = Pair(b = rate[speed]*time, a = Integer(speed));""",
                   {"p.a": 2, "p.b": lambda t: 3 * t}, "--set", "speed=fast")

    def test_the_class_to_run_may_be_chosen(self):
        other = "package P model First Real y = 1; end First; end P;"
        self.check("Real y = 2;", {"y": 2}, before=other)
        self.check("Real y = 2;", {"y": 1}, "--model", "First", before=other)

    def test_default_columns_and_settings(self):
        result = self.model("""model Lag Real x(start = 1), rate = -x; equation der(x) = rate; end Lag;
                               Lag lag; Real twice = 2*lag.x;
                               annotation(experiment(StartTime = 1, StopTime = 2, Interval = 0.5, Tolerance = 1e-6));""")
        self.assertCountEqual(result.header, ["time", "lag.x", "twice"])
        self.assertEqual(result.column("time"), [1, 1.5, 2])
        self.assertAlmostEqual(result.last["twice"], 2 / exp(1), delta=1e-4)


class Arrays(ModelicaTest):
    def test_a_matrix_equation(self):
        self.check("parameter Real A[2, 2] = [0, 1; -1, 0]; Real x[2](start = {0, 1}); equation der(x) = A*x;",
                   {"x[1]": sin, "x[2]": cos})

    def test_slices_comprehensions_and_reductions(self):
        self.check("""Real u[:] = {k*time for k in 1:4}; Real a = sum(u[2:end]), b = product(size(fill(0, 2, 3))),
                      c = max(u[k] - 1 for k in {1, 3}), d = u*(ones(4) .* (4:-1:1));""",
                   {"a": lambda t: 9 * t, "b": 6, "c": lambda t: 3 * t - 1, "d": lambda t: 20 * t})

    def test_a_loop_without_a_range_follows_its_array(self):
        self.check("Real x[Boolean], y = x[false] + 10*x[true]; equation for b loop x[b] = if b then 2 else 1; end for;",
                   {"y": 21})

    def test_a_subscript_that_changes(self):
        self.check("parameter Real w[3] = {5, 7, 2}; Real y = w[integer(time) + 1];",
                   {"y": lambda t: [5, 7, 2][floor(t)]}, stop=2.9)


class Functions(ModelicaTest):
    def test_loops_defaults_and_several_outputs(self):
        self.check("Real p, n; equation (p, n) = horner({1, 2, 3}, time);", {"p": lambda t: t * t + 2 * t + 3, "n": 3},
                   before="""function horner input Real c[:], x = 0; output Real y = 0; output Integer n = size(c, 1);
                             algorithm for k in 1:n loop y := y*x + c[k]; end for; end horner;""")

    def test_a_while_loop_and_recursion(self):
        self.check("Real r = heron(2), f = factorial(5);", {"r": sqrt(2), "f": 120},
                   before="""function heron input Real a; output Real x = a;
                             algorithm while abs(x*x - a) > 1e-12 loop x := (x + a/x)/2; end while; end heron;
                             function factorial input Integer n; output Integer y;
                             algorithm y := if n < 2 then 1 else n*factorial(n - 1); end factorial;""")

    def test_a_return_that_only_the_run_decides(self):
        self.check("Real y = clip(time);", {"y": lambda t: min(t, 1) ** 2},
                   before="""function clip input Real x; output Real y;
                             algorithm if x > 1 then y := 1; return; end if; y := x*x; end clip;""")


class Events(ModelicaTest):
    def test_a_ball_bounces(self):
        # It lands at t = 1 with speed 2, and again at t = 2.
        self.check_end("""Real h(start = 1), v; Integer n; equation der(h) = v; der(v) = -2;
                          when h < 0 then reinit(v, -0.5*pre(v)); n = pre(n) + 1; end when;""",
                       {"h": 0.25, "v": 0, "n": 1}, stop=1.5)

    def test_when_equations_hold_together_in_any_order(self):
        self.check_end("""discrete Real a, b, c; equation
                          when time > 1 then c = b + 1; end when;
                          when time > 1 then b = 2*a; a = pre(a) + 5; end when;""", {"a": 5, "b": 10, "c": 11})

    def test_resets_see_the_states_as_they_were(self):
        self.check_end("""Real x(start = 1), y(start = 2); equation der(x) = 0; der(y) = 0;
                          when time > 1 then reinit(x, y); reinit(y, x); end when;""", {"x": 2, "y": 1})

    def test_sample_initial_and_vectors_of_conditions(self):
        self.check_end("""Integer ticks, rises; equation
                          when sample(0.25, 0.5) then ticks = pre(ticks) + 1; end when;
                          when {initial(), time > 1, time > 1.5} then rises = pre(rises) + 1; end when;""",
                       {"ticks": 4, "rises": 3})

    def test_hysteresis_through_pre(self):
        self.check_end("""Real x; Boolean up(start = true); Integer turns; equation
                          up = x < 0 or pre(up) and x < 1; der(x) = if up then 1 else -1;
                          when change(up) then turns = pre(turns) + 1; end when;""", {"x": 0.75, "turns": 3}, stop=3.25)

    def test_memory_of_any_type(self):
        for kind in "Integer", "discrete Real":
            self.check_end(f"""Real x; {kind} m(start = 1); equation der(x) = m;
                               m = if x > 1 then -1 elseif x < 0 then 1 else pre(m);""", {"x": 0.75}, stop=3.25)

    def test_a_sample_that_passes_through_equations(self):
        self.check_end("""Boolean tick = sample(0, 0.3), late = tick and time > 1; Integer a, b; equation
                          when late then a = pre(a) + 1; end when;
                          b = if tick then pre(b) + 1 else pre(b);""", {"a": 3, "b": 7})

    def test_a_clause_sees_what_another_gives_through_equations(self):
        self.check_end("""discrete Real a, b; Real g, clipped = min(g, 3.3); equation g/2 = a;
                          when sample(0, 0.3) then b = clipped; end when;
                          when sample(0, 0.3) then a = time; end when;""", {"a": 1.8, "b": 3.3})

    def test_clauses_that_read_each_other(self):
        self.check_end("""discrete Real a, b, c; equation
                          when time > 1 then a = 1; c = b + 1; end when;
                          when time > 1 then b = a + 1; end when;""", {"c": 3})

    def test_a_bounce_is_one_event(self):
        text = """model M Real h(start = 1), v; Integer n; equation der(h) = v; der(v) = -2;
                  when h < 0 then reinit(v, -pre(v)); n = pre(n) + 1; end when; end M;"""
        same = "var h = 1, v; discrete n; h' = v; v' = -2; when h < 0 then v := -v; n := n + 1 end"
        self.assertEqual(self.stats(text, "--stop", 6, name="m.mo")["events"], self.stats(same, "--stop", 6)["events"])

    def test_terminate_and_assert(self):
        decay = "Real x(start = 1); equation der(x) = -x; "
        self.assertAlmostEqual(self.check_end(decay + 'when x < 0.5 then terminate("half"); end when;', {"x": 0.5}).last["time"],
                               log(2), delta=1e-6)
        self.assertIn("too low", self.model(decay + 'assert(x > 0.5, "too low");', status=1).stderr)

    def test_delay(self):
        self.check("Real y = delay(time*time, 0.5);", {"y": lambda t: max(t - 0.5, 0) ** 2})
        self.check("Real y = delay(time*time, time/2, 9);", {"y": lambda t: t * t / 4})


class Initialization(ModelicaTest):
    def test_steady_state(self):
        self.check("Real x; initial equation der(x) = 0; equation der(x) = 3 - x;", {"x": 3})

    def test_a_fixed_start_of_an_algebraic_unknown(self):
        self.check("Real x, y(start = 4, fixed = true); equation der(x) = -x; y = 2*x;", {"x": lambda t: 2 * exp(-t)})

    def test_initial_equations_see_the_first_values_of_discretes(self):
        self.check("""Real p(start = 1, fixed = true), x, y, z; discrete Real d, e, k;
                      initial equation der(x) = 0; e = 2*p; y = e + k; z = if initial() then 7 else 0;
                      equation der(p) = 0; der(x) = d - x; der(y) = 0; der(z) = 0;
                      when initial() then d = 3*p; k = 10; end when; when time > 5 then e = 0; end when;""",
                   {"x": 3, "y": 12, "z": 7})

    def test_an_initial_assertion_holds_only_at_the_start(self):
        body = 'Real x(start = 1); initial equation assert(x > 0.5, "too low"); equation der(x) = -x;'
        self.check(body, {"x": lambda t: exp(-t)})
        self.assertIn("too low", self.model(body, "--set", "x=0", status=1).stderr)

    def test_a_parameter_that_is_not_fixed(self):
        self.check("""parameter Real k(fixed = false, start = 1); Real x(start = 1, fixed = true);
                      initial equation der(x) = -2; equation der(x) = -k*x;""", {"x": lambda t: exp(-2 * t)})


class Dialect(ModelicaTest):
    def test_a_model_for_qss_solver(self):
        result = self.model("""import math; constant Integer N = 2; parameter Real k[N]; Real x[N]; discrete Real d(start = 1);
            initial algorithm for i in 1:N loop k[i] := i; x[i] := 1 + rand(0); end for;
            equation for i in 1:N loop der(x[i]) = -d*k[i]*x[i]; end for;
            algorithm when time > 1 then d := 0; end when;
            annotation(experiment(MMO_Solver = QSS3, MMO_Output = {x[2]}, MMO_Period = {0.5}, StopTime = 2,
                                  Tolerance = {1e-8}, AbsTolerance = {1e-8}));""")
        self.assertEqual((result.header, len(result.rows)), (["time", "x[2]"], 5))
        self.assert_follows(result, "x[2]", lambda t: exp(-2 * min(t, 1)), 1e-6)


class Faults(ModelicaTest):
    def refused(self, cases):
        for body, message in cases:
            with self.subTest(body):
                self.assertRegex(self.model("\n" + body, status=2).stderr, rf"m\.mo:2:\d+: error: .*{message}")

    def test_slips_are_named_at_their_line(self):
        self.refused([
            ("Reel x;", "unknown class 'Reel'; did you mean 'Real'"),
            ("Real x(strat = 1);", "no attribute 'strat'; did you mean 'start'"),
            ("Modelica.Blocks.Math.Gian g;", "did you mean 'Gain'"),
            ("Modelica.Blocks.Math.Gain g(kk = 1);", "no parameter or attribute 'kk'"),
            ("Modelica.Blocks.Nonlinear.Limiter l(u = 0, uMax = -1);", "in 'l': .*uMax"),
            ("Real x[2] = {1, 2, 3};", r"size \[2\]"),
            ("Real x[2] = {1, 2}, y = x[3];", "from 1 to 2"),
            ("parameter Real a = b, b = a; Real x = a;", "depends on itself"),
            ("model A A a; end A; A a;", "contain itself"),
            ("model A extends A; end A; A a;", "extends itself"),
            ("model A final parameter Real k = 1; end A; A a(k = 2);", "final"),
            ("Integer n; equation when time == 1 then n = 1; end when;", "use >="),
            ("Boolean b = 1;", "must be Boolean"),
            ("type E = enumeration(a, a);", "already a value"),
            ("type E = enumeration(a, b); parameter Real w[E] = {1, 2}; Real y = w[1];", "must be E"),
            ("Real x; equation when time > 1 then x = x + 1; end when;", r"pre\(x\)"),
        ])

    def test_what_is_outside_the_subset_is_refused_by_name(self):
        self.refused([(body, f"{name}.* is outside the Modelica subset") for body, name in [
            ("connector C stream Real h; end C; C c;", "stream"),
            ('function f output Real y; external "C"; end f; Real x = f();', "external function"),
            ("Boolean b = terminal();", "terminal"),
            ('String s; equation s = "a";', "a string"),
        ]])
