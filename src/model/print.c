/* Expressions as text, with only the parentheses that keep their order of evaluation. Nothing here recurses. */
#include "model/print.h"

#include "model/printer.h"

#include <math.h>
#include <stdlib.h>

typedef enum {
    BINDS_IF,
    BINDS_OR,
    BINDS_AND,
    BINDS_NOT,
    BINDS_COMPARISON,
    BINDS_SUM,
    BINDS_PRODUCT,
    BINDS_SIGN,
    BINDS_POWER,
    BINDS_ATOM
} Binding;

/* Text to print, or else a node, in parentheses if it binds more loosely than `least`. */
typedef struct {
    const char *text;
    int32_t node;
    Binding least;
} Piece;

typedef struct {
    const Printer *printer;
    const Shape *shape;
    const int32_t *row;
    Arena *arena;
    VECTOR(Piece) pending; /* the last is printed first */
} Walk;

/* People lose nothing if a huge expression is cut short, and shared nodes can make its text far longer than itself. */
enum { PIECES_FOR_PEOPLE = 20000, EXACT_DIGITS = 17, NUMBER_BYTES = 32 };

void printer_number(const Printer *printer, double number)
{
    char text[NUMBER_BYTES];
    if (!isfinite(number)) {
        (void)fprintf(printer->stream, "(%d/0)", (number > 0) - (number < 0));
        return;
    }
    const int most = printer->digits < EXACT_DIGITS ? printer->digits : EXACT_DIGITS;
    for (int digits = most == EXACT_DIGITS ? EXACT_DIGITS - 2 : most;; digits++) {
        (void)snprintf(text, sizeof text, "%.*g", digits, number);
        if (digits == most || strtod(text, NULL) == number)
            break;
    }
    (void)fputs(text, printer->stream);
}

void printer_string(const Printer *printer, const char *text)
{
    (void)fputc('"', printer->stream);
    for (; *text; text++)
        (void)fputc(*text == '"' ? '\'' : (*text == '\n' || *text == '\r' ? ' ' : *text), printer->stream);
    (void)fputc('"', printer->stream);
}

static double leaf_value(const Walk *walk, const Node *node)
{
    if (node->op == OP_NUMBER)
        return node->number;
    return walk->printer->model->constants.at[walk->row[walk->shape->variable_slots + node->a]];
}

static Binding binding(const Walk *walk, const Node *node)
{
    switch (node->op) {
    case OP_NUMBER:
    case OP_CONSTANT:
        return signbit(leaf_value(walk, node)) ? BINDS_SIGN : BINDS_ATOM;
    case OP_NEG:
        return BINDS_SIGN;
    case OP_ADD:
    case OP_SUB:
        return BINDS_SUM;
    case OP_MUL:
    case OP_DIV:
        return BINDS_PRODUCT;
    case OP_POW:
        return BINDS_POWER;
    case OP_AND:
        return BINDS_AND;
    case OP_OR:
        return BINDS_OR;
    case OP_NOT:
        return BINDS_NOT;
    case OP_SELECT:
        return BINDS_IF;
    default:
        return node->op >= OP_LT && node->op <= OP_NE ? BINDS_COMPARISON : BINDS_ATOM;
    }
}

static Piece text(const char *words)
{
    return (Piece){.text = words};
}

static Piece operand(int32_t node, Binding least)
{
    return (Piece){.node = node, .least = least};
}

static void push_pieces(Walk *walk, const Piece *pieces, size_t count)
{
    while (count--)
        PUSH(walk->arena, walk->pending, pieces[count]);
}

#define THEN(walk, ...)                                                                                                \
    push_pieces((walk), (const Piece[]){__VA_ARGS__}, sizeof((const Piece[]){__VA_ARGS__}) / sizeof(Piece))

static void print_leaf(const Walk *walk, const Node *node)
{
    const Printer *printer = walk->printer;
    if (node->op == OP_VARIABLE) {
        const int32_t variable = walk->row[node->a];
        (void)fputs(printer->names ? printer->names[variable] : model_name(printer->model, variable, walk->arena),
                    printer->stream);
        return;
    }
    const double value = leaf_value(walk, node);
    if (node->op == OP_CONSTANT && printer->is_for_reading && (value == 0 || value == 1))
        (void)fputs(value == 0 ? printer->zero : printer->one, printer->stream);
    else
        printer_number(printer, value);
}

static void push_infix(Walk *walk, const Node *node, Binding own)
{
    const Piece symbol = text(OPS[node->op].name), gap = text(own >= BINDS_PRODUCT ? "" : " ");
    const Binding left = own == BINDS_POWER || own == BINDS_COMPARISON ? own + 1 : own;
    THEN(walk, operand(node->a, left), gap, symbol, gap, operand(node->b, own + 1));
}

static void print_node(Walk *walk, const Node *node)
{
    const Printer *printer = walk->printer;
    const Binding own = binding(walk, node);
    const Piece a = operand(node->a, BINDS_IF), b = operand(node->b, BINDS_IF), name = text(OPS[node->op].name);
    if (node->op <= OP_VARIABLE) {
        print_leaf(walk, node);
    } else if (node->op == OP_SELECT) {
        THEN(walk, text("if "), operand(node->a, BINDS_OR), text(" then "), operand(node->b, BINDS_OR), text(" else "),
             operand(node->c, BINDS_IF));
    } else if (node->op == OP_TABLE) {
        (void)fputs("table(", printer->stream);
        printer_table(printer, (int32_t)walk->shape->nodes[node->b].number);
        THEN(walk, text(", "), a, text(")"));
    } else if (own == BINDS_ATOM && node->b == NONE) {
        THEN(walk, name, text("("), a, text(")"));
    } else if (own == BINDS_ATOM) {
        THEN(walk, name, text("("), a, text(", "), b, text(")"));
    } else if (node->b == NONE) {
        THEN(walk, text(node->op == OP_NOT ? "not " : "-"), operand(node->a, own + 1));
    } else {
        push_infix(walk, node, own);
    }
}

void printer_expr(const Printer *printer, Expr expr, bool is_equation)
{
    const Model *model = printer->model;
    Walk walk = {printer, expr_shape(model, expr), expr_row(model, expr), arena_child(model->arena), {0}};
    const int32_t top = walk.shape->node_count - 1;
    const Node root = walk.shape->nodes[top];
    if (is_equation && root.op == OP_SUB)
        THEN(&walk, operand(root.a, BINDS_OR), text(" = "), operand(root.b, BINDS_IF));
    else
        THEN(&walk, operand(top, is_equation ? BINDS_OR : BINDS_IF), text(is_equation ? " = 0" : ""));
    for (int64_t printed = 0; walk.pending.count; printed++) {
        const Piece piece = walk.pending.at[--walk.pending.count];
        if (!printer->is_for_reading && printed == PIECES_FOR_PEOPLE) {
            (void)fputs(" ...", printer->stream);
            break;
        }
        if (piece.text)
            (void)fputs(piece.text, printer->stream);
        else if (binding(&walk, &walk.shape->nodes[piece.node]) < piece.least)
            THEN(&walk, text("("), operand(piece.node, BINDS_IF), text(")"));
        else
            print_node(&walk, &walk.shape->nodes[piece.node]);
    }
    arena_free(walk.arena);
}

void expr_print(const Model *model, Expr expr, const char *const *names, int digits, FILE *stream)
{
    printer_expr(&(Printer){.model = model, .names = names, .digits = digits, .stream = stream}, expr, false);
}
