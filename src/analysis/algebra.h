/* Symbolic work on expressions: substitution, differentiation, and solving for what occurs linearly. Unlike the builder
 * under it, it folds the model's constants, so its results depend on the parameters' values. */
#ifndef QSOLVE_ANALYSIS_ALGEBRA_H
#define QSOLVE_ANALYSIS_ALGEBRA_H

#include "model/builder.h"

typedef struct {
    Model *model;
    Builder *builder;
    Arena *arena;
    bool folds;
    Indices images;         /* by node of the expression last imported */
    Indices firsts, others; /* scratch, by node */
} Algebra;

Algebra *algebra_new(Model *model, Arena *scratch);
/* Gives a vector this length; what is added is NONE. */
void indices_resize(Arena *arena, Indices *indices, int32_t count);

int32_t algebra_value(Algebra *algebra, Figure value);
int32_t algebra_zero(Algebra *algebra);
int32_t algebra_op(Algebra *algebra, Op op, int32_t a, int32_t b);
int32_t algebra_select(Algebra *algebra, int32_t condition, int32_t chosen, int32_t otherwise);
/* Any node but a variable, of an expression whose earlier nodes have these images. */
int32_t algebra_copy(Algebra *algebra, Expr expr, Node node, const int32_t *images);
/* Sorted; NaN unless the handle is a number or a constant. */
Figure algebra_constant(const Algebra *algebra, int32_t handle);
bool algebra_is_constant(const Algebra *algebra, int32_t handle);

/* As builder_import. The others below import their expression too. */
int32_t algebra_import(Algebra *algebra, Expr expr, const int32_t *replacements);
/* The expression's rate of change, given each variable slot's. */
int32_t algebra_rate(Algebra *algebra, Expr expr, const int32_t *slot_rates);
/* Its derivative by each variable slot. */
void algebra_gradient(Algebra *algebra, Expr expr, int32_t *partials);

enum { NOT_LINEAR = -1, NOT_THERE = -2 };
/* The value of one node of a residual that makes it 0; or NOT_LINEAR; or NOT_THERE, if its coefficient is 0. */
int32_t algebra_solve(Algebra *algebra, Expr residual, const int32_t *replacements, int32_t unknown);
/* The node at which an expression reads a variable, or NONE. */
int32_t expr_node_of(const Model *model, Expr expr, int32_t variable);

/* How an expression depends on some unknowns. */
typedef enum {
    FORM_FIXED,        /* not at all, and it reads only constants and discretes */
    FORM_KNOWN,        /* not at all */
    FORM_FIXED_LINEAR, /* linearly, with fixed coefficients */
    FORM_LINEAR,
    FORM_NONLINEAR
} Form;

/* `slots` has a Form for each variable slot, FORM_FIXED_LINEAR for an unknown; `scratch` has room for each node. */
Form shape_form(const Shape *shape, const int32_t *slots, int32_t *scratch);

#endif
