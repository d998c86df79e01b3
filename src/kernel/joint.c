#include "kernel/joint.h"

#include "kernel/kernels.h"
#include "kernel/tape.h"

/* In instructions. A part ends at the first length once its members stop sharing, since the compiler is slow on long
 * functions, and before the second in any case. */
enum { USUAL_PART = 800, LONGEST_PART = 7500 };

/* Members that mostly repeat a few kernels, as on a stencil, are better served by those. */
enum { MOST_REPEATS = 3, FEW_MEMBERS = 16 };

enum { EXPANSION_PLACES = sizeof(Expansion) / sizeof(double) };

/* The members that one spliced tape stands for. */
struct Splice {
    const JointMember *members; /* all of the joint's */
    int32_t first, end;
};

struct Joint {
    const JointMember *members;
    int32_t count;
    const int32_t *rows;
    VECTOR(const Kernel *) parts; /* none if each member is called */
    Expansion *expansions;
};

static void call_each(const Splice *splice, const double *operands, const int32_t *rows, const double *constants,
                      Expansion *out, double *gradients)
{
    for (int32_t k = splice->first; k < splice->end; k++) {
        const JointMember *member = &splice->members[k];
        if (member->kernel)
            member->kernel->function(member->kernel, operands, rows + member->row, constants, 0, &out[k],
                                     gradients ? gradients + member->row : NULL);
    }
}

/* Each member has its own rescue. */
static void rescue_part(const Kernel *kernel, const double *operands, const int32_t *row, const double *constants,
                        double t, Expansion *out, double *gradient)
{
    (void)t;
    call_each(kernel->tape->splice, operands, row, constants, out, gradient);
}

/* For each member its kernel's number and its row, and then for each slot the first entry of the rows with the same
 * variable or constant. That is all that the spliced tapes depend on. */
static Indices describe(Arena *scratch, const Joint *joint)
{
    Indices key = {0};
    Map firsts = {0};
    PUSH(scratch, key, -1); /* no other key of a kernel starts so */
    for (int32_t k = 0; k < joint->count; k++) {
        const JointMember *member = &joint->members[k];
        PUSH(scratch, key, member->kernel ? member->kernel->number : -1);
        PUSH(scratch, key, member->row);
        for (int32_t slot = 0; member->kernel && slot < member->kernel->slots; slot++) {
            const int32_t name[] = {slot < member->kernel->variable_slots, joint->rows[member->row + slot]};
            int32_t *first = map_slot(&firsts, scratch, name, sizeof name);
            *first = *first < 0 ? member->row + slot : *first;
            PUSH(scratch, key, *first);
        }
    }
    return key;
}

static void splice_member(Recorder *recorder, Arena *scratch, const JointMember *member, int32_t index,
                          const int32_t *entries)
{
    const Tape *tape = member->kernel->tape;
    Value *images = NEW(scratch, Value, tape->length);
    for (int32_t k = 0; k < tape->length; k++) {
        Instruction at = tape->instructions[k];
        if (code_is_load(at.code))
            at.a = entries[at.a];
        else if (at.code >= CODE_NEG)
            at = (Instruction){at.code, images[at.a], images[at.b], images[at.c], 0};
        images[k] = record_as_it_is(recorder, at);
    }
    for (int32_t k = 0; k < tape->result_count; k++) {
        const int32_t place = tape->results[k].place;
        record_result(recorder, place < 0 ? place - member->row : place + index * EXPANSION_PLACES,
                      images[tape->results[k].value]);
    }
    record_alarm(recorder, images[tape->alarm]);
}

