#include "cli/sweep/variant.h"

#include "base/text.h"

/* In variables, constants and entries of the ledger: what may be kept while another variant is made. */
enum { MOST_KEPT = 1 << 20 };

struct Variant {
    Arena *arena;
    Ledger *ledger;
    const System *system; /* NULL if the model is wrong */
    Words values;         /* as typed */
    Remarks remarks;
};

static bool replays(const Variant *variant, Assignments swept, Arena *arena, Replay *replay)
{
    double *inputs = NEW(arena, double, swept.count);
    for (int32_t i = 0; i < swept.count; i++) {
        const char *text = swept.at[i].value;
        if (ledger_has_input(variant->ledger, i + 1) ? !text_number(text, &inputs[i])
                                                     : strcmp(text, variant->values.at[i]) != 0)
            return false;
    }
    return ledger_replay(variant->ledger, inputs, arena, replay);
}

/* NULL if these values give another structure. */
static const System *reuse(const Variant *variant, Assignments swept, const Job *job)
{
    Replay replay;
    if (!replays(variant, swept, job->arena, &replay))
        return NULL;
    report_repeat(job->report, &variant->remarks);
    return system_replayed(variant->system, model_replayed(variant->system->model, &replay), job->arena);
}

static Variant *variant_new(const Variants *variants, Assignments swept, Report *report)
{
    Arena *arena = arena_child(variants->arena);
    Variant *variant = NEW(arena, Variant, 1);
    *variant = (Variant){arena, ledger_new(arena, swept.count), .remarks.arena = arena};
    for (int32_t i = 0; i < swept.count; i++)
        PUSH(arena, variant->values, arena_format(arena, "%s", swept.at[i].value));
    report->remarks = &variant->remarks;
    variant->system = model_file_analyse(variants->file, arena, report, swept, variant->ledger);
    report->remarks = NULL;
    return variant;
}

bool variants_fail_again(const Variants *variants, Assignments swept, Arena *arena)
{
    Replay replay;
    return variants->failed && replays(variants->failed, swept, arena, &replay);
}

void variants_forget(Variants *variants, int32_t kept)
{
    if (variants->failed)
        arena_free(variants->failed->arena);
    variants->failed = NULL;
    while (variants->count > kept)
        arena_free(variants->kept[--variants->count]->arena);
}

const Variant *variants_share(Variants *variants)
{
    variants_forget(variants, 1);
    variants->count = 0;
    return variants->shared = variants->kept[0];
}

static void make_room(Variants *variants)
{
    int64_t size = 0;
    int32_t kept = 0;
    for (; kept < variants->count && kept < KEPT_VARIANTS - 1; kept++) {
        const Model *model = variants->kept[kept]->system->model;
        size += (int64_t)model->variables.count + model->constants.count + ledger_length(model->ledger);
        if (size > MOST_KEPT)
            break;
    }
    variants_forget(variants, kept);
}

static void move_to_front(Variants *variants, int32_t place)
{
    Variant *variant = variants->kept[place];
    for (; place > 0; place--)
        variants->kept[place] = variants->kept[place - 1];
    variants->kept[0] = variant;
}

static const System *find_system(Variants *variants, Assignments swept, const Job *job)
{
    for (int32_t i = 0; i < variants->count; i++) {
        const System *system = reuse(variants->kept[i], swept, job);
        if (system) {
            move_to_front(variants, i);
            return system;
        }
    }
    const System *system = variants->shared ? reuse(variants->shared, swept, job) : NULL;
    if (system)
        return system;
    make_room(variants);
    Variant *variant = variant_new(variants, swept, job->report);
    if (!variant->system) {
        variants->failed = variant;
        return NULL;
    }
    variants->analyses++;
    variants->kept[variants->count++] = variant;
    move_to_front(variants, variants->count - 1);
    return variant->system;
}

bool variants_prepare(Variants *variants, Assignments swept, Job *job)
{
    job->system = find_system(variants, swept, job);
    return job->system && model_file_settle(variants->file, job, swept);
}
