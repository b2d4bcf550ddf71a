// The halo: which clusters each nearby cell needs, and their copies. Each slice copies its own clusters as it moves
// them, so a step needs no task to pack them.
#pragma once

#include "tasks/space/space.h"

// Collective. After space_sort; it may be called again with a longer Space.request.bonded_reach.
void halo_build(Space *space);
void halo_free(Halo *halo);

// Brings the images and the copies of a slice's clusters up to date.
void halo_copy(const Space *space, int slice);
// Sends the copies, receives the ghosts and makes their images. `ghosts` has a part for each block.
void halo_submit_positions(Space *space, Resource *ghosts);

// Sends the forces on the ghosts, `outgoing`, and receives the forces on the copies.
void halo_send_forces(Space *space, Transfer *transfer, ClusterForce *outgoing, ClusterForce *returned);
// Adds the returned forces on a slice's clusters to `forces`.
void halo_add_returned(const Space *space, int slice, const ClusterForce *returned, ClusterForce *forces);
int halo_copy_count(const Space *space);
