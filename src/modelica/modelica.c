/* The passes over the instance tree. */
#include "flatten/columns.h"
#include "modelica/circuit/bondgraph.h"
#include "modelica/external/native.h"

static void visit_instance(Instancer *in, Object *object);

static void visit_member(Instancer *in, Member *member)
{
    /* Below this many components, counting them beforehand could save nothing. */
    enum { MOST_UNCOUNTED = LIMIT_ELEMENTS / 400 };
    Arena *outer = temporary_begin(in);
    frame_enter(in, member->scope, MODE_FIXED);
    member_shape(in, member);
    if (!in->is_counted && (in->elements > MOST_UNCOUNTED || member->count > MOST_UNCOUNTED)) {
        in->is_counted = true;
        headcount_check(in);
    }
    if (!member->is_absent && member->type.kind != TYPE_RECORD && !member->is_stored)
        member_variable(in, member);
    for (int32_t k = 0; !member->is_absent && member->type.kind == TYPE_RECORD && k < member->count; k++) {
        Object *part = member_object(in, member, k);
        if (member_is_expandable(member))
            PUSH(in->flat.scratch, in->buses, part);
        else
            visit_instance(in, part);
    }
    temporary_end(in, outer);
}

static void visit_instance(Instancer *in, Object *object)
{
    PUSH(in->flat.scratch, in->objects, object);
    for (int32_t i = 0; i < object->members.count; i++)
        if (!member_is_class(object->members.at[i]))
            visit_member(in, object->members.at[i]);
}

static void visit_buses(Instancer *in)
{
    if (in->buses.count)
        expandables_elaborate(in);
    for (int32_t i = 0; i < in->buses.count; i++) {
        Object *bus = in->buses.at[i];
        for (int32_t k = 0; k < bus->members.count; k++) {
            Member *member = bus->members.at[k];
            if (member_is_class(member) || member->is_present || (member->prefixes & UNCHANGING) ||
                modifier_binding(member))
                continue;
            member->is_absent = true;
            member->shaping = STAGE_DONE;
        }
        visit_instance(in, bus);
    }
}

static _Noreturn void refuse_package(Instancer *in, Member *package)
{
    enum { MOST_LISTED = 12 };
    const Object *object = class_object(in, package);
    const char *names = "";
    for (int32_t i = 0; i < object->members.count && i <= MOST_LISTED; i++)
        names = arena_format(temporary(in), "%s%s%s", names, i ? ", " : "; it holds ",
                             i < MOST_LISTED ? member_word(object->members.at[i]) : "...");
    fault(in, NOWHERE, "'%s' is a package, so --model must name a model in it%s", member_word(package), names);
}

static void instantiate(Instancer *in)
{
    const Term *path = file_choose(in->file, in->flat.report, temporary(in), in->choices->model);
    if (!path)
        flatten_abandon(&in->flat);
    in->library = object_root(in, in->file->library, NULL);
    Scope *home = in->library->scope;
    if (in->file->home)
        home = class_object(in, scope_find_class(in, home, in->file->home))->scope;
    Scope *root = object_root(in, in->file->root, home)->scope;
    frame_enter(in, root, MODE_FIXED);
    in->frame.blame = path->position;
    const Resolved resolved = scope_resolve(in, root, path, in->flat.scratch);
    Position position = path->operands.at[path->operands.count - 1]->position;
    if (!position && resolved.base)
        in->frame.blame = position = resolved.base->element->position;
    if (!path->position && resolved.type.kind == TYPE_RECORD && resolved.type.definition->kind == CLASS_PACKAGE)
        refuse_package(in, resolved.base);
    if (resolved.type.kind != TYPE_RECORD || resolved.dimensions.count || (resolved.prefixes & PREFIX_PARTIAL))
        fault(in, position, "this class is partial, or not a model, so it cannot be run");
    in->top = NEW(in->flat.scratch, Object, 1);
    *in->top = (Object){.kind = OBJECT_INSTANCE, .arena = in->flat.scratch, .prefix = "", .blame = position};
    object_expand(in, in->top, resolved.base, resolved.layers, NULL);
    in->is_dialect = experiment_is_dialect(in);
    visit_instance(in, in->top);
    in->has_instances = true;
    visit_buses(in);
}

