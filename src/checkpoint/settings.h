// All of a System that the ranks share, and the names of the groups, as fields of an archive.
#pragma once

#include "src/checkpoint/archive.h"
#include "src/session.h"

// Reading needs a system with no box and no fixes. It adds the atoms' extras, and no atoms.
void settings_archive(Archive *archive, Session *session);
void settings_archive_fix(Archive *archive, Fix *fix);
