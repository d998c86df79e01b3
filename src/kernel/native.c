/* Replaces the interpreter with native code: the assembler's if it can, or else the C compiler's where that pays.
 * Compiling a kernel takes as long as some 20,000 calls of its tape, and a large model has thousands of kernels that
 * are seldom called. So the interpreter counts its calls, and the hottest kernels go to the compiler in the background,
 * a batch at a time. Each batch is a library in the cache. */
#include "kernel/kernels.h"

#include "base/clock.h"
#include "base/temporary.h"
#include "kernel/emit.h"
#include "kernel/loop.h"
#include "kernel/machine.h"
#include "kernel/toolchain.h"

#include <dlfcn.h>
#include <errno.h>
#include <time.h>

/* In instructions. The compiler takes about a second for 20,000, and longer than linear on one large function. Below a
 * tiny batch, most of its time goes on starting it. */
enum { LONGEST_NATIVE = 8000, TINY_BATCH = 1500, SMALL_BATCH = 5000, LARGEST_BATCH = 30000 };

/* The calls that make a kernel hot. It is well short of what repays the compiler, which has a core of its own. */
enum { HOT = 1000 };

/* A run shorter than the first would end before the compiler did; a compiler slower than the second has hung. */
static const double WORTH_COMPILING = 0.01, COMPILER_PATIENCE = 30;

static bool can_compile(const Tape *tape)
{
    return tape->length <= LONGEST_NATIVE;
}

static bool is_waiting(const Tape *tape)
{
    return can_compile(tape) && !tape->is_native;
}

static Tape *tape_at(const Kernels *kernels, int32_t index)
{
    return kernels->all.at[index]->tape;
}

void kernels_write(const Kernels *kernels, FILE *stream)
{
    emit_preamble(stream);
    for (int32_t k = 0; k < kernels->all.count; k++)
        if (can_compile(tape_at(kernels, k)))
            emit_kernel(stream, kernels->arena, tape_at(kernels, k), k);
}

static Digest digest_tape(Digest digest, const Tape *tape)
{
    const Loop *loop = tape->loop;
    const int32_t sizes[] = {
        tape->length,       tape->result_count, tape->stride, tape->alarm, loop ? 1 + loop->element->slots : 0,
        loop && loop->steps};
    digest = digest_add(digest, (const unsigned char *)sizes, sizeof sizes);
    if (!can_compile(tape))
        return digest;
    if (loop && loop->steps)
        digest = digest_add(digest, (const unsigned char *)loop->steps, (size_t)sizes[4] * sizeof(int32_t));
    digest = digest_add(digest, (const unsigned char *)tape->instructions, (size_t)sizes[0] * sizeof(Instruction));
    return digest_add(digest, (const unsigned char *)tape->results, (size_t)sizes[1] * sizeof(Result));
}

static const char *next_entry(Arena *arena, const char *directory, const Generation *generation)
{
    const Digest digest =
        digest_add(generation->digest, (const unsigned char *)&generation->libraries, sizeof(int32_t));
    return cache_entry(arena, directory, digest);
}

static void close_library(void *library)
{
    (void)dlclose(library);
}

static bool load_library(Kernels *kernels, Generation *generation, const char *path)
{
    void *library = cache_is_sound(path) ? dlopen(path, RTLD_NOW | RTLD_LOCAL) : NULL;
    if (!library)
        return false;
    arena_defer(kernels->arena, close_library, library);
    for (int32_t k = generation->first; k < generation->end; k++) {
        char name[32];
        (void)snprintf(name, sizeof name, "kernel_%d", k - generation->first);
        const void *symbol = is_waiting(tape_at(kernels, k)) ? dlsym(library, name) : NULL;
        if (!symbol)
            continue;
        /* ISO C has no cast from an object pointer to a function pointer. */
        memcpy(&kernels->all.at[k]->function, &symbol, sizeof symbol);
        kernels->native = tape_at(kernels, k)->is_native = true;
    }
    generation->libraries++;
    return true;
}

