#include "modelica/instancer.h"

int32_t shape_count(Instancer *in, int32_t rank, const int32_t *sizes)
{
    if (rank > LIMIT_RANK)
        fault(in, in->at, "this array has too many dimensions: the limit is %d", LIMIT_RANK);
    double count = 1, bound = 1;
    for (int32_t i = 0; i < rank; i++) {
        count *= sizes[i];
        bound *= sizes[i] ? sizes[i] : 1;
    }
    if (bound > LIMIT_ELEMENTS)
        fault(in, in->at, "this array has too many elements: the limit is %d", LIMIT_ELEMENTS);
    return (int32_t)count;
}

const char *shape_text(Instancer *in, int32_t rank, const int32_t *sizes)
{
    const char *text = rank ? "an array of size [" : "a scalar";
    for (int32_t i = 0; i < rank; i++)
        text = arena_format(temporary(in), "%s%d%s", text, sizes[i], i + 1 < rank ? ", " : "]");
    return text;
}

const char *type_text(Type type)
{
    static const char *const NAMES[] = {"Real", "Integer", "Boolean", "String"};
    return type.kind <= TYPE_STRING ? NAMES[type.kind] : type.definition->name;
}

/* Enumerations with the same literals are one type. Records are compared field by field where they meet. */
static bool are_alike(Type a, Type b)
{
    if (a.kind != TYPE_ENUMERATION || b.kind != TYPE_ENUMERATION || a.definition == b.definition)
        return a.kind == b.kind;
    const Terms left = a.definition->literals, right = b.definition->literals;
    bool alike = left.count == right.count;
    for (int32_t i = 0; alike && i < left.count; i++)
        alike = strcmp(left.at[i]->text, right.at[i]->text) == 0;
    return alike;
}

Type type_join(Instancer *in, Type a, Type b)
{
    if (type_is_number(a) && type_is_number(b))
        return a.kind == TYPE_REAL ? a : b;
    if (!are_alike(a, b))
        fault(in, in->at, "%s and %s do not go together", type_text(a), type_text(b));
    return a;
}

void type_require(Instancer *in, Type wanted, Type given, const char *what)
{
    if (are_alike(wanted, given) || (wanted.kind == TYPE_REAL && given.kind == TYPE_INTEGER))
        return;
    if (in->is_dialect && wanted.kind <= TYPE_BOOLEAN && given.kind <= TYPE_BOOLEAN)
        return;
    /* The library's enumerations were integer constants in version 2. */
    if (wanted.kind == TYPE_ENUMERATION && given.kind == TYPE_INTEGER && is_in_library(in, wanted.definition->position))
        return;
    fault(in, in->at, "%s must be %s, but this is %s", what, type_text(wanted), type_text(given));
}

Tensor tensor_new(Instancer *in, Type type, int32_t rank, const int32_t *sizes)
{
    Tensor tensor = {.type = type, .rank = rank, .count = 1};
    if (rank) {
        tensor.count = shape_count(in, rank, sizes);
        tensor.sizes = memcpy(TEMPORARY(in, int32_t, rank), sizes, (size_t)rank * sizeof *sizes);
        tensor.items = TEMPORARY(in, Scalar, tensor.count);
    }
    return tensor;
}

void tensor_require_shape(Instancer *in, const Tensor *tensor, int32_t rank, const int32_t *sizes, const char *what)
{
    if (tensor->rank != rank || (rank && memcmp(tensor->sizes, sizes, (size_t)rank * sizeof *sizes) != 0))
        fault(in, in->at, "%s must be %s, but it is %s", what, shape_text(in, rank, sizes),
              shape_text(in, tensor->rank, tensor->sizes));
}

Tensor tensor_stack(Instancer *in, const Tensor *parts, int32_t count)
{
    int32_t sizes[LIMIT_RANK + 1] = {count};
    if (!count)
        return tensor_new(in, (Type){TYPE_INTEGER, NULL}, 1, sizes);
    for (int32_t i = 0; i < parts[0].rank; i++)
        sizes[i + 1] = parts[0].sizes[i];
    Tensor whole = tensor_new(in, parts[0].type, parts[0].rank + 1, sizes);
    for (int32_t i = 0, next = 0; i < count; i++) {
        tensor_require_shape(in, &parts[i], parts[0].rank, parts[0].sizes, "each element of this array");
        whole.type = type_join(in, whole.type, parts[i].type);
        for (int32_t k = 0; k < parts[i].count; k++)
            whole.items[next++] = tensor_at(&parts[i], k);
    }
    return whole;
}

