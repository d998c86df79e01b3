#include "run/saved.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { VERSION = 1, NUMBER_BYTES = 48, NUMBERS_IN_A_LINE = 5, HASH_DIGITS = 16 };

static const char MAGIC[] = "qsolve-state", SPACES[] = " \t\n";
static const char *const SEAMS[] = {"smooth", "kink", "jump"};

/* The generator would take an hour to go further. */
static const double MOST_SEED = 0x1p63, MOST_DRAWN = 1e12;

uint64_t saved_hash(uint64_t hash, const char *bytes, size_t length)
{
    for (size_t k = 0; k < length; k++)
        hash = (hash ^ (unsigned char)bytes[k]) * 0x100000001B3U;
    return hash;
}

static uint64_t hash_word(uint64_t hash, Text word)
{
    return saved_hash(saved_hash(hash, word.at, word.length), " ", 1);
}

/* It is empty at the end of the text. */
static Text next_word(Text *rest)
{
    const char *end = rest->at + rest->length, *first = rest->at;
    while (first < end && strchr(SPACES, *first))
        first++;
    const char *last = first;
    while (last < end && !strchr(SPACES, *last))
        last++;
    *rest = (Text){last, (size_t)(end - last)};
    return (Text){first, (size_t)(last - first)};
}

uint64_t saved_checksum(Text text)
{
    uint64_t hash = SAVED_HASH_START;
    for (Text word = next_word(&text); word.length; word = next_word(&text))
        hash = hash_word(hash, word);
    return hash;
}

/* After the first fault, everything reads as 0. */
typedef struct {
    Arena *arena;
    Text rest;
    bool is_sound;
} Reader;

static void require(Reader *reader, bool condition)
{
    reader->is_sound &= condition;
    if (!condition)
        reader->rest.length = 0;
}

static bool accept(Reader *reader, const char *keyword)
{
    Text rest = reader->rest;
    const Text word = next_word(&rest);
    if (word.length != strlen(keyword) || memcmp(word.at, keyword, word.length) != 0)
        return false;
    reader->rest = rest;
    return true;
}

static double read_number(Reader *reader)
{
    const Text word = next_word(&reader->rest);
    char digits[NUMBER_BYTES] = "";
    double number = 0;
    if (word.length < sizeof digits)
        memcpy(digits, word.at, word.length);
    require(reader, text_number(digits, &number));
    return reader->is_sound ? number : 0;
}

static double read_value(Reader *reader)
{
    return accept(reader, "?") ? NAN : read_number(reader);
}

static uint64_t read_whole(Reader *reader, double most)
{
    const double number = read_number(reader);
    require(reader, number >= 0 && number <= most && number == floor(number));
    return reader->is_sound ? (uint64_t)number : 0;
}

static Numbers read_list(Reader *reader)
{
    Numbers list = {0};
    for (uint64_t left = read_whole(reader, INT32_MAX); left > 0 && reader->is_sound; left--) {
        const double value = read_value(reader);
        PUSH(reader->arena, list, value);
    }
    return list;
}

static uint64_t hexadecimal(Reader *reader, const char *digits, size_t count)
{
    uint64_t number = 0;
    for (size_t k = 0; k < count && reader->is_sound; k++) {
        const int digit = tolower((unsigned char)digits[k]);
        require(reader, isxdigit(digit));
        number = number << 4 | (uint64_t)(digit <= '9' ? digit & 15 : digit - 'a' + 10);
    }
    return number;
}

static uint64_t read_hash(Reader *reader)
{
    const Text word = next_word(&reader->rest);
    require(reader, word.length == HASH_DIGITS);
    return hexadecimal(reader, word.at, word.length);
}

static const char *read_text(Reader *reader)
{
    const Text word = next_word(&reader->rest);
    char *text = NEW(reader->arena, char, word.length + 1), *end = text;
    require(reader, word.length >= 2 && word.at[0] == '"' && word.at[word.length - 1] == '"');
    for (size_t k = 1; reader->is_sound && k + 1 < word.length; k++) {
        const bool is_coded = word.at[k] == '%';
        require(reader, !is_coded || k + 3 < word.length);
        *end = is_coded ? (char)hexadecimal(reader, word.at + k + 1, 2) : word.at[k];
        require(reader, *end++ != '\0');
        k += is_coded ? 2 : 0;
    }
    return text;
}

