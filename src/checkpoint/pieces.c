#include "src/checkpoint/pieces.h"

#include "runtime/comm.h"
#include "src/checkpoint/archive.h"

#include <limits.h>
#include <math.h>
#include <string.h>

// A piece may be a little longer, so that it does not end inside a rigid group.
enum { PIECE_ATOMS = 4096, LINK_WORDS = 7 };

static void archive_columns(Archive *archive, System *system, int first, size_t count) {
    static const char *const names[][3] = {{"x", "y", "z"}, {"vx", "vy", "vz"}, {"fx", "fy", "fz"}, {"ix", "iy", "iz"}};
    Atoms *atoms = &system->atoms;
    archive_integers(archive, "id", atoms->id + first, count);
    archive_integers(archive, "molecule", atoms->molecule + first, count);
    archive_ints(archive, "type", atoms->type + first, count, 1, system->field.atom_types);
    archive_ints(archive, "groups", (int *)atoms->groups + first, count, INT_MIN, INT_MAX);
    archive_ints(archive, "rigid", atoms->rigid + first, count, RIGID_FOLLOWER, system->shape_count);
    archive_reals(archive, "charge", atoms->charge + first, count);
    for (int axis = 0; axis < 3; axis++) {
        archive_reals(archive, names[0][axis], atoms->x[axis] + first, count);
        archive_reals(archive, names[1][axis], atoms->v[axis] + first, count);
        archive_reals(archive, names[2][axis], atoms->f[axis] + first, count);
        archive_ints(archive, names[3][axis], atoms->image[axis] + first, count, INT_MIN, INT_MAX);
    }
    for (int k = 0; k < ATOMS_MAX_EXTRAS; k++) {
        char name[24];
        snprintf(name, sizeof name, "extra_%d", k);
        if (atoms->extra[k])
            archive_reals(archive, name, atoms->extra[k] + first, count);
    }
}

// For each atom: -n if it has the links of the atom n places before it, or else their number and then each link.
// `latest` has, for each pattern, 1 + the last atom that had it.
static void write_links(Archive *archive, const Atoms *atoms, int first, int end, int *latest) {
    Bytes words = {0};
    for (int atom = first; atom < end; atom++) {
        int count, before = latest[atoms->pattern[atom]] - 1;
        const Link *link = atoms_links(atoms, atom, &count);
        latest[atoms->pattern[atom]] = atom + 1;
        bytes_append(&words, &(int64_t){before >= first ? before - atom : count}, sizeof(int64_t));
        for (; before < first && count--; link++) {
            int64_t row[LINK_WORDS] = {link->kind, link->constrained, link->type};
            memcpy(row + 3, link->offset, sizeof link->offset);
            bytes_append(&words, row, sizeof row);
        }
    }
    archive_integer(archive, "link_words", (int64_t)(words.size / sizeof(int64_t)), 0, INT64_MAX);
    archive_integers(archive, "links", (int64_t *)(void *)words.data, words.size / sizeof(int64_t));
    bytes_free(&words);
}

static Link read_link(const Archive *archive, const ForceField *field, int64_t keeper, const int64_t *row) {
    if (row[0] < 0 || row[0] > LINK_SPECIAL || row[2] < 1 ||
        row[2] > (row[0] == LINK_SPECIAL ? 3 : field->terms[row[0]].types))
        archive_fail(archive, "links");
    Link link = {.kind = (int16_t)row[0], .constrained = row[1] != 0, .type = (int32_t)row[2]};
    for (int k = 0; k < 4; k++) {
        link.offset[k] = row[3 + k];
        if (link.offset[k] <= -keeper || link.offset[k] > INT64_MAX - keeper)
            archive_fail(archive, "links");
    }
    return link;
}

static void read_links(Archive *archive, System *system, int first, size_t block_size) {
    Atoms *atoms = &system->atoms;
    int64_t size = archive_integer(archive, "link_words", 0, 0, (int64_t)block_size), at = 0;
    int64_t *words = memory_allocate((size_t)size + 1, sizeof *words);
    Link *links = memory_allocate((size_t)size / LINK_WORDS + 1, sizeof *links);
    archive_integers(archive, "links", words, (size_t)size);
    for (int atom = first; atom < atoms->count; atom++) {
        int64_t count = at < size ? words[at++] : INT64_MAX;
        if (count < first - atom || count > (size - at) / LINK_WORDS)
            archive_fail(archive, "links");
        for (int k = 0; k < count; k++, at += LINK_WORDS)
            links[k] = read_link(archive, &system->field, atoms->id[atom], words + at);
        if (count < 0)
            atoms->pattern[atom] = atoms->pattern[atom + count];
        else
            atoms_set_links(atoms, atom, links, (int)count);
    }
    memory_free(words);
    memory_free(links);
}

