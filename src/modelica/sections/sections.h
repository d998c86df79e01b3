/* Equations, algorithms, when-clauses and connections, into the flat model. */
#ifndef QSOLVE_MODELICA_SECTIONS_SECTIONS_H
#define QSOLVE_MODELICA_SECTIONS_SECTIONS_H

#include "modelica/expression/expression.h"

/* left = right, between scalars. In a when-clause it may instead be reinit(left, right), where the guard holds. */
typedef struct {
    Scalar left, right;
    Scalar guard; /* unset unless it is a reinit */
    Position position;
} Pair;

typedef struct {
    Arena *arena;
    Pair *at;
    int32_t count, capacity;
} Pairs;

/* equation.c. Equations are filed, or else gathered in `pairs` if that is not NULL. */
void equations_read(Instancer *in, Items items, Pairs *pairs);
void equate_scalars(Instancer *in, Pair pair, Pairs *pairs);
void equate_tensors(Instancer *in, const Tensor *left, const Tensor *right, Position position, Pairs *pairs);

/* algorithm.c */
void algorithm_run_function(Instancer *in, Items items);
void algorithm_run_section(Instancer *in, const Section *section);

/* assignment.c */
void assignment_run(Instancer *in, const Item *item, Scalar is_active);
/* Notes the old value if a branch may have to be undone. */
void assignment_store(Instancer *in, Scalar *slot, Scalar value);
/* From here until the algorithm ends, the variable is read from what it has been assigned. */
void assignment_claim(Instancer *in, Member *member);
/* Claims all that the statements assign, outside their `when`s. */
void assignment_claim_all(Instancer *in, Items items);
/* Makes equations or start values of what has been assigned. */
void assignment_release(Instancer *in, Position position);

/* when.c. A clause is what a when-equation says of one variable, the rest of it, or all the when-statements of one
 * algorithm. */
typedef struct {
    Span branches;    /* of Clauses.branches */
    bool is_equation; /* for one variable */
    bool continues;   /* it is of the same `when` as the clause before */
} Clause;

/* The jumps of one branch's reinit() calls. */
typedef struct {
    Branch branch;
    int32_t clause; /* that notes their values */
    int32_t filed;  /* its place in the model's branches */
} Reset;

struct Clauses {
    VECTOR(Clause) all;
    VECTOR(Branch) branches; /* their bodies are in the model's statements */
    Statements body;         /* room for the branch being read */
    VECTOR(Branch) last;     /* these follow all clauses: terminate, and checks of the start */
    VECTOR(Reset) resets;
};

void when_equation(Instancer *in, const Item *item);
/* `run` reads the statements of one branch into in->body. */
void when_statement(Instancer *in, const Item *item, void (*run)(Instancer *in, Items body));
/* A `when terminal()` acts only after the last row, and is left out with a warning. Returns whether this is one. */
bool when_skip_terminal(Instancer *in, const Item *item);
void when_begin_algorithm(Instancer *in);
/* Adds to the body being read, and returns the statement's index there. */
int32_t when_add(Instancer *in, StatementKind kind, int32_t target, Scalar value);
/* The variable that reinit() is applied to, checked. */
int32_t when_reset_target(Instancer *in, Scalar target);
/* Appends statements to the model's. */
Span when_file_body(Instancer *in, Statements body);
/* pre(variable), in any mode. */
Scalar when_previous(Instancer *in, int32_t variable);

/* order.c */
/* Files the branches of all clauses, each clause after those whose results it reads. */
void order_clauses(Instancer *in);

/* stages.c. One pass of Modelica's event iteration has stages: the flags of ticks rise, the clauses run in as many
 * stages as their conditions need, and last come pre(), reinit() and the fall of the flags. */
enum { STAGE_TICKS = -1, STAGE_FIRST = 0, STAGE_LAST = INT32_MAX };

/* Puts off the resets to the last stage, and sorts all branches by stage. It comes after all else. */
void stages_finish(Instancer *in);

/* rows.c */
/* The variable that is alone on the left of an equation, or NONE. */
int32_t residual_left(const Model *model, Expr residual);
bool expr_mentions(const Model *model, Expr expr, int32_t variable);
/* `replacements` has, for each of the first `count` variables, the one to read in its place, or 0. */
void expr_replace(Model *model, Expr expr, const int32_t *replacements, int32_t count);

/* implied.c: gives pre() of whole variables the first values that initial equations imply. */
void implied_starts(Instancer *in);

/* start.c */
void start_assign(Instancer *in);
/* Lets the initial equations see what the events of the start will assign. */
void start_anticipate(Instancer *in);

/* discrete.c: once all is read, decides which variables are discrete. */
void discrete_settle(Instancer *in);
/* Notes the use of every variable that the equations read. */
void mark_read(Instancer *in, const Equation *equations, int32_t count, Use use);
bool is_discrete(Instancer *in, int32_t variable);

/* Files a branch of qsolve's own making, which is not counted as an event. */
void when_file_branch(Instancer *in, Scalar condition, Statements body, bool is_elsewhen, int32_t stage);

/* ticks.c: lets equations read sample() and initial(). */
void ticks_hold(Instancer *in);
/* A sample() whose arguments only the start decides. */
Scalar ticks_when_solved(Instancer *in, Scalar start, Scalar interval);

/* previous.c: adds the events that keep pre() up to date outside `when`. */
void previous_settle(Instancer *in);

/* connect.c */
Connections *connections_new(Instancer *in);
void connections_add(Instancer *in, const Term *call);
/* The same number for all potentials that are connected. */
int32_t connections_node(Instancer *in, int32_t potential);
/* Leaves out the sum that holds this flow, as seen from outside its component, since it follows from the others. */
void connections_drop_sum(Instancer *in, int32_t flow);
bool connections_is_open(Instancer *in, int32_t flow);
void connections_finish(Instancer *in);

/* survey.c. A link is a call of connect() or of Connections.*, where it stands. */
typedef struct {
    const Term *call;
    Scope *scope;
    const Iterator *iterators;
    const char *graph_operator; /* NULL for connect() */
} Link;

typedef VECTOR(Link) Links;

Links survey_links(Instancer *in);
/* These two leave the frame at the link. */
void link_enter(Instancer *in, const Link *link);
/* False unless it connects two things that exist. */
bool link_ends(Instancer *in, const Link *link, Selection ends[2]);
Tensor survey_cardinality(Instancer *in, const Call *call);

/* graph.c */
/* The name after "Connections." in a call, or NULL. */
const char *graph_operator(Instancer *in, const Term *call);
void graph_statement(Instancer *in, const Term *call);
Tensor graph_value(Instancer *in, const Term *call);
bool object_is_overdetermined(const Object *object);
/* Whether two connected records are to be equated. If they close a loop, their constraint is filed instead. */
bool graph_keeps(Instancer *in, const Object *left, const Object *right);

/* expandable.c */
/* Gives the expandable connectors their members. */
void expandables_elaborate(Instancer *in);
/* Whether the connection would have added a member, had its other side existed. */
bool expandable_skips(Instancer *in, const Term *call);

/* experiment.c */
/* The time at which the run will start. */
Figure experiment_start(Instancer *in);
bool experiment_is_dialect(const Instancer *in);
void experiment_read(Instancer *in);

#endif
