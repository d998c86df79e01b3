/* What print.c and print_model.c share. */
#ifndef QSOLVE_MODEL_PRINTER_H
#define QSOLVE_MODEL_PRINTER_H

#include "model/model.h"

typedef struct {
    const Model *model;
    const char *const *names; /* by variable, or NULL */
    int digits;
    FILE *stream;
    /* For text that is to be read back; NULL and false for people. The names stand for constants that are 0 and 1,
     * which as literals would simplify away. */
    const char *zero, *one;
    bool is_for_reading;
} Printer;

void printer_number(const Printer *printer, double number);
/* In quotes. What a string cannot hold is replaced. */
void printer_string(const Printer *printer, const char *text);
/* The first two arguments of table(). Text to be read back names the points that no file has as arrays... */
void printer_table(const Printer *printer, int32_t index);
/* ...which this declares. */
void printer_table_points(const Printer *printer, Arena *arena);
/* An OP_SUB at the top of an equation is its '='. */
void printer_expr(const Printer *printer, Expr expr, bool is_equation);

#endif
