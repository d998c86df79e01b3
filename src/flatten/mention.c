#include "flatten/mention.h"

#include <string.h>

/* A quoted name in Modelica ends in a quote that is no prime. */
static bool ends_in_prime(const char *first, const char *end)
{
    if (end - first < 2 || end[-1] != '\'')
        return false;
    bool is_quoted = false;
    for (const char *at = first; at < end - 1; at++)
        if (*at == '\'')
            is_quoted = !is_quoted && (at == first || strchr(".([", at[-1]));
    return !is_quoted;
}

Mention mention_of(Arena *arena, const char *text)
{
    static const char DER[] = "der(";
    const char *first = text, *end = text + strlen(text);
    int32_t order = 0;
    for (;; order++, end--) {
        while (first < end && *first == ' ')
            first++;
        while (first < end && end[-1] == ' ')
            end--;
        if (ends_in_prime(first, end))
            continue;
        if (end - first <= (ptrdiff_t)sizeof DER || strncmp(first, DER, strlen(DER)) != 0 || end[-1] != ')')
            break;
        first += strlen(DER);
    }
    return (Mention){text, arena_copy(arena, first, (size_t)(end - first)), (size_t)(first - text), order};
}

const char *mention_with(Arena *arena, const Mention *mention, const char *name)
{
    return arena_format(arena, "%.*s%s%s", (int)mention->offset, mention->text, name,
                        mention->text + mention->offset + strlen(mention->stem));
}

size_t mention_array_length(const char *name)
{
    const size_t length = strlen(name);
    if (!length || name[length - 1] != ']')
        return strcspn(name, "[");
    int depth = 0;
    for (size_t at = length; at-- > 0;) {
        depth += (name[at] == ']') - (name[at] == '[');
        if (depth == 0)
            return at;
    }
    return length;
}