static void read_section(Instancer *in, Scope *scope, const Section *section)
{
    static const Mode MODES[] = {[SECTION_EQUATION] = MODE_EQUATION,
                                 [SECTION_ALGORITHM] = MODE_EQUATION,
                                 [SECTION_INITIAL_EQUATION] = MODE_INITIAL,
                                 [SECTION_INITIAL_ALGORITHM] = MODE_FIXED};
    const ClassKind kind = scope->definition->kind;
    if (kind != CLASS_CLASS && kind != CLASS_MODEL && kind != CLASS_BLOCK)
        fault(in, section->position, "only a model, a block or a class may have equations or algorithms");
    Arena *outer = temporary_begin(in);
    frame_enter(in, scope, MODES[section->kind]);
    if (section->kind == SECTION_ALGORITHM || section->kind == SECTION_INITIAL_ALGORITHM)
        algorithm_run_section(in, section);
    else if (!in->choices->by_bondgraph || !bondgraph_replaces(in, scope))
        equations_read(in, section->items, NULL);
    temporary_end(in, outer);
}

static void read_sections(Instancer *in, const Object *object, bool initial_algorithms)
{
    for (Scope *scope = object->scopes; scope; scope = scope->next) {
        for (int32_t i = 0; i < scope->definition->sections.count; i++) {
            const Section *section = &scope->definition->sections.at[i];
            if ((section->kind == SECTION_INITIAL_ALGORITHM) == initial_algorithms)
                read_section(in, scope, section);
        }
    }
}

/* A parameter with no binding is left until it is used, so that only then is there a warning. */
static void value_member(Instancer *in, Member *member)
{
    if (!member->is_stored)
        member_start(in, member);
    else if (modifier_binding(member))
        member_values(in, member);
    for (int32_t i = 0; member->is_stored && in->flat.request->override_count && i < member->count; i++)
        override_value(in, (Place){member, i});
}

static void hold_still(Instancer *in, const Tensor *variables, Position position)
{
    for (int32_t i = 0; i < variables->count; i++) {
        const Scalar variable = tensor_at(variables, i);
        usage_of(in, variable.index)->uses |= USE_DERIVED;
        add_equation(in, scalar_unary(in, OP_DER, variable), scalar_literal(0), position);
    }
}

static void hold_at_start(Instancer *in, Member *member)
{
    report_warning(in->flat.report, member->element->position,
                   "nothing gives the input '%s', so it keeps its start value", member_word(member));
    for (int32_t i = 0; i < member->count; i++) {
        const Scalar given = override_value(in, (Place){member, i});
        const Scalar start = scalar_of_figure(model_get(in->flat.model, QUANTITY_START, member->variable + i));
        add_equation(in, scalar_variable(member->variable + i), given.kind ? given : start, member->element->position);
    }
}

static void bind_member(Instancer *in, Member *member)
{
    const Layer *binding = modifier_binding(member);
    const bool is_parameter = member->prefixes & PREFIX_PARAMETER;
    const bool is_free_input =
        member->scope->object == in->top && (member->prefixes & PREFIX_INPUT) && !(member->prefixes & PREFIX_PROTECTED);
    if (member->is_stored || (!binding && !is_parameter && !is_free_input))
        return;
    builder_reset(in->flat.builder);
    const Tensor variables = member_tensor(in, member);
    if (is_parameter)
        hold_still(in, &variables, member->element->position);
    else if (!binding)
        hold_at_start(in, member);
    if (!binding)
        return;
    in->frame.mode = is_parameter ? MODE_INITIAL : MODE_EQUATION;
    const Tensor value = modifier_value(in, binding);
    if (value.count)
        type_require(in, member->type, value.type, member_word(member));
    equate_tensors(in, &variables, &value, binding->position, NULL);
}

static void override_start(Instancer *in, Member *member)
{
    for (int32_t i = 0; !member->is_stored && i < member->count; i++) {
        const Scalar given = override_value(in, (Place){member, i});
        if (given.kind != SCALAR_UNSET)
            model_give_start(in->flat.model, member->variable + i, scalar_figure(given));
    }
}

static void visit_values(Instancer *in, const Object *object, void (*visit)(Instancer *in, Member *member))
{
    for (int32_t i = 0; i < object->members.count; i++) {
        Member *member = object->members.at[i];
        if (member_is_class(member) || member->is_absent || member->type.kind == TYPE_RECORD)
            continue;
        Arena *outer = temporary_begin(in);
        frame_enter(in, member->scope, MODE_EQUATION);
        visit(in, member);
        temporary_end(in, outer);
    }
}

