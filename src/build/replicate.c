// The replicate command. Copy (i, j, k) is number i + nx (j + ny k), and adds that many times the largest ID to each
// ID.
#include "runtime/comm.h"
#include "src/build/edit.h"
#include "src/build/seams.h"

#include <string.h>

typedef struct {
    int64_t shape[3];
    int64_t largest_id, largest_molecule;
    double length[3]; // of the old box
    bool has_seams;
    Link *links;
} Tiling;

// The number of the copy that lies `steps` away from another, in the periodic whole.
static int64_t copy_beside(const Tiling *tiling, const int64_t cell[3], const int64_t steps[3]) {
    int64_t copy = 0;
    for (int axis = 2; axis >= 0; axis--) {
        int64_t count = tiling->shape[axis];
        copy = copy * count + (cell[axis] + steps[axis] % count + count) % count;
    }
    return copy;
}

static void sew_seams(Atoms *atoms, Tiling *tiling, int atom, int64_t copy, const int64_t cell[3]) {
    int count = atoms_copy_links(atoms, atom, &tiling->links), terms = count;
    Link *links = tiling->links;
    while (terms && links[terms - 1].kind == LINK_SPECIAL)
        terms--;
    if (terms == count)
        return;
    for (Link *link = links; link < links + terms; link++)
        for (int k = 0; k < 4; k++) {
            const Link *seam = links + terms;
            while (seam < links + count && seam->offset[0] != link->offset[k])
                seam++;
            if (seam < links + count)
                link->offset[k] += (copy_beside(tiling, cell, seam->offset + 1) - copy) * tiling->largest_id;
        }
    atoms_set_links(atoms, atom, links, terms);
}

static void place_copy(Atoms *atoms, Tiling *tiling, int first, int count, int64_t copy) {
    const int64_t *shape = tiling->shape;
    int64_t cell[3] = {copy % shape[0], copy / shape[0] % shape[1], copy / shape[0] / shape[1]};
    for (int atom = first; atom < first + count; atom++) {
        atoms->id[atom] += copy * tiling->largest_id;
        if (atoms->molecule[atom] > 0)
            atoms->molecule[atom] += copy * tiling->largest_molecule;
        for (int axis = 0; axis < 3; axis++) {
            atoms->x[axis][atom] += atoms->image[axis][atom] * tiling->length[axis];
            atoms->x[axis][atom] += (double)cell[axis] * tiling->length[axis];
            atoms->image[axis][atom] = 0;
        }
        if (tiling->has_seams)
            sew_seams(atoms, tiling, atom, copy, cell);
    }
}

static void give_all_to_each(Atoms *atoms) {
    Bytes mine = {0}, all = {0};
    for (int atom = 0; atom < atoms->count; atom++)
        atoms_pack(atoms, atom, &mine);
    comm_gather_all(mine.data, mine.size, &all);
    atoms->count = 0;
    atoms_unpack(atoms, &all);
    bytes_free(&mine);
    bytes_free(&all);
}

// With many copies each rank makes some whole ones, and otherwise all copies of its own atoms. Either way it is O(N/P).
static void make_copies(Atoms *atoms, Tiling *tiling, int64_t copies) {
    int64_t first = 0, ranks = comm_size(), rank = comm_rank();
    if (ranks > 1 && copies >= 4 * ranks) {
        give_all_to_each(atoms);
        first = copies / ranks * rank + (rank < copies % ranks ? rank : copies % ranks);
        copies = copies / ranks + (rank < copies % ranks);
    }
    int count = atoms->count;
    atoms_reserve(atoms, count * copies);
    atoms->count = (int)(count * copies);
    AtomColumn columns[ATOMS_MAX_COLUMNS];
    int column_count = atoms_columns(atoms, columns);
    // The original becomes the first copy, so it goes last.
    for (int64_t copy = count ? copies : 0; copy--;) {
        for (int k = 0; k < column_count && copy; k++) {
            size_t size = (size_t)count * (size_t)columns[k].size;
            memcpy((char *)columns[k].data + (size_t)copy * size, columns[k].data, size);
        }
        place_copy(atoms, tiling, (int)(copy * count), count, first + copy);
    }
}

void replicate_command(Session *session, Command *command) {
    Tiling tiling = {0};
    double copies = 1;
    for (int axis = 0; axis < 3; axis++) {
        tiling.shape[axis] = command_integer(command, "the number of copies", 1, INT32_MAX);
        copies *= (double)tiling.shape[axis];
    }
    while (command_has_more(command)) // neither changes anything here
        command_choice(command, "the keyword", CHOICES("bbox", "bond/periodic"));
    if (!edit_begin(session, command) || copies == 1)
        return;

    System *system = &session->system;
    build_check_memory(system, copies * (double)system->atom_total);
    edit_largest_ids(system, &tiling.largest_id, &tiling.largest_molecule);
    if (copies * (double)tiling.largest_id >= 0x1p63 || copies * (double)tiling.largest_molecule >= 0x1p63)
        command_fail(command, "the new atom or molecule IDs would not fit in 64 bits");
    Box box = system->box;
    for (int axis = 0; axis < 3; axis++) {
        tiling.length[axis] = box_length(&box, axis);
        box.high[axis] = box.low[axis] + (double)tiling.shape[axis] * tiling.length[axis];
    }
    edit_check_box(command, &box);

    log_print("Replicating atoms ...\n");
    edit_forget_topology(system);
    tiling.has_seams = seams_mark(system);
    if (tiling.has_seams)
        log_print("  the image flags split some molecules, so bonds join the nearest copies\n");
    if (system->atom_total)
        make_copies(&system->atoms, &tiling, tiling.shape[0] * tiling.shape[1] * tiling.shape[2]);
    memory_free(tiling.links);
    atoms_tidy_patterns(&system->atoms);
    system->box = box;
    edit_wrap_from(command, system, 0);
    edit_log_box(&box);
    edit_recount(system);
}
