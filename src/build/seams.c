#include "src/build/seams.h"

#include "runtime/comm.h"
#include "src/build/edit.h"
#include "tasks/topology/post.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// A true bond may be longer than half of a tiny cell, but not than this share of it.
#define LONGEST_BOND 0.75

typedef struct {
    int atom, axis;
    int64_t keeper, boxes;
} Crossing;

typedef struct {
    System *system;
    bool bonds_only;
    int64_t broken;
    Bytes crossings;
    size_t answered;
    Link *links;
} Search;

static void tell_position(void *context, Post *post, int atom) {
    const Search *search = context;
    const Atoms *atoms = &search->system->atoms;
    double x[3];
    int64_t bits[3];
    edit_get_unwrapped(search->system, atom, x);
    memcpy(bits, x, sizeof bits);
    int count;
    const Link *links = atoms_links(atoms, atom, &count);
    for (const Link *link = links; link < links + count; link++)
        for (int k = 0; k < 4 && (link->kind == LINK_BOND || !search->bonds_only); k++)
            for (int axis = 0; axis < 3 && link->offset[k]; axis++)
                post_send(post, atom, atoms->id[atom] + link->offset[k], axis, bits[axis]);
}

static void compare_position(void *context, int atom, const Letter *letter) {
    Search *search = context;
    double x[3], keeper;
    edit_get_unwrapped(search->system, atom, x);
    memcpy(&keeper, &letter->value, sizeof keeper);
    double boxes = (keeper - x[letter->tag]) / box_length(&search->system->box, letter->tag);
    search->broken |= fabs(boxes) > LONGEST_BOND;
    if (!search->bonds_only && fabs(boxes) > 0.5)
        bytes_append(&search->crossings, &(Crossing){atom, letter->tag, letter->from, llround(boxes)},
                     sizeof(Crossing));
}

static int compare_crossings(const void *a, const void *b) {
    return ((const Crossing *)a)->atom - ((const Crossing *)b)->atom;
}

static void tell_crossings(void *context, Post *post, int atom) {
    Search *search = context;
    const Crossing *crossings = (const Crossing *)search->crossings.data;
    for (; search->answered < search->crossings.size / sizeof *crossings; search->answered++) {
        const Crossing *crossing = &crossings[search->answered];
        if (crossing->atom != atom)
            return;
        post_send(post, atom, crossing->keeper, crossing->axis, crossing->boxes);
    }
}

static void mark_crossing(void *context, int atom, const Letter *letter) {
    Search *search = context;
    Atoms *atoms = &search->system->atoms;
    int count = atoms_copy_links(atoms, atom, &search->links), k = 0;
    int64_t partner = letter->from - letter->to;
    while (k < count && (search->links[k].kind != LINK_SPECIAL || search->links[k].offset[0] != partner))
        k++;
    if (k == count) {
        MEMORY_RESERVE(search->links, (size_t)++count);
        search->links[k] = (Link){.kind = LINK_SPECIAL, .offset = {partner}};
    }
    search->links[k].offset[1 + letter->tag] = letter->value;
    atoms_set_links(atoms, atom, search->links, count);
}

bool seams_mark(System *system) {
    if (!system->term_total[LINK_BOND])
        return false;
    Search search = {.system = system, .bonds_only = true};
    Post *post = post_open(&system->atoms);
    post_round(post, tell_position, compare_position, &search);
    comm_max_integers(&search.broken, 1);
    if (search.broken) {
        search.bonds_only = false;
        post_round(post, tell_position, compare_position, &search);
        if (search.crossings.size)
            qsort(search.crossings.data, search.crossings.size / sizeof(Crossing), sizeof(Crossing), compare_crossings);
        post_round(post, tell_crossings, mark_crossing, &search);
    }
    post_close(post);
    bytes_free(&search.crossings);
    memory_free(search.links);
    return search.broken;
}
