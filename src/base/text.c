#include "base/text.h"

#include "base/limits.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FILE_BYTES = LIMIT_FILE_MEBIBYTES << 20, SNIFFED_BYTES = 4096, END_OF_FILE_MARK = 0x1A };

typedef enum { UTF_8, UTF_16_LITTLE, UTF_16_BIG, UTF_32_LITTLE, UTF_32_BIG } Encoding;

typedef struct {
    const unsigned char *at, *end;
    Encoding encoding;
} Decoder;

typedef VECTOR(char) Bytes;

static bool skip_mark(Decoder *decoder, const char *mark, size_t length, Encoding encoding)
{
    if ((size_t)(decoder->end - decoder->at) < length || memcmp(decoder->at, mark, length) != 0)
        return false;
    decoder->at += length;
    decoder->encoding = encoding;
    return true;
}

static Decoder decoder_for(const char *bytes, size_t length)
{
    Decoder decoder = {(const unsigned char *)bytes, (const unsigned char *)bytes + length, UTF_8};
    if (skip_mark(&decoder, "\xEF\xBB\xBF", 3, UTF_8) || skip_mark(&decoder, "\xFF\xFE\0\0", 4, UTF_32_LITTLE) ||
        skip_mark(&decoder, "\0\0\xFE\xFF", 4, UTF_32_BIG) || skip_mark(&decoder, "\xFF\xFE", 2, UTF_16_LITTLE) ||
        skip_mark(&decoder, "\xFE\xFF", 2, UTF_16_BIG))
        return decoder;
    /* Without a mark, UTF-16 shows by the zero half of each ASCII character. */
    const size_t sniffed = length < SNIFFED_BYTES ? length : SNIFFED_BYTES;
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < sniffed; i++)
        zeros[i % 2] += !bytes[i];
    if (zeros[0] > sniffed / 8 || zeros[1] > sniffed / 8)
        decoder.encoding = zeros[1] > zeros[0] ? UTF_16_LITTLE : UTF_16_BIG;
    return decoder;
}

