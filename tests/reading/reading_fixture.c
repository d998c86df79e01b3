#include "reading_fixture.h"

#include "model/print.h"

#include <math.h>
#include <stdlib.h>

static Arena *arena;
static Report *report;
static char *complaint;
static size_t complaint_length;

static void set_up(void)
{
    arena = arena_new(NULL);
    report = report_new(arena, open_memstream(&complaint, &complaint_length));
}

static void tear_down(void)
{
    ck_assert_int_eq(fclose(report->stream), 0);
    arena_free(arena);
    free(complaint);
}

TCase *fixture_case(Suite *suite)
{
    TCase *tcase = tcase_create("all");
    tcase_add_checked_fixture(tcase, set_up, tear_down);
    suite_add_tcase(suite, tcase);
    return tcase;
}

Arena *fixture_arena(void)
{
    return arena;
}

Report *fixture_report(void)
{
    return report;
}

const Model *dae_try(const char *text, const Override *overrides, int32_t override_count)
{
    const Program *program = program_parse(arena, report, "m.dae", text, strlen(text));
    const FlattenRequest request = {.overrides = overrides, .override_count = override_count, .seed = NAN};
    return program ? flatten(arena, report, program, &request) : NULL;
}

const Model *dae_read(const char *text)
{
    const Model *model = dae_try(text, NULL, 0);
    ck_assert_msg(model, "%.1000s", fixture_complaint());
    return model;
}

const char *fixture_complaint(void)
{
    ck_assert_int_eq(fflush(report->stream), 0);
    return complaint;
}

const char *dae_listing(const Model *model)
{
    char *text;
    size_t length;
    FILE *stream = open_memstream(&text, &length);
    model_print(model, stream);
    ck_assert_int_eq(fclose(stream), 0);
    arena_defer(arena, free, text);
    return text;
}
