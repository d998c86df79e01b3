/* One part of a model, as a run of its own. It takes turns: in each it reads the legs that its suppliers sent in their
 * last turn, and goes on up to a limit. It keeps its values at the rows and samples until the whole has used them.
 *
 * A turn touches nothing outside the part, and only reads the last turn of others, so parts can take theirs at once. */
#ifndef QSOLVE_PARTS_PART_H
#define QSOLVE_PARTS_PART_H

#include "base/transcript.h"
#include "parts/plan.h"
#include "run/run.h"

/* The engine with which a run begins, or begins again. */
typedef struct {
    Arena *arena;         /* for the list */
    const Method *method; /* NULL if that is still to be chosen */
    Indices stepped;      /* if it is mixed: the states that are stepped in time */
    bool has_failed_mixed;
} Opening;

/* Opens a run. If its motor hands over, the run must start again, with the opening as that has left it. */
typedef Motor *Launcher(Run *run, Opening *opening);

typedef struct {
    int32_t outlet;
    Leg leg;
} Message;

typedef VECTOR(Message) Messages;

/* The values of some variables at each row, or at each sample. */
typedef struct {
    Indices variables; /* of the whole */
    int32_t wanted;    /* how many of those come first, and are wanted for their own sake. The rest are operands */
    int32_t *own;      /* the same, in the part's numbers */
    Numbers values;
    int32_t used;
} Log;

typedef struct Part Part;

/* What the parts of one run share. */
typedef struct {
    Run *whole;
    const Plan *plan;
    Launcher *launch;
    Part *parts;
    bool starts;    /* the events of the start are still to come */
    int64_t rounds; /* of turns, so far */
    Gauges *gauges; /* the whole's, which rest while the parts have their own; or NULL */
} Company;

struct Part {
    _Alignas(64) Liaison liaison;
    const Company *company;
    const Portion *portion;

    /* Set between turns. */
    double limit, allowance; /* the time up to which it may go, and the work that it may add */
    bool may_go_back;
    unsigned barred;            /* of Bar */
    Log logs[FRAME_SAMPLE + 1]; /* by Frame */

    /* What its turns have come to. */
    Outcome outcome;  /* OUTCOME_PAUSED while it can go on */
    double clock;     /* INFINITY once it has ended well */
    double firm;      /* as run_firm_until */
    double haste;     /* of a host that has called its guest: the time in which that outlet strays by as much again */
    double foreseen;  /* under lockstep: when the first cell near its outlets is due */
    double lateness;  /* in quanta: the most by which an inlet was off when a leg came late; infinite for a jump */
    Messages sent[2]; /* by the parity of the round */
    Stats stats;
    Transcript *transcript;

    Arena *arena, *books, *run_arena; /* the second is for what outlasts the run */
    Messages *outbox;
    Kernels *kernels;
    System *system;
    Inlet *inlets;
    int32_t *sources;    /* by inlet: its place in Model.sources */
    int32_t **inlet_of;  /* by supplier, then by its outlet: a place in `inlets`, or NONE */
    Leg *last, *assumed; /* by outlet: the last sent, and that which the guest of a tandem knows */
    Indices gauged;      /* the columns of the whole's gauges that it owns */
    Indices near;        /* the variables of those cells */
    Observer observer;
    Settings settings;
    Opening opening;
    Run *run;
    Motor *motor;
};

/* Before its first turn. It lives in a child of the arena. */
void part_equip(Part *part, Arena *arena, Kernels *kernels);
/* `sent` is which of each supplier's two lists to read. */
void part_receive(Part *part, int sent);
/* Goes on to its limit, if it is not beyond that, and sends to that one of its own lists. */
void part_advance(Part *part, int sent);
/* Notes how a turn has ended. */
void part_conclude(Part *part, Outcome outcome);
/* Closes its engine, if it has one. */
void part_close(Part *part);

#endif
