/* Conditions that are easy to miss, to fire twice, or to get stuck on, under QSS and time stepping alike. */
#include "examples.h"

static const Example EXAMPLES[] = {
    /* Brief, grazing and many crossings, with nothing to make a state step. */
    {"discrete x; when sin(200*pi*t) > 0.999999 then x := x + 1 end", 100},
    {"discrete x; when exp(-1e8*(t - 0.3)^2) > 0.5 then x := x + 1 end", 1},
    {"var y; discrete x; y' = 1; when (y - 0.3)*(y - 0.3001)*(y - 0.3002) > 0 then x := x + 1 end", 2},
    {"var y; discrete x; y' = 1; when 1/(1e-4 + abs(y - 0.5)) > 9000 then x := x + 1 end", 1},
    {"var y, z; discrete x; y' = 1; z^3 + z = sin(20*pi*y); when z > 0.68 then x := x + 1 end", 10},
    {"var x; x' = floor(10*t)", 4.5},
    {"var x; x' = ceil(-10*t) + mod(10*t, 2)", -3.5},
    {"var x; x' = sign(t - 0.25) + max(t, 0.5) + min(t, 0.5)", 1.5},
    {"var x; x' = ceil(sin(3*t)) + (if sin(3*t) >= 1 then 100 else 0)", 1},
    {"var x; x' = atan2(sin(5*t), cos(5*t))", (5 - 2 * M_PI) * (5 - 2 * M_PI) / 10},
    {"var x; x' = acos(cos(5*t))", M_PI *M_PI / 5 - (2 * M_PI - 5) * (2 * M_PI - 5) / 10},
    /* At the start and the stop. */
    {"discrete x; when t >= 0 then x := 1 end", 0},
    {"discrete x; when t > 0 then x := 1 end", 1},
    {"discrete x; when t >= 1 then x := 1 end", 1},
    {"discrete x; when sample(0, 0.1) then x := x + 1 end", 11},
    {"var y; discrete x; y' = -1; when y < 0 then x := x + 1 end", 1},
    /* Reaching zero and staying there. */
    {"var y = 0.5; discrete x, r = 1; y' = -r; when y <= 0 then r := 0; x := x + 1 end", 1},
    {"var x = 0.5; x' = if x > 0 then -1 else 0", 0},
    {"var x = 1; x' = if x > 0 then -sqrt(x) else 0; option stop = 5", 0},
    {"var x = 1; x' = -sqrt(max(x, 0)); option stop = 5", 0},
    /* One event causing another, and the order within an instant. */
    {"var y; discrete x; y' = 0; when t > 0.5 then y := 2 end; when y > 1 then x := t end", 0.5},
    {"discrete x = 1; when t > 0.5 then x := 2*x end; when 2*t > 1 then x := x + 1 end", 3},
    {"discrete x; when t > 0.5 then x := 1 elsewhen 2*t > 1 then x := 2 end", 1},
    {"discrete x, a = 1; when t > 0.5 then a := 5; x := 10*a + pre(a) end", 51},
    {"discrete x, next = 0.1; when t >= next then next := next + 0.1; x := x + 1 end; option stop = 0.95", 9},
    {"var y; discrete x; y' = 1; when y > 0.1 then y := 0; x := x + 1 end; option stop = 1.05", 10},
    {"discrete x; let on = t > 0.5; when on and not t > 0.7 then x := t end", 0.5},
    {"discrete x; when pulse(0.2, 0.5) > 0.5 then x := x + 1 end; option stop = 0.9", 4},
    {"var y; discrete x; y' = 3; when y' * t > 1.5 then x := y' end", 3},
    /* A threshold that moves away from a state, and one that comes to it. */
    {"var y; discrete x, h = 5; y' = 1; when t > 0.2 then h := 0.6 end; when y > h then x := t end", 0.6},
    {"var y; discrete x, h = 0.3; y' = 1; when t > 0.2 then h := 0.6 end; when 2*h < 2*y then x := t end", 0.6},
    {"input h = 0.3 + 0.3*step(0.1); var y = 1; discrete x; y' = -y; when y < h then x := t end", 0.510825624},
    /* A condition inside a branch that is not selected, outside its domain. */
    {"var x; x' = if t > 0.5 then (if log(t - 0.5) > log(0.25) then 1 else 0) else 0", 0.25},
    /* A timer set to less than a billionth of the time. */
    {"discrete x, next = 0.5; when t > next and x < 100 then next := next + 1e-11; x := x + 1 end", 100},
    /* A start value chooses among the consistent positions; some positions leave no root. */
    {"var x, y = -1; y = max(-1, min(1, 2*y + 0.1*t)); x' = y", -1},
    {"var x; (if x > 0 then x^2 else -x^2) = 4*t + 5", 3},
    /* A flow through an orifice reverses. */
    {"var x; 2*x*abs(x) = 2 - 10*t", -2},
    {"var x, y; y + y*abs(y) = t + t^2; x' = y", 0.5},
    /* So does one in a network. The value is that of cvode and qss3 at tolerances of 1e-11 and 1e-8. */
    {"var x = 2, h = 0.5, p, q1, q2, q3; 2.3*q1*abs(q1) = 1.5 + sin(t) - p; 1.6*q2*abs(q2) = p - x\n"
     "9*q3*abs(q3) = p - h; q1 = q2 + q3; x' = q2; 1.6*h' = q3",
     1.85125997},
    /* A condition outside its domain decides nothing here. */
    {"var x; x' = noEvent(if log(0.5 - t) > -9 and t < 0.25 then 1 else 0) + noEvent(t > 0.25 or log(0.5 - t) < 0)",
     1.25},
    /* Diodes with no resistance and no leak, which are singular while all are off. */
    {"var x, s[4], a, b, p; let v[k in 1:4] = min(s[k], 0); let i[k in 1:4] = max(s[k], 0)\n"
     "a - b = sin(2*pi*t); v[1] = a - p; v[2] = b - p; v[3] = -a; v[4] = -b\n"
     "i[1] + i[2] = p; i[3] + i[4] = p; x' = p",
     2 / M_PI},
    /* The diode must take the current over from the switch, though blocking would drain it within 1e-12. */
    {"var x = 1, s; discrete closed = 1; let v = if s < 0 then s else 0; when t > 0.5 then closed := 0 end\n"
     "x = (if s < 0 then 1e-12*s else s) + closed*(2 + v); x' = -v - 1; option stop = 0.75",
     0.75},
    /* A bridge of four ideal diodes feeding a resistor: the mean of abs(sin). */
    {"var x, s[4], a, b, p; let v[k in 1:4] = if s[k] < 0 then s[k] else 1e-9*s[k]\n"
     "let i[k in 1:4] = if s[k] < 0 then 1e-9*s[k] else s[k]\n"
     "a - b = sin(2*pi*t); v[1] = a - p; v[2] = b - p; v[3] = -a; v[4] = -b\n"
     "i[1] + i[2] = p; i[3] + i[4] = p; x' = p",
     2 / M_PI},
};

