#include "base/team.h"

#include <sched.h>
#include <stdatomic.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

/* A thread that waits spins at first, for some microseconds; then it yields, for about a millisecond; then it sleeps.
 */
enum { SPINS = 400, YIELDS = 2000, STACK_BYTES = 8 << 20 };

typedef enum { SHARE_DONE, SHARE_OFFERED, SHARE_TAKEN } ShareState;

/* A share, and the thread that is offered it first. No two have a cache line in common. */
typedef struct {
    _Alignas(64) _Atomic ShareState state;
    Task *_Atomic task;
    unsigned flushing; /* the caller's */
    bool has_run_out;
    _Alignas(64) Team *team;
    pthread_t thread;
    Arena *arena;
    jmp_buf escape;
} Member;

struct Team {
    Arena *arena;
    Member *members;
    int32_t size, threads; /* those that are running, the caller's included; 0 before the first task */
    pthread_mutex_t lock;
    pthread_cond_t call;
    atomic_int sleepers;
    atomic_bool is_dismissed;
};

static void relax(int64_t round)
{
    if (round >= SPINS)
        (void)sched_yield();
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#endif
}

/* Whether subnormal results become 0 is a setting of each thread. */
static unsigned get_flushing(void)
{
#ifdef __SSE2__
    return _MM_GET_FLUSH_ZERO_MODE();
#else
    return 0;
#endif
}

static void set_flushing(unsigned flushing)
{
    if (flushing == get_flushing())
        return;
#ifdef __SSE2__
    _MM_SET_FLUSH_ZERO_MODE(flushing);
#endif
}

static void perform(Member *member, int32_t share)
{
    set_flushing(member->flushing);
    Task *task = atomic_load_explicit(&member->task, memory_order_relaxed);
    if (setjmp(member->escape))
        member->has_run_out = true;
    else
        task->work(task, share);
}

static void take(Team *team, int32_t share)
{
    Member *member = &team->members[share];
    ShareState offered = SHARE_OFFERED;
    if (atomic_load_explicit(&member->state, memory_order_relaxed) != SHARE_OFFERED)
        return;
    __builtin_prefetch(atomic_load_explicit(&member->task, memory_order_relaxed));
    if (!atomic_compare_exchange_strong(&member->state, &offered, SHARE_TAKEN))
        return;
    perform(member, share);
    atomic_store_explicit(&member->state, SHARE_DONE, memory_order_release);
}

static bool is_called(const Member *member)
{
    return member->state == SHARE_OFFERED || member->team->is_dismissed;
}

static void await_call(const Member *member)
{
    Team *team = member->team;
    for (int64_t round = 0; round < SPINS + YIELDS; relax(round++))
        if (is_called(member))
            return;
    (void)pthread_mutex_lock(&team->lock);
    team->sleepers++;
    while (!is_called(member))
        (void)pthread_cond_wait(&team->call, &team->lock);
    team->sleepers--;
    (void)pthread_mutex_unlock(&team->lock);
}

static void *serve(void *object)
{
    const Member *member = object;
    Team *team = member->team;
    for (await_call(member); !team->is_dismissed; await_call(member))
        take(team, (int32_t)(member - team->members));
    return NULL;
}

static void wake(Team *team)
{
    (void)pthread_mutex_lock(&team->lock);
    (void)pthread_cond_broadcast(&team->call);
    (void)pthread_mutex_unlock(&team->lock);
}

static void dismiss(void *object)
{
    Team *team = object;
    team->is_dismissed = true;
    wake(team);
    for (int32_t k = 1; k < team->threads; k++)
        (void)pthread_join(team->members[k].thread, NULL);
    for (int32_t k = 0; k < team->size; k++)
        arena_free(team->members[k].arena);
}

bool thread_start(pthread_t *thread, void *(*function)(void *object), void *object)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    (void)pthread_attr_setstacksize(&attributes, STACK_BYTES);
    const bool has_started = pthread_create(thread, &attributes, function, object) == 0;
    (void)pthread_attr_destroy(&attributes);
    return has_started;
}

Team *team_new(Arena *arena, int32_t size)
{
    if (size <= 1)
        return NULL;
    Team *team = NEW(arena, Team, 1);
    *team = (Team){arena, NEW(arena, Member, size), size, .lock = PTHREAD_MUTEX_INITIALIZER,
                   .call = PTHREAD_COND_INITIALIZER};
    for (int32_t k = 0; k < size; k++)
        team->members[k].team = team;
    arena_defer(arena, dismiss, team);
    return team;
}

int32_t team_size(const Team *team)
{
    return team ? team->size : 1;
}

bool team_has_started(const Team *team)
{
    return team && team->threads > 0;
}

/* Fewer threads than shares will do. */
static void muster(Team *team, int32_t shares)
{
    if (team->threads == 0)
        team->threads = 1;
    while (team->threads < shares &&
           thread_start(&team->members[team->threads].thread, serve, &team->members[team->threads]))
        team->threads++;
}

void team_run(Team *team, Task *task, int32_t shares)
{
    if (!team) {
        task->work(task, 0);
        return;
    }
    muster(team, shares);
    const unsigned flushing = get_flushing();
    for (int32_t k = shares - 1; k >= 0; k--) {
        atomic_store_explicit(&team->members[k].task, task, memory_order_relaxed);
        team->members[k].flushing = flushing;
        team->members[k].has_run_out = false;
        team->members[k].state = SHARE_OFFERED;
    }
    if (team->sleepers > 0)
        wake(team);
    for (int32_t k = 0; k < shares; k++)
        take(team, k);
    bool has_run_out = false;
    for (int32_t k = 0; k < shares; k++) {
        for (int64_t round = 0; atomic_load_explicit(&team->members[k].state, memory_order_acquire) != SHARE_DONE;)
            relax(round++);
        has_run_out |= team->members[k].has_run_out;
    }
    if (has_run_out)
        arena_exhausted(team->arena);
}

Arena *team_arena(Team *team, int32_t share)
{
    Member *member = &team->members[share];
    if (!member->arena)
        member->arena = arena_new(&member->escape);
    if (!member->arena)
        longjmp(member->escape, 1);
    return member->arena;
}