static void load_from_cache(Kernels *kernels, Generation *generation)
{
    Arena *scratch = arena_child(kernels->arena);
    const char *directory = cache_directory(scratch, false);
    while (directory && load_library(kernels, generation, next_entry(scratch, directory, generation)))
        continue;
    arena_free(scratch);
}

/* The digest is of all that the libraries are made from, the emitter's own version included. */
static void close_generation(Kernels *kernels)
{
#define AS_RULE(name, text) #text ";"
    static const unsigned char RULES[] = "5;" ARITHMETIC(AS_RULE);
    const int32_t count = kernels->generations.count, first = count ? kernels->generations.at[count - 1].end : 0;
    if (first == kernels->all.count)
        return;
    if (count == 0)
        kernels->compiler_identity = toolchain_identity(kernels->arena);
    Generation generation = {first, kernels->all.count, digest_add(kernels->compiler_identity, RULES, sizeof RULES), 0};
    for (int32_t k = first; k < generation.end; k++)
        generation.digest = digest_tape(generation.digest, tape_at(kernels, k));
    load_from_cache(kernels, &generation);
    PUSH(kernels->arena, kernels->generations, generation);
}

/* Of the kernels that are still interpreted. */
static int64_t most_calls(const Kernels *kernels, const Generation *generation)
{
    int64_t most = 0;
    for (int32_t k = generation->first; k < generation->end; k++)
        if (is_waiting(tape_at(kernels, k)) && tape_at(kernels, k)->calls > most)
            most = tape_at(kernels, k)->calls;
    return most;
}

static int32_t count_waiting(const Kernels *kernels, const Generation *generation)
{
    int32_t count = 0;
    for (int32_t k = generation->first; k < generation->end; k++)
        count += is_waiting(tape_at(kernels, k));
    return count;
}

/* -1 if none has a hot kernel. */
static int32_t hottest_generation(const Kernels *kernels)
{
    int32_t hottest = -1;
    int64_t most = HOT - 1;
    for (int32_t k = 0; k < kernels->generations.count; k++) {
        const int64_t calls = most_calls(kernels, &kernels->generations.at[k]);
        hottest = calls > most ? k : hottest;
        most = calls > most ? calls : most;
    }
    return hottest;
}

typedef enum { RANK_HOT_LOOP, RANK_HOT, RANK_WARM, RANK_OTHER } Rank;

static Rank rank_of(const Tape *tape, int64_t most)
{
    if (tape->calls >= HOT && tape->calls >= most / 4)
        return tape->loop ? RANK_HOT_LOOP : RANK_HOT;
    return tape->calls >= most / 32 ? RANK_WARM : RANK_OTHER;
}

/* Writes the waiting kernels of one rank, until the batch has this size. Returns its new size. */
static int32_t write_rank(const Kernels *kernels, FILE *stream, Rank rank, int32_t size, int32_t most)
{
    const Generation *generation = &kernels->generations.at[kernels->job_generation];
    const int64_t calls = most_calls(kernels, generation);
    for (int32_t k = generation->first; k < generation->end && size < most; k++) {
        const Tape *tape = tape_at(kernels, k);
        if (is_waiting(tape) && rank == rank_of(tape, calls)) {
            emit_kernel(stream, kernels->job, tape, k - generation->first);
            size += tape->length;
        }
    }
    return size;
}

/* Writes the kernels that are nearly as hot as the hottest, and fills a small batch up with the next hottest. Returns
 * whether to compile in haste, which suits a large batch but no loop. */
static bool write_batch(const Kernels *kernels, FILE *stream)
{
    emit_preamble(stream);
    const int32_t loops = write_rank(kernels, stream, RANK_HOT_LOOP, 0, LARGEST_BATCH);
    const int32_t hot = write_rank(kernels, stream, RANK_HOT, loops, loops ? SMALL_BATCH : LARGEST_BATCH);
    const int32_t warm = write_rank(kernels, stream, RANK_WARM, hot, SMALL_BATCH);
    (void)write_rank(kernels, stream, RANK_OTHER, warm, TINY_BATCH);
    return loops == 0 && hot > LARGEST_BATCH / 2;
}

/* Where the compiler works: the cache, so that its library can be renamed into it, or else with the temporary files.
 * NULL when all have been tried. */
