/* The built-in functions that make, measure and reduce arrays. */
#include "modelica/expression/expression.h"

static const Type INTEGER = {TYPE_INTEGER, NULL};

static Tensor ranked_argument(Instancer *in, const Call *call, int32_t which, int32_t rank)
{
    const Tensor value = term_value(in, call->arguments[which]);
    in->at = call->position;
    if (value.rank != rank)
        fault(in, call->arguments[which]->position, "%s() needs %s here, but this is %s", call->name,
              rank == 1 ? "a vector" : "a matrix", shape_text(in, value.rank, value.sizes));
    return value;
}

/* Only the rank and the sizes are set. A name's values are not read, since it may have none yet. */
static Tensor shape_of(Instancer *in, const Term *term)
{
    if (term->kind != TERM_PATH)
        return term_value(in, term);
    const bool is_plain = term->operands.count == 1 && !term->operands.at[0]->operands.count;
    Member *member = is_plain ? scope_find(in, in->frame.scope, term) : NULL;
    if (member && !member_is_class(member)) {
        member = member_actual(in, member);
        /* As in A[:, size(A, 1)], one size may be asked for while another is being found. */
        if (member->shaping != STAGE_BUSY || !member->rank)
            member_shape(in, member);
        return (Tensor){.rank = member->rank, .sizes = member->sizes};
    }
    const Selection selection = path_select(in, term);
    return (Tensor){.rank = selection.rank, .sizes = selection.sizes};
}

static Scalar size_at(Instancer *in, const Call *call, const Tensor *shape, int32_t dimension)
{
    if (dimension < 0 || dimension >= shape->rank)
        fault(in, call->position, "this is %s, with no dimension %d", shape_text(in, shape->rank, shape->sizes),
              dimension + 1);
    if (shape->sizes[dimension] == NONE)
        fault(in, call->position, "this size depends on itself");
    return scalar_parameter(shape->sizes[dimension]);
}

static Tensor size(Instancer *in, const Call *call)
{
    const Tensor shape = shape_of(in, call->arguments[0]);
    if (call->count == 2)
        return tensor_scalar(INTEGER, size_at(in, call, &shape, term_size(in, call->arguments[1], "a dimension") - 1));
    const Tensor sizes = tensor_new(in, INTEGER, 1, &shape.rank);
    for (int32_t i = 0; i < shape.rank; i++)
        sizes.items[i] = size_at(in, call, &shape, i);
    return sizes;
}

static Tensor dimension_count(Instancer *in, const Call *call)
{
    return tensor_scalar(INTEGER, scalar_parameter(shape_of(in, call->arguments[0]).rank));
}

static Scalar reduce_items(Instancer *in, Op op, const Scalar *items, int32_t count)
{
    /* The library's Modelica.Constants.inf. */
    static const double LARGEST = 1e60;
    if (op == OP_ADD)
        return scalar_sum(in, items, count);
    if (!count)
        return scalar_literal(op == OP_MUL ? 1 : (op == OP_MIN ? LARGEST : -LARGEST));
    Scalar result = items[0];
    for (int32_t i = 1; i < count; i++)
        result = scalar_binary(in, op, result, items[i]);
    return result;
}

/* Of all of an array's elements, or else over a comprehension's iterators. */
static Tensor reduce(Instancer *in, const Call *call)
{
    if (call->count >= 2)
        return builtin_pairwise(in, call);
    const Term *term = call->arguments[0];
    const bool is_generated = term->kind == TERM_GENERATOR;
    const Tensor all = is_generated ? generator_value(in, term) : term_value(in, term);
    const Op op = (Op)call->variant;
    in->at = call->position;
    const bool is_ordered = all.type.kind == TYPE_BOOLEAN || all.type.kind == TYPE_ENUMERATION;
    if (all.rank && (op == OP_ADD || op == OP_MUL) && type_has_operators(in, all.type) &&
        (!is_generated || all.rank < term->operands.count))
        return overload_fold(in, op, all.type, all.items, all.count);
    if (!all.rank || !(type_is_number(all.type) || (is_ordered && (op == OP_MIN || op == OP_MAX) && all.count)))
        fault(in, call->position, "%s() needs an array of numbers", call->name);
    const int32_t reduced = is_generated && all.count ? term->operands.count - 1 : all.rank;
    if (reduced < all.rank && op != OP_ADD)
        fault(in, call->position, "%s() runs over scalars", call->name);
    Tensor result = tensor_new(in, all.type, all.rank - reduced, all.sizes + reduced);
    const int32_t count = all.count / result.count;
    Scalar *column = TEMPORARY(in, Scalar, count);
    for (int32_t i = 0; i < result.count; i++) {
        for (int32_t k = 0; k < count; k++)
            column[k] = all.items[k * result.count + i];
        tensor_items(&result)[i] = reduce_items(in, op, column, count);
    }
    return result;
}

