/* What Modelica forbids of a class or a declaration, and what lies outside the subset. */
#include "modelica/instancer.h"

static const Prefixes DIRECTED = PREFIX_INPUT | PREFIX_OUTPUT;

void refuse_prefixes(Instancer *in, Prefixes prefixes, Position position)
{
    if (prefixes & PREFIX_STREAM)
        fault_outside(in, position, "'stream'");
}

static bool is_among(const char *name, const char *const *words)
{
    while (*words && strcmp(*words, name) != 0)
        words++;
    return *words;
}

static void restrict_literals(Instancer *in, const Class *definition)
{
    static const char *const ATTRIBUTES[] = {"quantity", "min", "max", "start", "fixed", NULL};
    Map seen = {0};
    for (int32_t i = 0; i < definition->literals.count; i++) {
        const Term *literal = definition->literals.at[i];
        int32_t *slot = map_slot(&seen, temporary(in), literal->text, strlen(literal->text));
        if (*slot != NONE || is_among(literal->text, ATTRIBUTES))
            fault(in, literal->position, "'%s' is already a value or an attribute of this enumeration", literal->text);
        *slot = i;
    }
}

void restrict_element(Instancer *in, const Class *holder, const Element *element)
{
    static const char *const TYPES[] = {"Real", "Integer", "Boolean", "String", NULL};
    if (is_in_library(in, element->position) || element->stored)
        return;
    if (is_among(element->name, TYPES))
        fault(in, element->position, "'%s' is a built-in type, and cannot name anything else", element->name);
    if ((holder->kind == CLASS_RECORD || holder->kind == CLASS_CONNECTOR) && (element->prefixes & PREFIX_PROTECTED))
        fault(in, element->position, "nothing in a record or a connector can be protected");
    if (holder->kind == CLASS_RECORD && (element->prefixes & (DIRECTED | PREFIX_FLOW)))
        fault(in, element->position, "a record's field cannot be an input, an output or a flow");
    if ((holder->prefixes & PREFIX_EXPANDABLE) && (element->prefixes & PREFIX_FLOW))
        fault(in, element->position, "an expandable connector cannot hold a flow, other than in a connector");
    if (element->constraint && !(element->prefixes & PREFIX_REPLACEABLE))
        fault(in, element->constraint->position, "only what is replaceable can have a constraint");
    if ((holder->prefixes & PREFIX_OPERATOR) && holder->kind == CLASS_PACKAGE &&
        (!element->definition || element->definition->kind != CLASS_FUNCTION))
        fault(in, element->position, "an operator may hold only functions");
    if ((holder->kind == CLASS_RECORD || holder->kind == CLASS_CONNECTOR) &&
        (element->prefixes & (PREFIX_INNER | PREFIX_OUTER)))
        fault(in, element->position, "nothing in a record or a connector can be inner or outer");
    if (holder->kind == CLASS_FUNCTION && (element->prefixes & (PREFIX_INNER | PREFIX_OUTER)))
        fault(in, element->position, "nothing in a function can be inner or outer");
    if (element->kind == ELEMENT_CLASS)
        restrict_literals(in, element->definition);
}

static bool has_both(Prefixes prefixes, Prefixes first, Prefixes second)
{
    return (prefixes & first) && (prefixes & second);
}

static void restrict_prefixes(Instancer *in, const Member *member, const Resolved *resolved)
{
    const Element *element = member->element;
    const Object *owner = member->scope->object;
    const Prefixes own = element->prefixes, given = resolved->prefixes | owner->prefixes;
    if (has_both(own, PREFIX_INPUT, PREFIX_OUTPUT) || has_both(own, PREFIX_PARAMETER, PREFIX_CONSTANT) ||
        has_both(own, PREFIX_DISCRETE, UNCHANGING) || (own & (PREFIX_EACH | PREFIX_PARTIAL | PREFIX_ENCAPSULATED)))
        fault(in, element->position, "the prefixes of '%s' do not go together", element->name);
    /* `input RealInput u` is common, and means only one thing. */
    if (((own & DIRECTED) && ((given & ~own) | owner->prefixes) & DIRECTED) || (own & given & PREFIX_FLOW))
        fault(in, element->position, "'%s' is already an input, an output or a flow, by its type or by what holds it",
              element->name);
    if ((member->prefixes & PREFIX_FLOW) && resolved->type.kind != TYPE_REAL && resolved->type.kind != TYPE_RECORD)
        fault(in, element->position, "a flow must be Real");
    if (resolved->is_connector && (own & UNCHANGING))
        fault(in, element->position, "a connector cannot be a parameter or a constant");
}

void restrict_component(Instancer *in, const Member *member, const Resolved *resolved)
{
    const Element *element = member->element;
    const Object *owner = member->scope->object;
    restrict_prefixes(in, member, resolved);
    if (resolved->type.kind != TYPE_RECORD)
        return;
    const Class *definition = resolved->type.definition;
    if (definition->kind == CLASS_FUNCTION && owner->kind == OBJECT_LOCAL)
        fault_outside(in, element->position, "a function as an argument");
    if (definition->kind == CLASS_FUNCTION || definition->kind == CLASS_PACKAGE)
        fault(in, element->path->position, "a component cannot be a function or a package, as '%s' is",
              definition->name);
    if (resolved->prefixes & PREFIX_PARTIAL)
        fault(in, element->path->position, "'%s' is partial, so it can only be extended", definition->name);
    if (definition->kind != CLASS_MODEL && definition->kind != CLASS_BLOCK)
        return;
    const ClassKind holder = owner->definition->kind;
    if (holder == CLASS_RECORD || holder == CLASS_CONNECTOR || holder == CLASS_FUNCTION)
        fault(in, element->position, "a record, connector or function cannot hold a model or a block");
    if ((element->prefixes | resolved->prefixes) & (DIRECTED | UNCHANGING | PREFIX_DISCRETE | PREFIX_FLOW))
        fault(in, element->position, "'%s' is a model or a block, so it cannot have this prefix", element->name);
}
