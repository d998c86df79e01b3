#include "model/builder.h"

#include <math.h>

enum { FIRST_BUCKETS = 128 };

typedef struct {
    Node node;
    uint64_t filing; /* the last builder_finish that reached it */
    int32_t place;   /* its index in that shape */
} Entry;

/* Empty unless its stamp is the builder's, so that a new stamp clears the table. */
typedef struct {
    uint32_t stamp;
    int32_t handle;
} Bucket;

struct Builder {
    Model *model;
    Arena *arena;
    VECTOR(Entry) entries;
    Bucket *buckets;
    uint32_t bucket_room, mask, stamp;
    uint64_t filing;
    VECTOR(Node) filed;
    Indices stack, filed_constants, imported;
};

/* A small expression uses only the first buckets, and so stays in the cache even after a large one. */
static void clear_buckets(Builder *builder, uint32_t count)
{
    if (count > builder->bucket_room) {
        builder->buckets = NEW(builder->arena, Bucket, count);
        builder->bucket_room = count;
    }
    builder->mask = count - 1;
    if (++builder->stamp == 0) {
        memset(builder->buckets, 0, builder->bucket_room * sizeof(Bucket));
        builder->stamp = 1;
    }
}

Builder *builder_new(Model *model, Arena *scratch)
{
    Builder *builder = NEW(scratch, Builder, 1);
    builder->model = model;
    builder->arena = scratch;
    builder_reset(builder);
    return builder;
}

void builder_reset(Builder *builder)
{
    builder->entries.count = 0;
    clear_buckets(builder, FIRST_BUCKETS);
}

static inline Bucket *find_bucket(const Builder *builder, Node node)
{
    for (uint32_t at = (uint32_t)(node_hash(node) >> 33);; at++) {
        Bucket *bucket = &builder->buckets[at & builder->mask];
        if (bucket->stamp != builder->stamp || node_equal(builder->entries.at[bucket->handle].node, node))
            return bucket;
    }
}

static void grow_buckets(Builder *builder)
{
    if (builder->mask > INT32_MAX / 2)
        arena_exhausted(builder->arena);
    clear_buckets(builder, 2 * (builder->mask + 1));
    for (int32_t i = 0; i < builder->entries.count; i++)
        *find_bucket(builder, builder->entries.at[i].node) = (Bucket){builder->stamp, i};
}

static inline int32_t intern(Builder *builder, Node node)
{
    if ((uint32_t)builder->entries.count > builder->mask / 2)
        grow_buckets(builder);
    Bucket *bucket = find_bucket(builder, node);
    /* Two draws are two values, however alike they look. */
    if (bucket->stamp != builder->stamp || node.op == OP_UNIFORM || node.op == OP_NORMAL) {
        PUSH(builder->arena, builder->entries, (Entry){.node = node});
        *bucket = (Bucket){builder->stamp, builder->entries.count - 1};
    }
    return bucket->handle;
}

int32_t builder_number(Builder *builder, double number)
{
    return intern(builder, (Node){OP_NUMBER, NONE, NONE, NONE, number == 0 ? 0 : number});
}

int32_t builder_constant(Builder *builder, int32_t constant)
{
    return intern(builder, (Node){OP_CONSTANT, constant, NONE, NONE, 0});
}

int32_t builder_variable(Builder *builder, int32_t variable)
{
    return intern(builder, (Node){OP_VARIABLE, variable, NONE, NONE, 0});
}

Node builder_node(const Builder *builder, int32_t handle)
{
    return builder->entries.at[handle].node;
}

/* NaN for what is not a number, and 0 for no operand. */
static inline double number_of(const Builder *builder, int32_t handle)
{
    if (handle == NONE)
        return 0;
    const Node *node = &builder->entries.at[handle].node;
    return node->op == OP_NUMBER ? node->number : NAN;
}

static int32_t negate(Builder *builder, int32_t a)
{
    const Node node = builder_node(builder, a);
    return node.op == OP_NEG ? node.a : intern(builder, (Node){OP_NEG, a, NONE, NONE, 0});
}

static int32_t simplify_product(Builder *builder, int32_t factor, int32_t other)
{
    const double number = number_of(builder, factor);
    if (number == 0)
        return factor;
    if (number == 1)
        return other;
    return number == -1 ? negate(builder, other) : NONE;
}

/* x and y are number_of a and b. Returns NONE if no rule applies. */
static int32_t simplify(Builder *builder, Node node, double x, double y)
{
    switch (node.op) {
    case OP_NEG:
        return negate(builder, node.a);
    case OP_ADD:
    case OP_SUB:
        if (y == 0)
            return node.a;
        if (x != 0)
            return NONE;
        return node.op == OP_ADD ? node.b : negate(builder, node.b);
    case OP_MUL:
        return isnan(x) ? simplify_product(builder, node.b, node.a) : simplify_product(builder, node.a, node.b);
    case OP_DIV:
        return y == 1 || (x == 0 && isnan(y)) ? node.a : NONE;
    case OP_POW:
        if (y == 0)
            return builder_number(builder, 1);
        return y == 1 ? node.a : NONE;
    case OP_SELECT:
        if (isnan(x))
            return NONE;
        return x != 0 ? node.b : node.c;
    default:
        return NONE;
    }
}

