#include "base/matrix_reader.h"

#include "base/suggest.h"

#include <ctype.h>
#include <stdlib.h>

enum { LONGEST_NUMBER = 400, LONGEST_QUOTED = 40 };

typedef struct {
    Arena *arena;
    Report *report;
    const char *text, *at;
    Position first;
    Numbers numbers;
    VECTOR(Position) positions;
} Reader;

static Reader reader_of(Arena *arena, Report *report, const char *path, Text text)
{
    return (Reader){arena, report, text.at, text.at, .first = report_add_source(report, path, text.at, text.length)};
}

static Position here(const Reader *reader)
{
    return reader->first + (Position)(reader->at - reader->text);
}

static void skip_line(Reader *reader)
{
    reader->at += strcspn(reader->at, "\n");
    reader->at += *reader->at == '\n';
}

static void skip_blanks(Reader *reader, const char *blanks)
{
    reader->at += strspn(reader->at, blanks);
}

static void skip_separators(Reader *reader)
{
    for (skip_blanks(reader, " \t,;\n"); *reader->at == '#'; skip_blanks(reader, " \t,;\n"))
        skip_line(reader);
}

static bool take(Reader *reader, char wanted)
{
    skip_blanks(reader, " \t");
    const bool is_there = *reader->at == wanted;
    reader->at += is_there;
    return is_there;
}

static void add_number(Reader *reader, double number)
{
    PUSH(reader->arena, reader->numbers, number);
    PUSH(reader->arena, reader->positions, here(reader));
}

static bool take_number(Reader *reader, size_t length, const char *advice)
{
    char word[LONGEST_NUMBER + 1] = "";
    double number;
    if (length <= LONGEST_NUMBER)
        memcpy(word, reader->at, length);
    if (!text_number(word, &number))
        return report_error(reader->report, here(reader), "a finite number is needed here, but this is '%.*s'%s",
                            length > LONGEST_QUOTED ? LONGEST_QUOTED : (int)length, reader->at, advice);
    add_number(reader, number);
    reader->at += length;
    return true;
}

static bool take_size(Reader *reader, int32_t *size)
{
    skip_blanks(reader, " \t");
    if (!isdigit((unsigned char)*reader->at))
        return false;
    char *end;
    const long long value = strtoll(reader->at, &end, 10);
    reader->at = end;
    *size = value < INT32_MAX ? (int32_t)value : INT32_MAX;
    return value > 0;
}

/* The length of the word that begins a matrix, or 0 if there is none here. */
static size_t heading_word(const Reader *reader)
{
    const size_t length = strncmp(reader->at, "double", 6) == 0 ? 6 : strncmp(reader->at, "float", 5) == 0 ? 5 : 0;
    return length && isblank((unsigned char)reader->at[length]) ? length : 0;
}

/* Stops after the name in its heading. */
static bool find_matrix(Reader *reader, const char *name)
{
    Suggestion suggestion = {.typed = name};
    for (skip_separators(reader); *reader->at; skip_line(reader), skip_separators(reader)) {
        const size_t word = heading_word(reader);
        if (!word)
            continue;
        reader->at += word;
        skip_blanks(reader, " \t");
        const size_t length = strcspn(reader->at, " \t(\n");
        const char *found = arena_copy(reader->arena, reader->at, length);
        reader->at += length;
        if (strcmp(found, name) == 0)
            return true;
        suggestion_consider(&suggestion, found);
    }
    return report_error(reader->report, reader->first, "this file has no table '%s'%s", name,
                        suggestion_text(&suggestion, reader->arena));
}

static bool read_named(Reader *reader, const char *name, Matrix *matrix)
{
    skip_blanks(reader, " \t\n");
    if (strncmp(reader->at, "#1", 2) != 0)
        return report_error(reader->report, here(reader), "a file of tables must begin with the line '#1'");
    if (!find_matrix(reader, name))
        return false;
    const Position heading = here(reader);
    if (!take(reader, '(') || !take_size(reader, &matrix->rows) || !take(reader, ',') ||
        !take_size(reader, &matrix->columns) || !take(reader, ')'))
        return report_error(reader->report, heading, "the numbers of rows and columns must follow, as in '%s(6,2)'",
                            name);
    for (skip_separators(reader); *reader->at && !heading_word(reader); skip_separators(reader))
        if (!take_number(reader, strcspn(reader->at, " \t,;\n#"), ""))
            return false;
    const int64_t wanted = (int64_t)matrix->rows * matrix->columns;
    if (reader->numbers.count == wanted)
        return true;
    return report_error(reader->report, heading, "%d rows of %d need %lld numbers, but %d follow%s", matrix->rows,
                        matrix->columns, (long long)wanted, reader->numbers.count,
                        reader->numbers.count > wanted ? "; a comma separates numbers, and is no decimal mark" : "");
}

static bool read_row(Reader *reader, char delimiter)
{
    const char stops[] = {delimiter, '\n', '\0'};
    for (bool is_last = false; !is_last;) {
        skip_blanks(reader, delimiter == '\t' ? " " : " \t");
        const char *end = reader->at + strcspn(reader->at, stops);
        size_t length = (size_t)(end - reader->at);
        while (length && isblank((unsigned char)reader->at[length - 1]))
            length--;
        const bool is_quoted = length >= 2 && reader->at[0] == '"' && reader->at[length - 1] == '"';
        reader->at += is_quoted;
        length -= is_quoted ? 2 : 0;
        if (!length && !reader->numbers.count)
            add_number(reader, 0);
        else if (!take_number(reader, length, "; 'delimiter' and 'nHeaderLines' say how the file is laid out"))
            return false;
        reader->at = end + (*end == delimiter);
        is_last = *end != delimiter || strspn(reader->at, " \t") == strcspn(reader->at, "\n");
    }
    return true;
}

static bool read_delimited(Reader *reader, char delimiter, int32_t heading_lines, Matrix *matrix)
{
    for (int32_t line = 0; line < heading_lines && *reader->at; line++)
        skip_line(reader);
    for (; *reader->at; skip_line(reader)) {
        if (strspn(reader->at, " \t,;") == strcspn(reader->at, "\n"))
            continue;
        const Position start = here(reader);
        const int32_t before = reader->numbers.count;
        if (!read_row(reader, delimiter))
            return false;
        const int32_t count = reader->numbers.count - before;
        if (matrix->rows++ && count != matrix->columns)
            return report_error(reader->report, start, "this row has %d numbers, but the first has %d", count,
                                matrix->columns);
        matrix->columns = count;
    }
    return matrix->rows || report_error(reader->report, reader->first, "this file has no rows of numbers");
}

static const Matrix *finish(const Reader *reader, Matrix matrix)
{
    matrix.numbers = reader->numbers.at;
    matrix.positions = reader->positions.at;
    return arena_duplicate(reader->arena, &matrix, sizeof matrix);
}

const Matrix *matrix_parse(Arena *arena, Report *report, const char *path, Text text, const char *name)
{
    Reader reader = reader_of(arena, report, path, text);
    Matrix matrix = {0};
    return read_named(&reader, name, &matrix) ? finish(&reader, matrix) : NULL;
}

const Matrix *matrix_parse_delimited(Arena *arena, Report *report, const char *path, Text text, char delimiter,
                                     int32_t heading_lines)
{
    Reader reader = reader_of(arena, report, path, text);
    Matrix matrix = {0};
    return read_delimited(&reader, delimiter, heading_lines, &matrix) ? finish(&reader, matrix) : NULL;
}
