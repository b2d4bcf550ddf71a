// Measures how fast sampling heats the system. Half the squared difference of two independent draws on one
// configuration estimates the variance of the force, and an atom gains variance * dt^2 / 2m in a step, less what the
// constraints take. Every call is collective, and needs empty force buffers.
#pragma once

#include "tasks/forces.h"
#include "tasks/noise/survey.h"

// The heating of the present plan, in the budget's units. The lists last `list_life` steps. `variant` tells readings at
// one step apart.
void meter_read(Forces *forces, double list_life, uint32_t variant, double heating[NOISE_SOURCES]);

// Fills in the survey's measurements, given its conditions, method and exact plan. Leaves `forces` with a plan that
// must be replaced.
void meter_survey(Forces *forces, Survey *survey);
