#include "cli/words.h"

#include <string.h>
#include <strings.h>

void words_split(Words *words, Arena *arena, const char *text, char separator)
{
    for (const char *end = text;; text = ++end) {
        for (int depth = 0; *end && (*end != separator || depth > 0); end++)
            depth += (*end == '[') - (*end == ']');
        text += strspn(text, " ");
        size_t length = (size_t)(end - text);
        while (length && text[length - 1] == ' ')
            length--;
        const char *word = arena_copy(arena, text, length);
        PUSH(arena, *words, word);
        if (!*end)
            return;
    }
}

bool word_has_extension(const char *path, const char *extension)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, extension) == 0;
}
