/* Wrong .dae text is refused at its place, with the fix where there is one. */
#include "reading_fixture.h"

#include <string.h>

static void assert_refused(const Model *model, const char *place, const char *words)
{
    const char *complaint = fixture_complaint();
    ck_assert_msg(!model, "accepted");
    ck_assert_msg(strncmp(complaint, place, strlen(place)) == 0 && strstr(complaint, words), "%.600s", complaint);
}

/* Each is the second line, after "param k = 2; var x, u[3]; discrete d". */
static const struct {
    const char *text;
    int column;
    const char *words;
} FAULTS[] = {
    /* Slips. */
    {"x' = -2x", 7, "2*x"},
    {"x' = 2(x + 1)", 7, "'*'"},
    {"x' = k x", 8, "'*'"},
    {"x' = k(x + 1)", 6, "k*(...)"},
    {"dx/dt = -x", 1, "der(x)"},
    {"diff(x) = -x", 1, "der(x)"},
    {"d/dt(x) = -x", 3, "der(x)"},
    {"du[1]/dt = 1", 1, "der(u"},
    {"x' = -0,5*x", 8, "decimal"},
    {"param a = 0,5", 13, "decimal"},
    {"x' = sin(0,5*x)", 6, "decimal"},
    {"param R = 10k", 11, "10e3"},
    {"param C = 4.7uF", 11, "4.7e-6"},
    {"param R = 1e3k", 11, "1e3*1e3"},
    {"x' = Sin(x)", 6, "'sin'"},
    {"x' = pow(x, 2)", 6, "a^b"},
    {"x' = e^x", 6, "exp(x)"},
    {"x' = PI", 6, "'pi'"},
    {"x' = X", 6, "'x'"},
    {"x' = u(1)", 6, "u[...]"},
    {"x' = x²", 7, "^2"},
    {"x' = sin x", 10, "sin("},
    {"for j in 1:3\nu[j] = 1", 1, "no 'end'"},
    {"when x > 1 then x := 0", 1, "no 'end'"},
    {"end", 1, "left to close"},
    {"for j in 1:3; u[j] = 1; end for", 29, "stands alone"},
    {"for j = 1:3", 7, "'in'"},
    {"x' = (1 + x", 6, "never closed"},
    {"x' = 1 + x)", 11, "')'"},
    {"x := 1", 3, "'when'"},
    {"x' == 1", 8, "single '='"},
    {"when x > 1 then x = 0 end", 19, "':='"},
    {"when d = 1 then x := 0 end", 8, "'=='"},
    {"x' = 0 < x < 1", 12, "chain"},
    {"x' = 1 + if x > 0 then 1 else 2", 10, "parentheses"},
    {"x' = if x > 0 then 1", 21, "'else'"},
    {"x' = x > 0 && x < 1", 12, "'and'"},
    {"% comment", 1, "'#'"},
    {"parameter a = 1", 11, "'param'"},
    {"var end", 5, "reserved"},
    {"var y z", 7, "','"},
    {"* x", 1, "continue"},
    {"assert x > 0, \"open", 15, "not closed"},
    {"x(0) = 1", 1, "var x = "},
    {"x'(t) = 1", 3, "no argument"},
    /* Names and types. */
    {"var k", 5, "twice"},
    {"param a = x", 11, "constant"},
    {"param a = time", 11, "constant"},
    {"var y = x", 9, "constant"},
    {"param a = b, b = a", 18, "itself"},
    {"param a", 7, "no value"},
    {"input v = x", 11, "'let'"},
    {"input v", 7, "formula"},
    {"function f(a) = f(a)", 17, "recursive"},
    {"function f(a) = a*x", 19, "argument"},
    {"function f(a, a) = a", 15, "twice"},
    {"x' = atan2(x)", 6, "2 arguments"},
    {"x' = \"text\"", 6, "string"},
    {"x' = x == 1", 8, "continuous"},
    {"x' = pre(x)", 6, "'when'"},
    {"x' = sample(0, 1)", 6, "condition"},
    {"x' = uniform(0, 1)", 6, "parameter"},
    {"when x > 1 then k := 0 end", 17, "parameter"},
    {"output k", 8, "parameter"},
    {"quantum d = 1", 9, "discrete"},
    {"for j in 1:2; var y; end", 19, "loop"},
    {"option stp = 1", 8, "'stop'"},
    {"option stop = 1, stop = 2", 18, "twice"},
    /* Arrays. */
    {"u[4] = 1", 3, "1 to 3"},
    {"u[0] = 1", 3, "1 to 3"},
    {"u[1.5] = 1", 3, "whole"},
    {"u[d] = 1", 3, "constant"},
    {"u = 1", 1, "index"},
    {"x[1] = 1", 1, "not an array"},
    {"u[1, 1] = 1", 1, "1 index"},
    {"x' = sum(x)", 10, "not an array"},
    {"param a[2] = {1, 2, 3}", 14, "3 elements"},
    {"param a = {1, 2}", 11, "a[2]"},
    {"var y[-1]", 7, "0 or more"},
    {"var y[2.5]", 7, "whole"},
    {"var y[j in 0:2]", 12, "from 1"},
    {"for j in 1:0:2; end", 12, "step"},
    /* Values. */
    {"param a = 1/0", 12, "infinite"},
    {"var y = sqrt(-1)", 9, "domain"},
    {"x' = x/0", 8, "zero"},
    {"x' = 1e999", 6, "too large"},
    {"quantum x = 0", 13, "above 0"},
    {"option dq = 0", 13, "above 0"},
    {"option samples = 1.5", 18, "whole"},
    {"option seed = 1e30", 15, "limit"},
    {"x' = delay(x, -1)", 15, "cannot be negative"},
    {"x' = delay(x, 1, x)", 6, "a history may read only time"},
    {"x' = pulse(1, 2)", 15, "duty"},
    {"x' = ramp(2, 1)", 14, "before"},
    {"x' = trapezoid(1, 1, 1, 2)", 25, "period"},
    {"param a = normal(0, -1)", 11, "negative"},
    {"x' = table(\"absent.csv\", \"y\")", 12, "absent.csv"},
    /* Limits. */
    {"var y[1e12]", 7, "limit"},
    {"var y[10000, 10000]", 5, "limit"},
    {"param a[1e9] = 1", 9, "limit"},
    {"var y[1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1]", 5, "limit"},
    {"for j in 1:1e12; x = 1; end", 10, "limit"},
    {"x' = sum(x for j in 1:1e12)", 21, "limit"},
    {"param a = sum(sum(i*j for i in 1:1e6) for j in 1:1e6)", 32, "limit"},
    {"for i in 1:1e5; for j in 1:1e5; x = 1; end; end", 26, "limit"},
};