Tensor tensor_row(const Tensor *tensor, int32_t row)
{
    if (tensor->rank == 1)
        return tensor_scalar(tensor->type, tensor->items[row]);
    const int32_t count = tensor->count / tensor->sizes[0];
    return (Tensor){.type = tensor->type,
                    .rank = tensor->rank - 1,
                    .count = count,
                    .sizes = tensor->sizes + 1,
                    .items = tensor->items + (ptrdiff_t)row * count};
}

Tensor tensor_promote(Instancer *in, Tensor tensor, int32_t rank)
{
    if (tensor.rank >= rank)
        return tensor;
    int32_t sizes[LIMIT_RANK];
    for (int32_t i = 0; i < rank; i++)
        sizes[i] = i < tensor.rank ? tensor.sizes[i] : 1;
    const Tensor promoted = tensor_new(in, tensor.type, rank, sizes);
    for (int32_t i = 0; i < tensor.count; i++)
        promoted.items[i] = tensor_at(&tensor, i);
    return promoted;
}

Tensor tensor_concatenate(Instancer *in, const Tensor *parts, int32_t count, int32_t dimension)
{
    const int32_t rank = parts[0].rank;
    if (dimension < 0 || dimension >= rank)
        fault(in, in->at, "these arrays have no dimension %d", dimension + 1);
    int32_t sizes[LIMIT_RANK];
    memcpy(sizes, parts[0].sizes, (size_t)rank * sizeof *sizes);
    int32_t length = 0;
    Type type = parts[0].type;
    for (int32_t i = 0; i < count; i++) {
        sizes[dimension] = parts[i].rank == rank ? parts[i].sizes[dimension] : 1;
        tensor_require_shape(in, &parts[i], rank, sizes, "each part of this array");
        type = type_join(in, type, parts[i].type);
        length += sizes[dimension];
        shape_count(in, 1, &length);
    }
    sizes[dimension] = length;
    const Tensor whole = tensor_new(in, type, rank, sizes);
    const int32_t slabs = shape_count(in, dimension, sizes);
    for (int32_t slab = 0, next = 0; slab < slabs; slab++) {
        for (int32_t i = 0; i < count; i++) {
            const int32_t share = parts[i].count / slabs;
            for (int32_t k = 0; k < share; k++)
                whole.items[next++] = parts[i].items[slab * share + k];
        }
    }
    return whole;
}

const Tensor *record_field(const Record *record, const char *name)
{
    for (int32_t i = 0; i < record->count; i++)
        if (strcmp(record->names[i], name) == 0)
            return &record->fields[i];
    return NULL;
}

static Scalar select_record(Instancer *in, Scalar condition, const Record *a, const Record *b)
{
    Record *record = TEMPORARY(in, Record, 1);
    *record = (Record){a->count, a->names, TEMPORARY(in, Tensor, a->count)};
    for (int32_t i = 0; i < a->count; i++) {
        const Tensor *other = record_field(b, a->names[i]);
        if (!other)
            fault(in, in->at, "only one of these records has a field '%s'", a->names[i]);
        record->fields[i] = tensor_select(in, condition, a->fields[i], *other);
    }
    return (Scalar){.kind = SCALAR_RECORD, .record = record};
}

Tensor tensor_select(Instancer *in, Scalar condition, Tensor a, Tensor b)
{
    tensor_require_shape(in, &b, a.rank, a.sizes, "the 'else' branch");
    Tensor result = tensor_new(in, type_join(in, a.type, b.type), a.rank, a.sizes);
    for (int32_t i = 0; i < a.count; i++) {
        const Scalar x = tensor_at(&a, i), y = tensor_at(&b, i);
        tensor_items(&result)[i] = x.kind == SCALAR_RECORD ? select_record(in, condition, x.record, y.record)
                                                           : scalar_select(in, condition, x, y);
    }
    return result;
}
