#include "cli/output.h"

#include "cli/interrupt.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BUFFER_BYTES = 64 * 1024, CLOSED = -1, PARTING_MILLISECONDS = 1000 };

struct Output {
    Arena *arena;
    const char *path; /* NULL for standard output */
    int file, error;
    bool is_new, has_begun, is_terminal;
    FILE *stream;
    char *streamed;
    size_t streamed_length;
    size_t unended; /* bytes written since the last line end */
    size_t length;
    char buffer[BUFFER_BYTES];
};

static void release(void *object)
{
    Output *output = object;
    if (output->stream)
        (void)fclose(output->stream);
    free(output->streamed);
    if (output->path && output->file != CLOSED)
        (void)close(output->file);
    if (output->is_new && !output->has_begun)
        (void)unlink(output->path);
}

static bool is_same_file(const char *path, const char *other)
{
    struct stat a, b;
    const bool exists = strcmp(other, "-") == 0 ? fstat(STDIN_FILENO, &b) == 0 : stat(other, &b) == 0;
    return exists && stat(path, &a) == 0 && S_ISREG(a.st_mode) && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

static bool open_file(Output *output, Report *report, Words inputs)
{
    static const mode_t MODE = 0666;
    for (int32_t i = 0; i < inputs.count; i++)
        if (is_same_file(output->path, inputs.at[i]))
            return report_error(report, NOWHERE,
                                "writing '%s' would overwrite a file that this command uses; choose another name",
                                output->path);
    output->file = open(output->path, O_WRONLY | O_CLOEXEC | O_CREAT | O_EXCL, MODE);
    output->is_new = output->file != CLOSED;
    if (!output->is_new && errno == EEXIST)
        output->file = open(output->path, O_WRONLY | O_CLOEXEC | O_CREAT, MODE);
    return output->file != CLOSED ||
           report_error(report, NOWHERE, "cannot write '%s': %s", output->path, strerror(errno));
}

Output *output_open(Arena *arena, Report *report, const char *path, Words inputs)
{
    Output *output = NEW(arena, Output, 1);
    output->arena = arena;
    output->path = path && strcmp(path, "-") != 0 ? path : NULL;
    output->file = output->path ? CLOSED : STDOUT_FILENO;
    arena_defer(arena, release, output);
    if (output->path && !open_file(output, report, inputs))
        return NULL;
    output->is_terminal = isatty(output->file);
    return output;
}

void output_begin(Output *output)
{
    /* Pipes and devices have nothing to empty, and say so with EINVAL. */
    if (output->path && !output->has_begun && ftruncate(output->file, 0) != 0 && errno != EINVAL)
        output->error = errno;
    output->has_begun = true;
}

static void drop_half_line(const Output *output)
{
    struct stat status;
    const off_t end = lseek(output->file, 0, SEEK_CUR), whole = end - (off_t)output->unended;
    if (fstat(output->file, &status) == 0 && status.st_size == end && ftruncate(output->file, whole) == 0)
        (void)lseek(output->file, whole, SEEK_SET);
}

static bool await_room(const Output *output, int milliseconds)
{
    return poll(&(struct pollfd){.fd = output->file, .events = POLLOUT}, 1, milliseconds) != 0;
}

/* The length up to the last line end, with it; 0 if there is none. */
static size_t whole_lines(const char *bytes, size_t length)
{
    while (length && bytes[length - 1] != '\n')
        length--;
    return length;
}

/* After an interrupt, a pipe is given only lines that it takes whole, and one that nobody reads counts as closed. */
static ssize_t write_some(const Output *output, const char *bytes, size_t length)
{
    if (!interrupt_pending())
        return write(output->file, bytes, length);
    if (!await_room(output, PARTING_MILLISECONDS)) {
        errno = EPIPE;
        return -1;
    }
    length = length < PIPE_BUF ? length : PIPE_BUF;
    const size_t whole = whole_lines(bytes, length);
    return write(output->file, bytes, whole ? whole : length);
}

static bool send(Output *output, const char *bytes, size_t length)
{
    while (length && !output->error) {
        const ssize_t written = write_some(output, bytes, length);
        if (written >= 0) {
            const size_t whole = whole_lines(bytes, (size_t)written);
            bytes += written;
            length -= (size_t)written;
            output->unended = (whole ? 0 : output->unended) + (size_t)written - whole;
        } else if (errno == EAGAIN) {
            (void)await_room(output, -1);
        } else if (errno != EINTR) {
            output->error = errno;
            drop_half_line(output);
        }
    }
    return !output->error;
}

bool output_flush(Output *output)
{
    const size_t length = output->length;
    output->length = 0;
    return send(output, output->buffer, length);
}

bool output_write(Output *output, const char *bytes, size_t length)
{
    if (length > BUFFER_BYTES / 2)
        return output_flush(output) && send(output, bytes, length);
    if (length > BUFFER_BYTES - output->length)
        (void)output_flush(output);
    memcpy(output->buffer + output->length, bytes, length);
    output->length += length;
    return !output->error;
}

FILE *output_stream(Output *output)
{
    output->stream = open_memstream(&output->streamed, &output->streamed_length);
    if (!output->stream)
        arena_exhausted(output->arena);
    output_begin(output);
    return output->stream;
}

bool output_is_terminal(const Output *output)
{
    return output->is_terminal;
}

bool output_is_piped(const Output *output)
{
    struct stat status;
    return fstat(output->file, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode));
}

static void close_stream(Output *output)
{
    /* A stream in memory may drop what it has no room for without a mark, but then it refuses one byte more. */
    const bool is_whole = fputc('\n', output->stream) != EOF && !ferror(output->stream);
    if (fclose(output->stream) == 0 && is_whole && output->streamed)
        (void)output_write(output, output->streamed, output->streamed_length - 1);
    else
        output->error = ENOMEM;
    output->stream = NULL;
}

bool output_close(Output *output, Report *report)
{
    if (output->stream)
        close_stream(output);
    (void)output_flush(output);
    if (output->path && close(output->file) != 0 && !output->error)
        output->error = errno;
    output->file = CLOSED;
    if (output->error && output->error != EPIPE)
        report_error(report, NOWHERE, "cannot write %s: %s",
                     output->path ? arena_format(output->arena, "'%s'", output->path) : "the output",
                     strerror(output->error));
    return !output->error;
}
