/* Expandable connectors. Before any equation is read, the connections are surveyed: one that names a missing member of
 * a bus adds it, in the likeness of the other side, and connected buses then share all their members. A member that
 * is declared but that no connection reaches does not exist. */
#include "modelica/sections/sections.h"

typedef struct {
    const Term *call;
    Scope *scope;
    const Iterator *iterators;
    bool is_settled;
} Link;

typedef struct {
    Object *ends[2];
} Coupling;

typedef struct {
    Instancer *in;
    VECTOR(Link) links;
    VECTOR(Coupling) couplings;
    Map coupled;
    bool has_changed;
} Survey;

/* One side of a connection: the place that it lacks, if any. */
typedef struct {
    Object *bus; /* NULL if nothing is missing */
    const Term *name;
    bool is_last;
} Gap;

static void gather(Survey *survey, Items items);

static void gather_loop(Survey *survey, const Item *item)
{
    Instancer *in = survey->in;
    const Iterator *outer = in->frame.iterators;
    const Sequence sequence = sequence_of_iterator(in, item->value, item->body, NULL);
    spend(in, sequence.count);
    for (int32_t pass = 0; pass < sequence.count; pass++) {
        const Iterator iterator = {item->value->text, sequence_at(&sequence, pass), outer};
        in->frame.iterators = arena_duplicate(temporary(in), &iterator, sizeof iterator);
        gather(survey, item->body);
    }
    in->frame.iterators = outer;
}

static void gather_branch(Survey *survey, Items branches)
{
    for (int32_t i = 0; i < branches.count; i++) {
        const Item *branch = branches.at[i];
        const Scalar holds = branch->value ? term_condition(survey->in, branch->value) : scalar_literal(1);
        if (scalar_is_true(holds))
            gather(survey, branch->body);
        if (!scalar_is_false(holds))
            return;
    }
}

static bool is_connection(const Item *item)
{
    return item->kind == ITEM_CALL && path_is(item->value->operands.at[0], "connect") &&
           item->value->operands.count == 3;
}

static bool holds_connection(Instancer *in, const Item *item)
{
    bool holds = is_connection(item);
    descend(in, item->position);
    for (int32_t i = 0; !holds && i < item->body.count; i++)
        holds = holds_connection(in, item->body.at[i]);
    ascend(in);
    return holds;
}

static void gather(Survey *survey, Items items)
{
    Instancer *in = survey->in;
    for (int32_t i = 0; i < items.count; i++) {
        const Item *item = items.at[i];
        if (is_connection(item))
            PUSH(temporary(in), survey->links, (Link){item->value, in->frame.scope, in->frame.iterators, false});
        else if (item->kind == ITEM_FOR && holds_connection(in, item))
            gather_loop(survey, item);
        else if (item->kind == ITEM_IF && holds_connection(in, item))
            gather_branch(survey, item->body);
    }
}

static Object *bus_at(Instancer *in, Place place)
{
    return member_is_expandable(place.member) ? member_object(in, place.member, place.offset) : NULL;
}

static void make_present(Survey *survey, Member *member)
{
    survey->has_changed |= !member->is_present;
    member->is_present = true;
}

/* Follows the path, and marks the members of buses that it passes as present. */
static Gap find_gap(Survey *survey, const Term *path)
{
    Instancer *in = survey->in;
    for (int32_t i = 1; path->kind == TERM_PATH && i < path->operands.count; i++) {
        Term start = *path;
        start.operands.count = i;
        const Selection holders = path_select(in, &start);
        for (int32_t k = 0; !holders.is_absent && k < holders.count; k++) {
            Object *bus = bus_at(in, selection_at(&holders, k));
            Member *member = bus ? object_find(bus, path->operands.at[i]->text) : NULL;
            if (bus && !member)
                return (Gap){bus, path->operands.at[i], i + 1 == path->operands.count};
            if (member)
                make_present(survey, member);
        }
    }
    return (Gap){0};
}

/* The new member has the class of its model, but no direction, value or sizes. */
static Member *add_like(Survey *survey, Object *bus, const char *name, const Member *model, Position position)
{
    Instancer *in = survey->in;
    if (model->prefixes & PREFIX_FLOW)
        fault(in, position, "an expandable connector cannot hold a flow, other than in a connector");
    const Element element = {
        .kind = ELEMENT_COMPONENT, .position = position, .name = name, .path = model->element->path};
    Member *member = object_add(in, bus->scope, element_new(bus->arena, element), model->prefixes & UNCHANGING);
    member->origin = model->origin;
    member->type = model->type;
    member->base = model->base;
    member->is_stored = model->is_stored;
    member->layers = model->is_stored ? model->layers : NULL;
    member->is_connector = true;
    member->shaping = STAGE_DONE;
    member->count = 1;
    make_present(survey, member);
    return member;
}