static const char *const METHODS_TRIED[] = {"-m qss1 --dq 1e-3",    "-m qss2 --dq 1e-6",    "-m qss3 --dq 1e-6",
                                            "-m liqss2 --dq 1e-6",  "-m eliqss3 --dq 1e-6", "-m cheqss2 --dq 1e-6",
                                            "-m mliqss2 --dq 1e-6", "-m rk8pd --dq 1e-8"};

START_TEST(ends_at_the_closed_form)
{
    const int method = _i % COUNT(METHODS_TRIED);
    check_example(EXAMPLES[_i / COUNT(METHODS_TRIED)], METHODS_TRIED[method], method ? 1e-5 : 1e-2); /* ten quanta */
}

/* The states swap places about their mean, so that the lowest quarter ends more than 0.25 above it. */
START_TEST(conditions_on_a_mean_all_fire)
{
    check_example(
        (Example){"var u[k in 1:100] = k/101; let m = sum(u)/100; discrete x\n"
                  "for k in 1:100\n u[k]' = 1 - 2*k/101 + sin(m)\n when u[k] - m > 0.25 then x := x + 1 end\n end",
                  25},
        "-m qss2 --dq 1e-5", 0);
}

/* The level turns round every 0.01, by less than a quantum, and is back at 0 at each multiple of 0.02. Ramp k meets it
 * at 0.02 k + 0.004, where it is 0.004 times its slope. All is piecewise linear, so no quantum excuses an error. */
