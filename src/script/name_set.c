#include "src/script/name_set.h"

#include "runtime/fail.h"
#include "runtime/memory.h"

#include <search.h>
#include <string.h>

static int compare_names(const void *a, const void *b) {
    return strcmp(a, b);
}

static char *find(const NameSet *set, const char *name) {
    char **node = tfind(name, &set->root, compare_names);
    return node ? *node : NULL;
}

const char *name_set_find(const NameSet *set, const char *name) {
    return find(set, name);
}

bool name_set_add(NameSet *set, const char *name) {
    if (find(set, name))
        return false;
    if (!tsearch(memory_copy_text(name), &set->root, compare_names))
        fail_here("Out of memory");
    return true;
}

void name_set_remove(NameSet *set, const char *name) {
    char *copy = find(set, name);
    tdelete(name, &set->root, compare_names);
    memory_free(copy);
}

typedef struct {
    void (*visit)(void *context, const char *name);
    void *context;
} Visitor;

static void visit_node(const void *node, VISIT order, void *closure) {
    const Visitor *visitor = closure;
    if (order == postorder || order == leaf)
        visitor->visit(visitor->context, *(const char *const *)node);
}

void name_set_visit(const NameSet *set, void (*visit)(void *context, const char *name), void *context) {
    twalk_r(set->root, visit_node, &(Visitor){visit, context});
}

void name_set_free(NameSet *set) {
    tdestroy(set->root, memory_free);
    set->root = NULL;
}
