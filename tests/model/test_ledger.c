/* A replay of a ledger is the model that reading afresh gives. */
#include "base/text.h"
#include "fuzz/sweeps.h"

#include <check.h>
#include <glob.h>

static SweptFile parse(Arena *arena, const char *name, Text text, const char *directory)
{
    Report *report = report_new(arena, NULL);
    SweptFile file = {.directory = directory};
    if (strstr(name, ".mo"))
        file.classes = modelica_parse(arena, report, name, text.at, text.length);
    else
        file.program = program_parse(arena, report, name, text.at, text.length);
    return file;
}

static int32_t count_replays(SweptFile file, Arena *arena, const char *name, int rounds)
{
    const SweepTrial trial = sweeps_try(&file, arena, 1, rounds);
    ck_assert_msg(!trial.difference, "%s: %s", name, trial.difference);
    return trial.replays;
}

START_TEST(the_sample_models_replay_exactly)
{
    static const char *const PATTERNS[] = {"tests/cases/core/*.dae",    "tests/cases/hybrid/*.dae",
                                           "tests/cases/stiff/*.dae",   "tests/cases/modelica/*.dae",
                                           "tests/cases/modelica/*.mo", "models/*.mo"};
    glob_t found;
    ck_assert_msg(glob(PATTERNS[_i], 0, NULL, &found) == 0, "run this from the top of the source");
    int32_t replays = 0;
    for (size_t k = 0; k < found.gl_pathc; k++) {
        Arena *arena = arena_new(NULL);
        const char *path = found.gl_pathv[k];
        const Text text = text_read(arena, report_new(arena, NULL), path, NOWHERE);
        SweptFile file = parse(arena, path, text, arena_copy(arena, path, (size_t)(strrchr(path, '/') - path)));
        if (file.program || file.classes)
            replays += count_replays(file, arena, path, 10);
        file.by_bondgraph = true;
        if (file.classes)
            replays += count_replays(file, arena, path, 5);
        arena_free(arena);
    }
    globfree(&found);
    ck_assert_int_gt(replays, 20);
}
END_TEST

/* In each, the values decide something. */
static const struct {
    const char *name, *text;
} DECISIVE[] = {
    {"options.dae", "param a = 1, b = 2, n = 3; var x = a; x' = -x; quantum x = b\n"
                    "option start = a, stop = b, samples = n, dq = a, rel = b, hysteresis = a"},
    {"powers.dae", "param a = 1, b = 2; var x; x' = x^a + (if a > b then x else b) + mod(a, b)*x + x/(a - b)"},
    {"sources.dae", "param a = 1, b = 2; var x\n"
                    "x' = step(a) + step(b) + step(0.5) + ramp(a, b) + delay(x, b) + der(ramp(0, b))"
                    " + delay(x, a*(1 + x^2), step(-b)) + delay(1, b, a*t)"},
    {"pulses.dae", "param a = 0.5, b = 2; var x; x' = pulse(b, a) + trapezoid(a, a, 0.1, b) + trapezoid(a, x, 1, 3)"},
    {"switches.dae", "param a = 1, b = 2; var x; x' = (x > a) + (x > b) + (x > 0.5) + max(x, a*b) + atan2(x, a)"},
    {"draws.dae", "param s = 1, a = 0, p[3] = uniform(a, 4); var x = normal(a, s); x' = sum(p); option seed = s"},
    {"table.dae", "param a = 1; var x; x' = table(\"table_input.flow.csv\", \"flow\", a)"},
    {"sums.dae", "param a = 1, b = 2, n = 2; var u[20]; for k in 1:20; u[k]' = b*sum(a*u[m] for m in 1:20) + sum(a*m "
                 "for m in 1:n); end"},
    {"mass.dae", "param a = 1, b = 2; var x = 1, y; a*x' + b*y' = -x; x' + 2*y' = -y"},
    {"rank.dae", "param a = 1, b = 2; var x = 1, y; a*x' + b*y' = -x; 3*a*x' + 3*b*y' = -y"},
    {"gains.dae", "param a = 1, b = 2; var x, y, z; x = a*y + time; y = b*z; z = exp(x/a) + b*x"},
    {"ring.dae", "param a = 1, b = 2; var u[70]; a*u[1] = u[70] + time; for k in 2:70; b*u[k] = b*u[k - 1] + 1; end"},
    {"pendulum.dae", "param a = 1; var x = 0.6, y = -0.8, u, v, f; x' = u; y' = v; u' = -f*x; v' = -f*y - 9.8\n"
                     "x^2 + y^2 = a; quantum x = a"},
    {"jump.dae", "param a = 1, b = 2, t = 1; var u, v, i; a*u' = i; b*v' = i - v; u + v = step(t); option start = a"},
    {"initial.dae", "param a = 1, b = 2; var x = a, y = b, z; x' = -x; y' = z; z = a*x + y; initial x*y + z - b*x = 4"},
    {"types.mo", "model M type E = enumeration(p, q, r); parameter E e = E.p; parameter Integer n = 2; constant Real "
                 "w[3] = {1, 4, 9};"
                 " parameter Boolean on = true; parameter Real a = 1; parameter Real c(start = a);"
                 " Real x(start = a, nominal = a); equation der(x) = if on then n*x^a else Integer(e) + c + w[n];"
                 " assert(x < 5, String(n)); annotation(experiment(StopTime = a, Tolerance = a)); end M;"},
    {"equals.mo", "model M parameter Real a = 1, b = 2; parameter Real p[3] = {a, b, 0.5}; Real x[3](each start = a, "
                  "each fixed = true);"
                  " discrete Real d; initial equation d = b; equation for k in 1:3 loop der(x[k]) = p[k]*x[k] +"
                  " (if x[k] > 1 then a else b) + delay(x[k], b, 3); end for; when sample(a, b) then d = pre(d) + a; "
                  "end when; end M;"},
};

START_TEST(each_decision_is_on_record)
{
    Arena *arena = arena_new(NULL);
    const size_t length = strlen(DECISIVE[_i].text);
    const Text text = {arena_copy(arena, DECISIVE[_i].text, length), length};
    const SweptFile file = parse(arena, DECISIVE[_i].name, text, "tests/cases/hybrid");
    ck_assert(file.program || file.classes);
    ck_assert_int_gt(count_replays(file, arena, DECISIVE[_i].name, 300), 50);
    arena_free(arena);
}
END_TEST

Suite *ledger_suite(void);
Suite *ledger_suite(void)
{
    Suite *suite = suite_create("ledger");
    TCase *cases = tcase_create("replays");
    tcase_set_timeout(cases, 60);
    tcase_add_loop_test(cases, the_sample_models_replay_exactly, 0, 6);
    tcase_add_loop_test(cases, each_decision_is_on_record, 0, sizeof DECISIVE / sizeof *DECISIVE);
    suite_add_tcase(suite, cases);
    return suite;
}
