/* Reads rows of numbers as CSV, writes them again with printf, and prints the processor time that the writing took. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MOST_VALUES = 4000000 };

int main(void)
{
    static double values[MOST_VALUES];
    size_t count = 0, room = 0;
    char *line = NULL;
    for (int row = 0; getline(&line, &room, stdin) > 0; row++)
        for (char *at = line; row > 0 && *at && count < MOST_VALUES; at += *at != '\0')
            values[count++] = strtod(at, &at);
    free(line);
    FILE *sink = fopen("/dev/null", "w");
    if (!sink)
        return EXIT_FAILURE;
    const clock_t start = clock();
    for (size_t k = 0; k < count; k++)
        (void)fprintf(sink, "%.10g,", values[k]);
    printf("%.6f\n", (double)(clock() - start) / CLOCKS_PER_SEC);
    return fclose(sink) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
