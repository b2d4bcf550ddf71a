#include "src/data/terms.h"

#include <stdlib.h>

void terms_add(TermList *list, int atom, LinkKind kind, int type, const int64_t ids[4]) {
    Link link = {.kind = (int16_t)kind, .type = type};
    for (int k = 0; k < link_atom_count(kind); k++)
        link.offset[k] = ids[k] - ids[terms_keeper(kind)];
    bytes_append(&list->links, &link, sizeof link);
    bytes_append(&list->keepers, &atom, sizeof atom);
}

static int compare_links(const void *one, const void *other) {
    const Link *a = one, *b = other;
    if (a->kind != b->kind)
        return a->kind - b->kind;
    for (int k = 0; k < 4; k++)
        if (a->offset[k] != b->offset[k])
            return a->offset[k] < b->offset[k] ? -1 : 1;
    return a->type - b->type;
}

void terms_attach(TermList *list, Atoms *atoms) {
    size_t total = list->keepers.size / sizeof(int);
    // Each atom's terms form a chain. An entry is 1 + a term's index, and 0 ends the chain.
    size_t *head = memory_allocate((size_t)atoms->count + 1, sizeof *head);
    size_t *next = memory_allocate(total + 1, sizeof *next);
    for (size_t term = 0; term < total; term++) {
        int atom = ((const int *)list->keepers.data)[term];
        next[term] = head[atom];
        head[atom] = term + 1;
    }
    Link *links = NULL;
    for (int atom = 0; atom < atoms->count && total; atom++) {
        if (!head[atom])
            continue;
        size_t count = (size_t)atoms_copy_links(atoms, atom, &links);
        for (size_t entry = head[atom]; entry; entry = next[entry - 1]) {
            MEMORY_RESERVE(links, count + 1);
            links[count++] = ((const Link *)list->links.data)[entry - 1];
        }
        qsort(links, count, sizeof *links, compare_links);
        atoms_set_links(atoms, atom, links, (int)count);
    }
    memory_free(links);
    memory_free(next);
    memory_free(head);
    terms_free(list);
}

void terms_free(TermList *list) {
    bytes_free(&list->links);
    bytes_free(&list->keepers);
}
