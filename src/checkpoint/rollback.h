// Cuts a job's output files back to what they were at a checkpoint.
#pragma once

#include "src/checkpoint/archive.h"

// Collective. Puts the open files on the disk. Rank 0 writes a record of each.
void rollback_record(Archive *archive);
// Collective. Cuts back the recorded files, and those in the journal. If one of them has lost what it had at the
// checkpoint, it fails and cuts none. `archive` is NULL for a job that has no checkpoint yet.
void rollback_apply(Archive *archive);
