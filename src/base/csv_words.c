#include "base/csv_words.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

/* In each list a blank follows every word. */
static const char SHORT_TIMES[] = "ms msec millis milliseconds us µs μs usec micros microseconds ns nanoseconds ps ";
static const char LONG_TIMES[] = "s sec secs second seconds min mins minute minutes h hr hrs hour hours d day days "
                                 "week weeks month months yr year years ";

typedef struct {
    const char *at;
    size_t length;
} Word;

static Word word_of(const char *text)
{
    return (Word){text, strlen(text)};
}

/* The listed word that this is in some letter case, or NULL. */
static const char *find_word(Word word, const char *list)
{
    for (; *list; list += strcspn(list, " ") + 1)
        if (strcspn(list, " ") == word.length && strncasecmp(list, word.at, word.length) == 0)
            return list;
    return NULL;
}

/* The "s" of "time (s)", "time_s", "t/s", "[s]" and "s". */
static Word last_word(const char *text)
{
    size_t end = strlen(text);
    end -= end && strchr(")]", text[end - 1]);
    size_t start = end;
    while (start && !strchr("([ _/", text[start - 1]))
        start--;
    return (Word){text + start, end - start};
}

/* What stands before the last word and its marks. */
static Word stem_of(const char *text)
{
    size_t length = (size_t)(last_word(text).at - text);
    while (length && strchr("([ _/", text[length - 1]))
        length--;
    return (Word){text, length > 3 && strncmp(text + length - 3, " in", 3) == 0 ? length - 3 : length};
}

static bool is_time_unit(Word word)
{
    return find_word(word, SHORT_TIMES) || find_word(word, LONG_TIMES);
}

bool csv_is_digits(const char *text)
{
    return *text && !text[strspn(text, "0123456789")];
}

bool csv_says_missing(const char *text)
{
    return !*text || find_word(word_of(text), "nan -nan +nan na n/a #n/a #nv <na> nat null none missing - -- --- ");
}

bool csv_says_time_unit(const char *text)
{
    return !stem_of(text).length && is_time_unit(last_word(text));
}

bool csv_says_unit(const char *text)
{
    static const char SYMBOLS[] = "m g s A K V W J N F H C T S L l Hz Pa Wb mol bar Ohm ohm Ω Ω rad Nm Wh Ah VA eV ";
    static const char WORDS[] = "- volt volts amp amps ampere amperes watt watts ohms kelvin celsius degc degf deg "
                                "degree degrees meter meters metre metres percent rpm psi ppm db dbm dbv unit units "
                                "sequence ts rn avg smp tot ";
    static const char *const PREFIXES[] = {"", "p", "n", "u", "µ", "μ", "m", "c", "h", "k", "M", "G"};
    const Word word = word_of(text);
    if (!word.length || strchr("([", *text) || strpbrk(text, "%^") || strstr(text, "°") || find_word(word, WORDS) ||
        is_time_unit(word) || (strchr(text, '/') && !strchr(text, '.') && !isdigit((unsigned char)text[1])))
        return true;
    for (size_t i = 0; i < sizeof PREFIXES / sizeof *PREFIXES; i++) {
        const size_t length = strlen(PREFIXES[i]);
        for (const char *symbol = SYMBOLS; *symbol && strncmp(text, PREFIXES[i], length) == 0;
             symbol += strcspn(symbol, " ") + 1)
            if (strcspn(symbol, " ") == word.length - length &&
                strncmp(symbol, text + length, word.length - length) == 0)
                return true;
    }
    return false;
}

const char *csv_fraction_of_second(const char *text)
{
    const Word unit = last_word(text);
    return find_word(unit, SHORT_TIMES) ? unit.at : NULL;
}

size_t csv_name_length(const char *name)
{
    size_t length = strlen(name);
    if (length && strchr(")]", name[length - 1]))
        length = strcspn(name, "([");
    while (length && name[length - 1] == ' ')
        length--;
    return length;
}

bool csv_says_time(const char *name)
{
    const Word stem = is_time_unit(last_word(name)) ? stem_of(name) : word_of(name);
    return find_word(stem, "time ") || (stem.length == 1 && *name == 't');
}

bool csv_suggests_time(const char *name)
{
    const Word last = last_word(name), stem = stem_of(name);
    /* A lone letter, as in "h" or "x_d", is as likely to mean something else. */
    const bool ends_in_unit = is_time_unit(last) && (last.length > 1 || last.at[1] || *last.at == 's');
    const bool is_rate = last.at > name && last.at[-1] == '/';
    return csv_says_time(name) || (ends_in_unit && !is_rate) || find_word(stem, "time timestamp elapsed ") ||
           find_word(last, "time timestamp datetime date elapsed ");
}

bool csv_says_count(const char *name)
{
    static const char COUNTS[] = "run index idx sample row record scan sequence trial id no no. nr nr. # ";
    const Word last = last_word(name);
    return find_word(word_of(name), COUNTS) ||
           (find_word(stem_of(name), COUNTS) && (find_word(last, COUNTS) || find_word(last, "number ")));
}
