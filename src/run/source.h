/* The time sources, as straight pieces between exact breakpoints. */
#ifndef QSOLVE_RUN_SOURCE_H
#define QSOLVE_RUN_SOURCE_H

#include "model/model.h"

typedef struct {
    double value, slope; /* at t, and from t on: at a jump the value is the new one */
    double until;        /* the next breakpoint, later than t, or INFINITY */
} Piece;

/* Asked at a piece's `until`, it gives the next piece. A sample source is 0 throughout, and its breakpoints are its
 * instants. A breakpoint within 1e-9 periods of `stop` is at `stop`. `cursor` starts at 0 and remembers a table's
 * place. An inlet is not straight, so its piece is only its tangent. */
Piece source_piece(const Model *model, const Source *source, double t, double stop, int32_t *cursor);
/* Whether a sample or initial source is true at the start. */
bool source_ticks_at_start(const Model *model, const Source *source, double start, double stop);

#endif
