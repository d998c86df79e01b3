/* What the parts of instantiation share. The first fault is reported and ends the work, by the flattener's jump.
 * Recursion follows the text's nesting, and `descend` bounds it. */
#ifndef QSOLVE_MODELICA_INSTANCER_H
#define QSOLVE_MODELICA_INSTANCER_H

#include "flatten/flattener.h"
#include "modelica/file.h"
#include "modelica/instance/instance.h"

enum {
    LIMIT_DEPTH = 1500,                    /* of expressions, calls, bindings and classes, one inside another */
    LIMIT_UNROLLED = 100,                  /* passes of a `while` that only the run decides */
    LIMIT_SEARCHED = 100 * LIMIT_UNROLLED, /* the same, if it only counts toward a known end */
    LIMIT_WHILE =
        1000000 /
        (LIMIT_DIVISOR > 100 ? 100 : LIMIT_DIVISOR), /* passes of one `while`, and of the loops and calls in it */
    LIMIT_BASES = 10000,                             /* of one class, along all paths */
    CONSTANT_HOMES = 1024
};

typedef enum {
    MODE_FIXED,    /* a parameter, a start value or an initial algorithm: random numbers are drawn now */
    MODE_INITIAL,  /* an initial equation */
    MODE_EQUATION, /* an equation, or the condition of a `when` */
    MODE_EVENT     /* the body of a `when` */
} Mode;

typedef struct Iterator {
    const char *name;
    Tensor value;
    const struct Iterator *outer;
} Iterator;

/* Where the expression being evaluated stands. */
typedef struct {
    Scope *scope;
    const Iterator *iterators;
    Mode mode;
    Scalar guard;   /* when it is evaluated at all */
    Position blame; /* the user's line that stands for the library's */
    int32_t last;   /* what `end` means, or NONE */
    bool in_algorithm, in_trigger, in_function, in_message, no_event;
} Frame;

typedef enum {
    USE_WHOLE = 1,            /* an Integer, a Boolean or an enumeration */
    USE_DISCRETE = 2,         /* declared so */
    USE_ASSIGNED = 4,         /* in a `when` */
    USE_DEFINED = 8,          /* it is the whole left side of an equation */
    USE_DERIVED = 16,         /* under der() */
    USE_RESET = 32,           /* by reinit() */
    USE_EQUATED = 64,         /* some equation reads it */
    USE_TOUCHED = 128,        /* by the algorithm being run */
    USE_CONNECTED = 256,      /* a flow, from outside its component */
    USE_WIRED = 512,          /* a flow, from inside */
    USE_AT_START = 1024,      /* some initial equation reads it */
    USE_HELD = 2048,          /* a parameter that the start decides */
    USE_PRE_AT_START = 4096,  /* some initial equation reads its pre() */
    USE_GIVEN_AT_START = 8192 /* its start value is from an initial equation for itself, not for its pre() */
} Use;

typedef struct {
    unsigned uses;    /* a set of Use */
    int32_t previous; /* the variable that holds pre() of it outside events, or 0 */
} Usage;

/* Where the constant that one place in the text last came to is kept, so that a loop stores it once. */
typedef struct {
    uint64_t place;
    Figure number;
    int32_t home;
} ConstantHome;

typedef VECTOR(Statement) Statements;
typedef struct Wiring Wiring;
typedef struct ConnectionGraph ConnectionGraph;
typedef struct Clauses Clauses;
typedef struct Connections Connections;
typedef struct NativeState NativeState;

typedef struct {
    Scalar *slot;
    Scalar value;
} Change;

struct Instancer {
    Flattener flat; /* the model, the builder, the report, and the built-in sources, tables and draws */
    const ModelicaFile *file;
    const ModelicaRequest *choices;
    Arena *temporary; /* lasts for one statement; NULL until it is needed */
    Frame frame;
    Position at; /* of what is being evaluated */
    int32_t depth;
    int32_t outlining; /* classes are being compared or extended, and so may be partial */
    int64_t work, elements;
    bool has_printed;    /* the note that print() does nothing has been given */
    bool has_instances;  /* all components are known */
    bool is_counted;     /* by the headcount */
    bool is_dialect;     /* QSS Solver's */
    bool has_previous;   /* pre() is used outside events */
    bool sees_protected; /* as --vars does */

    Object *library, *top;
    VECTOR(Object *) objects;  /* the model's, each before its parts */
    VECTOR(Usage) usages;      /* by variable */
    const Member **overridden; /* by override: what it has been applied to, or NULL */
    ConstantHome homes[CONSTANT_HOMES];
    Terms spine;    /* left operands that wait for their right ones */
    Map value_keys; /* to `values`: the modifiers that arrays of components share */
    VECTOR(Tensor) values;
    Map subtypes;      /* the pairs of classes that have been compared */
    Map operator_keys; /* from a definition to `operator_records` */
    VECTOR(Member *) operator_records;
    Wiring *wiring; /* these two are NULL until they are needed */
    ConnectionGraph *graph;
    Map lookups;            /* from the values of an array, to their table in the model */
    VECTOR(Object *) buses; /* expandable connectors, whose members are visited once all connections are known */

    VECTOR(Member *) targets; /* of the algorithm being run */
    VECTOR(Change) changes;   /* the old values, inside an `if` that only the run decides */
    int32_t branching;
    Statements *body; /* of the event being read */
    Clauses *clauses;
    Connections *connections;
    NativeState *natives; /* NULL until an external function needs it */
};

/* instancer.c */
/* A position in the library is replaced by the user's line that led there. */
_Noreturn void fault(Instancer *in, Position position, const char *format, ...) REPORT_FORMAT(3);
_Noreturn void fault_outside(Instancer *in, Position position, const char *what);
Position user_position(const Instancer *in, Position position);
/* These return what the matching call restores. */
Frame frame_enter(Instancer *in, Scope *scope, Mode mode);
Arena *temporary_begin(Instancer *in);
void temporary_end(Instancer *in, Arena *outer);
Arena *temporary(Instancer *in);
void descend(Instancer *in, Position position);
/* Counts passes of loops against their limit. */
void spend(Instancer *in, int64_t passes);
Usage *usage_of(Instancer *in, int32_t variable);
int32_t hidden_variable(Instancer *in, const char *stem, VariableKind kind);
void add_equation(Instancer *in, Scalar left, Scalar right, Position position);
/* It need hold only where the frame's guard does. */
void add_assertion(Instancer *in, Scalar condition, const char *message);

static inline bool is_in_library(const Instancer *in, Position position)
{
    return position >= in->file->library_first && position <= in->file->library_end;
}

static inline void ascend(Instancer *in)
{
    in->depth--;
}

#define TEMPORARY(in, Type, count) NEW(temporary(in), Type, count)

#endif