/* It lasts until t, unless another follows. */
static void read_episode(Reader *reader, Past *past, Seam seam, double t)
{
    Episode episode = {read_number(reader), t, .seam = seam};
    const uint64_t terms = read_whole(reader, EPISODE_TERMS);
    for (uint64_t k = 0; k < terms; k++)
        episode.c[k] = read_value(reader);
    Episode *last = past->episodes.count ? &past->episodes.at[past->episodes.count - 1] : NULL;
    require(reader, episode.from <= t && isfinite(t - episode.from) && (!last || episode.from >= last->from));
    if (last)
        last->to = episode.from;
    PUSH(reader->arena, past->episodes, episode);
}

static SavedDelay read_delay(Reader *reader, double t)
{
    SavedDelay delay = {.value = read_value(reader)};
    delay.past.is_whole = accept(reader, "whole");
    require(reader, delay.past.is_whole || accept(reader, "recent"));
    for (Seam seam = SEAM_SMOOTH; seam <= SEAM_JUMP;) {
        const bool is_next = accept(reader, SEAMS[seam]);
        if (is_next)
            read_episode(reader, &delay.past, seam, t);
        seam = is_next ? SEAM_SMOOTH : seam + 1;
    }
    require(reader, delay.past.episodes.count > 0);
    return delay;
}

static void read_state(Reader *reader, Saved *saved)
{
    saved->t = read_number(reader);
    saved->passed = read_number(reader);
    require(reader, saved->origin <= saved->t && saved->t <= saved->passed && !(saved->grid > saved->t));
    require(reader, accept(reader, "draws"));
    saved->model_seed = read_whole(reader, MOST_SEED);
    saved->stream = read_whole(reader, MOST_SEED);
    saved->drawn = read_whole(reader, MOST_DRAWN);
    while (accept(reader, "variable")) {
        SavedVariable variable = {.name = read_text(reader)};
        variable.values = read_list(reader);
        PUSH(reader->arena, saved->variables, variable);
    }
    require(reader, accept(reader, "switches"));
    saved->positions = read_list(reader);
    require(reader, accept(reader, "conditions"));
    saved->truths = read_list(reader);
    while (accept(reader, "delay")) {
        const SavedDelay delay = read_delay(reader, saved->t);
        PUSH(reader->arena, saved->delays, delay);
    }
}

static Saved *read_body(Reader *reader)
{
    Saved *saved = NEW(reader->arena, Saved, 1);
    require(reader, accept(reader, "model"));
    saved->model = read_hash(reader);
    require(reader, accept(reader, "origin"));
    saved->origin = read_number(reader);
    saved->seed = accept(reader, "seed") ? (double)read_whole(reader, MOST_SEED) : NAN;
    while (accept(reader, "set")) {
        SavedSetting setting = {.name = read_text(reader)};
        setting.value = read_text(reader);
        require(reader, *setting.name);
        PUSH(reader->arena, saved->settings, setting);
    }
    const bool was_interrupted = accept(reader, "interrupted");
    saved->grid = was_interrupted ? read_number(reader) : NAN;
    saved->stop = was_interrupted ? read_number(reader) : NAN;
    saved->has_state = accept(reader, "time");
    if (saved->has_state)
        read_state(reader, saved);
    require(reader, accept(reader, "checksum"));
    (void)read_hash(reader);
    require(reader, next_word(&reader->rest).length == 0);
    return saved;
}

/* Returns NULL if the last word is the checksum of those before it, or else what is wrong. */
static const char *check_sum(Arena *arena, Text text)
{
    Text rest = text, last = {text.at, 0}, before = last;
    for (Text word = next_word(&rest); word.length; word = next_word(&rest)) {
        before = last;
        last = word;
    }
    Reader reader = {arena, {before.at, (size_t)(last.at + last.length - before.at)}, true};
    require(&reader, accept(&reader, "checksum"));
    const uint64_t sum = read_hash(&reader);
    return !reader.is_sound ? "it does not end with its checksum, so it may have been cut short"
           : sum != saved_checksum((Text){text.at, (size_t)(last.at - text.at)}) ? "its checksum does not match"
                                                                                 : NULL;
}

const Saved *saved_parse(Arena *arena, Report *report, const char *name, Text text)
{
    Reader reader = {arena, text, true};
    if (!accept(&reader, MAGIC)) {
        report_error(report, NOWHERE, "'%s' is not a state that --save has written", name);
        return NULL;
    }
    const uint64_t version = read_whole(&reader, INT32_MAX);
    if (version > VERSION) {
        report_error(report, NOWHERE,
                     "'%s' is a state of version %" PRIu64 ", and this qsolve reads version %d; use a newer one", name,
                     version, VERSION);
        return NULL;
    }
    require(&reader, version > 0);
    const char *fault = check_sum(arena, text);
    const Saved *saved = fault ? NULL : read_body(&reader);
    if (saved && reader.is_sound)
        return saved;
    report_error(report, NOWHERE, "the saved state '%s' is damaged: %s", name,
                 fault ? fault : "its contents make no sense");
    return NULL;
}