/* `*described` is at the first member's part of the key, and is left at that of the next part's. */
static Kernel *build_part(Kernels *kernels, Splice *splice, int32_t count, const int32_t **described)
{
    Arena *scratch = arena_child(kernels->arena);
    Recorder *recorder = recorder_new(scratch);
    int32_t stride = 1;
    for (bool goes_on = true; goes_on && splice->end < count; splice->end++) {
        const JointMember *member = &splice->members[splice->end];
        const int32_t before = recorder_length(recorder), length = member->kernel ? member->kernel->tape->length : 0;
        if (splice->end > splice->first && before + length > LONGEST_PART)
            break;
        if (member->kernel) {
            splice_member(recorder, scratch, member, splice->end, *described + 2);
            stride = member->kernel->tape->stride;
        }
        *described += 2 + (member->kernel ? member->kernel->slots : 0);
        goes_on = before < USUAL_PART || length < USUAL_PART / 8
                      ? before < 2 * USUAL_PART
                      : 4 * (recorder_length(recorder) - before) < 3 * length;
    }
    Kernel *part = NEW(kernels->arena, Kernel, 1);
    *part = (Kernel){rescue_part, tape_run, .tape = recorder_finish(recorder, kernels->arena, stride),
                     .number = kernels->all.count};
    part->tape->splice = splice;
    part->cost = tape_cost(part->tape, false);
    arena_free(scratch);
    return part;
}

/* The parts follow one another among the kernels. */
static void build_parts(Kernels *kernels, const Joint *joint, const int32_t *described)
{
    const JointMember *members =
        arena_duplicate(kernels->arena, joint->members, (size_t)joint->count * sizeof *members);
    for (int32_t first = 0; first < joint->count;) {
        Splice *splice = NEW(kernels->arena, Splice, 1);
        *splice = (Splice){members, first, first};
        Kernel *part = build_part(kernels, splice, joint->count, &described);
        PUSH(kernels->arena, kernels->all, part);
        first = splice->end;
    }
}

static bool is_worth_splicing(Arena *scratch, const Joint *joint)
{
    Map seen = {0};
    int32_t present = 0, distinct = 0;
    for (int32_t k = 0; k < joint->count; k++) {
        const Kernel *kernel = joint->members[k].kernel;
        if (!kernel)
            continue;
        int32_t *mark = map_slot(&seen, scratch, &kernel->number, sizeof kernel->number);
        present++;
        distinct += *mark < 0;
        *mark = 0;
    }
    return present > 1 && (present <= FEW_MEMBERS || present <= MOST_REPEATS * distinct);
}

Joint *joint_new(Arena *arena, Kernels *kernels, const JointMember *members, int32_t count, const int32_t *rows)
{
    Joint *joint = NEW(arena, Joint, 1);
    *joint = (Joint){arena_duplicate(arena, members, (size_t)count * sizeof *members), count, rows,
                     .expansions = NEW(arena, Expansion, count)};
    Arena *scratch = count > 1 ? arena_child(arena) : NULL;
    if (scratch && is_worth_splicing(scratch, joint)) {
        const Indices key = describe(scratch, joint);
        int32_t *found = map_slot(&kernels->index, kernels->arena, key.at, (size_t)key.count * sizeof *key.at);
        if (*found < 0) {
            *found = kernels->all.count;
            build_parts(kernels, joint, key.at + 1);
        }
        for (int32_t end = 0; end < count; end = joint->parts.at[joint->parts.count - 1]->tape->splice->end) {
            const Kernel *part = kernels->all.at[*found + joint->parts.count];
            PUSH(arena, joint->parts, part);
        }
    }
    arena_free(scratch);
    return joint;
}

const Expansion *joint_run(const Joint *joint, const double *operands, const double *constants, double *gradients)
{
    if (joint->parts.count == 0)
        call_each(&(Splice){joint->members, 0, joint->count}, operands, joint->rows, constants, joint->expansions,
                  gradients);
    for (int32_t k = 0; k < joint->parts.count; k++)
        joint->parts.at[k]->function(joint->parts.at[k], operands, joint->rows, constants, 0, joint->expansions,
                                     gradients);
    return joint->expansions;
}

double joint_cost(const Joint *joint)
{
    double cost = 0;
    for (int32_t k = 0; k < joint->parts.count; k++)
        cost += 4 + joint->parts.at[k]->cost;
    for (int32_t k = 0; joint->parts.count == 0 && k < joint->count; k++)
        cost += joint->members[k].kernel ? 4 + joint->members[k].kernel->cost : 0;
    return cost;
}
