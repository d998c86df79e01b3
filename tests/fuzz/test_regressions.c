/* Replays the inputs on which a fuzzer once found a fault. */
#include "fuzz/targets.h"

#include <check.h>
#include <glob.h>
#include <stdio.h>

static void replay(const char *path)
{
    char bytes[16384];
    FILE *file = fopen(path, "rb");
    ck_assert_ptr_nonnull(file);
    const size_t length = fread(bytes, 1, sizeof bytes, file);
    ck_assert(feof(file) && fclose(file) == 0);
    /* So that a crash names its input. */
    tcase_fn_start("replay", path, 1);
    for (FuzzTarget target = 0; target < FUZZ_TARGET_COUNT; target++)
        fuzz_run(target, bytes, length);
}

START_TEST(each_input_is_taken_or_refused_cleanly)
{
    glob_t found;
    ck_assert_msg(glob("tests/fuzz/regressions/*", 0, NULL, &found) == 0, "run this from the top of the source");
    for (size_t k = 0; k < found.gl_pathc; k++)
        replay(found.gl_pathv[k]);
    globfree(&found);
}
END_TEST

Suite *regressions_suite(void);
Suite *regressions_suite(void)
{
    Suite *suite = suite_create("regressions");
    TCase *cases = tcase_create("fuzz");
    tcase_add_test(cases, each_input_is_taken_or_refused_cleanly);
    suite_add_tcase(suite, cases);
    return suite;
}
