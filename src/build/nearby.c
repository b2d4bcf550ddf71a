#include "src/build/nearby.h"

#include <math.h>

enum { MAX_CELLS = 1 << 20 }; // along an axis, so that a cell's key fits in 64 bits

typedef struct {
    int atom, earlier; // the cell's previous entry, or -1
} Entry;

Nearby nearby_start(const System *system, double distance) {
    Nearby nearby = {.system = system, .distance = distance};
    for (int axis = 0; axis < 3; axis++)
        nearby.cells[axis] = (int64_t)fmax(fmin(box_length(&system->box, axis) / distance, MAX_CELLS), 1);
    return nearby;
}

void nearby_free(Nearby *nearby) {
    id_table_free(&nearby->table);
    bytes_free(&nearby->keys);
    bytes_free(&nearby->entries);
}

static int64_t cell_key(const Nearby *nearby, const double x[3], const int step[3]) {
    int64_t key = 0;
    for (int axis = 0; axis < 3; axis++) {
        double share = (x[axis] - nearby->system->box.low[axis]) / box_length(&nearby->system->box, axis);
        int64_t cells = nearby->cells[axis], cell = (int64_t)fmax((share - floor(share)) * (double)cells, 0);
        key = key * cells + (cell + step[axis] + cells) % cells;
    }
    return key;
}

static int latest_entry(const Nearby *nearby, int64_t key) {
    return id_table_find(&nearby->table, (const int64_t *)nearby->keys.data, key);
}

void nearby_add(Nearby *nearby, int atom) {
    const Atoms *atoms = &nearby->system->atoms;
    int64_t key = cell_key(nearby, (double[3]){atoms->x[0][atom], atoms->x[1][atom], atoms->x[2][atom]}, (int[3]){0});
    bytes_append(&nearby->entries, &(Entry){atom, latest_entry(nearby, key)}, sizeof(Entry));
    bytes_append(&nearby->keys, &key, sizeof key);
    id_table_update(&nearby->table, (const int64_t *)nearby->keys.data, nearby->keys.size / sizeof key);
}

static bool is_near(const Nearby *nearby, const double x[3], int atom) {
    double square = 0;
    for (int axis = 0; axis < 3; axis++) {
        double d = x[axis] - nearby->system->atoms.x[axis][atom], length = box_length(&nearby->system->box, axis);
        d -= length * nearbyint(d / length);
        square += d * d;
    }
    return square < nearby->distance * nearby->distance;
}

bool nearby_search(const Nearby *nearby, const double x[3], bool (*visit)(void *context, int atom), void *context) {
    const Entry *entries = (const Entry *)nearby->entries.data;
    for (int k = 0; k < 27; k++) {
        int step[3] = {k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1};
        // With under three cells along an axis, the later steps would come round to a cell again.
        if (step[0] + 1 >= nearby->cells[0] || step[1] + 1 >= nearby->cells[1] || step[2] + 1 >= nearby->cells[2])
            continue;
        for (int entry = latest_entry(nearby, cell_key(nearby, x, step)); entry >= 0; entry = entries[entry].earlier)
            if (is_near(nearby, x, entries[entry].atom) && (!visit || visit(context, entries[entry].atom)))
                return true;
    }
    return false;
}