static void read_circuit(Instancer *in)
{
    frame_enter(in, in->top->scope, MODE_EQUATION);
    const Circuit *circuit = circuit_of(in);
    circuit_check(in, circuit);
    if (in->choices->by_bondgraph || in->choices->drawing) {
        const BondGraph *graph = bondgraph_of(in, circuit);
        if (in->choices->drawing)
            bondgraph_draw(in, graph, causality_of(in, circuit), in->choices->drawing);
        if (in->choices->by_bondgraph)
            bondgraph_formulate(in, graph);
    }
    if (!in->choices->by_bondgraph)
        circuit_ground(in, circuit);
    connections_finish(in);
}

static void list_name(Instancer *in, Member *member)
{
    Arena *arena = in->flat.model->arena;
    PUSH(arena, *in->flat.request->names, arena_format(arena, "%s", member_name(in, member)));
}

static _Noreturn void list_names(Instancer *in)
{
    for (int32_t i = 0; i < in->objects.count; i++)
        visit_values(in, in->objects.at[i], list_name);
    flatten_abandon(&in->flat);
}

static void select_columns(Flattener *f, const Mention *mention)
{
    Instancer *in = (Instancer *)f;
    const Term *path = columns_parse(f, mention, 0, true);
    Arena *outer = temporary_begin(in);
    frame_enter(in, in->top->scope, MODE_FIXED);
    in->sees_protected = true;
    const Selection selection = path_select(in, path);
    if (selection.is_absent)
        fault(in, path->position, "this does not exist in the model as it is configured");
    if (selection.choice.kind != SCALAR_UNSET)
        fault(in, path->position, "the subscripts of a column must be known before the run");
    if (selection.type.kind == TYPE_RECORD)
        fault(in, path->position, "this is a component; name a variable or a parameter in it");
    if (selection.type.kind == TYPE_STRING)
        columns_refuse_string(f, mention);
    for (int32_t i = 0; i < selection.count; i++) {
        const Place place = selection_at(&selection, i);
        const Scalar value = place_value(in, place);
        if (scalar_is_known(value))
            columns_add_parameter(f, scalar_figure(value), place_name(in, place));
        else
            columns_add_variable(f, value.index, place_name(in, place));
    }
    temporary_end(in, outer);
}

static void read_model(Instancer *in)
{
    instantiate(in);
    if (in->flat.request->names)
        list_names(in);
    for (int32_t i = 0; i < in->objects.count; i++)
        read_sections(in, in->objects.at[i], true);
    for (int32_t i = 0; i < in->objects.count; i++)
        visit_values(in, in->objects.at[i], value_member);
    for (int32_t i = 0; i < in->objects.count; i++) {
        visit_values(in, in->objects.at[i], bind_member);
        read_sections(in, in->objects.at[i], false);
    }
    const bool *is_spent = overrides_applied(in);
    for (int32_t i = 0; in->flat.request->override_count && i < in->objects.count; i++)
        visit_values(in, in->objects.at[i], override_start);
    overrides_check_used(in);
    read_circuit(in);
    experiment_read(in);
    native_fold_seeds(in);
    discrete_settle(in);
    native_finish(in);
    columns_read(&in->flat, select_columns);
    overrides_conclude(in, is_spent);
}

static bool try_read(Instancer *in)
{
    if (setjmp(in->flat.failure))
        return false;
    read_model(in);
    return true;
}

Model *modelica_flatten(Arena *arena, Report *report, const ModelicaFile *file, const FlattenRequest *request,
                        const ModelicaRequest *choices)
{
    Model *model = model_new(arena);
    Arena *scratch = arena_child(arena);
    Instancer *in = NEW(scratch, Instancer, 1);
    flattener_start(&in->flat, model, report, request, scratch);
    in->file = file;
    in->choices = choices;
    in->frame = (Frame){.guard = scalar_literal(1), .blame = file->first, .last = NONE};
    in->overridden = NEW(scratch, const Member *, request->override_count);
    in->clauses = NEW(scratch, Clauses, 1);
    in->connections = connections_new(in);
    return flattener_finish(&in->flat, try_read(in));
}