static uint32_t windows_1252(unsigned char byte)
{
    static const uint16_t FROM_0X80[32] = {0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021,
                                           0x02C6, 0x2030, 0x0160, 0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD,
                                           0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014,
                                           0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
    return byte >= 0x80 && byte < 0xA0 ? FROM_0X80[byte - 0x80] : byte;
}

static bool is_character(uint32_t code)
{
    return code < 0xD800 || (code > 0xDFFF && code <= 0x10FFFF);
}

/* A byte that starts no UTF-8 character is taken as Windows-1252, so a file edited in both still reads. */
static uint32_t next_narrow(Decoder *decoder)
{
    static const uint32_t LEAST[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char lead = *decoder->at++;
    const int tails = (lead >= 0xC0) + (lead >= 0xE0) + (lead >= 0xF0);
    if (!tails || lead > 0xF4 || decoder->end - decoder->at < tails)
        return windows_1252(lead);
    uint32_t code = lead & 0x3FU >> tails;
    for (int i = 0; i < tails; i++) {
        if ((decoder->at[i] & 0xC0) != 0x80)
            return windows_1252(lead);
        code = code << 6 | (decoder->at[i] & 0x3FU);
    }
    if (code < LEAST[tails] || !is_character(code))
        return windows_1252(lead);
    decoder->at += tails;
    return code;
}

static uint32_t next_unit(Decoder *decoder, int size, bool big_endian)
{
    if (decoder->end - decoder->at < size)
        return 0;
    uint32_t unit = 0;
    for (int i = 0; i < size; i++)
        unit = unit << 8 | decoder->at[big_endian ? i : size - 1 - i];
    decoder->at += size;
    return unit;
}

/* 0 for what is not text. */
static uint32_t next_character(Decoder *decoder)
{
    if (decoder->encoding == UTF_8)
        return next_narrow(decoder);
    const bool big_endian = decoder->encoding == UTF_16_BIG || decoder->encoding == UTF_32_BIG;
    const int size = decoder->encoding >= UTF_32_LITTLE ? 4 : 2;
    const uint32_t unit = next_unit(decoder, size, big_endian);
    if (size == 4 || unit < 0xD800 || unit > 0xDBFF)
        return is_character(unit) ? unit : 0;
    const uint32_t low = next_unit(decoder, size, big_endian);
    return low >= 0xDC00 && low <= 0xDFFF ? 0x10000 + ((unit - 0xD800) << 10) + (low - 0xDC00) : 0;
}

static void put_character(Arena *arena, Bytes *text, uint32_t code)
{
    static const uint32_t LEADS[] = {0, 0xC0, 0xE0, 0xF0};
    const int tails = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    PUSH(arena, *text, (char)(LEADS[tails] | code >> 6 * tails));
    for (int i = tails - 1; i >= 0; i--)
        PUSH(arena, *text, (char)(0x80 | (code >> 6 * i & 0x3F)));
}

static const char *binary_kind(const char *bytes, size_t length)
{
    if (length >= 4 && (memcmp(bytes, "PK\3\4", 4) == 0 || memcmp(bytes, "\xD0\xCF\x11\xE0", 4) == 0))
        return "is a spreadsheet, a document or an archive; save it as plain text or CSV";
    if (length >= 2 && memcmp(bytes, "\x1F\x8B", 2) == 0)
        return "is compressed; unpack it first";
    return NULL;
}

Text text_decode(Arena *arena, Report *report, const char *name, const char *bytes, size_t length, Position wanted_at)
{
    const char *fault = binary_kind(bytes, length);
    Decoder decoder = decoder_for(bytes, length);
    Bytes text = {0};
    uint32_t previous = 0;
    while (!fault && decoder.at < decoder.end) {
        if (decoder.encoding == UTF_8 && *decoder.at >= ' ' && *decoder.at < 0x80) {
            previous = *decoder.at++;
            PUSH(arena, text, (char)previous);
            continue;
        }
        const uint32_t code = next_character(&decoder);
        if (!code)
            fault = "is not a text file, or is damaged";
        else if (code == '\r' || code == 0x85 || code == 0x2028 || code == 0x2029)
            put_character(arena, &text, '\n');
        else if ((code != '\n' || previous != '\r') && (code != END_OF_FILE_MARK || decoder.at < decoder.end))
            put_character(arena, &text, code);
        previous = code;
    }
    if (fault) {
        report_error(report, wanted_at, "'%s' %s", name, fault);
        return (Text){0};
    }
    PUSH(arena, text, '\0');
    return (Text){text.at, (size_t)text.count - 1};
}

/* Returns an errno value, or 0. */
static int read_all(Arena *arena, int descriptor, Bytes *bytes)
{
    struct stat status;
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > FILE_BYTES)
        return EFBIG;
    for (;;) {
        char probe;
        const bool is_full = bytes->count >= FILE_BYTES;
        if (bytes->count == bytes->capacity && !is_full)
            bytes->at = arena_grow(arena, bytes->at, bytes->count, &bytes->capacity, 1);
        const ssize_t got = is_full
                                ? read(descriptor, &probe, 1)
                                : read(descriptor, bytes->at + bytes->count, (size_t)(bytes->capacity - bytes->count));
        if (got <= 0)
            return got ? errno : 0;
        if (is_full)
            return EFBIG;
        bytes->count += (int32_t)got;
    }
}

static void close_descriptor(void *descriptor)
{
    if (*(const int *)descriptor >= 0)
        (void)close(*(const int *)descriptor);
}

Text text_read(Arena *arena, Report *report, const char *path, Position wanted_at)
{
    Arena *scratch = arena_child(arena);
    int *opened = NEW(scratch, int, 1);
    *opened = -1;
    arena_defer(scratch, close_descriptor, opened);
    if (path)
        *opened = open(path, O_RDONLY | O_CLOEXEC);
    Bytes bytes = {0};
    const int error = path && *opened < 0 ? errno : read_all(scratch, path ? *opened : STDIN_FILENO, &bytes);
    const char *name = path ? path : "standard input";
    Text text = {0};
    if (error == EFBIG)
        report_error(report, wanted_at, "'%s' is too large: the limit is %d MiB", name, LIMIT_FILE_MEBIBYTES);
    else if (error)
        report_error(report, wanted_at, "cannot read '%s': %s", name, strerror(error));
    else
        text = text_decode(arena, report, name, bytes.at ? bytes.at : "", (size_t)bytes.count, wanted_at);
    arena_free(scratch);
    return text;
}

bool text_number(const char *text, double *number)
{
    char *end;
    *number = strtod(text, &end);
    return end > text && !end[strspn(end, " ")] && isfinite(*number) && !strpbrk(text, "xX");
}
