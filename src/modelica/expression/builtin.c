/* The built-in functions of scalars, and the operators on time and events. */
#include "modelica/sections/sections.h"

static Tensor argument(Instancer *in, const Call *call, int32_t which)
{
    const Tensor value = term_value(in, call->arguments[which]);
    in->at = call->position;
    return value;
}

static Scalar scalar_argument(Instancer *in, const Call *call, int32_t which)
{
    const Tensor value = argument(in, call, which);
    type_require(in, (Type){TYPE_REAL, NULL}, value.type, "this argument");
    tensor_require_shape(in, &value, 0, NULL, "this argument");
    return value.one;
}

static void refuse_in_function(Instancer *in, const Call *call)
{
    if (in->frame.in_function)
        fault(in, call->position, "a function cannot use '%s'", call->name);
}

static Tensor elementary(Instancer *in, const Call *call)
{
    return tensor_unary(in, (Op)call->variant, argument(in, call, 0));
}

static Tensor whole_valued(Instancer *in, const Call *call)
{
    Tensor value = elementary(in, call);
    value.type.kind = TYPE_INTEGER;
    return value;
}

static Tensor of_pair(Instancer *in, const Call *call, Tensor a, Tensor b)
{
    const Type type = type_join(in, a.type, b.type);
    if (call->variant == OP_ATAN2 || type_is_number(type) || type.kind == TYPE_STRING || type.kind == TYPE_RECORD)
        return tensor_binary(in, (Op)call->variant, true, &a, &b);
    a.type = b.type = (Type){TYPE_INTEGER, NULL};
    Tensor result = tensor_binary(in, (Op)call->variant, true, &a, &b);
    result.type = type;
    return result;
}

Tensor builtin_pairwise(Instancer *in, const Call *call)
{
    Tensor result = argument(in, call, 0);
    for (int32_t i = 1; i < call->count; i++)
        result = of_pair(in, call, result, argument(in, call, i));
    return result;
}

typedef enum { DIVISION_DIV, DIVISION_REM, DIVISION_MOD } Division;

static Tensor divide(Instancer *in, const Call *call)
{
    const Tensor a = argument(in, call, 0), b = argument(in, call, 1);
    Tensor whole = tensor_binary(in, OP_DIV, true, &a, &b);
    for (int32_t i = 0; i < whole.count; i++) {
        Scalar *item = &tensor_items(&whole)[i];
        const Scalar down = scalar_unary(in, OP_FLOOR, *item);
        if (call->variant == DIVISION_MOD) {
            *item = down;
        } else {
            const Scalar is_negative = scalar_binary(in, OP_LT, *item, scalar_literal(0));
            *item = scalar_select(in, is_negative, scalar_unary(in, OP_CEIL, *item), down);
        }
    }
    whole.type = type_join(in, a.type, b.type);
    if (call->variant == DIVISION_DIV)
        return whole;
    const Tensor multiple = tensor_binary(in, OP_MUL, true, &whole, &b);
    return tensor_binary(in, OP_SUB, true, &a, &multiple);
}

static Tensor derivative(Instancer *in, const Call *call)
{
    refuse_in_function(in, call);
    const bool in_algorithm = in->frame.in_algorithm;
    in->frame.in_algorithm = false;
    const Tensor value = argument(in, call, 0);
    in->frame.in_algorithm = in_algorithm;
    for (int32_t i = 0; i < value.count; i++) {
        const Scalar item = tensor_at(&value, i);
        if (value.type.kind != TYPE_REAL && !scalar_is_known(item))
            fault(in, call->position, "der() needs a Real, but this is %s", type_text(value.type));
        if (item.kind == SCALAR_VARIABLE && (usage_of(in, item.index)->uses & USE_DISCRETE))
            fault(in, call->position, "der() needs a continuous variable, but this is discrete");
        if (item.kind == SCALAR_VARIABLE)
            usage_of(in, item.index)->uses |= USE_DERIVED;
    }
    return tensor_unary(in, OP_DER, value);
}

