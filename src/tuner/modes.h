// The tuner's view of the Fourier sum: thin shells of |k|, and the best way to take each at a given price of heating.
#pragma once

#include "tasks/noise/survey.h"

enum { SPECTRUM_SHELLS = 8 * MODE_TAILS };

typedef struct {
    double width;
    double count[SPECTRUM_SHELLS];   // of modes, one of each +-k
    double heating[SPECTRUM_SHELLS]; // of all of them, at a gain of 1
    double swing;
} Spectrum;

Spectrum modes_spectrum(const Survey *survey, double g_ewald);
// Sets the plan's bands, batch and expected heating, so that batch + price * heating is least. An infinite price gives
// the Ewald sum.
void modes_choose(const Spectrum *spectrum, double price, Plan *plan);
// The heating of the paper's draws, with a batch of 1.
double modes_chain_heating(const Spectrum *spectrum, double g_ewald);
