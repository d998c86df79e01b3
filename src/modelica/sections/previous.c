/* pre(v) outside `when`. It must hold still while all the equations of an event are solved, and only then take the new
 * value. So it reads a copy of v, which a branch of the last stage brings up to date. */
#include "modelica/sections/sections.h"

/* Two branches take turns, so that one of them becomes true even if v changes in passes that follow each other. */
static void follow_with_copy(Instancer *in, int32_t variable, int32_t copy)
{
    Model *model = in->flat.model;
    const unsigned uses = usage_of(in, variable)->uses;
    in->at = model_declaration(model, copy)->position;
    if (!(uses & (USE_WHOLE | USE_DISCRETE)) && (variable == TIME_VARIABLE || !is_discrete(in, variable)))
        fault(in, in->at, "'%s' is continuous, so it has a pre() only inside 'when'",
              model_name(model, variable, temporary(in)));
    model_give_start(model, copy, model_get(model, QUANTITY_START, variable));
    builder_reset(in->flat.builder);
    const Scalar turn = scalar_variable(hidden_variable(in, "turn", VARIABLE_DISCRETE));
    const Scalar other_turn = scalar_unary(in, OP_NOT, turn);
    const Scalar differs =
        scalar_compare(in, OP_NE, scalar_variable(variable), scalar_variable(copy), uses & USE_WHOLE);
    const Scalar conditions[] = {borrowed_source(in, SOURCE_INITIAL, NULL, 0), scalar_binary(in, OP_AND, differs, turn),
                                 scalar_binary(in, OP_AND, differs, other_turn)};
    in->body = &in->clauses->body;
    in->body->count = 0;
    when_add(in, STATEMENT_ASSIGN, copy, scalar_variable(variable));
    when_add(in, STATEMENT_ASSIGN, turn.index, other_turn);
    for (int i = 0; i < 3; i++)
        when_file_branch(in, conditions[i], *in->body, i > 0, STAGE_LAST);
}

void previous_settle(Instancer *in)
{
    const Model *model = in->flat.model;
    in->frame.mode = MODE_EQUATION;
    for (int32_t i = 0, count = model->variables.count; in->has_previous && i < count; i++)
        if (usage_of(in, i)->previous)
            follow_with_copy(in, i, usage_of(in, i)->previous);
}