int32_t builder_op(Builder *builder, Op op, int32_t a, int32_t b, int32_t c)
{
    const Node node = {op, a, b, c, 0};
    const double x = number_of(builder, a), y = number_of(builder, b);
    if (!isnan(x) && !isnan(y) && op != OP_SELECT) {
        /* What has no finite value is left for the run to meet, since its branch may never be selected. */
        const double folded = op == OP_DER ? 0 : op_apply(op, x, y, 0);
        return isfinite(folded) ? builder_number(builder, folded) : intern(builder, node);
    }
    const int32_t simpler = isnan(x) && isnan(y) ? NONE : simplify(builder, node, x, y);
    return simpler != NONE ? simpler : intern(builder, node);
}

static int32_t imported(const Builder *builder, int32_t node)
{
    return node == NONE ? NONE : builder->imported.at[node];
}

int32_t builder_import(Builder *builder, Expr expr, const int32_t *replacements)
{
    const Shape *shape = expr_shape(builder->model, expr);
    const int32_t *row = expr_row(builder->model, expr);
    int32_t handle = NONE;
    builder->imported.count = 0;
    for (int32_t i = 0; i < shape->node_count; i++) {
        const Node node = shape->nodes[i];
        if (node.op == OP_NUMBER)
            handle = builder_number(builder, node.number);
        else if (node.op == OP_CONSTANT)
            handle = builder_constant(builder, row[shape->variable_slots + node.a]);
        else if (node.op != OP_VARIABLE)
            handle = builder_op(builder, node.op, imported(builder, node.a), imported(builder, node.b),
                                imported(builder, node.c));
        else if (replacements && replacements[node.a] != NONE)
            handle = replacements[node.a];
        else
            handle = builder_variable(builder, row[node.a]);
        PUSH(builder->arena, builder->imported, handle);
    }
    return handle;
}

static inline bool is_unfiled(const Builder *builder, int32_t handle)
{
    return handle != NONE && builder->entries.at[handle].filing != builder->filing;
}

static inline int32_t first_unfiled_operand(const Builder *builder, const Node *node)
{
    if (node->op <= OP_VARIABLE)
        return NONE;
    if (is_unfiled(builder, node->a))
        return node->a;
    if (is_unfiled(builder, node->b))
        return node->b;
    return is_unfiled(builder, node->c) ? node->c : NONE;
}

static inline int32_t place_of(const Builder *builder, int32_t handle)
{
    return handle == NONE ? NONE : builder->entries.at[handle].place;
}

static inline void file_entry(Builder *builder, Entry *entry, int32_t row)
{
    Model *model = builder->model;
    Node node = entry->node;
    if (node.op == OP_VARIABLE) {
        node.a = model->operands.count - row;
        PUSH(model->arena, model->operands, entry->node.a);
    } else if (node.op == OP_CONSTANT) {
        node.a = builder->filed_constants.count;
        PUSH(builder->arena, builder->filed_constants, entry->node.a);
    } else {
        node.a = place_of(builder, node.a);
        node.b = place_of(builder, node.b);
        node.c = place_of(builder, node.c);
    }
    entry->filing = builder->filing;
    entry->place = builder->filed.count;
    PUSH(builder->arena, builder->filed, node);
}

/* Nodes are filed in depth-first order, so that a shape does not depend on the order in which it was built. */
Expr builder_finish(Builder *builder, int32_t root)
{
    Model *model = builder->model;
    const int32_t row = model->operands.count;
    builder->filing++;
    builder->filed.count = builder->filed_constants.count = builder->stack.count = 0;
    PUSH(builder->arena, builder->stack, root);
    while (builder->stack.count) {
        Entry *entry = &builder->entries.at[builder->stack.at[builder->stack.count - 1]];
        const int32_t operand = first_unfiled_operand(builder, &entry->node);
        if (operand != NONE) {
            PUSH(builder->arena, builder->stack, operand);
        } else {
            file_entry(builder, entry, row);
            builder->stack.count--;
        }
    }
    const int32_t variable_slots = model->operands.count - row;
    for (int32_t i = 0; i < builder->filed_constants.count; i++)
        PUSH(model->arena, model->operands, builder->filed_constants.at[i]);
    const int32_t shape =
        model_shape(model, builder->filed.at, builder->filed.count, variable_slots, builder->filed_constants.count);
    return (Expr){shape, row};
}
