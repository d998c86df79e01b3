/* An arena and a report for the tests of the readers, and .dae text read with them. Everything lives until the test
 * ends. */
#ifndef QSOLVE_TESTS_READING_FIXTURE_H
#define QSOLVE_TESTS_READING_FIXTURE_H

#include "flatten/flatten.h"

#include <check.h>

/* Adds a case that has the fixture. */
TCase *fixture_case(Suite *suite);
Arena *fixture_arena(void);
Report *fixture_report(void);
/* The text is called m.dae. NULL if it is refused. */
const Model *dae_try(const char *text, const Override *overrides, int32_t override_count);
/* The same, but a refusal fails the test. */
const Model *dae_read(const char *text);
/* All that has been reported so far. */
const char *fixture_complaint(void);
/* What model_print writes. */
const char *dae_listing(const Model *model);

#define ADD_ROWS(tcase, test, table) tcase_add_loop_test(tcase, test, 0, (int)(sizeof(table) / sizeof *(table)))

#endif
