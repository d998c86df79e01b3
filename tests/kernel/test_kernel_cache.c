/* Whatever state the compiler and the cache are in, a kernel gives its value and no file is left behind. */
#include "kernel/kernels.h"

#include <check.h>
#include <ftw.h>
#include <glob.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static const Node SQUARE_NODES[] = {{OP_VARIABLE, 0, -1, -1, 0}, {OP_MUL, 0, 0, -1, 0}};
static const Shape SQUARE = {SQUARE_NODES, 2, 1, 0, 0};
static const KernelSpec VALUE = {.stride = 1, .origin = -1, .terms = 1, .partial = PARTIAL_NONE};

typedef enum { INTERPRETED, WARNED, NATIVE } Outcome;

static Arena *arena;
static const char *home;

static void set_up(void)
{
    arena = arena_new(NULL);
    home = mkdtemp(arena_format(arena, "/tmp/qsolve-test-XXXXXX"));
    ck_assert_ptr_nonnull(home);
    setenv("XDG_CACHE_HOME", home, 1);
    setenv("TMPDIR", home, 1);
    unsetenv("CC");
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

/* The only file that matches, or NULL if none does. */
static const char *find(const char *pattern)
{
    glob_t found;
    const char *path = NULL;
    if (glob(arena_format(arena, "%s/%s", home, pattern), 0, NULL, &found) == 0) {
        ck_assert_uint_eq(found.gl_pathc, 1);
        path = arena_format(arena, "%s", found.gl_pathv[0]);
    }
    globfree(&found);
    return path;
}

static void tear_down(void)
{
    ck_assert_ptr_null(find("qsolve-*"));
    ck_assert_ptr_null(find("qsolve/qsolve-*"));
    ck_assert_int_eq(waitpid(-1, NULL, WNOHANG), -1);
    ck_assert_int_eq(nftw(home, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
    unsetenv("TMPDIR");
    arena_free(arena);
}

static void assert_squares(const Kernel *kernel)
{
    Expansion out;
    kernel->function(kernel, (const double[]){7}, (const int32_t[]){0}, NULL, 0, &out, NULL);
    ck_assert_double_eq(out.f[0], 49);
}

static Outcome prepare(KernelMode mode)
{
    Arena *own = arena_child(arena);
    Report *report = report_new(own, NULL);
    Kernels *kernels = kernels_new(own, mode);
    const Kernel *kernel = kernels_get(kernels, &SQUARE, &VALUE);
    kernels_prepare(kernels, report);
    kernels_explain(kernels, report);
    assert_squares(kernel);
    const Outcome outcome = kernels_are_native(kernels) ? NATIVE : report->warnings ? WARNED : INTERPRETED;
    arena_free(own);
    return outcome;
}

START_TEST(the_cache_serves_a_later_run_with_the_same_compiler)
{
    ck_assert_int_eq(prepare(KERNELS_BACKGROUND), INTERPRETED);
    ck_assert_int_eq(prepare(KERNELS_NATIVE), NATIVE);
    ck_assert_int_eq(prepare(KERNELS_BACKGROUND), NATIVE);
    ck_assert_int_eq(prepare(KERNELS_INTERPRETED), INTERPRETED);
    setenv("CC", "cc -g", 1);
    ck_assert_int_eq(prepare(KERNELS_BACKGROUND), INTERPRETED);
}
END_TEST

START_TEST(a_damaged_or_shared_entry_is_replaced)
{
    ck_assert_int_eq(prepare(KERNELS_NATIVE), NATIVE);
    const char *entry = find("qsolve/*.so");
    FILE *file = fopen(entry, "r+");
    ck_assert_ptr_nonnull(file);
    if (_i == 0)
        ck_assert(fseek(file, 1000, SEEK_SET) == 0 && fputs("damage", file) >= 0);
    else if (_i == 1)
        ck_assert_int_eq(chmod(entry, 0666), 0);
    else
        ck_assert_int_eq(truncate(entry, _i == 2 ? 0 : 2000), 0);
    ck_assert_int_eq(fclose(file), 0);
    ck_assert_int_eq(prepare(KERNELS_BACKGROUND), INTERPRETED);
    ck_assert_int_eq(prepare(KERNELS_NATIVE), NATIVE);
    ck_assert_int_eq(prepare(KERNELS_BACKGROUND), NATIVE);
}
END_TEST

START_TEST(a_directory_that_others_can_write_to_is_not_used)
{
    ck_assert_int_eq(prepare(KERNELS_NATIVE), NATIVE);
    ck_assert_int_eq(chmod(_i ? home : find("qsolve"), 0777), 0);
    ck_assert_int_eq(prepare(KERNELS_BACKGROUND), INTERPRETED);
    ck_assert_int_eq(prepare(KERNELS_NATIVE), NATIVE);
}
END_TEST

START_TEST(without_a_working_compiler_kernels_are_interpreted)
{
    static const char *const COMPILERS[] = {"/nonexistent/cc", "false", "true"};
    setenv("CC", COMPILERS[_i], 1);
    ck_assert_int_eq(prepare(KERNELS_NATIVE), WARNED);
    ck_assert_ptr_null(find("qsolve/*"));
}
END_TEST

START_TEST(without_a_cache_kernels_are_still_compiled)
{
    unsetenv("HOME");
    setenv("XDG_CACHE_HOME", _i ? "/dev/null/cache" : "", 1);
    ck_assert_int_eq(prepare(KERNELS_NATIVE), NATIVE);
    ck_assert_ptr_null(find("*"));
}
END_TEST

static Kernels *hurried;

static bool let_a_minute_pass(void)
{
    hurried->since -= 60;
    return false;
}

START_TEST(a_compiler_that_hangs_is_stopped_and_called_slow)
{
    const char *script = arena_format(arena, "%s/hang", home);
    FILE *file = fopen(script, "w");
    ck_assert(file && fputs("exec sleep 100", file) >= 0 && fclose(file) == 0);
    setenv("CC", arena_format(arena, "sh %s", script), 1);
    hurried = kernels_new(arena, KERNELS_NATIVE);
    kernels_cancel_when(hurried, let_a_minute_pass);
    const Kernel *kernel = kernels_get(hurried, &SQUARE, &VALUE);
    kernels_prepare(hurried, report_new(arena, NULL));
    assert_squares(kernel);
    ck_assert_ptr_nonnull(strstr(hurried->turn->fault.text, "'sh' was stopped after 30 seconds"));
}
END_TEST

/* The second time, the run ends as soon as the compiler has begun. */
START_TEST(polling_swaps_native_code_in)
{
    Arena *own = arena_child(arena);
    Kernels *kernels = kernels_new(own, KERNELS_BACKGROUND);
    const Kernel *kernel = kernels_get(kernels, &SQUARE, &VALUE);
    KernelFunction *const interpreter = kernel->function;
    while (!kernels_are_native(kernels) && !(_i && find("qsolve/qsolve-*"))) {
        usleep(1000);
        for (int k = 0; k < 100; k++)
            assert_squares(kernel);
        kernels_poll(kernels);
    }
    ck_assert((kernel->function == interpreter) == _i);
    assert_squares(kernel);
    arena_free(own);
}
END_TEST

START_TEST(a_kernel_that_is_seldom_called_starts_no_compiler)
{
    Kernels *kernels = kernels_new(arena, KERNELS_BACKGROUND);
    const Kernel *kernel = kernels_get(kernels, &SQUARE, &VALUE);
    for (int k = 0; k < 30; k++) {
        usleep(1000);
        assert_squares(kernel);
        kernels_poll(kernels);
    }
    ck_assert_ptr_null(find("qsolve/*"));
}
END_TEST

Suite *kernel_cache_suite(void);
Suite *kernel_cache_suite(void)
{
    Suite *suite = suite_create("kernel_cache");
    TCase *cases = tcase_create("cache");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, the_cache_serves_a_later_run_with_the_same_compiler);
    tcase_add_loop_test(cases, a_damaged_or_shared_entry_is_replaced, 0, 4);
    tcase_add_loop_test(cases, a_directory_that_others_can_write_to_is_not_used, 0, 2);
    tcase_add_loop_test(cases, without_a_working_compiler_kernels_are_interpreted, 0, 3);
    tcase_add_loop_test(cases, without_a_cache_kernels_are_still_compiled, 0, 2);
    tcase_add_test(cases, a_compiler_that_hangs_is_stopped_and_called_slow);
    tcase_add_loop_test(cases, polling_swaps_native_code_in, 0, 2);
    tcase_add_test(cases, a_kernel_that_is_seldom_called_starts_no_compiler);
    suite_add_tcase(suite, cases);
    return suite;
}
