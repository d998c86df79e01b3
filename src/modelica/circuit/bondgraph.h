/* The bond graph of a circuit, by Karnopp's construction (D'Abreu and Wainer 2005, section 5). */
#ifndef QSOLVE_MODELICA_CIRCUIT_BONDGRAPH_H
#define QSOLVE_MODELICA_CIRCUIT_BONDGRAPH_H

#include "modelica/circuit/circuit.h"

/* Power is positive from `from` to `to`. Each is a junction, or NONE for the element that owns the port. */
typedef struct {
    int32_t from, to;
    int32_t end; /* of a port. An element's effort is that end's potential less the other's; between two junctions, it
                    is the end that meets the node */
} Bond;

typedef struct {
    int32_t node; /* of a 0-junction; NONE in a 1-junction */
    Indices bonds;
} Junction;

typedef struct {
    const Circuit *circuit;
    VECTOR(Junction) junctions;
    VECTOR(Bond) bonds;
} BondGraph;

/* bondgraph.c. The graph has no ground and is simplified. A fault if a component is not made of ports. */
const BondGraph *bondgraph_of(Instancer *in, const Circuit *circuit);

/* causality.c */
typedef enum {
    CAUSE_PLAIN,
    CAUSE_DERIVATIVE, /* a storage that depends on others */
    CAUSE_LOOP,       /* nothing decided it, so it lies on an algebraic loop */
    CAUSE_CONFLICT    /* a source or a two-port that cannot have its own way */
} Cause;

typedef struct {
    bool *takes_effort; /* by port: it is given its voltage, and gives its current */
    Cause *causes;      /* by port */
    Tree tree;          /* of the ports that give their voltage */
} Causality;

const Causality *causality_of(Instancer *in, const Circuit *circuit);

/* drawing.c */
void bondgraph_draw(Instancer *in, const BondGraph *graph, const Causality *causality, FILE *stream);

/* formulation.c */
/* Whether the class is a storage whose equations give way to those of its charge or flux. */
bool bondgraph_replaces(const Instancer *in, const Scope *scope);
/* Adds the equations of the junctions, in place of those of the connections between pins. */
void bondgraph_formulate(Instancer *in, const BondGraph *graph);

#endif
