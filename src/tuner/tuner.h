// Chooses the cheapest plan within the noise budget. It goes by a cost model and never by the clock, so that a run can
// be repeated bit for bit.
#pragma once

#include "tasks/noise/survey.h"

// A PlanChooser.
Plan tuner_choose(const Survey *survey, bool pinned);
