// Writes the sections of a data file that have a row for each type.
#pragma once

#include "src/output/outfile.h"
#include "src/session.h"

typedef enum {
    COEFFICIENTS_WHOLE, // as IJ if the mixing rule would not give some pair its coefficients, and otherwise as II
    COEFFICIENTS_II,
    COEFFICIENTS_IJ,
    COEFFICIENTS_NONE // only the masses
} CoefficientForm;

// A section is left out unless all its rows are known. As in LAMMPS, so is that of a hybrid style, unless II or IJ is
// asked for: the next script may read the file before it sets the style.
void data_write_coefficients(const Session *session, OutFile *file, CoefficientForm form);
