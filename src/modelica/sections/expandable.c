/* Expandable connectors. Before any equation is read, the connections are surveyed: one that names a missing member of
 * a bus adds it, in the likeness of the other side, and connected buses then share all their members. A member that
 * is declared but that no connection reaches does not exist. */
#include "modelica/sections/sections.h"

typedef struct {
    Object *ends[2];
} Coupling;

typedef struct {
    Instancer *in;
    VECTOR(Coupling) couplings;
    Map coupled;
    bool has_changed;
} Survey;

/* One side of a connection: the place that it lacks, if any. */
typedef struct {
    Object *bus;  /* NULL if nothing is missing */
    Member *open; /* NULL, or the member, if connections decide its sizes */
    const Term *name;
    bool is_last;
} Gap;

static Object *bus_at(Instancer *in, Place place)
{
    return member_is_expandable(place.member) ? member_object(in, place.member, place.offset) : NULL;
}

static void make_present(Survey *survey, Member *member)
{
    survey->has_changed |= !member->is_present;
    member->is_present = true;
}

/* Declared with the size ':', and not yet given one. */
static bool lacks_sizes(const Member *member)
{
    const Terms sizes = member->element->sizes;
    return member->shaping == STAGE_NEW && !member_is_class(member) && sizes.count && sizes.at[0]->kind == TERM_COLON &&
           !modifier_binding(member);
}

static bool is_open(Instancer *in, const Member *member, const Term *name)
{
    bool is_beyond = false;
    for (int32_t i = 0; member->is_flexible && name->operands.count == member->rank && i < member->rank; i++)
        is_beyond |= name->operands.at[i]->kind != TERM_COLON && name->operands.at[i]->kind != TERM_RANGE &&
                     term_size(in, name->operands.at[i], "a subscript") > member->sizes[i];
    return is_beyond || lacks_sizes(member);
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
            const bool is_last = i + 1 == path->operands.count;
            if (bus && (!member || (is_last && is_open(in, member, path->operands.at[i]))))
                return (Gap){bus, member, path->operands.at[i], is_last};
            if (member)
                make_present(survey, member);
        }
    }
    return (Gap){0};
}

/* The new member has the class of its model, but no direction, value or sizes. */
static Member *add_like(Survey *survey, Gap gap, const Member *model)
{
    Instancer *in = survey->in;
    if (model->prefixes & PREFIX_FLOW)
        fault(in, gap.name->position, "an expandable connector cannot hold a flow, other than in a connector");
    const Element element = {.kind = ELEMENT_COMPONENT,
                             .position = gap.name->position,
                             .name = gap.name->text,
                             .path = model->element->path};
    Member *member =
        gap.open ? gap.open
                 : object_add(in, gap.bus->scope, element_new(gap.bus->arena, element), model->prefixes & UNCHANGING);
    make_present(survey, member);
    survey->has_changed = true;
    if (member->shaping == STAGE_DONE)
        return member;
    member->type = model->type;
    member->base = model->base;
    member->is_stored = model->is_stored;
    if (model->is_stored)
        member->layers = model->layers;
    member->is_connector = true;
    member->shaping = STAGE_DONE;
    return member;
}

static void give_sizes(Instancer *in, Member *member, int32_t rank, const int32_t *sizes)
{
    Arena *arena = member->scope->object->arena;
    if (member->objects || member->variable != NONE)
        fault_outside(in, in->at, "an array of connectors that grows in an expandable connector");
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
    const Terms subscripts = gap.name->operands;
    if (subscripts.count && (model.rank || subscripts.count > LIMIT_RANK))
        fault_outside(in, gap.name->position, "a slice of a member that an expandable connector does not declare");
    Member *member = add_like(survey, gap, selection_at(&model, 0).member);
    int32_t sizes[LIMIT_RANK];
    for (int32_t i = 0; i < subscripts.count; i++) {
        sizes[i] = term_size(in, subscripts.at[i], "a subscript");
        sizes[i] = i < member->rank && member->sizes[i] > sizes[i] ? member->sizes[i] : sizes[i];
    }
    member->is_flexible = subscripts.count;
    give_sizes(in, member, subscripts.count ? subscripts.count : model.rank, subscripts.count ? sizes : model.sizes);
}

/* Returns whether both its sides now exist. */
static bool settle_link(Survey *survey, const Link *link)
{
    Instancer *in = survey->in;
    link_enter(in, link);
    const Term *const *sides = link->call->operands.at + 1;
    const Gap gaps[] = {find_gap(survey, sides[0]), find_gap(survey, sides[1])};
    for (int i = 0; i < 2; i++)
        if (gaps[i].bus && gaps[i].is_last && !gaps[!i].bus)
            fill_gap(survey, gaps[i], sides[!i]);
    if (gaps[0].bus || gaps[1].bus)
        return false;
    const Selection a = path_select(in, sides[0]), b = path_select(in, sides[1]);
    in->at = link->call->position;
    for (int32_t i = 0; !a.is_absent && !b.is_absent && a.count == b.count && i < a.count; i++)
        couple(survey, selection_at(&a, i), selection_at(&b, i));
    return true;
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
        if (own->is_absent)
            continue;
        if (!other || lacks_sizes(other) || (other->is_flexible && other->count < own->count)) {
            const Term name = {.kind = TERM_NAME, .position = own->element->position, .text = member_word(own)};
            other = add_like(survey, (Gap){to, other, &name, true}, own);
            other->is_flexible = own->is_flexible;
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
    const Links links = survey_links(in);
    bool *is_settled = TEMPORARY(in, bool, links.count);
    while (survey.has_changed) {
        survey.has_changed = false;
        spend(in, links.count);
        for (int32_t i = 0; i < links.count; i++)
            is_settled[i] = is_settled[i] || links.at[i].graph_operator || settle_link(&survey, &links.at[i]);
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
