#include "cli/plot/arrays.h"

#include <stdlib.h>

enum { MOST_SUBSCRIPTS = 64, MOST_DIGITS = 9 };

/* The length of the subscript that starts here, or 0. */
static size_t subscript_length(const char *name, const char *at)
{
    if (at == name || (at[-1] != '[' && at[-1] != ','))
        return 0;
    const size_t length = strspn(at, "0123456789");
    return length <= MOST_DIGITS && (at[length] == ']' || at[length] == ',') ? length : 0;
}

static bool differ_only_in_subscripts(const char *first, const char *second)
{
    for (const char *a = first, *b = second;; a++, b++) {
        const size_t a_length = subscript_length(first, a), b_length = subscript_length(second, b);
        if (a_length && b_length) {
            a += a_length;
            b += b_length;
        }
        if (*a != *b || !*a)
            return *a == *b;
    }
}

static int32_t read_subscripts(const char *name, int32_t subscripts[MOST_SUBSCRIPTS])
{
    int32_t count = 0;
    for (const char *at = name; *at && count < MOST_SUBSCRIPTS; at++)
        if (subscript_length(name, at))
            subscripts[count++] = (int32_t)strtol(at, NULL, 10);
    return count;
}

/* A subscript that varies becomes a colon, and brackets that hold only colons go. */
static const char *array_name(const char *element, uint64_t varying, Arena *arena)
{
    char *name = NEW(arena, char, strlen(element) + 1), *end = name, *bracket = NULL;
    for (const char *at = element; *at; at++) {
        const size_t length = subscript_length(element, at);
        const bool varies = length && varying & 1;
        varying >>= length > 0;
        bracket = *at == '[' ? end : varies || *at == ',' || *at == ']' ? bracket : NULL;
        *end++ = varies ? ':' : *at;
        at += varies ? length - 1 : 0;
        if (*at == ']' && bracket) {
            end = bracket;
            bracket = NULL;
        }
    }
    *end = '\0';
    return name;
}

static int compare_elements(const void *first, const void *second)
{
    const ArrayElement *a = first, *b = second;
    return a->index[0] != b->index[0] ? a->index[0] - b->index[0] : a->index[1] - b->index[1];
}

static void index_elements(ColumnArray *array, Words columns, Arena *arena)
{
    int32_t first[MOST_SUBSCRIPTS], own[MOST_SUBSCRIPTS];
    uint64_t varying = 0;
    (void)read_subscripts(array->name, first);
    for (int32_t i = 0; i < array->elements.count; i++)
        for (int32_t k = read_subscripts(columns.at[array->elements.at[i].column], own) - 1; k >= 0; k--)
            varying |= (uint64_t)(own[k] != first[k]) << k;
    array->indices[0] = array->indices[1] = range_empty();
    for (ArrayElement *element = array->elements.at; element < array->elements.at + array->elements.count; element++) {
        const int32_t count = read_subscripts(columns.at[element->column], own);
        array->rank = 0;
        for (int32_t k = 0; k < count; k++) {
            if (!(varying >> k & 1) || ++array->rank > ARRAY_DIMENSIONS)
                continue;
            element->index[array->rank - 1] = own[k];
            array->indices[array->rank - 1] = range_join(array->indices[array->rank - 1], (Range){own[k], own[k]});
        }
    }
    qsort(array->elements.at, (size_t)array->elements.count, sizeof(ArrayElement), compare_elements);
    array->name = array_name(array->name, varying, arena);
}

ColumnArrays arrays_find(Words columns, Arena *arena)
{
    ColumnArrays all = {0}, arrays = {0};
    for (int32_t column = 0, latest = 0; column < columns.count; column++) {
        if (!strchr(columns.at[column], '['))
            continue;
        /* Most often it is of the same array as the column before, or of the next. */
        int32_t tried = 0;
        for (; tried < all.count && !differ_only_in_subscripts(all.at[latest].name, columns.at[column]); tried++)
            latest = (latest + 1) % all.count;
        if (tried == all.count) {
            latest = all.count;
            PUSH(arena, all, (ColumnArray){.name = columns.at[column]});
        }
        PUSH(arena, all.at[latest].elements, (ArrayElement){.column = column});
    }
    for (int32_t i = 0; i < all.count; i++) {
        index_elements(&all.at[i], columns, arena);
        if (all.at[i].rank)
            PUSH(arena, arrays, all.at[i]);
    }
    return arrays;
}

const ColumnArray *arrays_named(ColumnArrays arrays, const char *name)
{
    for (int32_t i = 0; i < arrays.count; i++)
        if (strcmp(arrays.at[i].name, name) == 0)
            return &arrays.at[i];
    return NULL;
}
