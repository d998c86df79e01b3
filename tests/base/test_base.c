/* Arenas, maps, diagnostics and suggestions. */
#include "base/map.h"
#include "base/report.h"
#include "base/suggest.h"

#include <check.h>
#include <stdlib.h>
#include <string.h>

static Arena *arena;
static Report *report;
static char *printed;
static size_t printed_length;

static void set_up(void)
{
    arena = arena_new(NULL);
    report = report_new(arena, open_memstream(&printed, &printed_length));
}

static void tear_down(void)
{
    ck_assert_int_eq(fclose(report->stream), 0);
    free(printed);
    arena_free(arena);
}

static const char *messages(void)
{
    ck_assert_int_eq(fflush(report->stream), 0);
    return printed;
}

static Position add_source(const char *name, const char *text)
{
    return report_add_source(report, name, text, strlen(text));
}

START_TEST(blocks_are_zeroed_aligned_and_apart)
{
    enum { COUNT = 200, GROWTH = 37 };
    static const unsigned char ZEROS[COUNT * GROWTH];
    unsigned char *blocks[COUNT];
    for (size_t k = 1; k < COUNT; k++) {
        blocks[k] = arena_alloc(arena, k, GROWTH);
        ck_assert_uint_eq((uintptr_t)blocks[k] % (k * GROWTH >= 64 ? 64 : 16), 0);
        ck_assert_int_eq(memcmp(blocks[k], ZEROS, k * GROWTH), 0);
        memset(blocks[k], (int)k, k * GROWTH);
    }
    for (size_t k = 1; k < COUNT; k++)
        ck_assert(blocks[k][0] == k && blocks[k][k * GROWTH - 1] == k);
}
END_TEST

START_TEST(vectors_keep_their_items_as_they_grow)
{
    Indices indices = {0};
    Numbers halves = {0};
    for (int32_t k = 0; k < 100000; k++) {
        PUSH(arena, indices, k);
        PUSH(arena, halves, k / 2.0);
    }
    int32_t right = 0;
    for (int32_t k = 0; k < indices.count; k++)
        right += indices.at[k] == k && halves.at[k] == k / 2.0;
    ck_assert_int_eq(right, 100000);
}
END_TEST

static void print_name(void *name)
{
    (void)fputs(name, report->stream);
}

START_TEST(children_are_released_first_and_objects_in_reverse)
{
    Arena *parent = arena_child(arena), *early = arena_child(parent), *late = arena_child(parent);
    arena_defer(parent, print_name, arena_format(parent, "4"));
    arena_defer(late, print_name, arena_format(late, "2"));
    arena_defer(parent, print_name, arena_copy(parent, "30", 1));
    arena_defer(early, print_name, arena_format(early, "%d", 1));
    arena_free(early);
    ck_assert_str_eq(messages(), "1");
    arena_free(parent);
    ck_assert_str_eq(messages(), "1234");
}
END_TEST

START_TEST(a_size_that_overflows_takes_the_escape)
{
    jmp_buf escape;
    Arena *root = arena_new(&escape);
    if (!setjmp(escape)) {
        arena_alloc(arena_child(root), SIZE_MAX / 4, 8);
        ck_abort_msg("the block was given");
    }
    arena_free(root);
}
END_TEST

START_TEST(a_map_finds_what_was_put_in_and_nothing_else)
{
    Map map = {0};
    ck_assert_int_eq(map_find(&map, "a", 1), -1);
    int32_t fresh = 0, found = 0;
    for (int32_t key = 0; key < 20000; key += 2) {
        int32_t *slot = map_slot(&map, arena, &key, sizeof key);
        fresh += *slot == -1;
        *slot = key / 2;
    }
    for (int32_t key = 0; key < 20000; key++)
        found += map_find(&map, &key, sizeof key) == (key % 2 ? -1 : key / 2);
    ck_assert(fresh == 10000 && found == 20000);
    /* The length is part of the key. */
    ck_assert_int_eq(map_find(&map, "\0\0\0", 3), -1);
    *map_slot(&map, arena, "", 0) = 7;
    ck_assert_int_eq(map_find(&map, "", 0), 7);
}
END_TEST

