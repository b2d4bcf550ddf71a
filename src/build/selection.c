#include "src/build/selection.h"

#include "runtime/comm.h"
#include "src/build/draws.h"
#include "tasks/state/id_table.h"

typedef struct {
    int64_t id, index, rank;
} Question;

// Sets found[k] if any rank has questions[k] among its `members`. Both are arrays of int64_t.
static void look_up(const Bytes *members, const Bytes *questions, bool *found) {
    Bytes *outgoing = memory_allocate((size_t)comm_size(), sizeof *outgoing);
    Bytes known = {0}, asked = {0}, answers = {0};
    const int64_t *ids = (const int64_t *)members->data;
    for (size_t k = 0; k < members->size / sizeof *ids; k++)
        bytes_append(&outgoing[id_home_rank(ids[k])], &ids[k], sizeof *ids);
    comm_route(outgoing, &known);
    ids = (const int64_t *)questions->data;
    for (size_t k = 0; k < questions->size / sizeof *ids; k++)
        bytes_append(&outgoing[id_home_rank(ids[k])], &(Question){ids[k], (int64_t)k, comm_rank()}, sizeof(Question));
    comm_route(outgoing, &asked);

    IdTable table = {0};
    ids = (const int64_t *)known.data;
    id_table_update(&table, ids, known.size / sizeof *ids);
    for (size_t k = 0; k < asked.size / sizeof(Question); k++) {
        const Question *question = (const Question *)asked.data + k;
        if (id_table_find(&table, ids, question->id) >= 0)
            bytes_append(&outgoing[question->rank], &question->index, sizeof question->index);
    }
    comm_route(outgoing, &answers);
    for (size_t k = 0; k < answers.size / sizeof(int64_t); k++)
        found[((const int64_t *)answers.data)[k]] = true;

    id_table_free(&table);
    bytes_free(&known);
    bytes_free(&asked);
    bytes_free(&answers);
    memory_free(outgoing);
}

// Each rank names a molecule once, so that a huge one does not flood the rank that answers for it.
void selection_extend_to_molecules(const Atoms *atoms, bool *marked) {
    IdTable table = {0};
    id_table_update(&table, atoms->molecule, (size_t)atoms->count);
    int32_t *question_of = memory_allocate((size_t)atoms->count + 1, sizeof *question_of);
    bool *found = memory_allocate((size_t)atoms->count + 1, sizeof *found);
    Bytes members = {0}, questions = {0};
    for (int atom = atoms->count, asked = 0; atom--;) {
        const int64_t *molecule = &atoms->molecule[atom];
        int last = id_table_find(&table, atoms->molecule, *molecule);
        question_of[atom] = last == atom ? asked++ : question_of[last];
        if (last == atom)
            bytes_append(&questions, molecule, sizeof *molecule);
        if (marked[atom] && *molecule && !found[question_of[atom]]) {
            found[question_of[atom]] = true;
            bytes_append(&members, molecule, sizeof *molecule);
        }
    }
    look_up(&members, &questions, found);
    for (int atom = 0; atom < atoms->count; atom++)
        marked[atom] |= found[question_of[atom]];
    bytes_free(&members);
    bytes_free(&questions);
    memory_free(found);
    memory_free(question_of);
    id_table_free(&table);
}

void selection_edit_terms(Atoms *atoms, const bool *marked, bool (*edit)(void *context, Link *term, int marked_atoms),
                          void *context) {
    Bytes members = {0}, questions = {0};
    for (int atom = 0; atom < atoms->count; atom++) {
        if (marked[atom])
            bytes_append(&members, &atoms->id[atom], sizeof(int64_t));
        int count;
        const Link *links = atoms_links(atoms, atom, &count);
        for (const Link *link = links; link < links + count; link++)
            for (int k = 0; link->kind != LINK_SPECIAL && k < link_atom_count(link->kind); k++)
                bytes_append(&questions, &(int64_t){atoms->id[atom] + link->offset[k]}, sizeof(int64_t));
    }
    bool *found = memory_allocate(questions.size / sizeof(int64_t) + 1, sizeof *found);
    look_up(&members, &questions, found);
    bytes_free(&members);
    bytes_free(&questions);

    Link *links = NULL;
    const bool *answer = found;
    for (int atom = 0; atom < atoms->count; atom++) {
        int count = atoms_copy_links(atoms, atom, &links), kept = 0;
        for (Link *link = links; link < links + count; link++) {
            int marked_atoms = 0;
            for (int k = 0; link->kind != LINK_SPECIAL && k < link_atom_count(link->kind); k++)
                marked_atoms += *answer++;
            if (link->kind == LINK_SPECIAL || edit(context, link, marked_atoms))
                links[kept++] = *link;
        }
        atoms_set_links(atoms, atom, links, kept);
    }
    atoms_tidy_patterns(atoms);
    memory_free(links);
    memory_free(found);
}

// Each item has a distinct random key. Bisection finds a limit that just enough keys are below.
void selection_thin(bool *marked, const int64_t *labels, size_t count, int64_t wanted, int64_t seed) {
    uint64_t limit = 0;
    for (int bit = 63; bit >= 0; bit--) {
        uint64_t trial = limit | (uint64_t)1 << bit;
        int64_t below = 0;
        for (size_t k = 0; k < count; k++)
            below += marked[k] && draws_mix(seed, labels[k]) < trial;
        comm_sum_integers(&below, 1);
        limit = below <= wanted ? trial : limit;
        if (below == wanted)
            break;
    }
    for (size_t k = 0; k < count; k++)
        marked[k] &= draws_mix(seed, labels[k]) < limit;
}

int64_t selection_count(const bool *marked, size_t count) {
    int64_t total = 0;
    for (size_t k = 0; k < count; k++)
        total += marked[k];
    comm_sum_integers(&total, 1);
    return total;
}

int64_t selection_count_before(int64_t count, int64_t *total) {
    Bytes counts = {0};
    comm_gather_all(&count, sizeof count, &counts);
    int64_t before = *total = 0;
    for (int rank = 0; rank < comm_size(); rank++) {
        before = rank == comm_rank() ? *total : before;
        *total += ((const int64_t *)counts.data)[rank];
    }
    bytes_free(&counts);
    return before;
}
