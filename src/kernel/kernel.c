/* A thread's kernels: finds each by its request, and replaces the interpreter with native code, a batch at a time. */
#include "kernel/kernel.h"

#include "base/clock.h"
#include "base/map.h"
#include "kernel/cache.h"
#include "kernel/compiler.h"
#include "kernel/emit.h"
#include "kernel/taylor.h"

#include <dlfcn.h>
#include <string.h>
#include <time.h>

/* In instructions. The compiler takes about a second for 20,000, and longer than linear on one large function. */
enum { LONGEST_NATIVE = 8000, LARGEST_BATCH = 100000 };

/* A run shorter than the first would end before the compiler did; a compiler slower than the second has hung. */
static const double WORTH_COMPILING = 0.01, COMPILER_PATIENCE = 30;

struct Kernels {
    Arena *arena;
    KernelMode mode;
    Map index;
    VECTOR(Kernel *) all;
    VECTOR(unsigned char) key; /* scratch */
    int32_t settled;           /* those before this are native, or will never be */
    int32_t looked_up;         /* how many there were when the cache was last tried */
    bool native, given_up, has_turn;
    double since; /* when the work, or else the compiler, began */
    Arena *job;   /* of the compiler, while it runs */
    int32_t job_end;
    Compiler compiler;
    Kernels *rare; /* or NULL */
    CompilerTurn own_turn, *turn, *shared_turn;
    bool (*is_cancelled)(void);
};

Kernels *kernels_new(Arena *arena, KernelMode mode)
{
    Kernels *kernels = NEW(arena, Kernels, 1);
    kernels->arena = arena;
    kernels->mode = mode;
    kernels->turn = &kernels->own_turn;
    kernels->given_up = mode == KERNELS_INTERPRETED;
    kernels->since = seconds_now();
    return kernels;
}

static void key_add(Kernels *kernels, const void *data, size_t length)
{
    while ((size_t)(kernels->key.capacity - kernels->key.count) < length)
        kernels->key.at = arena_grow(kernels->arena, kernels->key.at, kernels->key.capacity, &kernels->key.capacity, 1);
    memcpy(kernels->key.at + kernels->key.count, data, length);
    kernels->key.count += (int32_t)length;
}

static void make_key(Kernels *kernels, const Shape *shape, const KernelSpec *spec)
{
    const int32_t head[] = {spec->stride,  spec->first,   spec->origin,       spec->terms,          spec->dropped,
                            spec->lenient, spec->partial, spec->passes_kinks, shape->variable_slots};
    kernels->key.count = 0;
    key_add(kernels, head, sizeof head);
    for (int32_t k = 0; k < shape->variable_slots; k++)
        PUSH(kernels->arena, kernels->key, spec->degrees ? spec->degrees[k] : 0);
    key_add(kernels, shape->nodes, (size_t)shape->node_count * sizeof *shape->nodes);
}

const Kernel *kernels_get(Kernels *kernels, const Shape *shape, const KernelSpec *spec)
{
    make_key(kernels, shape, spec);
    int32_t *found = map_slot(&kernels->index, kernels->arena, kernels->key.at, (size_t)kernels->key.count);
    if (*found < 0) {
        Kernel *kernel = NEW(kernels->arena, Kernel, 1);
        kernel->function = tape_run;
        kernel->variable_slots = shape->variable_slots;
        kernel->slots = shape_row_length(shape);
        taylor_build(kernel, kernels->arena, shape, spec);
        PUSH(kernels->arena, kernels->all, kernel);
        *found = kernels->all.count - 1;
    }
    return kernels->all.at[*found];
}

const Kernel *kernels_get_rare(Kernels *kernels, const Shape *shape, const KernelSpec *spec)
{
    make_key(kernels, shape, spec);
    const int32_t found = map_find(&kernels->index, kernels->key.at, (size_t)kernels->key.count);
    if (found >= 0)
        return kernels->all.at[found];
    if (!kernels->rare)
        kernels->rare = kernels_new(kernels->arena, KERNELS_INTERPRETED);
    return kernels_get(kernels->rare, shape, spec);
}

static const Tape *native_tape(const Kernels *kernels, int32_t index)
{
    const Tape *tape = kernels->all.at[index]->tape;
    return tape->length <= LONGEST_NATIVE ? tape : NULL;
}

static int32_t batch_end(const Kernels *kernels)
{
    int32_t end = kernels->settled;
    for (int32_t size = 0; end < kernels->all.count && size < LARGEST_BATCH; end++)
        size += native_tape(kernels, end) ? native_tape(kernels, end)->length : 0;
    return end;
}

/* Of all that the batch's C is made from, the emitter's own version included. */
static Digest batch_digest(const Kernels *kernels, int32_t end)
{
#define AS_RULE(name, text) #text ";"
    static const unsigned char RULES[] = "2;" ARITHMETIC(AS_RULE);
    Digest digest = digest_add((Digest){0, 0}, RULES, sizeof RULES);
    for (int32_t k = kernels->settled; k < end; k++) {
        const Tape *tape = native_tape(kernels, k);
        const int32_t sizes[] = {tape ? tape->length : -1, tape ? tape->result_count : 0, tape ? tape->stride : 0,
                                 tape ? tape->alarm : 0};
        digest = digest_add(digest, (const unsigned char *)sizes, sizeof sizes);
        if (!tape)
            continue;
        digest = digest_add(digest, (const unsigned char *)tape->instructions, (size_t)sizes[0] * sizeof(Instruction));
        digest = digest_add(digest, (const unsigned char *)tape->results, (size_t)sizes[1] * sizeof(Result));
    }
    return digest;
}