START_TEST(a_fault_is_refused_at_its_place)
{
    const char *text = arena_format(fixture_arena(), "param k = 2; var x, u[3]; discrete d\n%s\n", FAULTS[_i].text);
    assert_refused(dae_try(text, NULL, 0), arena_format(fixture_arena(), "m.dae:2:%d: error: ", FAULTS[_i].column),
                   FAULTS[_i].words);
}
END_TEST

static const struct {
    Override override;
    const char *words;
} BAD_SETTINGS[] = {
    {{"gian", "1", 0}, "'gain'"},    {{"gain", "abc", 0}, "number"},        {{"gain", "nan", 0}, "finite"},
    {{"gain", "0,5", 0}, "decimal"}, {{"gain[1]", "1", 0}, "not an array"}, {{"u[4]", "1", 0}, "u[1:3]"},
    {{"y", "1", 0}, "'let'"},
};

START_TEST(a_wrong_setting_is_refused)
{
    const Model *model = dae_try("param gain = 1; var u[3]; let y = 1", &BAD_SETTINGS[_i].override, 1);
    assert_refused(model, "qsolve: error: cannot set", BAD_SETTINGS[_i].words);
}
END_TEST

typedef struct {
    const char *before, *opening, *middle, *closing;
} Repetition;

static const char *repeated(Repetition parts, size_t count)
{
    char *text =
        NEW(fixture_arena(), char,
            strlen(parts.before) + strlen(parts.middle) + count * (strlen(parts.opening) + strlen(parts.closing)) + 1);
    char *end = stpcpy(text, parts.before);
    for (size_t i = 0; i < count; i++)
        end = stpcpy(end, parts.opening);
    end = stpcpy(end, parts.middle);
    for (size_t i = 0; i < count; i++)
        end = stpcpy(end, parts.closing);
    return text;
}

static const Repetition NESTINGS[] = {
    {"var x; x = ", "(", "x", ")"},
    {"var x; x = ", "sin(", "x", ")"},
    {"var x; x = ", "-", "x", ""},
    {"var x; x = ", "not ", "x", ""},
    {"var x; x = ", "x^", "x", ""},
    {"var x; x = ", "", "x", "'"},
    {"var x; x = ", "if x > 0 then 1 else ", "x", ""},
    {"var x; ", "for k in 1:1;", "x = 1", " end"},
    {"var x; x = ", "sum(", "x", " for k in 1:1)"},
    {"param p[1] = 1; var x = ", "p[", "1", "]"},
};

START_TEST(nesting_is_read_up_to_a_limit_and_refused_past_it)
{
    dae_read(repeated(NESTINGS[_i], 50));
    assert_refused(dae_try(repeated(NESTINGS[_i], 1100), NULL, 0), "m.dae:1:", "limit");
    ck_assert_ptr_null(dae_try(repeated(NESTINGS[_i], 30000), NULL, 0));
}
END_TEST

START_TEST(length_is_not_nesting)
{
    const Model *model = dae_read(repeated((Repetition){"var x = ", "1 + ", "0; x' = 0", " + 2*x"}, 30000));
    ck_assert_double_eq(model->variables.at[1].start, 30000);
    ck_assert_uint_gt(strlen(dae_listing(model)), 30000 * strlen(" + 2*x"));
}
END_TEST

START_TEST(functions_that_double_at_each_level_are_refused)
{
    const char *text = "var x; x' = f40(x); function f0(a) = a";
    for (int i = 1; i <= 40; i++)
        text = arena_format(fixture_arena(), "%s; function f%d(a) = f%d(a) + f%d(2*a)", text, i, i - 1, i - 1);
    assert_refused(dae_try(text, NULL, 0), "m.dae:1:", "limit");
}
END_TEST

START_TEST(a_model_without_variables_is_empty)
{
    assert_refused(dae_try("# nothing\nparam a = 1\n", NULL, 0), "m.dae:1:", "empty");
}
END_TEST

Suite *dae_faults_suite(void);
Suite *dae_faults_suite(void)
{
    Suite *suite = suite_create("dae_faults");
    TCase *tcase = fixture_case(suite);
    ADD_ROWS(tcase, a_fault_is_refused_at_its_place, FAULTS);
    ADD_ROWS(tcase, a_wrong_setting_is_refused, BAD_SETTINGS);
    ADD_ROWS(tcase, nesting_is_read_up_to_a_limit_and_refused_past_it, NESTINGS);
    tcase_add_test(tcase, length_is_not_nesting);
    tcase_add_test(tcase, functions_that_double_at_each_level_are_refused);
    tcase_add_test(tcase, a_model_without_variables_is_empty);
    return suite;
}