/* pre, and with OP_AND or OP_NE, edge and change. */
static Tensor previous(Instancer *in, const Call *call)
{
    refuse_in_function(in, call);
    const Tensor now = argument(in, call, 0);
    const bool in_algorithm = in->frame.in_algorithm;
    in->frame.in_algorithm = false;
    Tensor result = argument(in, call, 0);
    in->frame.in_algorithm = in_algorithm;
    if (call->variant == OP_AND)
        type_require(in, (Type){TYPE_BOOLEAN, NULL}, now.type, "the argument of edge()");
    /* That the variable is discrete is checked once all is read. */
    const bool in_trigger = in->frame.in_trigger;
    in->frame.in_trigger = false;
    for (int32_t i = 0; i < result.count; i++) {
        Scalar *item = &tensor_items(&result)[i];
        if (item->kind == SCALAR_VARIABLE)
            *item = when_previous(in, item->index);
        else if (!scalar_is_known(*item))
            fault(in, call->position, "%s() needs a variable", call->name);
        if (call->variant == OP_AND)
            *item = scalar_binary(in, OP_AND, tensor_at(&now, i), scalar_unary(in, OP_NOT, *item));
        else if (call->variant == OP_NE)
            *item = scalar_compare(in, OP_NE, tensor_at(&now, i), *item, now.type.kind != TYPE_REAL);
    }
    in->frame.in_trigger = in_trigger;
    result.type = call->variant == OP_PRE ? now.type : (Type){TYPE_BOOLEAN, NULL};
    return result;
}

static Tensor without_events(Instancer *in, const Call *call)
{
    const bool no_event = in->frame.no_event;
    in->frame.no_event = in->frame.mode != MODE_EVENT;
    const Tensor value = argument(in, call, 0);
    in->frame.no_event = no_event;
    return value;
}

/* Marks the nodes that an expression is made of, by handle. */
static const bool *nodes_behind(Instancer *in, int32_t root, int32_t count)
{
    bool *reached = TEMPORARY(in, bool, count);
    spend(in, count / 8);
    reached[root] = true;
    for (int32_t k = root; k >= 0; k--) {
        const Node node = builder_node(in->flat.builder, k);
        const int32_t operands[] = {node.a, node.b, node.c};
        for (int m = 0; reached[k] && node.op > OP_VARIABLE && m < 3 && operands[m] != NONE; m++)
            reached[operands[m]] = true;
    }
    return reached;
}

/* The start moves a hidden weight from 1 to 0, and so goes from the simplified expression to the actual one. A
 * simplified one that reads something new would change the structure of the run too, and is not used. */
static Scalar blend(Instancer *in, Scalar actual, Scalar simplified)
{
    if (!scalar_varies(actual) || in->frame.mode == MODE_EVENT || simplified.kind > SCALAR_NODE)
        return actual;
    const int32_t own = scalar_handle(in, actual, 0), other = scalar_handle(in, simplified, 1);
    const int32_t count = (own > other ? own : other) + 1;
    const bool *in_actual = nodes_behind(in, own, count), *in_simplified = nodes_behind(in, other, count);
    for (int32_t k = 0; k < count; k++) {
        const Op op = builder_node(in->flat.builder, k).op;
        if (in_simplified[k] && !in_actual[k] && (op == OP_VARIABLE || op == OP_DER))
            return actual;
    }
    const Scalar weight = scalar_variable(hidden_variable(in, "homotopy", VARIABLE_DISCRETE));
    const Scalar change = scalar_binary(in, OP_SUB, scalar_unary(in, OP_NOEVENT, simplified), actual);
    const Scalar between = scalar_binary(in, OP_ADD, actual, scalar_binary(in, OP_MUL, weight, change));
    const Scalar is_simple = scalar_binary(in, OP_GE, weight, scalar_literal(1));
    return scalar_select(in, weight, scalar_select(in, is_simple, scalar_unary(in, OP_NOEVENT, simplified), between),
                         actual);
}

