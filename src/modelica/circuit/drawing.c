/* A bond graph as Graphviz text. A half arrow shows the direction of power, and a stroke the end that is given effort.
 */
#include "base/quote.h"
#include "modelica/circuit/bondgraph.h"

static const char *const KIND_NAMES[PORT_KINDS] = {"Se", "Sf", "C", "I", "R", "TF", "GY"};

/* A two-port is one element, numbered as its first port. */
static int32_t element_of(const Circuit *circuit, int32_t index)
{
    const int32_t partner = circuit->ports.at[index].partner;
    return partner != NONE && partner < index ? partner : index;
}

static void draw_element(Instancer *in, const Circuit *circuit, const Causality *causality, int32_t index, FILE *stream)
{
    static const char *const REMARKS[] = {[CAUSE_PLAIN] = "",
                                          [CAUSE_DERIVATIVE] = "derivative causality",
                                          [CAUSE_LOOP] = "algebraic loop",
                                          [CAUSE_CONFLICT] = "causal conflict"};
    const Port *port = &circuit->ports.at[index];
    const int32_t other = port->partner == NONE ? index : port->partner;
    const PortKind other_kind = circuit->ports.at[other].kind;
    const Cause cause = causality->causes[causality->causes[index] ? index : other];
    const bool is_mixed = other_kind != port->kind;
    (void)fprintf(stream, "    e%d [label=", index);
    quote_graphviz(stream, arena_format(temporary(in), "%s%s%s: %s%s%s", KIND_NAMES[port->kind], is_mixed ? ", " : "",
                                        is_mixed ? KIND_NAMES[other_kind] : "", object_name(in, port->object),
                                        cause ? "\n" : "", REMARKS[cause]));
    (void)fputs(cause ? ", fontcolor=red];\n" : "];\n", stream);
}

static bool has_stroke_at_head(const BondGraph *graph, const Causality *causality, const Bond *bond)
{
    if (bond->from == NONE || bond->to == NONE)
        return causality->takes_effort[bond->end / 2] == (bond->to == NONE);
    const bool gives_potential = causality->tree.arrivals[circuit_node_at(graph->circuit, bond->end)] == bond->end;
    return gives_potential == (graph->junctions.at[bond->to].node != NONE);
}

/* A junction that only passes power from one element to another is drawn as one bond. Returns the bond that leaves it,
 * or NULL for any other junction. */
static const Bond *passes_on(const BondGraph *graph, int32_t junction)
{
    if (junction == NONE || graph->junctions.at[junction].bonds.count != 2)
        return NULL;
    const int32_t *bonds = graph->junctions.at[junction].bonds.at;
    const Bond *first = &graph->bonds.at[bonds[0]], *second = &graph->bonds.at[bonds[1]];
    if (first->from == NONE && second->to == NONE)
        return second;
    return second->from == NONE && first->to == NONE ? first : NULL;
}

static void draw_end(const BondGraph *graph, int32_t junction, const Bond *bond, FILE *stream)
{
    (void)fprintf(stream, junction == NONE ? "e%d" : "j%d",
                  junction == NONE ? element_of(graph->circuit, bond->end / 2) : junction);
}

static void draw_bond(const BondGraph *graph, const Causality *causality, const Bond *bond, FILE *stream)
{
    const Bond *last = passes_on(graph, bond->to) ? passes_on(graph, bond->to) : bond;
    const bool at_head = has_stroke_at_head(graph, causality, bond);
    (void)fputs("    ", stream);
    draw_end(graph, bond->from, bond, stream);
    (void)fputs(" -> ", stream);
    draw_end(graph, last->to, last, stream);
    (void)fprintf(stream, " [arrowhead=%s, arrowtail=%s];\n", at_head ? "teelvee" : "lvee", at_head ? "none" : "tee");
}

void bondgraph_draw(Instancer *in, const BondGraph *graph, const Causality *causality, FILE *stream)
{
    (void)fputs("digraph bondgraph {\n"
                "    rankdir=LR;\n"
                "    node [shape=plaintext, width=0, height=0, margin=0.06];\n"
                "    edge [dir=both, arrowsize=1.2, minlen=2];\n",
                stream);
    for (int32_t i = 0; i < graph->circuit->ports.count; i++)
        if (element_of(graph->circuit, i) == i)
            draw_element(in, graph->circuit, causality, i, stream);
    for (int32_t i = 0; i < graph->junctions.count; i++)
        if (!passes_on(graph, i))
            (void)fprintf(stream, "    j%d [label=\"%d\", fontsize=20];\n", i, graph->junctions.at[i].node == NONE);
    for (int32_t i = 0; i < graph->bonds.count; i++)
        if (!passes_on(graph, graph->bonds.at[i].from))
            draw_bond(graph, causality, &graph->bonds.at[i], stream);
    (void)fputs("}\n", stream);
}
