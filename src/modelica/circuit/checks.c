#include "modelica/circuit/circuit.h"

/* An array of components may repeat one slip thousands of times. */
enum { MOST_REMARKS = 10 };

static void check_open_pins(Instancer *in, const Circuit *circuit)
{
    int32_t count = 0;
    for (int32_t i = 0; i < circuit->pins.count; i++) {
        const Pin *pin = &circuit->pins.at[i];
        const Member *member = pin->object->member;
        const Object *owner = member->scope->object;
        const bool is_inner = owner == in->top || (member->prefixes & PREFIX_PROTECTED);
        if (!is_inner && connections_is_open(in, pin->current) && count++ < MOST_REMARKS)
            report_warning(in->flat.report, owner->blame, "pin '%s' is not connected", object_name(in, pin->object));
    }
    if (count > MOST_REMARKS)
        report_warning(in->flat.report, in->top->blame, "%d more pins are not connected", count - MOST_REMARKS);
}

/* A user's own component may be a source, whatever it extends. */
static bool may_have_source(const Instancer *in, const Circuit *circuit)
{
    for (int32_t i = 0; i < circuit->pins.count; i++)
        if (circuit->pins.at[i].role == PIN_OPAQUE)
            return true;
    for (int32_t i = 0; i < circuit->ports.count; i++) {
        const Port *port = &circuit->ports.at[i];
        const bool is_source = port->kind <= PORT_SF && port->partner == NONE && port->voltage != NONE;
        if (is_source || !is_in_library(in, port->object->definition->position))
            return true;
    }
    return false;
}

/* Nothing would say how the current divides between them. */
static void refuse_joined_grounds(Instancer *in, const Circuit *circuit)
{
    const Object **grounds = TEMPORARY(in, const Object *, circuit->nets.count);
    for (int32_t i = 0; i < circuit->pins.count; i++) {
        const Pin *pin = &circuit->pins.at[i];
        if (pin->role != PIN_GROUND)
            continue;
        if (grounds[pin->net])
            fault(in, pin->object->blame, "'%s' is connected to another ground, '%s'; a node takes only one",
                  object_name(in, pin->object), object_name(in, grounds[pin->net]));
        grounds[pin->net] = pin->object;
    }
}

void circuit_check(Instancer *in, const Circuit *circuit)
{
    refuse_joined_grounds(in, circuit);
    check_open_pins(in, circuit);
    if (circuit->ports.count && !may_have_source(in, circuit))
        report_warning(in->flat.report, in->top->blame, "the circuit has no source");
    for (int32_t i = 0, count = 0; i < circuit->nets.count && count < MOST_REMARKS; i++) {
        if (!circuit->nets.at[i].is_reference)
            continue;
        const Object *pin = circuit->pins.at[circuit->nets.at[i].first_pin].object;
        report_note(in->flat.report, pin->blame, "no ground is connected to this part of the circuit; grounding '%s'",
                    object_name(in, pin));
        count++;
    }
}

void circuit_ground(Instancer *in, const Circuit *circuit)
{
    for (int32_t i = 0; i < circuit->nets.count; i++) {
        if (!circuit->nets.at[i].is_reference)
            continue;
        const Pin *pin = &circuit->pins.at[circuit->nets.at[i].first_pin];
        builder_reset(in->flat.builder);
        add_equation(in, scalar_variable(pin->potential), scalar_literal(0), pin->object->blame);
        connections_drop_sum(in, pin->current);
    }
}