START_TEST(crossings_of_a_shared_level_are_exact)
{
    static const char *const LEVELS[] = {"var c; c' = r", "var a, b; a' = 3*r; b' = -r; let c = sum(z)/40 + (a + b)/2"};
    static const char *const OPTIONS[] = {"-m qss1 --dq 0.1", "-m qss2 --dq 0.1", "-m liqss3 --dq 1e-6"};
    char text[512];
    snprintf(text, sizeof text,
             "var z[k in 1:40], y[k in 1:40] = -0.02*k - 0.002; discrete x, r = 0.5; %s\n"
             "when sample(0.01, 0.01) then r := -r end\n"
             "for k in 1:40\n z[k]' = 0; y[k]' = 1\n when y[k] > c then x := x + abs(t - 0.02*k) end\n end",
             LEVELS[_i % 2]);
    check_example((Example){text, 40 * 0.004}, OPTIONS[_i / 2], 1e-11);
}

START_TEST(a_hard_pull_toward_the_mean_does_not_drift)
{
    check_example(
        (Example){"var u[k in 1:40] = k/20.5; let x = sum(u)/40\n for k in 1:40\n u[k]' = 1e3*(x - u[k]) - x\n end",
                  exp(-1)},
        "-m liqss2 --dq 1e-4", 3e-3);
}

#define BALL(restitution)                                                                                              \
    "var h = 1, v; h' = v; v' = -2; when h < 0 then v := -" #restitution "*v end; option stop = 500"

static const Fault FAULTS[] = {
    {BALL(0.99), "pile up"},
    {BALL(0.5), "pile up"},
    {BALL(0.01), "pile up"},
    {BALL(1e-5), "pile up"},
    {BALL(0.5) ", start = -3", "pile up"},
    {"var h = 101, v; h' = v; v' = -2; when h < 100 then v := -v/2 end; option stop = 9", "pile up"},
    {"var h = 1, v; h' = v; v' = -9.8; when h < t/10 then v := 0.1 - 0.8*(v - 0.1) end; option stop = 9", "pile up"},
    {"var h = 1, v; h' = v; v' = -9.8; when h < sin(t)/10 then v := 0.18*cos(t) - 0.8*v end; option stop = 9",
     "pile up"},
    {"discrete next = 0.25, gap = 0.25; when t > next then gap := gap/2; next := next + gap end", "pile up"},
    {"var x = 1, v; x' = v; v' = -2*sign(x) - sign(v); option stop = 99", "this condition"},
    {"var x, y; y = if y > 1.5 - t then 0 else 1; x' = y", "chatters"},
    {"var x = 0.5; discrete u = 1; x' = -u; when x < 0 then u := -1 elsewhen x > 0 then u := 1 end", "chatters"},
    /* An ideal diode shorts its source. */
    {"var x, s, u; min(s, 0) + 2*min(u, 0) = t - 0.5; max(s, 0) + 1e-3*s = max(u, 0) + 1e-3*u; x' = s", "singular"},
    {"var x; x' = noEvent(if log(0.5 - t) > -1 then 1 else 2)", "domain"},
    {"var x; x' = 1; assert x < 0.5, \"full\"", "full at t = 0.5"},
};