static const char *work_folder(const Kernels *kernels)
{
    const char *folders[] = {cache_directory(kernels->job, true), temporary_folder(),
                             strcmp(temporary_folder(), "/tmp") != 0 ? "/tmp" : NULL};
    const int32_t next = kernels->folders_tried + !folders[0];
    return next < (int32_t)(sizeof folders / sizeof *folders) ? folders[next] : NULL;
}

/* Forks and other threads share it even when they cannot share a cache. */
static CompilerFault *fault_of(Kernels *kernels)
{
    return kernels->shared_turn ? &kernels->shared_turn->fault : &kernels->own_turn.fault;
}

static void give_up_compiling(Kernels *kernels, const char *why)
{
    CompilerFault *fault = fault_of(kernels);
    kernels->given_up = true;
    if (atomic_exchange(&fault->has_happened, true))
        return;
    (void)snprintf(fault->text, sizeof fault->text, "%s", why);
    atomic_store(&fault->is_untold, true);
}

void kernels_explain(Kernels *kernels, Report *report)
{
    CompilerFault *fault = fault_of(kernels);
    if (kernels->mode == KERNELS_NATIVE && atomic_load(&fault->is_untold) && atomic_exchange(&fault->is_untold, false))
        report_warning(report, NOWHERE, "the kernels are interpreted, because %s", fault->text);
}

static void end_job(Kernels *kernels)
{
    arena_free(kernels->job);
    kernels->job = NULL;
    kernels->since = seconds_now();
}

static void pass_turn(void *object)
{
    Kernels *kernels = object;
    if (kernels->has_turn)
        atomic_store(&kernels->turn->is_taken, false);
    kernels->has_turn = false;
}

/* False if another thread has it, or has done the work. Without a cache each must compile for itself. */
static bool take_turn(Kernels *kernels, Generation *generation)
{
    Arena *job = arena_child(kernels->arena);
    if (!cache_directory(job, true))
        kernels->turn = &kernels->own_turn;
    arena_defer(job, pass_turn, kernels);
    kernels->has_turn = !atomic_exchange(&kernels->turn->is_taken, true);
    if (kernels->has_turn) {
        kernels->given_up = atomic_load(&fault_of(kernels)->has_happened);
        load_from_cache(kernels, generation);
    }
    if (kernels->has_turn && !kernels->given_up && most_calls(kernels, generation) >= HOT)
        kernels->job = job;
    else
        arena_free(job);
    return kernels->job != NULL;
}

static void start_job(Kernels *kernels)
{
    kernels->since = seconds_now();
    kernels->job_generation = hottest_generation(kernels);
    if (kernels->job_generation < 0)
        return;
    Generation *generation = &kernels->generations.at[kernels->job_generation];
    if (!take_turn(kernels, generation))
        return;
    const char *folder = work_folder(kernels);
    if (!folder) {
        give_up_compiling(kernels, arena_format(kernels->job,
                                                "they cannot be built in %s; set TMPDIR to a folder that has room and "
                                                "lets programs run",
                                                kernels->unfit_folders));
        end_job(kernels);
        return;
    }
    FILE *source = compiler_open(&kernels->compiler, kernels->job, folder);
    if (source)
        compiler_start(&kernels->compiler, source, write_batch(kernels, source));
}

/* Loads what the compiler has built, and keeps it in the cache if it can. */
static CompilerStatus take_delivery(Kernels *kernels)
{
    static const char CURE[] = "name in CC one that builds C libraries for this machine";
    Compiler *compiler = &kernels->compiler;
    Generation *generation = &kernels->generations.at[kernels->job_generation];
    const char *directory = cache_directory(kernels->job, false);
    const char *entry = directory ? next_entry(kernels->job, directory, generation) : NULL;
    const int32_t waiting = count_waiting(kernels, generation);
    if (!cache_seal(compiler->object))
        return errno == ENOENT ? compiler_blame(compiler, "made no library", CURE)
                               : compiler_blame_folder(compiler, strerror(errno));
    (void)dlerror();
    if (!load_library(kernels, generation, compiler->object)) {
        const char *why = dlerror();
        if (!why)
            return compiler_blame_folder(compiler, "its files are not private");
        return compiler_blame(compiler, arena_format(kernels->job, "made a library that does not load (%s)", why),
                              CURE);
    }
    if (count_waiting(kernels, generation) == waiting)
        return compiler_blame(compiler, "made a library without their names", CURE);
    if (entry)
        (void)rename(compiler->object, entry);
    return COMPILER_DONE;
}