static void give_sizes(Instancer *in, Member *member, int32_t rank, const int32_t *sizes)
{
    Arena *arena = member->scope->object->arena;
    member->rank = rank;
    member->count = shape_count(in, rank, sizes);
    member->sizes = NEW(arena, int32_t, rank);
    member->index_types = NEW(arena, Type, rank);
    for (int32_t i = 0; i < rank; i++) {
        member->sizes[i] = sizes[i];
        member->index_types[i] = (Type){TYPE_INTEGER, NULL};
    }
}

static void couple(Survey *survey, Place a, Place b)
{
    Instancer *in = survey->in;
    const Coupling coupling = {{bus_at(in, a), bus_at(in, b)}};
    if (!coupling.ends[0] != !coupling.ends[1])
        fault(in, in->at, "cannot connect '%s' and '%s': only one is expandable", place_name(in, a), place_name(in, b));
    int32_t *slot = coupling.ends[0] ? map_slot(&survey->coupled, temporary(in), &coupling, sizeof coupling) : NULL;
    if (slot && *slot == NONE) {
        *slot = survey->couplings.count;
        PUSH(temporary(in), survey->couplings, coupling);
        survey->has_changed = true;
    }
}

static void fill_gap(Survey *survey, Gap gap, const Term *other)
{
    Instancer *in = survey->in;
    const Selection model = path_select(in, other);
    if (model.is_absent || !model.count)
        return;
    if (gap.name->operands.count)
        fault_outside(in, gap.name->position, "a subscript on a member that an expandable connector does not declare");
    Member *member = add_like(survey, gap.bus, gap.name->text, selection_at(&model, 0).member, gap.name->position);
    give_sizes(in, member, model.rank, model.sizes);
}

static void settle_link(Survey *survey, Link *link)
{
    Instancer *in = survey->in;
    frame_enter(in, link->scope, MODE_EQUATION);
    in->frame.iterators = link->iterators;
    const Term *const *sides = link->call->operands.at + 1;
    const Gap gaps[] = {find_gap(survey, sides[0]), find_gap(survey, sides[1])};
    for (int i = 0; i < 2; i++)
        if (gaps[i].bus && gaps[i].is_last && !gaps[!i].bus)
            fill_gap(survey, gaps[i], sides[!i]);
    if (gaps[0].bus || gaps[1].bus)
        return;
    link->is_settled = true;
    const Selection a = path_select(in, sides[0]), b = path_select(in, sides[1]);
    in->at = link->call->position;
    for (int32_t i = 0; !a.is_absent && !b.is_absent && a.count == b.count && i < a.count; i++)
        couple(survey, selection_at(&a, i), selection_at(&b, i));
}

static void share_members(Survey *survey, const Object *from, Object *to)
{
    Instancer *in = survey->in;
    spend(in, from->members.count);
    for (int32_t i = 0; i < from->members.count; i++) {
        Member *own = from->members.at[i], *other = object_find(to, member_word(own));
        if (!own->is_present || member_is_class(own))
            continue;
        member_shape(in, own);
        if (!other) {
            other = add_like(survey, to, member_word(own), own, own->element->position);
            give_sizes(in, other, own->rank, own->sizes);
        }
        make_present(survey, other);
        if (!member_is_class(other))
            member_shape(in, other);
        in->at = own->element->position;
        for (int32_t k = 0; own->count == other->count && k < own->count; k++)
            couple(survey, (Place){own, k}, (Place){other, k});
    }
}

void expandables_elaborate(Instancer *in)
{
    Survey survey = {.in = in, .has_changed = true};
    for (int32_t i = 0; i < in->objects.count; i++) {
        for (Scope *scope = in->objects.at[i]->scopes; scope; scope = scope->next) {
            frame_enter(in, scope, MODE_EQUATION);
            for (int32_t k = 0; k < scope->definition->sections.count; k++)
                if (scope->definition->sections.at[k].kind == SECTION_EQUATION)
                    gather(&survey, scope->definition->sections.at[k].items);
        }
    }
    while (survey.has_changed) {
        survey.has_changed = false;
        spend(in, survey.links.count);
        for (int32_t i = 0; i < survey.links.count; i++)
            if (!survey.links.at[i].is_settled)
                settle_link(&survey, &survey.links.at[i]);
        for (int32_t i = 0; i < survey.couplings.count; i++) {
            const Coupling coupling = survey.couplings.at[i];
            share_members(&survey, coupling.ends[0], coupling.ends[1]);
            share_members(&survey, coupling.ends[1], coupling.ends[0]);
        }
    }
}

bool expandable_skips(Instancer *in, const Term *call)
{
    Survey survey = {.in = in};
    for (int i = 0; i < 2; i++)
        if (find_gap(&survey, call->operands.at[1 + i]).bus && !find_gap(&survey, call->operands.at[2 - i]).bus)
            return path_select(in, call->operands.at[2 - i]).is_absent;
    return false;
}