typedef struct {
    FILE *stream;
    uint64_t hash;
} Writer;

static void write_word(Writer *writer, const char *space, const char *word)
{
    (void)fputs(space, writer->stream);
    (void)fputs(word, writer->stream);
    writer->hash = hash_word(writer->hash, (Text){word, strlen(word)});
}

static void write_spaced(Writer *writer, const char *space, double number)
{
    char digits[NUMBER_BYTES] = "?";
    if (isfinite(number))
        (void)snprintf(digits, sizeof digits, "%.17g", number);
    write_word(writer, space, digits);
}

static void write_numbers(Writer *writer, const double *numbers, int count)
{
    for (int k = 0; k < count; k++)
        write_spaced(writer, " ", numbers[k]);
}

static void write_line(Writer *writer, const char *keyword, const double *numbers, int count)
{
    write_word(writer, "\n", keyword);
    write_numbers(writer, numbers, count);
}

static void write_list(Writer *writer, Numbers list)
{
    write_spaced(writer, " ", list.count);
    for (int32_t k = 0; k < list.count; k++)
        write_spaced(writer, k > 0 && k % NUMBERS_IN_A_LINE == 0 ? "\n  " : " ", list.at[k]);
}

static void write_hash(Writer *writer, const char *keyword, const uint64_t *hash)
{
    char digits[HASH_DIGITS + 1];
    write_word(writer, "\n", keyword);
    (void)snprintf(digits, sizeof digits, "%016" PRIx64, *hash);
    write_word(writer, " ", digits);
}

static void write_text(Writer *writer, const char *text)
{
    (void)fputs(" \"", writer->stream);
    writer->hash = saved_hash(writer->hash, "\"", 1);
    for (const unsigned char *byte = (const unsigned char *)text; *byte; byte++) {
        char code[4] = {(char)*byte};
        if (*byte <= ' ' || *byte > '~' || *byte == '%' || *byte == '"')
            (void)snprintf(code, sizeof code, "%%%02X", *byte);
        (void)fputs(code, writer->stream);
        writer->hash = saved_hash(writer->hash, code, strlen(code));
    }
    write_word(writer, "", "\"");
}

static void write_delay(Writer *writer, const SavedDelay *delay)
{
    write_line(writer, "delay", &delay->value, 1);
    write_word(writer, " ", delay->past.is_whole ? "whole" : "recent");
    for (int32_t k = 0; k < delay->past.episodes.count; k++) {
        const Episode *episode = &delay->past.episodes.at[k];
        int terms = EPISODE_TERMS;
        while (terms > 1 && episode->c[terms - 1] == 0)
            terms--;
        write_word(writer, "\n  ", SEAMS[episode->seam]);
        write_numbers(writer, (const double[]){episode->from, terms}, 2);
        write_numbers(writer, episode->c, terms);
    }
}

static void write_state(Writer *writer, const Saved *saved)
{
    write_line(writer, "time", (const double[]){saved->t, saved->passed}, 2);
    write_line(writer, "draws",
               (const double[]){(double)saved->model_seed, (double)saved->stream, (double)saved->drawn}, 3);
    for (int32_t k = 0; k < saved->variables.count; k++) {
        write_word(writer, "\n", "variable");
        write_text(writer, saved->variables.at[k].name);
        write_list(writer, saved->variables.at[k].values);
    }
    write_word(writer, "\n", "switches");
    write_list(writer, saved->positions);
    write_word(writer, "\n", "conditions");
    write_list(writer, saved->truths);
    for (int32_t k = 0; k < saved->delays.count; k++)
        write_delay(writer, &saved->delays.at[k]);
}

void saved_write(const Saved *saved, FILE *stream)
{
    Writer writer = {stream, SAVED_HASH_START};
    write_word(&writer, "", MAGIC);
    write_spaced(&writer, " ", VERSION);
    write_hash(&writer, "model", &saved->model);
    write_line(&writer, "origin", &saved->origin, 1);
    if (!isnan(saved->seed))
        write_line(&writer, "seed", &saved->seed, 1);
    for (int32_t k = 0; k < saved->settings.count; k++) {
        write_word(&writer, "\n", "set");
        write_text(&writer, saved->settings.at[k].name);
        write_text(&writer, saved->settings.at[k].value);
    }
    if (!isnan(saved->stop))
        write_line(&writer, "interrupted", (const double[]){saved->grid, saved->stop}, 2);
    if (saved->has_state)
        write_state(&writer, saved);
    write_hash(&writer, "checksum", &writer.hash);
    (void)fputc('\n', stream);
}
