#include "cli/interrupt.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

enum { GRACE_SECONDS = 3 };

static atomic_int pending;

static void handle(int number, void (*handler)(int))
{
    struct sigaction action = {.sa_handler = handler};
    (void)sigemptyset(&action.sa_mask);
    (void)sigaction(number, &action, NULL);
}

void interrupt_deliver(void)
{
    const int number = pending;
    if (!number)
        return;
    handle(number, SIG_DFL);
    (void)raise(number);
}

static void on_alarm(int number)
{
    (void)number;
    interrupt_deliver();
}

static void on_signal(int number)
{
    int none = 0;
    if (!atomic_compare_exchange_strong(&pending, &none, number))
        return;
    handle(SIGALRM, on_alarm);
    (void)alarm(GRACE_SECONDS);
}

void interrupt_defer(void)
{
    static const int ENDING[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGXCPU};
    for (size_t i = 0; i < sizeof ENDING / sizeof *ENDING; i++) {
        struct sigaction inherited;
        /* What nohup ignores stays ignored. */
        if (sigaction(ENDING[i], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
            handle(ENDING[i], on_signal);
    }
    /* A file over its size limit is then a failed write like any other. */
    handle(SIGXFSZ, SIG_IGN);
}

bool interrupt_pending(void)
{
    return atomic_load_explicit(&pending, memory_order_relaxed) != 0;
}
