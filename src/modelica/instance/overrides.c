/* --set: parameters and start values, whole or by element. An element beats its whole array, in either order. */
#include "base/text.h"
#include "modelica/sections/sections.h"

static Scalar parse_value(Instancer *in, const Override *override, Type type)
{
    const char *text = override->value, *dot = strrchr(text, '.');
    if (type.kind == TYPE_STRING)
        return (Scalar){.kind = SCALAR_TEXT, .text = text};
    for (int32_t i = 0; type.kind == TYPE_ENUMERATION && i < type.definition->literals.count; i++)
        if (strcmp(type.definition->literals.at[i]->text, dot ? dot + 1 : text) == 0)
            return scalar_parameter(i + 1);
    if (type.kind == TYPE_BOOLEAN && (strcmp(text, "true") == 0 || strcmp(text, "false") == 0))
        return scalar_parameter(text[0] == 't');
    double number;
    bool fits = text_number(text, &number);
    Ledger *ledger = in->flat.model->ledger;
    const Figure figure = ledger_input(ledger, override->input, number);
    fits = fits && (type.kind == TYPE_REAL || ledger_is_integer(ledger, figure));
    fits = fits && (type.kind != TYPE_BOOLEAN || number == 0 || ledger_pin(ledger, figure) == 1);
    fits = fits && (type.kind != TYPE_ENUMERATION ||
                    (ledger_pin(ledger, figure) >= 1 && number <= type.definition->literals.count));
    if (!fits)
        fault(in, NOWHERE, "cannot set '%s': '%s' is not a value of type %s%s", override->name, text, type_text(type),
              override_advice(text));
    return scalar_of_figure(figure);
}

/* What follows the member's name in `name`; NULL if that does not start with it. */
static const char *after_name(const Member *member, const char *name)
{
    const char *prefix = member->scope->object->prefix, *word = member_word(member);
    const size_t outer = strlen(prefix), inner = strlen(word);
    return strncmp(name, prefix, outer) == 0 && strncmp(name + outer, word, inner) == 0 ? name + outer + inner : NULL;
}

static void refuse_final(Instancer *in, const Member *member, const char *name)
{
    const Layer *binding = modifier_binding(member);
    if (member->is_stored && ((member->prefixes & PREFIX_FINAL) || (binding && binding->is_final)))
        fault(in, NOWHERE, "cannot set '%s': it is final", name);
}

Scalar override_value(Instancer *in, Place place)
{
    const Member *member = place.member;
    const FlattenRequest *request = in->flat.request;
    const Override *whole = NULL, *element = NULL;
    for (int32_t i = 0; member->scope->object->kind == OBJECT_INSTANCE && i < request->override_count; i++) {
        const Override *override = &request->overrides[i];
        const char *rest = after_name(member, override->name);
        if (!rest || (*rest && (*rest != '[' || subscript_offset(rest, member->rank, member->sizes) != place.offset)))
            continue;
        refuse_final(in, member, override->name);
        in->overridden[i] = member;
        *(*rest ? &element : &whole) = override;
    }
    return whole || element ? parse_value(in, element ? element : whole, member->type) : (Scalar){0};
}

static _Noreturn void refuse_unused(Instancer *in, const char *name)
{
    Suggestion suggestion = {.typed = name};
    for (int32_t i = 0; i < in->objects.count; i++) {
        for (int32_t k = 0; k < in->objects.at[i]->members.count; k++) {
            const Member *member = in->objects.at[i]->members.at[k];
            if (member_is_class(member) || member->is_absent || member->type.kind == TYPE_RECORD)
                continue;
            const char *rest = after_name(member, name);
            if (rest && (*rest == '[' || !*rest))
                fault(in, NOWHERE, "cannot set '%s': '%s' is %s", name, member_name(in, member),
                      shape_text(in, member->rank, member->sizes));
            suggestion_consider(&suggestion, member_name(in, member));
        }
    }
    fault(in, NOWHERE, "cannot set '%s': the model has no parameter or variable of that name%s", name,
          suggestion_text(&suggestion, temporary(in)));
}

void overrides_check_used(Instancer *in)
{
    for (int32_t i = 0; i < in->flat.request->override_count; i++)
        if (!in->overridden[i] && !overrides_preset(&in->flat, &in->flat.request->overrides[i]))
            refuse_unused(in, in->flat.request->overrides[i].name);
}

const bool *overrides_applied(Instancer *in)
{
    bool *is_applied = NEW(in->flat.scratch, bool, in->flat.request->override_count);
    for (int32_t i = 0; i < in->flat.request->override_count; i++)
        is_applied[i] = in->overridden[i];
    return is_applied;
}

/* Whether a hidden discrete has taken over a start value, for pre() or for an element that events set. */
static bool has_handed_on_start(Instancer *in, const Member *member)
{
    for (int32_t variable = member->variable; variable < member->variable + member->count; variable++)
        if (model_declaration(in->flat.model, variable)->kind == VARIABLE_CONTINUOUS &&
            (usage_of(in, variable)->previous || is_discrete(in, variable)))
            return true;
    return false;
}

void overrides_conclude(Instancer *in, const bool *is_spent)
{
    for (int32_t i = 0; i < in->flat.request->override_count; i++) {
        const Member *member = in->overridden[i];
        const Override *override = &in->flat.request->overrides[i];
        if (member && member->is_stored && !member->is_read)
            overrides_note_unread(&in->flat, override->name);
        else if (member && !member->is_stored && !is_spent[i] && !has_handed_on_start(in, member))
            (void)overrides_preset(&in->flat, override);
    }
}
