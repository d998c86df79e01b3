/* What tells one model from another in a saved state. It is taken from the text, so that it is the same under any
 * parameters and in any version of qsolve. It leaves out what may change between two runs of one model: comments,
 * layout, the declarations of parameters, options, outputs and annotations. */
#ifndef QSOLVE_CLI_FINGERPRINT_H
#define QSOLVE_CLI_FINGERPRINT_H

#include "cli/model_file.h"

uint64_t fingerprint_of(const ModelFile *file);

#endif
