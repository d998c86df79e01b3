/* Text and tables as people save them: each form reads as the clean file does, or is refused at its line. */
#include "base/csv_columns.h"

#include "reading_fixture.h"

#include <string.h>

#define BYTES(literal) literal, sizeof(literal) - 1

typedef struct {
    const char *at;
    size_t length;
} Saved;

static void assert_complaint(const char *part)
{
    const char *complaint = fixture_complaint();
    ck_assert_msg(strstr(complaint, part), "'%s' is not in '%s'", part, complaint);
}

static const Saved ENCODED[] = {
    {BYTES("a\nµ€\n")},
    {BYTES("\xEF\xBB\xBF\x61\r\nµ€\r\n")},
    {BYTES("a\r\xB5\x80\r")},
    {BYTES("a\nµ\x80\n\x1A")},
    {BYTES("\xFF\xFE\x61\0\r\0\n\0\xB5\0\xAC\x20\n\0")},
    {BYTES("\xFE\xFF\0a\0\n\0\xB5\x20\xAC\0\n")},
    {BYTES("a\0\n\0\xB5\0\xAC\x20\n\0")},
    {BYTES("\xFF\xFE\0\0a\0\0\0\n\0\0\0\xB5\0\0\0\xAC\x20\0\0\n\0\0\0")},
};

START_TEST(every_encoding_gives_the_same_text)
{
    const Text text = text_decode(fixture_arena(), fixture_report(), "f", ENCODED[_i].at, ENCODED[_i].length, NOWHERE);
    ck_assert_str_eq(text.at, "a\nµ€\n");
    ck_assert_uint_eq(text.length, strlen(text.at));
}
END_TEST

START_TEST(a_surrogate_pair_is_one_character)
{
    ck_assert_str_eq(text_decode(fixture_arena(), fixture_report(), "f", BYTES("\xFF\xFE\x35\xD8\x65\xDC"), NOWHERE).at,
                     "\U0001D465");
}
END_TEST

static const struct {
    Saved saved;
    const char *complaint;
} NOT_TEXT[] = {
    {{BYTES("PK\3\4rest")}, "is a spreadsheet"},
    {{BYTES("\x1F\x8B\x08")}, "is compressed"},
    {{BYTES("var x = 1, y = 2\0\n")}, "is not a text file"},
    {{BYTES("\xFF\xFE\x61\0\x35\xD8")}, "is not a text file"},
    {{BYTES("\xFF\xFE\x61\0\x61")}, "is not a text file"},
};

START_TEST(what_is_not_text_is_refused)
{
    ck_assert_ptr_null(
        text_decode(fixture_arena(), fixture_report(), "f", NOT_TEXT[_i].saved.at, NOT_TEXT[_i].saved.length, NOWHERE)
            .at);
    assert_complaint(NOT_TEXT[_i].complaint);
}
END_TEST

START_TEST(a_file_that_cannot_be_read_is_named)
{
    ck_assert_ptr_null(text_read(fixture_arena(), fixture_report(), "/nonexistent/m.dae", NOWHERE).at);
    assert_complaint("cannot read '/nonexistent/m.dae': No such file");
    ck_assert_ptr_null(csv_read(fixture_arena(), fixture_report(), "/", NOWHERE));
    assert_complaint("cannot read '/': Is a directory");
    ck_assert_str_eq(text_read(fixture_arena(), fixture_report(), "/dev/null", NOWHERE).at, "");
}
END_TEST

/* The columns "time" and "flow", row after row; none after a fault. */
static Numbers read_table(const char *text)
{
    const Csv *csv = csv_parse(fixture_arena(), fixture_report(), "f.csv", (Text){text, strlen(text)});
    Csv own = csv ? *csv : (Csv){0};
    const int32_t flow = csv ? csv_column(&own, fixture_report(), "flow", NOWHERE) : -1;
    Numbers numbers = {0};
    for (int32_t k = 0; flow >= 0 && k < 2 * csv->row_count; k++) {
        double number;
        if (!csv_number(csv, fixture_report(), k / 2, k % 2 ? flow : 0, &number))
            return (Numbers){0};
        PUSH(fixture_arena(), numbers, number);
    }
    return numbers;
}

static const char *const TABLES[] = {
    "time,flow\n0,1.5\n0.5,-2\n",
    "time;flow\n0;1,5\n0,5;-2",
    "time\tflow\n0\t1,5\n0,5\t−2\n",
    "  time   flow\n  0   1.5\n  .5  -2e0\n",
    "time flow\n0 1,5\n0,5 -2\n",
    "sep=;\ntime;flow\n0;1.5\n0.5;-2\n",
    "\"time\",\"flow\"\n\"0\",\"1,5\"\n\"0,5\",\"-2\"\n",
    "Pump test, 3 March; second try\n\ntime,flow\n\n0,1.5\n,\n0.5,-2\n\n",
    "# logged\n# time flow\n0 1.5\n# a gap\n0.5 -2\n",
    " Time , FLOW \n0 , 1.5\n0.5 , -2\n",
    "time,note,flow,,\n0,\"a, \"\"b\"\"\nc\",1.5,,\n0.5,,-2,,\n",
    ";time;flow\n;0;1,5\n;0,5;-2\n",
    "time,Flow,flow\n0,9,1.5\n0.5,9,-2\n",
};