static void take_block(void *context, int rank, const Bytes *block) {
    (void)rank;
    container_write(context, block);
}

// A rank's first block has its engine state too, and is written even with no atoms.
void pieces_write(Container *container, System *system, EngineState engine) {
    const Atoms *atoms = &system->atoms;
    int *latest = memory_allocate((size_t)atoms->patterns.count + 1, sizeof *latest);
    Bytes block = {0};
    int first = 0;
    for (int64_t left = 1, round = 0; left; round++) {
        int end = atoms->count - first > PIECE_ATOMS ? first + PIECE_ATOMS : atoms->count;
        while (end < atoms->count && atoms->rigid[end] == RIGID_FOLLOWER)
            end++;
        block.size = 0;
        if (end > first || round == 0) {
            Archive *archive = archive_writer(&block);
            archive_integer(archive, "rank", comm_rank(), 0, INT_MAX);
            archive_integer(archive, "count", end - first, 0, INT_MAX);
            archive_columns(archive, system, first, (size_t)(end - first));
            write_links(archive, atoms, first, end, latest);
            if (round == 0 && engine.count)
                archive_reals(archive, "engine", engine.values, engine.count);
            archive_free(archive);
        }
        comm_funnel(&block, take_block, container);
        first = end;
        left = atoms->count - end;
        comm_max_integers(&left, 1);
    }
    bytes_free(&block);
    memory_free(latest);
}

static int read_count(Archive *archive) {
    return (int)archive_integer(archive, "count", 0, 0, PIECE_ATOMS + RIGID_MAX_ATOMS);
}

static void check_atom(const Archive *archive, const Atoms *atoms, int atom) {
    double sum = atoms->charge[atom];
    for (int axis = 0; axis < 3; axis++)
        sum += atoms->x[axis][atom] + atoms->v[axis][atom];
    if (atoms->id[atom] < 1 || !(atoms->groups[atom] & 1) || !isfinite(sum))
        archive_fail(archive, "atoms");
}

static void read_piece(const char *path, const Bytes *block, System *system, EngineState *engine) {
    Archive *archive = archive_reader(block->data, block->size, path);
    int first = system->atoms.count, count = read_count(archive);
    for (int k = 0; k < count; k++)
        atoms_add(&system->atoms);
    archive_columns(archive, system, first, (size_t)count);
    for (int k = 0; k < count; k++)
        check_atom(archive, &system->atoms, first + k);
    read_links(archive, system, first, block->size);
    if (engine)
        archive_real_array(archive, "engine", &engine->values, &engine->count);
    archive_free(archive);
}

// On rank 0: reads a block, and returns the rank that it is for, or -1 at the end.
static int next_piece(Container *container, Bytes *block, bool same_ranks, int64_t total, int64_t *done) {
    if (!container_read(container, block))
        return -1;
    Archive *archive = archive_reader(block->data, block->size, container_path(container));
    int rank = (int)archive_integer(archive, "rank", 0, 0, same_ranks ? comm_size() - 1 : INT_MAX);
    if (!same_ranks)
        rank = *done < total ? (int)((double)*done / (double)total * comm_size()) % comm_size() : 0;
    *done += read_count(archive);
    archive_free(archive);
    return rank;
}

void pieces_read(Container *container, System *system, EngineState *engine) {
    Bytes block = {0}, nothing = {0};
    int64_t total = system->atom_total, done = 0;
    for (;;) {
        int rank = comm_rank() == 0 ? next_piece(container, &block, engine != NULL, total, &done) : 0;
        comm_broadcast(&rank, sizeof rank);
        if (rank < 0)
            break;
        if (rank != 0 && comm_rank() == 0)
            comm_swap(1, &rank, &block, &nothing);
        else if (rank != 0 && comm_rank() == rank)
            comm_swap(1, &(int){0}, &nothing, &block);
        if (comm_rank() == rank)
            read_piece(container_path(container), &block, system, engine);
    }
    bytes_free(&block);
    bytes_free(&nothing);
    system_recount(system);
    if (system->atom_total != total)
        fail_all("%s is damaged: it has %lld atoms, and should have %lld", container_path(container),
                 (long long)system->atom_total, (long long)total);
}
