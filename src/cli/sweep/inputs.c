#include "cli/sweep/inputs.h"

#include <limits.h>

typedef struct {
    Words *paths;
    Arena *arena;
    const char *directory;
} Listing;

static void add_path(Listing listing, const char *text, size_t length)
{
    const bool is_quoted = length >= 2 && text[0] == '"' && text[length - 1] == '"';
    if (length > PATH_MAX)
        return;
    const char *name =
        is_quoted ? arena_copy(listing.arena, text + 1, length - 2) : arena_copy(listing.arena, text, length);
    const char *path = *name == '/' ? name : arena_format(listing.arena, "%s/%s", listing.directory, name);
    PUSH(listing.arena, *listing.paths, path);
}

static const char *string_end(const char *at, bool has_escapes)
{
    for (at++; *at && *at != '"'; at++)
        at += has_escapes && at[0] == '\\' && at[1];
    return at + (*at != '\0');
}

/* The text has parsed, so its strings and comments are closed. */
static void add_quoted(Listing listing, const char *at, bool is_modelica)
{
    while (*at) {
        const char *end = at + 1;
        if (*at == '"') {
            end = string_end(at, is_modelica);
            add_path(listing, at, (size_t)(end - at));
        } else if (is_modelica ? strncmp(at, "//", 2) == 0 : *at == '#') {
            end = at + strcspn(at, "\n");
        } else if (is_modelica && strncmp(at, "/*", 2) == 0 && strstr(at + 2, "*/")) {
            end = strstr(at + 2, "*/") + 2;
        }
        at = end;
    }
}

void inputs_add_possible_tables(Words *paths, Arena *arena, const ModelFile *file, const Sweep *sweep)
{
    const Listing listing = {paths, arena, file->directory};
    for (int32_t i = 0; i < sweep->axes.count; i++) {
        const Axis *axis = &sweep->axes.at[i];
        for (int64_t k = 0; sweep_is_text(axis) && k < axis->count; k++)
            add_path(listing, axis->list[k], strlen(axis->list[k]));
    }
    /* A model that reads no table may quote its output's name in a description. */
    if (!strstr(file->text, "table"))
        return;
    const Assignments sets = file->options->sets;
    for (int32_t i = 0; i < sets.count; i++)
        add_path(listing, sets.at[i].value, strlen(sets.at[i].value));
    add_quoted(listing, file->text, file->classes != NULL);
}
