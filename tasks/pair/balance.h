// Moves the planes between the ranks' domains so that their counted work evens out.
#pragma once

#include "tasks/pair/lists.h"

// Collective. The busiest rank's work over the mean, less 1.
double balance_imbalance(const Lists *lists);
// Collective. Each plane goes to where the work on either side of it is in proportion.
void balance_move_planes(const Lists *lists);