START_TEST(ends_the_run)
{
    static const char *const EXACT_METHODS[] = {"-m qss2", "-m qss3", "-m rk8pd"};
    check_fault(FAULTS[_i / 3], EXACT_METHODS[_i % 3], false);
}

START_TEST(a_ball_at_order_1_does_not_hop_for_ever)
{
    check_fault((Fault){BALL(0.5), "pile up"}, _i ? "-m liqss1" : "-m qss1", false);
}

/* A boost converter from rest. Once the switch opens, the inductor's 12 A swing through the capacitor for half a
 * radian. */
START_TEST(a_diode_of_two_conditions_turns_on)
{
    static const char *const STIFF_METHODS[] = {"-m auto", "-m liqss2", "-m eliqss3"};
    const Example boost = {"var i, x; discrete Rs = 1e-5, Rd = 1e5; let id = (Rs*i - x)/(Rs + Rd)\n"
                           "1e-4*i' = 24 - Rs*(i - id); 1e-4*x' = id; when t > 5e-5 then Rs := 1e5 end\n"
                           "when id*Rd > 0 then Rd := 1e-5 elsewhen id < 0 then Rd := 1e5 end; option stop = 1e-4",
                           24 * (1 - cos(0.5)) + 12 * sin(0.5)};
    check_example(boost, STIFF_METHODS[_i], 1e-2); /* ten quanta */
}

START_TEST(a_delayed_jump_at_the_stop_time_counts)
{
    check_example((Example){"discrete x; when delay(step(0.1), 0.2) > 0.5 then x := 1 end", 1}, "--stop 0.3", 0);
}

START_TEST(a_condition_outside_its_domain_ends_the_run)
{
    static const Fault CASES[] = {
        {"var x; discrete n; x' = 1; when sqrt(0.5 - x) > 2 then n := 1 end",
         "domain of one of its functions at t = 0.5"},
        {"var x; x' = 1; assert log(0.5 - x) < 2, \"high\"", "domain of one of its functions at t = 0.5"},
        {"var x; x' = if sqrt(0.5 - t) > 0.1 then 1 else 0", "domain of one of its functions at t = 0.5"},
    };
    check_fault(CASES[_i], "-m auto", false);
    check_fault((Fault){CASES[_i].text, "outside the domain"}, "-m rk8pd", false);
}

START_TEST(a_switch_that_shorts_a_capacitor_is_named)
{
    const Fault shorted = {"var v, i, s; time - 0.5 - v = if s < 0 then s else 0; i = if s < 0 then 0 else s; v' = i",
                           "a switch has made a divisor 0"};
    check_fault(shorted, _i ? "-m rk8pd" : "-m auto", false);
}

Suite *events_suite(void);
Suite *events_suite(void)
{
    Suite *suite = suite_create("events");
    TCase *all = tcase_create("all");
    tcase_add_loop_test(all, ends_at_the_closed_form, 0, COUNT(EXAMPLES) * COUNT(METHODS_TRIED));
    tcase_add_loop_test(all, ends_the_run, 0, 3 * COUNT(FAULTS));
    tcase_add_loop_test(all, a_switch_that_shorts_a_capacitor_is_named, 0, 2);
    tcase_add_test(all, conditions_on_a_mean_all_fire);
    tcase_add_loop_test(all, crossings_of_a_shared_level_are_exact, 0, 6);
    tcase_add_test(all, a_hard_pull_toward_the_mean_does_not_drift);
    tcase_add_loop_test(all, a_ball_at_order_1_does_not_hop_for_ever, 0, 2);
    tcase_add_loop_test(all, a_diode_of_two_conditions_turns_on, 0, 3);
    tcase_add_test(all, a_delayed_jump_at_the_stop_time_counts);
    tcase_add_loop_test(all, a_condition_outside_its_domain_ends_the_run, 0, 3);
    suite_add_tcase(suite, all);
    return suite;
}