static void write_batch(const Kernels *kernels, FILE *stream, int32_t first, int32_t end)
{
    emit_preamble(stream);
    for (int32_t k = first; k < end; k++)
        if (native_tape(kernels, k))
            emit_kernel(stream, native_tape(kernels, k), k - first);
}

void kernels_write(const Kernels *kernels, FILE *stream)
{
    write_batch(kernels, stream, 0, kernels->all.count);
}

static void close_library(void *library)
{
    (void)dlclose(library);
}

static bool load_batch(Kernels *kernels, const char *path, int32_t end)
{
    void *library = cache_is_sound(path) ? dlopen(path, RTLD_NOW | RTLD_LOCAL) : NULL;
    if (!library)
        return false;
    arena_defer(kernels->arena, close_library, library);
    for (int32_t k = kernels->settled; k < end; k++) {
        char name[32];
        (void)snprintf(name, sizeof name, "kernel_%d", k - kernels->settled);
        const void *symbol = dlsym(library, name);
        if (symbol) /* ISO C has no cast from an object pointer to a function pointer */
            memcpy(&kernels->all.at[k]->function, &symbol, sizeof symbol);
    }
    kernels->settled = end;
    kernels->native = true;
    return true;
}

static void load_from_cache(Kernels *kernels)
{
    if (kernels->job || kernels->looked_up == kernels->all.count)
        return;
    kernels->looked_up = kernels->all.count;
    Arena *scratch = arena_child(kernels->arena);
    const char *directory = cache_directory(scratch, false);
    for (bool loaded = directory != NULL; loaded && kernels->settled < kernels->all.count;) {
        const int32_t end = batch_end(kernels);
        loaded = load_batch(kernels, cache_entry(scratch, directory, batch_digest(kernels, end)), end);
    }
    arena_free(scratch);
}

static void end_job(Kernels *kernels, bool succeeded)
{
    if (!succeeded)
        atomic_store(&kernels->turn->has_failed, true);
    arena_free(kernels->job);
    kernels->job = NULL;
    kernels->given_up = !succeeded;
    kernels->since = seconds_now();
}

static bool has_work(const Kernels *kernels)
{
    return !kernels->given_up && kernels->settled < kernels->all.count;
}

static void pass_turn(void *object)
{
    Kernels *kernels = object;
    if (kernels->has_turn)
        atomic_store(&kernels->turn->is_taken, false);
    kernels->has_turn = false;
}

/* False if another thread has it, or has done the work. Without a cache each must compile for itself. */
static bool take_turn(Kernels *kernels)
{
    Arena *job = arena_child(kernels->arena);
    if (!cache_directory(job, true))
        kernels->turn = &kernels->own_turn;
    arena_defer(job, pass_turn, kernels);
    kernels->has_turn = !atomic_exchange(&kernels->turn->is_taken, true);
    if (kernels->has_turn) {
        kernels->given_up = atomic_load(&kernels->turn->has_failed);
        kernels->looked_up = 0;
        load_from_cache(kernels);
    }
    if (kernels->has_turn && has_work(kernels))
        kernels->job = job;
    else
        arena_free(job);
    return kernels->job != NULL;
}

static void start_job(Kernels *kernels)
{
    kernels->since = seconds_now();
    if (!take_turn(kernels))
        return;
    kernels->job_end = batch_end(kernels);
    FILE *source = compiler_open(&kernels->compiler, kernels->job, cache_directory(kernels->job, true));
    if (source)
        write_batch(kernels, source, kernels->settled, kernels->job_end);
    if (!source || !compiler_start(&kernels->compiler, kernels->job, source))
        end_job(kernels, false);
}

static void check_job(Kernels *kernels)
{
    const CompilerStatus status = compiler_status(&kernels->compiler);
    if (status == COMPILER_BUSY && seconds_now() - kernels->since < COMPILER_PATIENCE)
        return;
    const char *object = kernels->compiler.object, *directory = cache_directory(kernels->job, false);
    const char *entry =
        directory ? cache_entry(kernels->job, directory, batch_digest(kernels, kernels->job_end)) : NULL;
    const bool loaded = status == COMPILER_DONE && cache_seal(object) && load_batch(kernels, object, kernels->job_end);
    if (loaded && entry)
        (void)rename(object, entry);
    end_job(kernels, loaded);
}

void kernels_take_turns(Kernels *kernels, CompilerTurn *turn)
{
    kernels->turn = kernels->shared_turn = turn;
}

Kernels *kernels_fork(const Kernels *kernels, Arena *arena)
{
    Kernels *fork = kernels_new(arena, kernels->mode);
    if (kernels->shared_turn)
        kernels_take_turns(fork, kernels->shared_turn);
    kernels_cancel_when(fork, kernels->is_cancelled);
    return fork;
}

void kernels_cancel_when(Kernels *kernels, bool (*is_cancelled)(void))
{
    kernels->is_cancelled = is_cancelled;
}

void kernels_prepare(Kernels *kernels, Report *report)
{
    if (!has_work(kernels))
        return;
    load_from_cache(kernels);
    if (kernels->mode != KERNELS_NATIVE)
        return;
    while (has_work(kernels)) {
        if (kernels->is_cancelled && kernels->is_cancelled())
            return;
        if (kernels->job)
            check_job(kernels);
        else
            start_job(kernels);
        if (has_work(kernels))
            (void)nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
    if (kernels->given_up)
        report_warning(
            report, NOWHERE,
            "the kernels could not be compiled, so they are interpreted; install a C compiler, or name one in CC");
}

void kernels_poll(Kernels *kernels)
{
    if (kernels->job) {
        check_job(kernels);
    } else if (has_work(kernels) && seconds_now() - kernels->since > WORTH_COMPILING) {
        start_job(kernels);
    }
}

bool kernels_are_native(const Kernels *kernels)
{
    return kernels->native;
}