/* smooth and homotopy only advise a solver. The variant is the place of the argument that counts. */
static Tensor one_argument(Instancer *in, const Call *call)
{
    static const char *const NAMES[2][2] = {{"actual", "simplified"}, {"p", "expr"}};
    const int place = call->variant;
    const Term *kept = call_argument(call->term, place, NAMES[place][place]);
    const Term *advice = call_argument(call->term, !place, NAMES[place][!place]);
    if (!kept || !advice)
        fault(in, call->position, "%s() takes '%s' and '%s'", call->name, NAMES[place][0], NAMES[place][1]);
    const Tensor hint = term_value(in, advice);
    Tensor value = term_value(in, kept);
    if (value.type.kind != TYPE_RECORD)
        type_require(in, (Type){TYPE_REAL, NULL}, value.type, "this argument");
    if (place == 0 && value.type.kind == TYPE_REAL && type_is_number(hint.type) && !value.rank && !hint.rank)
        value.one = blend(in, value.one, hint.one);
    return value;
}

static Tensor semilinear(Instancer *in, const Call *call)
{
    Tensor parts[3], result = {.count = 1};
    for (int32_t i = 0; i < 3; i++) {
        parts[i] = argument(in, call, i);
        type_require(in, (Type){TYPE_REAL, NULL}, parts[i].type, "this argument");
        if (parts[i].rank && result.rank)
            tensor_require_shape(in, &parts[i], result.rank, result.sizes, "this argument");
        result = result.rank ? result : tensor_new(in, (Type){TYPE_REAL, NULL}, parts[i].rank, parts[i].sizes);
    }
    for (int32_t i = 0; i < result.count; i++) {
        const Scalar x = tensor_at(&parts[0], i), is_above = scalar_binary(in, OP_GE, x, scalar_literal(0));
        const Scalar slope = scalar_select(in, is_above, tensor_at(&parts[1], i), tensor_at(&parts[2], i));
        tensor_items(&result)[i] = scalar_binary(in, OP_MUL, slope, x);
    }
    return result;
}

static Tensor source(Instancer *in, const Call *call)
{
    enum { MOST_ARGUMENTS = 5 };
    refuse_in_function(in, call);
    const SourceKind kind = (SourceKind)call->variant;
    const bool is_instant = kind == SOURCE_SAMPLE || kind == SOURCE_INITIAL;
    Scalar arguments[MOST_ARGUMENTS] = {0};
    for (int32_t i = 0; i < call->count; i++)
        arguments[i] = scalar_argument(in, call, i);
    for (int32_t i = 0; i < call->count; i++) {
        if (is_instant && !scalar_is_held(in, arguments[i]))
            fault(in, call->arguments[i]->position, "the arguments of sample() must be known before the run");
    }
    if (is_instant && in->frame.mode <= MODE_INITIAL)
        return tensor_of(TYPE_BOOLEAN, scalar_literal(kind == SOURCE_INITIAL));
    if (kind == SOURCE_SAMPLE && (scalar_varies(arguments[0]) || scalar_varies(arguments[1])))
        return tensor_of(TYPE_BOOLEAN, ticks_when_solved(in, arguments[0], arguments[1]));
    return tensor_of(is_instant ? TYPE_BOOLEAN : TYPE_REAL, borrowed_source(in, kind, arguments, call->count));
}

static Tensor table(Instancer *in, const Call *call)
{
    const char *file = term_text(in, call->arguments[0]), *column = term_text(in, call->arguments[1]);
    const Scalar abscissa = call->count == 3 ? scalar_argument(in, call, 2) : scalar_variable(TIME_VARIABLE);
    in->at = call->position;
    return tensor_of(TYPE_REAL, borrowed_table(in, file, column, abscissa));
}

static Tensor delay(Instancer *in, const Call *call)
{
    refuse_in_function(in, call);
    const Scalar tau = scalar_argument(in, call, 1);
    const Figure most =
        call->count == 3 ? term_known(in, call->arguments[2], "the longest delay") : figure_of(INFINITY);
    if (scalar_is_known(tau) && call->count == 3 &&
        ledger_test(in->flat.model->ledger, most, OP_LT, scalar_figure(tau)))
        fault(in, call->arguments[1]->position, "this delay is longer than the limit that follows it");
    Tensor value = argument(in, call, 0);
    type_require(in, (Type){TYPE_REAL, NULL}, value.type, "what is delayed");
    for (int32_t i = 0; in->frame.mode > MODE_INITIAL && i < value.count; i++)
        tensor_items(&value)[i] = borrowed_delay(in, tensor_at(&value, i), tau, most);
    return value;
}