enum { FILL_GIVEN = -1 };

static Tensor fill(Instancer *in, const Call *call)
{
    const int32_t first = call->variant == FILL_GIVEN;
    const Tensor part =
        first ? term_value(in, call->arguments[0]) : tensor_scalar(INTEGER, scalar_literal(call->variant));
    int32_t sizes[2 * LIMIT_RANK + 1], rank = 0;
    for (int32_t i = first; i < call->count; i++)
        sizes[rank++] = term_size(in, call->arguments[i], "a size");
    for (int32_t i = 0; i < part.rank; i++)
        sizes[rank++] = part.sizes[i];
    const Tensor whole = tensor_new(in, part.type, rank, sizes);
    for (int32_t i = 0; i < whole.count; i++)
        whole.items[i] = tensor_at(&part, i % part.count);
    return whole;
}

static Tensor diagonal_of(Instancer *in, const Tensor *values, int32_t count)
{
    const Tensor matrix = tensor_new(in, values->type, 2, (const int32_t[]){count, count});
    for (int32_t i = 0; i < matrix.count; i++)
        matrix.items[i] = i % (count + 1) ? scalar_literal(0) : tensor_at(values, i / count);
    return matrix;
}

static Tensor identity(Instancer *in, const Call *call)
{
    const Tensor one = tensor_scalar(INTEGER, scalar_literal(1));
    return diagonal_of(in, &one, term_size(in, call->arguments[0], "a size"));
}

static Tensor diagonal(Instancer *in, const Call *call)
{
    const Tensor values = ranked_argument(in, call, 0, 1);
    return diagonal_of(in, &values, values.count);
}

static Tensor linspace(Instancer *in, const Call *call)
{
    const Tensor first = term_value(in, call->arguments[0]), last = term_value(in, call->arguments[1]);
    const int32_t count = term_size(in, call->arguments[2], "a size");
    if (count < 2 || first.rank || last.rank)
        fault(in, call->position, "linspace() needs two scalars and at least 2 points");
    const Scalar width = tensor_binary(in, OP_SUB, false, &last, &first).one;
    const Tensor points = tensor_new(in, (Type){TYPE_REAL, NULL}, 1, &count);
    for (int32_t i = 0; i < count; i++) {
        const Scalar share = scalar_parameter((double)i / (count - 1));
        points.items[i] = scalar_binary(in, OP_ADD, first.one, scalar_binary(in, OP_MUL, width, share));
    }
    return points;
}

static Tensor array(Instancer *in, const Call *call)
{
    const Term **arguments = TEMPORARY(in, const Term *, call->count);
    memcpy(arguments, call->arguments, (size_t)call->count * sizeof *arguments);
    const Term term = {.kind = TERM_ARRAY, .position = call->position, .operands = {arguments, call->count, 0}};
    return term_value(in, &term);
}

static Tensor concatenate(Instancer *in, const Call *call)
{
    const int32_t dimension = term_size(in, call->arguments[0], "a dimension");
    Tensor *parts = TEMPORARY(in, Tensor, call->count - 1);
    for (int32_t i = 1; i < call->count; i++)
        parts[i - 1] = term_value(in, call->arguments[i]);
    in->at = call->position;
    return tensor_concatenate(in, parts, call->count - 1, dimension - 1);
}

/* scalar, vector and matrix, by the rank that they give. */
static Tensor reshape(Instancer *in, const Call *call)
{
    const Tensor value = tensor_promote(in, term_value(in, call->arguments[0]), 2);
    int32_t longest = 0;
    for (int32_t i = 0; i < value.rank; i++)
        longest = value.sizes[i] == 1 ? longest : value.sizes[i];
    const int32_t vector[] = {value.count == 1 ? 1 : longest};
    Tensor result = tensor_new(in, value.type, call->variant, call->variant == 1 ? vector : value.sizes);
    if (result.count != value.count)
        fault(in, call->position, "%s cannot be made a %s", shape_text(in, value.rank, value.sizes), call->name);
    for (int32_t i = 0; i < result.count; i++)
        tensor_items(&result)[i] = value.items[i];
    return result;
}

