// What the building commands share. For src/build and src/data.
#pragma once

#include "src/build/build.h"
#include "src/build/lattice.h"
#include "src/build/molecule.h"
#include "src/build/region.h"

enum { BUILD_MAX_ATOM_TYPES = 10000, BUILD_MAX_TERM_TYPES = 1000000 };
// No coordinate of a box is farther from the origin.
#define BUILD_MAX_COORDINATE 1e15

struct Builder {
    Lattice lattice;
    Region *regions;
    int region_count;
    Molecule *molecules;
    int molecule_count;

    // What the running command holds. It is kept here so that nothing leaks when an error is trapped.
    void *work;
    void (*release)(void *work);
};

// Zeroed memory that lasts until builder_end_work. `release` frees what it points to, and may be NULL.
void *builder_begin_work(Builder *builder, size_t size, void (*release)(void *work));
void builder_end_work(Builder *builder);

CommandFunction read_data_command, write_data_command, replicate_command, mass_command, velocity_command, group_command,
    set_command, lattice_command, region_command, molecule_command, create_box_command, create_atoms_command,
    change_box_command, displace_atoms_command, delete_atoms_command;

// A group's bit. The group is made if it is new.
uint32_t group_define(Session *session, const Command *command, const char *name);