START_TEST(the_caret_counts_characters_and_keeps_tabs)
{
    add_source("first.dae", "var x\n");
    const Position first = add_source("m.dae", "var x\n\tω = sped\nend\n");
    ck_assert(!report_error(report, first + 12, "unknown name '%s'", "sped"));
    ck_assert_str_eq(messages(), "m.dae:2:6: error: unknown name 'sped'\n  \tω = sped\n  \t    ^\n");
    ck_assert_int_eq(report->errors, 1);
    ck_assert_int_eq(report_line(report, first + 21), 3);
    ck_assert_int_eq(report_line(report, NOWHERE), 0);
}
END_TEST

START_TEST(a_long_line_is_cut_and_control_characters_are_not_echoed)
{
    report_error(report, add_source("m.dae", arena_format(arena, "%5000s\033%5000s", "", "")) + 5000, "no");
    ck_assert_str_eq(messages(),
                     arena_format(arena, "m.dae:1:5001: error: no\n  ...%100s?%99s...\n     %100s^\n", "", "", ""));
}
END_TEST

START_TEST(a_quiet_fork_prints_only_errors_and_counts_its_own)
{
    const Position first = add_source("m.dae", "a\nb\n");
    report_warning(report, first, "odd");
    Report *fork = report_fork(report, arena);
    fork->quiet = true;
    fork->context = "run 2";
    report_warning(fork, first, "dropped");
    report_note(fork, first, "dropped");
    report_failure(fork, first + 2, 1.0 / 3, "stop sooner", "%s blew up", "x");
    report_error(report, NOWHERE, "bad");
    ck_assert_str_eq(messages(), "m.dae:1: warning: odd\n"
                                 "m.dae:2: error: run 2: x blew up at t = 0.3333333333; stop sooner\n"
                                 "qsolve: error: bad\n");
    ck_assert(report->errors == 1 && fork->errors == 1);
}
END_TEST

START_TEST(only_a_close_name_is_suggested)
{
    static const char *const NAMES[] = {"x", "spend", "speed", "sin", "height"};
    static const char *const CASES[][2] = {{"speeed", "speed"},  {"sped", "spend"}, {"Sin", "sin"},  {"X", "x"},
                                           {"hieght", "height"}, {"y", NULL},       {"width", NULL}, {"", NULL}};
    Suggestion suggestion = {.typed = CASES[_i][0]};
    for (size_t k = 0; k < sizeof NAMES / sizeof *NAMES; k++)
        suggestion_consider(&suggestion, NAMES[k]);
    ck_assert_str_eq(suggestion_text(&suggestion, arena),
                     CASES[_i][1] ? arena_format(arena, "; did you mean '%s'?", CASES[_i][1]) : "");
}
END_TEST

Suite *base_suite(void);
Suite *base_suite(void)
{
    Suite *suite = suite_create("base");
    TCase *cases = tcase_create("base");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, blocks_are_zeroed_aligned_and_apart);
    tcase_add_test(cases, vectors_keep_their_items_as_they_grow);
    tcase_add_test(cases, children_are_released_first_and_objects_in_reverse);
    tcase_add_test(cases, a_size_that_overflows_takes_the_escape);
    tcase_add_test(cases, a_map_finds_what_was_put_in_and_nothing_else);
    tcase_add_test(cases, the_caret_counts_characters_and_keeps_tabs);
    tcase_add_test(cases, a_long_line_is_cut_and_control_characters_are_not_echoed);
    tcase_add_test(cases, a_quiet_fork_prints_only_errors_and_counts_its_own);
    tcase_add_loop_test(cases, only_a_close_name_is_suggested, 0, 8);
    suite_add_tcase(suite, cases);
    return suite;
}
