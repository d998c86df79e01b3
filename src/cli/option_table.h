/* The table of options, in the order of --help. */
#ifndef QSOLVE_CLI_OPTION_TABLE_H
#define QSOLVE_CLI_OPTION_TABLE_H

#include <stddef.h>

/* What an option takes, and so the type of its field in Options. */
typedef enum {
    TAKES_NOTHING,       /* bool */
    TAKES_NUMBER,        /* double */
    TAKES_POSITIVE,      /* double */
    TAKES_NOT_NEGATIVE,  /* double */
    TAKES_WHOLE,         /* double, from `least` to `most` */
    TAKES_TEXT,          /* const char * */
    TAKES_OPTIONAL_TEXT, /* const char *, "" without '=' */
    TAKES_CHOICE,        /* int, an index of `choices` */
    TAKES_NAMES,         /* Words */
    TAKES_TEXTS,         /* Words, one each time that it is given */
    TAKES_ASSIGNMENT,    /* Assignments */
    TAKES_QUANTUM,       /* Options.dq, or Options.quanta for NAME=V */
    TAKES_METHOD         /* const Method * */
} Takes;

typedef struct {
    const char *name, *argument;
    Takes takes;
    size_t field;
    const char *help; /* NULL for one that --help only names */
    char letter;
    const char *heading;        /* starts a section of --help */
    const char *const *choices; /* ends with NULL */
    double least, most;
} Option;

extern const Option OPTIONS[];
extern const size_t OPTION_COUNT;

#endif