static Tensor draw(Instancer *in, const Call *call)
{
    const Scalar a = scalar_argument(in, call, 0), b = scalar_argument(in, call, 1);
    if (in->frame.mode == MODE_EQUATION)
        fault(in, call->position, "a random number can be drawn only at the start or in a 'when'");
    if (in->frame.mode != MODE_EVENT && (scalar_varies(a) || scalar_varies(b)))
        fault(in, call->position, "at the start, a draw's arguments must be known before the run");
    return tensor_of(TYPE_REAL, borrowed_draw(in, (Op)call->variant, a, b));
}

static Tensor ordinal(Instancer *in, const Call *call)
{
    Tensor value = argument(in, call, 0);
    if (value.type.kind != TYPE_ENUMERATION)
        fault(in, call->position, "Integer() needs an enumeration's value; integer() rounds a number down");
    value.type = (Type){TYPE_INTEGER, NULL};
    return value;
}

/* A message is written before the run, so a value that changes appears in it as "...". */
static Tensor string(Instancer *in, const Call *call)
{
    const Tensor value = argument(in, call, 0);
    Tensor own;
    if (call->count == 1 && overload_apply(in, value.type, "'String'", &value, NULL, &own))
        return own;
    const double number = scalar_pin(in, value.one);
    const char *text = "...";
    if (value.rank || value.type.kind == TYPE_STRING || value.type.kind == TYPE_RECORD)
        fault(in, call->position, "String() needs a scalar number, Boolean or enumeration's value");
    if ((scalar_varies(value.one) || call->count > 1) && !in->frame.in_message)
        fault_outside(in, call->position, "String() of a variable or with a format, other than in a message,");
    if (scalar_is_known(value.one) && value.type.kind == TYPE_ENUMERATION)
        text = value.type.definition->literals.at[(int32_t)number - 1]->text;
    else if (scalar_is_known(value.one) && value.type.kind == TYPE_BOOLEAN)
        text = number != 0 ? "true" : "false";
    else if (scalar_is_known(value.one))
        text = arena_format(in->flat.scratch, value.type.kind == TYPE_REAL ? "%g" : "%.0f", number);
    return tensor_of(TYPE_STRING, (Scalar){.kind = SCALAR_TEXT, .text = text});
}

static Tensor instance_name(Instancer *in, const Call *call)
{
    const Object *object = in->frame.scope->object;
    if (object->kind != OBJECT_INSTANCE)
        fault_outside(in, call->position, "getInstanceName() in a function or a package");
    const char *text = arena_format(in->flat.scratch, "%s%s%s", in->top->definition->name, object == in->top ? "" : ".",
                                    object == in->top ? "" : object_name(in, object));
    return tensor_of(TYPE_STRING, (Scalar){.kind = SCALAR_TEXT, .text = text});
}

static Tensor refused(Instancer *in, const Call *call)
{
    fault_outside(in, call->position, arena_format(temporary(in), "%s()", call->name));
}

