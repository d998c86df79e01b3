/* Signals that end the program wait until the rows so far are written and all temporary files are gone. */
#ifndef QSOLVE_CLI_INTERRUPT_H
#define QSOLVE_CLI_INTERRUPT_H

#include <stdbool.h>

/* From now on such a signal is only noted, and cuts short a call that is waiting. If the program has not ended a few
 * seconds later, it takes effect. */
void interrupt_defer(void);
bool interrupt_pending(void);
/* Dies by the signal that was noted, if any, so that a shell sees why. */
void interrupt_deliver(void);

#endif