START_TEST(every_form_of_a_table_gives_the_same_numbers)
{
    const Numbers numbers = read_table(TABLES[_i]);
    ck_assert_int_eq(numbers.count, 4);
    ck_assert_mem_eq(numbers.at, ((double[]){0, 1.5, 0.5, -2}), 4 * sizeof(double));
}
END_TEST

static const char *const FAULTY_TABLES[][2] = {
    {"", "this file is empty"},
    {"0,1\n1,2\n", "has no column 'flow'; give its number, from 1 to 2"},
    {"time,flow\n", "there are no rows"},
    {"time,flwo\n0,1\n", "did you mean 'flwo'?"},
    {"time,flow,flow\n0,1,2\n", "f.csv:1:11: error: two columns"},
    {"time,flow\n0,1\n1,\n2,3\n", "f.csv:3:1: error: the cell of column 'flow' is empty"},
    {"time,flow\n0,1\n1,2,5\n2,3\n", "f.csv:3:5: error: this row has 3 cells"},
    {"time flow\n0 1\n1\n2 3\n", "f.csv:3:1: error: this row has 1 cell,"},
    {"time,flow\n0,1\n1,\"1,234\"\n", "f.csv:3:3: error: '1,234' is ambiguous"},
    {"time;flow\n0,5;1\n1;1.000\n", "f.csv:3:3: error: '1.000' is ambiguous"},
    {"time;flow\n0;1\n1;1.234,5\n", "do not group thousands"},
    {"time,flow\n0,1\n1,nan\n", "f.csv:3:3: error: 'nan' in column 'flow' is not a finite number"},
    {"time,flow\n#DIV/0!,1\n1,2\n", "f.csv:2:1: error: '#DIV/0!' in column 'time'"},
    {"time;flow\n0;1\n#N/A;2\n", "f.csv:3:1: error: '#N/A' in column 'time'"},
    {"time,flow\n0,1\n####,2\n", "f.csv:3:1: error: '####' in column 'time'"},
    {"time,flow\n0,1\n1,1e999\n", "is not a finite number"},
    {"time,flow\n0,\n1,2\n2,3\n", "f.csv:2:1: error: the cell of column 'flow' is empty"},
    {"time,flow\n0,1\n1,\n2,\n", "f.csv:3:1: error: the cell of column 'flow' is empty"},
};

START_TEST(a_faulty_table_is_refused_at_its_line)
{
    ck_assert_int_eq(read_table(FAULTY_TABLES[_i][0]).count, 0);
    assert_complaint(FAULTY_TABLES[_i][1]);
}
END_TEST

static const Csv *read_settings(const char *text)
{
    const Csv *csv = csv_parse(fixture_arena(), fixture_report(), "f.csv", (Text){text, strlen(text)});
    return csv_of_settings(csv, fixture_arena(), fixture_report(), (const char *const[]){"m", "s"}, 2);
}

static const char *const SETTINGS[] = {
    "m,s\nkg,1/s\n1,2\n",   "m,s\n(apples),(pears)\n1,2\n", "Runs,March\nm,s\n1,2\n",
    ",m,s\n,kg,m\n0,1,2\n", "\"m\" \"s\"\n\"first\" 1 2\n",
};

START_TEST(a_sweep_file_loses_its_units_and_row_names)
{
    const Csv *csv = read_settings(SETTINGS[_i]);
    ck_assert_int_eq(csv->row_count, 1);
    ck_assert_int_eq(csv->column_count, 2);
    ck_assert_str_eq(csv->header[1].text, "s");
    ck_assert_str_eq(csv_cell(csv, 0, 1).text, "2");
}
END_TEST

static const char *const FAULTY_SETTINGS[][2] = {
    {"1,2\n", "f.csv:1:1: error: there is no header"},
    {"m\nabc\n2\n", "f.csv:2:1: error: this row could be units or a run"},
    {"m,s\nV,\nW,2\n", "f.csv:2:1: error: this row could be units or a run"},
    {"m,s\nlow gain,1\n5,2\n", "f.csv:2:1: error: this row could be units or a run"},
};

START_TEST(a_sweep_file_loses_no_run)
{
    ck_assert_ptr_null(read_settings(FAULTY_SETTINGS[_i][0]));
    assert_complaint(FAULTY_SETTINGS[_i][1]);
}
END_TEST

Suite *reading_suite(void);
Suite *reading_suite(void)
{
    Suite *suite = suite_create("reading");
    TCase *cases = fixture_case(suite);
    ADD_ROWS(cases, every_encoding_gives_the_same_text, ENCODED);
    tcase_add_test(cases, a_surrogate_pair_is_one_character);
    ADD_ROWS(cases, what_is_not_text_is_refused, NOT_TEXT);
    tcase_add_test(cases, a_file_that_cannot_be_read_is_named);
    ADD_ROWS(cases, every_form_of_a_table_gives_the_same_numbers, TABLES);
    ADD_ROWS(cases, a_faulty_table_is_refused_at_its_line, FAULTY_TABLES);
    ADD_ROWS(cases, a_sweep_file_loses_its_units_and_row_names, SETTINGS);
    ADD_ROWS(cases, a_sweep_file_loses_no_run, FAULTY_SETTINGS);
    return suite;
}
