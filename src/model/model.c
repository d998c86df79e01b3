#include "model/model.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Open addressing, at most half full. */
struct ShapeIndex {
    int32_t *slots; /* a shape's index + 1, or 0 */
    uint32_t mask;
    int32_t latest; /* a loop files the same shape again and again */
};

enum { FIRST_SLOTS = 64, INDEX_BYTES = 12 };

Model *model_new(Arena *arena)
{
    Model *model = NEW(arena, Model, 1);
    model->arena = arena;
    model->shape_index = NEW(arena, ShapeIndex, 1);
    *model->shape_index = (ShapeIndex){NEW(arena, int32_t, FIRST_SLOTS), FIRST_SLOTS - 1, NONE};
    model->options = (ModelOptions){NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NULL, NOWHERE};
    /* So that even an expression without slots has a row to point at. */
    model->operands.at = arena_grow(arena, NULL, 0, &model->operands.capacity, sizeof(int32_t));
    model_declare(model, "time", VARIABLE_TIME, 0, NULL, NOWHERE);
    model->declarations.at[TIME_VARIABLE].hidden = true;
    return model;
}

int32_t model_declare(Model *model, const char *name, VariableKind kind, int32_t rank, const int32_t *sizes,
                      Position position)
{
    const int32_t first = model->variables.count;
    int32_t *own_sizes = rank ? NEW(model->arena, int32_t, rank) : NULL;
    int64_t count = 1;
    for (int32_t i = 0; i < rank; i++) {
        own_sizes[i] = sizes[i];
        count *= sizes[i];
        if (count > INT32_MAX - first)
            arena_exhausted(model->arena);
    }
    const Declaration declaration = {
        .name = arena_copy(model->arena, name, strlen(name)),
        .kind = kind,
        .variables = {first, (int32_t)count},
        .rank = rank,
        .sizes = own_sizes,
        .position = position,
        .nominal = 1,
    };
    for (int64_t i = 0; i < count; i++)
        PUSH(model->arena, model->variables, (Variable){.declaration = model->declarations.count});
    PUSH(model->arena, model->declarations, declaration);
    return first;
}

static bool has_nodes(const Shape *shape, const Node *nodes, int32_t node_count)
{
    if (shape->node_count != node_count)
        return false;
    for (int32_t i = 0; i < node_count; i++)
        if (!node_equal(shape->nodes[i], nodes[i]))
            return false;
    return true;
}

static int32_t *shape_slot(const Model *model, const Shape *shape)
{
    const ShapeIndex *index = model->shape_index;
    for (uint32_t at = (uint32_t)(shape->hash >> 32);; at++) {
        int32_t *slot = &index->slots[at & index->mask];
        if (!*slot)
            return slot;
        const Shape *known = &model->shapes.at[*slot - 1];
        if (known->hash == shape->hash && has_nodes(known, shape->nodes, shape->node_count))
            return slot;
    }
}

static void grow_shape_index(Model *model)
{
    ShapeIndex *index = model->shape_index;
    index->mask = 2 * index->mask + 1;
    index->slots = NEW(model->arena, int32_t, (size_t)index->mask + 1);
    for (int32_t i = 0; i < model->shapes.count; i++)
        *shape_slot(model, &model->shapes.at[i]) = i + 1;
}

int32_t model_shape(Model *model, const Node *nodes, int32_t node_count, int32_t variable_slots, int32_t constant_slots)
{
    ShapeIndex *index = model->shape_index;
    if (index->latest != NONE && has_nodes(&model->shapes.at[index->latest], nodes, node_count))
        return index->latest;
    if ((uint32_t)model->shapes.count > index->mask / 2)
        grow_shape_index(model);
    Shape shape = {nodes, node_count, variable_slots, constant_slots, 0};
    for (int32_t i = 0; i < node_count; i++)
        shape.hash = (shape.hash ^ shape.hash >> 29) * 0xBF58476D1CE4E5B9U + node_hash(nodes[i]);
    int32_t *slot = shape_slot(model, &shape);
    if (!*slot) {
        shape.nodes = memcpy(NEW(model->arena, Node, node_count), nodes, (size_t)node_count * sizeof *nodes);
        PUSH(model->arena, model->shapes, shape);
        *slot = model->shapes.count;
    }
    index->latest = *slot - 1;
    return index->latest;
}

const char *element_name(Arena *arena, const char *array, int32_t rank, const int32_t *sizes, int32_t offset)
{
    if (!rank)
        return array;
    char *name = NEW(arena, char, strlen(array) + (size_t)rank * INDEX_BYTES + 2);
    char *end = stpcpy(name, array);
    int32_t stride = 1;
    for (int32_t i = 0; i < rank; i++)
        stride *= sizes[i];
    for (int32_t i = 0; i < rank; i++) {
        stride /= sizes[i];
        end += snprintf(end, INDEX_BYTES, "%c%d", i ? ',' : '[', offset / stride % sizes[i] + 1);
    }
    *end = ']';
    return name;
}

const char *model_name(const Model *model, int32_t variable, Arena *arena)
{
    for (; model->whole; model = model->whole)
        variable = model->originals[variable];
    const Declaration *declaration = model_declaration(model, variable);
    return element_name(arena, declaration->name, declaration->rank, declaration->sizes,
                        variable - declaration->variables.first);
}

static const Declaration *find_declaration(const Model *model, const char *name, size_t length)
{
    for (int32_t i = 0; i < model->declarations.count; i++) {
        const Declaration *declaration = &model->declarations.at[i];
        if (strncmp(declaration->name, name, length) == 0 && !declaration->name[length])
            return declaration;
    }
    return NULL;
}

int32_t subscript_offset(const char *text, int32_t rank, const int32_t *sizes)
{
    int32_t offset = 0;
    for (int32_t i = 0; i < rank; i++) {
        if (*text != (i ? ',' : '['))
            return NONE;
        char *end;
        const long index = strtol(text + 1, &end, 10);
        if (index < 1 || index > sizes[i])
            return NONE;
        offset = offset * sizes[i] + (int32_t)index - 1;
        text = end + strspn(end, " ");
    }
    return rank && strcmp(text, "]") == 0 ? offset : NONE;
}

Span model_find(const Model *model, const char *name)
{
    const Declaration *declaration = find_declaration(model, name, strlen(name));
    if (declaration)
        return declaration->variables;
    const char *bracket = strrchr(name, '[');
    declaration = bracket ? find_declaration(model, name, (size_t)(bracket - name)) : NULL;
    const int32_t offset = declaration ? subscript_offset(bracket, declaration->rank, declaration->sizes) : NONE;
    return offset == NONE ? (Span){0, 0} : (Span){declaration->variables.first + offset, 1};
}
