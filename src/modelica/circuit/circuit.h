/* The electrical network among a model's components: nodes where the library's pins meet, and ports between them. */
#ifndef QSOLVE_MODELICA_CIRCUIT_CIRCUIT_H
#define QSOLVE_MODELICA_CIRCUIT_CIRCUIT_H

#include "modelica/sections/sections.h"

/* Every grounded node is this one. */
enum { GROUND_NODE = 0 };

typedef enum {
    PIN_PORT,   /* one of the two of a port */
    PIN_GROUND, /* of a Ground */
    PIN_PROBE,  /* it takes no current: a sensor's, or one that leads to the parts of its component */
    PIN_OPAQUE  /* of a component whose equations may say anything */
} PinRole;

typedef struct {
    PinRole role;
    const Object *object;
    int32_t potential, current; /* variables */
    int32_t net;                /* of Circuit.nets */
} Pin;

/* Pins that are connected. */
typedef struct {
    int32_t node;
    int32_t first_pin;
    bool has_ground;   /* a Ground is connected to it */
    bool is_reference; /* it is taken as ground, for a part of the circuit that has none */
} Net;

/* In the order in which they get their causality. */
typedef enum {
    PORT_SE, /* source of effort */
    PORT_SF, /* source of flow */
    PORT_C,
    PORT_I,
    PORT_R,
    PORT_TF,
    PORT_GY,
    PORT_KINDS
} PortKind;

/* Two pins whose currents sum to 0. */
typedef struct {
    PortKind kind;
    const Object *object;
    int32_t pins[2], nodes[2]; /* positive, then negative */
    int32_t voltage;           /* a variable, or NONE if it is always 0 */
    int32_t partner;           /* the other port of a two-port, or NONE */
} Port;

typedef struct {
    VECTOR(Pin) pins;
    VECTOR(Net) nets;
    VECTOR(Port) ports;
    int32_t node_count;
    /* The ends of ports, numbered 2 * port + side, as a list for each node. */
    int32_t *first_ends, *next_ends;
} Circuit;

static inline int32_t circuit_node_at(const Circuit *circuit, int32_t end)
{
    return circuit->ports.at[end / 2].nodes[end % 2];
}

/* circuit.c. All connections must have been read. */
bool circuit_is_pin(const Instancer *in, const Object *object);
const Circuit *circuit_of(Instancer *in);

/* checks.c: those of M/CD++ (D'Abreu and Wainer 2005) that do not stop a run. */
void circuit_check(Instancer *in, const Circuit *circuit);
/* Puts each reference net at potential 0. */
void circuit_ground(Instancer *in, const Circuit *circuit);

/* tree.c. The nodes that some of the ports join to ground, each after the one through which it is reached. */
typedef struct {
    int32_t count;
    int32_t *order;
    int32_t *arrivals; /* by node: the end by which it is reached; NONE for ground and what is out of reach */
} Tree;

Tree tree_new(Arena *arena, const Circuit *circuit);
/* `is_left_out` is by port, or NULL. */
void tree_span(Tree *tree, const Circuit *circuit, const bool *is_left_out);

#endif
