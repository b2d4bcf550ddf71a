// The commands that make and edit the system between runs, as other modules see them.
#pragma once

#include "src/checkpoint/archive.h"
#include "src/script/command.h"

// The lattice, regions and molecule templates.
typedef struct Builder Builder;

// read_data, replicate, mass, velocity, group, set, lattice, region, molecule, create_box, create_atoms, change_box,
// displace_atoms, delete_atoms and write_data. Only write_data writes a file.
extern const CommandRow build_commands[];

Builder *builder_create(void);
// Accepts NULL.
void builder_free(Builder *builder);
void builder_archive(Builder *builder, Archive *archive);

// A group's bit, or 0 if there is none of this name. "all" is always 1.
uint32_t group_find(const Session *session, const char *name);
// The lattice's spacing along an axis: xlat, ylat and zlat.
double lattice_spacing(const Builder *builder, int axis);
// A region's number, or -1 if there is none of this name.
int region_find(const Builder *builder, const char *id);
// Whether one of this rank's atoms, brought into the box, is in the region.
bool region_has_atom(const Session *session, int region, int atom);

// Collective. Fails at once if a system of this many atoms could not run in the ranks' memory.
void build_check_memory(const System *system, double atoms);
