/* Buses, connection graphs and cardinality() need to know all connections before the equations that use them are read.
 * The survey lists them, following loops and the branches that parameters choose. */
#include "modelica/sections/sections.h"

struct Wiring {
    Links links;
    bool is_complete, is_counted;
    Map counts; /* from a Place, to how many connections name it */
};

static void gather(Instancer *in, Items items);

static void gather_loop(Instancer *in, const Item *item)
{
    const Iterator *outer = in->frame.iterators;
    const Sequence sequence = sequence_of_iterator(in, item->value, item->body, NULL);
    spend(in, sequence.count);
    for (int32_t pass = 0; pass < sequence.count; pass++) {
        const Iterator iterator = {item->value->text, sequence_at(&sequence, pass), outer};
        if (scalar_varies(iterator.value.one) || iterator.value.one.kind == SCALAR_RECORD)
            break;
        in->frame.iterators = arena_duplicate(in->flat.scratch, &iterator, sizeof iterator);
        gather(in, item->body);
    }
    in->frame.iterators = outer;
}

static void gather_branch(Instancer *in, Items branches)
{
    for (int32_t i = 0; i < branches.count; i++) {
        const Item *branch = branches.at[i];
        const Scalar holds = branch->value ? term_condition(in, branch->value) : scalar_literal(1);
        if (scalar_is_true(holds))
            gather(in, branch->body);
        if (!scalar_is_false(holds))
            return;
    }
}

static bool is_link(Instancer *in, const Item *item)
{
    if (item->kind != ITEM_CALL)
        return false;
    return (path_is(item->value->operands.at[0], "connect") && item->value->operands.count == 3) ||
           graph_operator(in, item->value);
}

static bool holds_link(Instancer *in, const Item *item)
{
    bool holds = is_link(in, item);
    descend(in, item->position);
    for (int32_t i = 0; !holds && i < item->body.count; i++)
        holds = holds_link(in, item->body.at[i]);
    ascend(in);
    return holds;
}

static void gather(Instancer *in, Items items)
{
    for (int32_t i = 0; i < items.count; i++) {
        const Item *item = items.at[i];
        if (is_link(in, item))
            PUSH(in->flat.scratch, in->wiring->links,
                 (Link){item->value, in->frame.scope, in->frame.iterators, graph_operator(in, item->value)});
        else if (item->kind == ITEM_FOR && holds_link(in, item))
            gather_loop(in, item);
        else if (item->kind == ITEM_IF && holds_link(in, item))
            gather_branch(in, item->body);
    }
}

Links survey_links(Instancer *in)
{
    if (!in->has_instances || (in->wiring && !in->wiring->is_complete))
        fault(in, in->at, "this depends on the connections, so it cannot decide a declaration or a connection");
    if (in->wiring)
        return in->wiring->links;
    in->wiring = NEW(in->flat.scratch, Wiring, 1);
    const Frame outer = in->frame;
    const Position at = in->at;
    for (int32_t i = 0; i < in->objects.count; i++) {
        for (Scope *scope = in->objects.at[i]->scopes; scope; scope = scope->next) {
            frame_enter(in, scope, MODE_EQUATION);
            for (int32_t k = 0; k < scope->definition->sections.count; k++)
                if (scope->definition->sections.at[k].kind == SECTION_EQUATION)
                    gather(in, scope->definition->sections.at[k].items);
        }
    }
    in->frame = outer;
    in->at = at;
    in->wiring->is_complete = true;
    return in->wiring->links;
}

void link_enter(Instancer *in, const Link *link)
{
    frame_enter(in, link->scope, MODE_EQUATION);
    in->frame.iterators = link->iterators;
    in->at = link->call->position;
}

bool link_ends(Instancer *in, const Link *link, Selection ends[2])
{
    link_enter(in, link);
    if (link->graph_operator || (in->buses.count && expandable_skips(in, link->call)))
        return false;
    for (int i = 0; i < 2; i++)
        ends[i] = path_select(in, link->call->operands.at[1 + i]);
    return !ends[0].is_absent && !ends[1].is_absent && ends[0].count == ends[1].count;
}

static int32_t *count_of(Instancer *in, Place place)
{
    const uintptr_t key[] = {(uintptr_t)place.member, (uintptr_t)place.offset};
    int32_t *count = map_slot(&in->wiring->counts, in->flat.scratch, key, sizeof key);
    *count += *count == NONE;
    return count;
}

Tensor survey_cardinality(Instancer *in, const Call *call)
{
    if (in->frame.in_function)
        fault(in, call->position, "a function cannot use 'cardinality'");
    const Links links = survey_links(in);
    const Frame outer = in->frame;
    const bool is_counted = in->wiring->is_counted;
    in->wiring->is_counted = true;
    for (int32_t i = 0; !is_counted && i < links.count; i++) {
        Selection ends[2];
        const int32_t count = link_ends(in, &links.at[i], ends) ? ends[0].count : 0;
        for (int32_t k = 0; k < 2 * count; k++)
            ++*count_of(in, selection_at(&ends[k % 2], k / 2));
    }
    in->frame = outer;
    const Selection named = path_select(in, call->arguments[0]);
    if (named.is_absent || named.rank || named.choice.kind != SCALAR_UNSET ||
        !selection_at(&named, 0).member->is_connector || member_is_expandable(selection_at(&named, 0).member))
        fault(in, call->position, "cardinality() needs one connector that exists, and is not expandable");
    /* A connection of the connector that holds it counts too. */
    int32_t count = 0;
    for (Place place = selection_at(&named, 0); place.member;) {
        count += *count_of(in, place);
        const Object *holder = place.member->scope->object;
        place = (Place){holder->member, holder->member ? (int32_t)(holder - holder->member->objects) : 0};
    }
    return tensor_of(TYPE_INTEGER, scalar_parameter(count));
}