static Tensor transpose(Instancer *in, const Call *call)
{
    const Tensor value = term_value(in, call->arguments[0]);
    if (value.rank < 2)
        fault(in, call->position, "transpose() needs at least two dimensions");
    int32_t sizes[LIMIT_RANK];
    memcpy(sizes, value.sizes, (size_t)value.rank * sizeof *sizes);
    const int32_t rows = sizes[1] = value.sizes[0], columns = sizes[0] = value.sizes[1];
    const Tensor result = tensor_new(in, value.type, value.rank, sizes);
    for (int32_t i = 0; i < result.count; i++) {
        const int32_t cell = result.count / (rows * columns), at = i / cell;
        result.items[i] = value.items[(at % rows * columns + at / rows) * cell + i % cell];
    }
    return result;
}

static Tensor symmetric(Instancer *in, const Call *call)
{
    const Tensor value = ranked_argument(in, call, 0, 2);
    const int32_t side = value.sizes[0];
    tensor_require_shape(in, &value, 2, (const int32_t[]){side, side}, "this matrix");
    const Tensor result = tensor_new(in, value.type, 2, value.sizes);
    for (int32_t i = 0; i < result.count; i++)
        result.items[i] = value.items[i / side <= i % side ? i : i % side * side + i / side];
    return result;
}

static Tensor outer_product(Instancer *in, const Call *call)
{
    const Tensor column = tensor_promote(in, ranked_argument(in, call, 0, 1), 2),
                 vector = ranked_argument(in, call, 1, 1);
    const Tensor row = tensor_stack(in, &vector, 1);
    return tensor_binary(in, OP_MUL, false, &column, &row);
}

/* skew(x), and cross(x, y), which is skew(x)*y. */
static Tensor skew(Instancer *in, const Call *call)
{
    static const int32_t SIDES[] = {3, 3};
    const Tensor x = ranked_argument(in, call, 0, 1), minus = tensor_unary(in, OP_NEG, x);
    tensor_require_shape(in, &x, 1, SIDES, "this vector");
    const Tensor matrix = tensor_new(in, x.type, 2, SIDES);
    for (int32_t i = 0; i < 3; i++) {
        matrix.items[3 * i + i] = scalar_literal(0);
        matrix.items[3 * i + (i + 1) % 3] = minus.items[(i + 2) % 3];
        matrix.items[3 * i + (i + 2) % 3] = x.items[(i + 1) % 3];
    }
    if (call->count == 1)
        return matrix;
    const Tensor y = ranked_argument(in, call, 1, 1);
    return tensor_binary(in, OP_MUL, false, &matrix, &y);
}

const BuiltIn ARRAY_FUNCTIONS[] = {
    {"size", size, 1, 2, 0},
    {"ndims", dimension_count, 1, 1, 0},
    {"sum", reduce, 1, 1, OP_ADD},
    {"product", reduce, 1, 1, OP_MUL},
    {"min", reduce, 1, INT32_MAX, OP_MIN},
    {"max", reduce, 1, INT32_MAX, OP_MAX},
    {"fill", fill, 2, LIMIT_RANK + 1, FILL_GIVEN},
    {"zeros", fill, 1, LIMIT_RANK, 0},
    {"ones", fill, 1, LIMIT_RANK, 1},
    {"identity", identity, 1, 1, 0},
    {"diagonal", diagonal, 1, 1, 0},
    {"linspace", linspace, 3, 3, 0},
    {"array", array, 1, INT32_MAX, 0},
    {"cat", concatenate, 2, INT32_MAX, 0},
    {"scalar", reshape, 1, 1, 0},
    {"vector", reshape, 1, 1, 1},
    {"matrix", reshape, 1, 1, 2},
    {"transpose", transpose, 1, 1, 0},
    {"symmetric", symmetric, 1, 1, 0},
    {"outerProduct", outer_product, 2, 2, 0},
    {"skew", skew, 1, 1, 0},
    {"cross", skew, 2, 2, 0},
    {NULL, NULL, 0, 0, 0},
};
