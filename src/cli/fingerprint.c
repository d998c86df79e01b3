/* This is part of the format of saved states. It must not follow the grammar as that grows, so it has a scanner of its
 * own. */
#include "cli/fingerprint.h"

#include "run/saved.h"

typedef struct {
    const char *quotes;
    const char *left_out[4]; /* the words that begin what does not count */
    const char *endings;     /* of that, outside brackets */
    bool has_hash_comments;
} Language;

static const Language DAE = {"\"`", {"param", "option", "output"}, ";\n", true},
                      MODELICA = {"\"'", {"parameter", "annotation"}, ";", false};

static size_t comment_length(const Language *language, const char *text)
{
    if (strncmp(text, "//", 2) == 0 || (*text == '#' && language->has_hash_comments))
        return strcspn(text, "\n");
    const char *end = strncmp(text, "/*", 2) == 0 ? strstr(text + 2, "*/") : NULL;
    return end ? (size_t)(end + 2 - text) : 0;
}

/* A word, a quotation or one byte. */
static size_t token_length(const Language *language, const char *text)
{
    size_t length = strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
    if (!strchr(language->quotes, *text))
        return length ? length : 1;
    for (length = 1; text[length] && text[length] != *text; length++)
        length += text[length] == '\\' && text[length + 1];
    return length + (text[length] != '\0');
}

static bool is_left_out(const Language *language, const char *token, size_t length)
{
    for (const char *const *word = language->left_out; *word; word++)
        if (strlen(*word) == length && memcmp(*word, token, length) == 0)
            return true;
    return false;
}

uint64_t fingerprint_of(const ModelFile *file)
{
    const Language *language = file->program ? &DAE : &MODELICA;
    const char *name = file->options->model ? file->options->model : "";
    uint64_t hash = saved_hash(SAVED_HASH_START, name, strlen(name));
    bool counts = true;
    int64_t depth = 0;
    for (const char *text = file->text; *text;) {
        const size_t comment = comment_length(language, text),
                     length = comment ? comment : token_length(language, text);
        depth += (strchr("([{", *text) != NULL) - (strchr(")]}", *text) != NULL);
        counts =
            counts ? depth > 0 || !is_left_out(language, text, length) : depth <= 0 && strchr(language->endings, *text);
        if (counts && !comment && !strchr(" \t\n;", *text))
            hash = saved_hash(hash, text, length);
        text += length;
    }
    return hash;
}
