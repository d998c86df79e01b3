"""Libraries on disk, and what is refused of redeclarations, inner and outer, and models that never end."""

from math import exp

from modelica_support import ModelicaTest

DECAY = "model Decay parameter Real k = {}; Real x(start = 1, fixed = true); equation der(x) = -k*x; end Decay;"


class Folders(ModelicaTest):
    def lab(self, folder="lib/Lab", rate=1):
        self.write(f"{folder}/package.mo", "package Lab end Lab;")
        self.write(f"{folder}/Parts/package.mo", "within Lab; package Parts constant Real c = 3; end Parts;")
        self.write(f"{folder}/Parts/Decay.mo", "within Lab.Parts; " + DECAY.format(rate))
        self.write(f"{folder}/Broken.mo", "within Lab;\nmodel Broken (")

    def assert_rate(self, rate, *arguments, **options):
        self.assertAlmostEqual(self.qsolve(*arguments, "--final", **options).last["x"], exp(-rate), delta=1e-4)

    def test_every_way_to_name_a_library(self):
        self.lab(rate="c")
        name = ("--model", "Lab.Parts.Decay")
        self.assert_rate(3, "--library", "lib", *name)
        self.assert_rate(3, "--library", "lib/Lab/", *name)
        self.assert_rate(3, *name, env={"MODELICAPATH": "nowhere::lib"})
        self.assert_rate(3, "lib/Lab", *name)
        self.assert_rate(3, "lib/Lab/package.mo", *name)
        self.assert_rate(3, "lib/Lab/Parts", "--model", "Decay")
        self.assert_rate(3, "lib/Lab/Parts/Decay.mo")

    def test_the_latest_version_is_read_unless_another_is_used(self):
        self.lab("lib/Lab 1.9", 1)
        self.lab("lib/Lab 1.10", 2)
        self.assert_rate(2, "--library", "lib", "--model", "Lab.Parts.Decay")
        self.write("m.mo", 'model M extends Lab.Parts.Decay; annotation(uses(Lab(version = "1.9"))); end M;')
        self.assert_rate(1, "--library", "lib", "m.mo")

    def test_the_first_library_wins(self):
        self.lab("a/Lab", 1)
        self.lab("b/Lab", 2)
        self.assert_rate(2, "--library", "b", "--library", "a", "--model", "Lab.Parts.Decay", env={"MODELICAPATH": "a"})

    def test_the_built_in_library_gives_way_only_when_it_must(self):
        self.write("lib/Modelica.mo", "package Modelica package Constants constant Real pi = 3, tau = 6; end Constants; end Modelica;")
        path = {"MODELICAPATH": "lib"}
        self.check("Real y = Modelica.Constants.pi;", {"y": 3}, "--library", "lib")
        self.check("Real y = Modelica.Constants.pi;", {"y": 3.14159265}, env=path)
        self.check("Real y = Modelica.Constants.tau;", {"y": 6}, env=path)

    def test_a_sweep_reads_what_each_run_needs(self):
        self.lab()
        self.write("m.mo", "model M parameter Integer n = 0; Lab.Parts.Decay d if n > 1; Real y = n; end M;")
        rows = self.qsolve("m.mo", "--library", "lib", "--sweep", "n=0:7", "--jobs", "2", "--final", "--vars", "y").rows
        self.assertEqual([row["y"] for row in rows], list(range(8)))

    def test_faults_name_the_file_or_the_cure(self):
        self.lab()
        for arguments, message in {
            ("--library", "lib", "--model", "Lab.Broken"): r"lib/Lab/Broken.mo:2:\d+: error",
            ("--library", "lib", "--model", "Lab.Parts.Decai"): "did you mean 'Decay'",
            ("--library", "lob", "--model", "Lab.Parts.Decay"): "no library folder 'lob'",
            ("--model", "Modelica.Blocks.Examples.PID_Controller"): "ModelicaStandardLibrary.*--library",
            ("lib/Lab",): "--model must name a model in it; it holds Broken, Parts",
            ("lib",): "no package.mo",
            ("--library", "lib", "--model", "Lab.Parts.Decay", "-o", "lib/Lab/package.mo"): "package.mo",
        }.items():
            with self.subTest(arguments):
                self.assertRegex(self.qsolve(*arguments, status=2).stderr, message)


class Parts(ModelicaTest):
    def test_the_nearest_inner_is_found_or_one_is_added(self):
        body = """model World parameter Real g = 1; end World;
                  model Body outer World world; Real y = world.g; end Body;
                  model Moon inner World world(g = 2); Body body; end Moon;
                  Moon moon; Body body;"""
        self.assertIn("one is added", self.check(body, {"moon.body.y": 2, "body.y": 1}).stderr)

    def test_state_select_chooses_among_dependent_states(self):
        body = "Real a(stateSelect = StateSelect.{}), b; equation a = 2*b; der(a) + der(b) = 1;"
        for choice, state in {"prefer": "a", "avoid": "b"}.items():
            self.assertIn(f"states: {state}\n", self.model(body.format(choice), "--show", "structure").stdout)

    def test_an_initial_equation_reaches_pre_through_equalities(self):
        self.check("""Boolean active, next, old; Real x(start = 0, fixed = true);
                      initial equation active = true; pre(old) = pre(next);
                      equation active = pre(next); next = active and time < 1; old = pre(old);
                      der(x) = if active and old then 1 else 0;""", {"x": lambda t: min(t, 1)})

    def test_pre_may_be_given_to_what_the_start_assigns(self):
        result = self.check("""discrete Real d; initial equation pre(d) = time - 1;
                               equation when initial() then d = pre(d) + 3; end when;""", {"d": 2})
        self.assertEqual(result.stderr, "")

    def test_what_happens_at_the_very_end_is_left_out_with_a_warning(self):
        result = self.check("Integer n(start = 4); equation when terminal() then n = 5; end when;", {"n": 4})
        self.assertIn("is not run", result.stderr)

    def test_what_is_illegal_is_refused(self):
        parts = "model A Real x = 1; end A; model B Real y = 1; end B; "
        nest = "".join(f"model N{i} N{i + 1} a, b; end N{i}; " for i in range(50)) + "model N50 Real x = 1; end N50; N0 n;"
        for body, message in {
            parts + "model H A a; end H; H h(redeclare B a);": "not replaceable",
            parts + "model H replaceable A a; end H; H h(redeclare B a);": "no matching 'x'",
            parts + "model H replaceable model X = A; extends X; end H; H h(redeclare model X = A);": "is a base class",
            parts + "redeclare A a;": "no base class has 'a'",
            "model H outer Real x; end H; inner Boolean x = true; H h;": "must be compatible",
            'function f input Real u; output Real y; external "C" y = mine(u); end f; Real y = f(time);': "'mine'",
            "function f output Real y = 0; algorithm while true loop y := y + 1; end while; end f; Real y = f();": "never end",
            nest: "too many components",
            """model T parameter Integer n; T a(n = n - 1) if n > 0; T b(n = n - 1) if n > 0; end T;
               T t(n = 50);""": "too many components",
        }.items():
            with self.subTest(message):
                self.assertIn(message, self.model(body, status=2).stderr)