static void check_job(Kernels *kernels)
{
    Compiler *compiler = &kernels->compiler;
    CompilerStatus status = compiler_status(compiler);
    if (status == COMPILER_BUSY && seconds_now() - kernels->since < COMPILER_PATIENCE)
        return;
    if (status == COMPILER_BUSY)
        status = compiler_blame(compiler, arena_format(kernels->job, "was stopped after %g seconds", COMPILER_PATIENCE),
                                "try again when the machine is less busy, or name a faster one in CC");
    else if (status == COMPILER_DONE)
        status = take_delivery(kernels);
    if (status == COMPILER_FAILED)
        give_up_compiling(kernels, compiler->fault);
    else if (status == COMPILER_MISPLACED)
        kernels->unfit_folders = kernels->folders_tried++
                                     ? arena_format(kernels->arena, "%s or %s", kernels->unfit_folders, compiler->fault)
                                     : arena_format(kernels->arena, "%s", compiler->fault);
    end_job(kernels);
}

/* An engine asks first for the kernels that it calls most, so the first batch of all is taken for the hottest, without
 * a count. Returns whether any of it is still interpreted. */
static bool presume_hot(const Kernels *kernels)
{
    bool waits = false;
    for (int32_t k = 0, size = 0; k < kernels->all.count && size < LARGEST_BATCH; k++) {
        Tape *tape = tape_at(kernels, k);
        tape->calls = INT64_MAX / 2;
        size += can_compile(tape) ? tape->length : 0;
        waits |= is_waiting(tape);
    }
    return waits;
}

/* Returns whether that is all there is to do. */
static bool assemble_hot(Kernels *kernels)
{
    return kernels->mode == KERNELS_AUTO && machine_take_hot(kernels) &&
           (!kernels->rare || machine_take_hot(kernels->rare));
}

void kernels_prepare(Kernels *kernels, Report *report)
{
    if (kernels->mode == KERNELS_AUTO)
        machine_presume_hot(kernels);
    if (assemble_hot(kernels))
        return;
    if (!kernels->given_up)
        close_generation(kernels);
    while (kernels->mode == KERNELS_NATIVE && !kernels->given_up && presume_hot(kernels)) {
        if (kernels->is_cancelled && kernels->is_cancelled())
            return;
        if (kernels->job)
            check_job(kernels);
        else
            start_job(kernels);
        (void)nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
    if (report->stream && !report->quiet)
        kernels_explain(kernels, report);
}

void kernels_poll(Kernels *kernels)
{
    if (assemble_hot(kernels))
        return;
    if (kernels->job) {
        check_job(kernels);
    } else if (!kernels->given_up && seconds_now() - kernels->since > WORTH_COMPILING) {
        close_generation(kernels);
        start_job(kernels);
    }
}

bool kernels_are_native(const Kernels *kernels)
{
    return kernels->native;
}

/* NOLINTBEGIN(readability-non-const-parameter): it is a KernelFunction. */
static void give_up(const Kernel *kernel, const double *operands, const int32_t *row, const double *constants, double t,
                    Expansion *out, double *gradient)
{
    (void)kernel, (void)operands, (void)row, (void)constants, (void)t, (void)gradient;
    out->f[0] = NAN;
}
/* NOLINTEND(readability-non-const-parameter) */

/* Native code uses its kernel only to find the rescue. */
bool kernel_try(const Kernel *kernel, const double *operands, const int32_t *row, const double *constants,
                Expansion *out, double *gradient)
{
    static const Kernel STAND_IN = {.rescue = give_up};
    if (!kernel->tape->is_native)
        return false;
    kernel->function(&STAND_IN, operands, row, constants, 0, out, gradient);
    return !isnan(out->f[0]);
}
