/* Sources, tables, delays and draws mean the same in both languages. Each is handed to the flattener as a code whose
 * operands have already been worked out. */
#include "flatten/expand.h"
#include "modelica/expression/expression.h"

enum { MOST_OPERANDS = 5 };

typedef struct {
    Code code, operands[MOST_OPERANDS], *pointers[MOST_OPERANDS];
} Loan;

static Code *loan_code(Instancer *in, Loan *loan, const Scalar *arguments, int32_t count)
{
    const Position position = user_position(in, in->at);
    *loan = (Loan){.code = {.position = position, .count = count, .operands = loan->pointers}};
    for (int32_t i = 0; i < count; i++) {
        const Scalar argument = arguments[i];
        const Value value = scalar_is_known(argument) ? value_constant(scalar_figure(argument))
                                                      : value_node(scalar_handle(in, argument, 0));
        loan->operands[i] = (Code){.kind = CODE_NUMBER, .position = position, .value = value};
        loan->pointers[i] = &loan->operands[i];
    }
    return &loan->code;
}

static Scalar scalar_of_value(const Instancer *in, Value value)
{
    return value.handle == NONE ? scalar_of_figure(value.number) : scalar_of_handle(in, value.handle);
}

Scalar borrowed_source(Instancer *in, SourceKind kind, const Scalar *arguments, int32_t count)
{
    Loan loan;
    Code *code = loan_code(in, &loan, arguments, count);
    code->source = kind;
    return scalar_of_value(in, expand_source(&in->flat, code));
}

Scalar borrowed_table(Instancer *in, const char *file, const char *column, Scalar abscissa)
{
    in->flat.strings.count = 0;
    PUSH(in->flat.scratch, in->flat.strings, file);
    PUSH(in->flat.scratch, in->flat.strings, column);
    const Scalar arguments[] = {scalar_literal(0), scalar_literal(1), abscissa};
    Loan loan;
    return scalar_of_value(in, expand_table(&in->flat, loan_code(in, &loan, arguments, 3)));
}

Scalar borrowed_delay(Instancer *in, Scalar value, Scalar tau, Figure most)
{
    const Scalar arguments[] = {value, tau};
    Loan loan;
    Model *model = in->flat.model;
    const int32_t index = model->delays.count;
    const Value delayed = expand_delay(&in->flat, loan_code(in, &loan, arguments, 2));
    if (index < model->delays.count && model->delays.at[index].varies)
        model_set(model, QUANTITY_DELAY, index, most);
    return scalar_of_value(in, delayed);
}

Scalar borrowed_draw(Instancer *in, Op op, Scalar a, Scalar b)
{
    /* The flattener keeps a stream for each symbol. A Modelica model draws from one. */
    if (!in->flat.drawing_for) {
        PUSH(in->flat.scratch, in->flat.symbols, (Symbol){0});
        in->flat.drawing_for = in->flat.symbols.at;
    }
    const Scalar arguments[] = {a, b};
    Loan loan;
    Code *code = loan_code(in, &loan, arguments, 2);
    code->op = op;
    code->traits = in->frame.mode == MODE_EVENT ? TRAIT_VARYING : 0;
    return scalar_of_value(in, expand_draw(&in->flat, code));
}
