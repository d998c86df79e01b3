#include "modelica/circuit/circuit.h"

Tree tree_new(Arena *arena, const Circuit *circuit)
{
    return (Tree){0, NEW(arena, int32_t, circuit->node_count), NEW(arena, int32_t, circuit->node_count)};
}

void tree_span(Tree *tree, const Circuit *circuit, const bool *is_left_out)
{
    for (int32_t node = 0; node < circuit->node_count; node++)
        tree->arrivals[node] = NONE;
    tree->order[0] = GROUND_NODE;
    tree->count = 1;
    for (int32_t i = 0; i < tree->count; i++) {
        for (int32_t end = circuit->first_ends[tree->order[i]]; end != NONE; end = circuit->next_ends[end]) {
            const int32_t far = circuit_node_at(circuit, end ^ 1);
            if (far == GROUND_NODE || tree->arrivals[far] != NONE || (is_left_out && is_left_out[end / 2]))
                continue;
            tree->arrivals[far] = end ^ 1;
            tree->order[tree->count++] = far;
        }
    }
}
