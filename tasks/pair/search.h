// Makes list rows for a range of a rank's own clusters, from the bounding boxes of the last rebuild.
#pragma once

#include "tasks/pair/lists.h"

typedef struct {
    const Lists *lists;
    int index;           // of the slice
    float inner, radius; // a neighbour's box is at least this far away, and nearer than that
    // Rows of far neighbours: they leave out the masked entries of the stored rows, and are counted in end[0] whatever
    // their class.
    bool far;
    const Classes *classes; // or NULL to put every entry in the last class, however far its atoms are
    PairList *to;           // by ListKind; rows are appended
} Search;

// A little more than `radius`, as the boxes are single precision.
float search_radius(const Space *space, double radius);
void search_clusters(const Search *search, int first, int end);
// Takes one of 2^shift parts of the slice's clusters, and each part in turn as `turn` counts up.
void search_in_turn(const Search *search, int shift, uint32_t key, uint32_t turn);