static const BuiltIn SCALAR_FUNCTIONS[] = {
    {"der", derivative, 1, 1, 0},
    {"sin", elementary, 1, 1, OP_SIN},
    {"cos", elementary, 1, 1, OP_COS},
    {"tan", elementary, 1, 1, OP_TAN},
    {"asin", elementary, 1, 1, OP_ASIN},
    {"acos", elementary, 1, 1, OP_ACOS},
    {"atan", elementary, 1, 1, OP_ATAN},
    {"atan2", builtin_pairwise, 2, 2, OP_ATAN2},
    {"sinh", elementary, 1, 1, OP_SINH},
    {"cosh", elementary, 1, 1, OP_COSH},
    {"tanh", elementary, 1, 1, OP_TANH},
    {"asinh", elementary, 1, 1, OP_ASINH},
    {"acosh", elementary, 1, 1, OP_ACOSH},
    {"atanh", elementary, 1, 1, OP_ATANH},
    {"expm1", elementary, 1, 1, OP_EXPM1},
    {"log1p", elementary, 1, 1, OP_LOG1P},
    {"erfc", elementary, 1, 1, OP_ERFC},
    {"exp", elementary, 1, 1, OP_EXP},
    {"log", elementary, 1, 1, OP_LOG},
    {"ln", elementary, 1, 1, OP_LOG},
    {"log10", elementary, 1, 1, OP_LOG10},
    {"sqrt", elementary, 1, 1, OP_SQRT},
    {"erf", elementary, 1, 1, OP_ERF},
    {"abs", elementary, 1, 1, OP_ABS},
    {"floor", elementary, 1, 1, OP_FLOOR},
    {"ceil", elementary, 1, 1, OP_CEIL},
    {"round", whole_valued, 1, 1, OP_ROUND},
    {"sign", whole_valued, 1, 1, OP_SIGN},
    {"integer", whole_valued, 1, 1, OP_FLOOR},
    {"div", divide, 2, 2, DIVISION_DIV},
    {"rem", divide, 2, 2, DIVISION_REM},
    {"mod", divide, 2, 2, DIVISION_MOD},
    {"pre", previous, 1, 1, OP_PRE},
    {"edge", previous, 1, 1, OP_AND},
    {"change", previous, 1, 1, OP_NE},
    {"noEvent", without_events, 1, 1, 0},
    {"smooth", one_argument, 2, 2, 1},
    {"homotopy", one_argument, 2, 2, 0},
    {"semiLinear", semilinear, 3, 3, 0},
    {"initial", source, 0, 0, SOURCE_INITIAL},
    {"sample", source, 2, 2, SOURCE_SAMPLE},
    {"step", source, 1, 1, SOURCE_STEP},
    {"ramp", source, 2, 2, SOURCE_RAMP},
    {"pulse", source, 2, 3, SOURCE_PULSE},
    {"trapezoid", source, 4, 5, SOURCE_TRAPEZOID},
    {"table", table, 2, 3, 0},
    {"delay", delay, 2, 3, 0},
    {"uniform", draw, 2, 2, OP_UNIFORM},
    {"normal", draw, 2, 2, OP_NORMAL},
    {"Integer", ordinal, 1, 1, 0},
    {"String", string, 1, 4, 0},
    {"terminal", refused, 0, INT32_MAX, 0},
    {"cardinality", survey_cardinality, 1, 1, 0},
    {"inStream", refused, 0, INT32_MAX, 0},
    {"actualStream", refused, 0, INT32_MAX, 0},
    {"spatialDistribution", refused, 0, INT32_MAX, 0},
    {"getInstanceName", instance_name, 0, 0, 0},
    {"rooted", refused, 0, INT32_MAX, 0},
    {"Clock", refused, 0, INT32_MAX, 0},
    {"previous", refused, 0, INT32_MAX, 0},
    {"hold", refused, 0, INT32_MAX, 0},
    {NULL, NULL, 0, 0, 0},
};

static const BuiltIn *const TABLES[] = {SCALAR_FUNCTIONS, ARRAY_FUNCTIONS};

const BuiltIn *builtin_find(const char *name)
{
    for (size_t i = 0; i < sizeof TABLES / sizeof *TABLES; i++)
        for (const BuiltIn *builtin = TABLES[i]; builtin->name; builtin++)
            if (builtin->name[0] == name[0] && strcmp(builtin->name, name) == 0)
                return builtin;
    return NULL;
}

void builtin_suggest(Suggestion *suggestion)
{
    for (size_t i = 0; i < sizeof TABLES / sizeof *TABLES; i++)
        for (const BuiltIn *builtin = TABLES[i]; builtin->name; builtin++)
            suggestion_consider(suggestion, builtin->name);
}

Tensor builtin_value(Instancer *in, const BuiltIn *builtin, const Term *term)
{
    const Call call = {builtin->name,    term->operands.at + 1, term->operands.count - 1,
                       builtin->variant, term->position,        term};
    const bool is_short = call.count < builtin->least;
    if (is_short || call.count > builtin->most)
        fault(in, term->position, "%s() takes %s%d, but here has %d arguments", builtin->name,
              builtin->least == builtin->most ? "" : (is_short ? "at least " : "at most "),
              is_short ? builtin->least : builtin->most, call.count);
    return builtin->value(in, &call);
}
