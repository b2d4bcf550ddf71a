#include "tests/support/built.h"

#include "src/script/script.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <string.h>
#include <unistd.h>

const char *built_folder(void) {
    static const char *folder;
    if (!folder) {
        folder = run_folder();
        cr_assert(chdir(folder) == 0);
        log_set_screen(NULL);
    }
    return folder;
}

void built_write(const char *name, const char *text) {
    run_write_file(built_folder(), name, text);
}

// Returns the error, or NULL.
static const char *attempt(Session *session, const char *script) {
    static FailTrap trap;
    built_folder();
    fail_set_trap(&trap);
    if (setjmp(trap.jump)) {
        fail_set_trap(NULL);
        return trap.message;
    }
    session_init(session);
    script_open(session, &(ScriptOptions){.path = "in.test", .text = script});
    script_run(session);
    fail_set_trap(NULL);
    return NULL;
}

const System *built(const char *script) {
    Session *session = run_keep(calloc(1, sizeof *session));
    const char *error = attempt(session, script);
    cr_assert_null(error, "%s in\n%s", error, script);
    return &session->system;
}

void built_expect_error(const char *script, const char *cause, const char *place) {
    const char *error = attempt(run_keep(calloc(1, sizeof(Session))), script);
    cr_expect(error && strstr(error, cause) && strstr(error, run_format("(%s)", place)),
              "expected '%s' at %s, but got: %s", cause, place, error ? error : "no error");
}

int built_atom(const System *system, int64_t id) {
    int atom = 0;
    while (atom < system->atoms.count && system->atoms.id[atom] != id)
        atom++;
    cr_assert_lt(atom, system->atoms.count, "there is no atom %lld", (long long)id);
    return atom;
}

static bool same_atom(const Atoms *a, int i, const Atoms *b, int j) {
    bool same = a->molecule[i] == b->molecule[j] && a->type[i] == b->type[j] && a->charge[i] == b->charge[j];
    for (int axis = 0; axis < 3; axis++)
        same &=
            a->x[axis][i] == b->x[axis][j] && a->v[axis][i] == b->v[axis][j] && a->image[axis][i] == b->image[axis][j];
    int count, other;
    const Link *links = atoms_links(a, i, &count), *others = atoms_links(b, j, &other);
    return same && count == other && memcmp(links, others, (size_t)count * sizeof *links) == 0;
}

static bool same_field(const ForceField *a, const ForceField *b) {
    bool same = a->atom_types == b->atom_types;
    for (int i = 1; i <= a->atom_types && same; i++)
        for (int j = i; j <= a->atom_types; j++) {
            PairCoeff p = forcefield_mixed_pair(a, i, j), q = forcefield_mixed_pair(b, i, j);
            same &= a->mass[i] == b->mass[i] && p.set == q.set && p.epsilon == q.epsilon && p.sigma == q.sigma &&
                    p.cutoff == q.cutoff && p.epsilon14 == q.epsilon14 && p.sigma14 == q.sigma14;
        }
    for (int kind = 0; kind < TERM_KINDS; kind++) {
        same &= a->terms[kind].types == b->terms[kind].types;
        for (int type = 1; type <= a->terms[kind].types && same; type++)
            for (int k = 0; k < 4; k++)
                same &= a->terms[kind].coeff[type].value[k] == b->terms[kind].coeff[type].value[k];
    }
    return same;
}

void built_expect_same(const System *a, const System *b, const char *label) {
    cr_assert_eq(a->atoms.count, b->atoms.count, "%s: the numbers of atoms differ", label);
    for (int axis = 0; axis < 3; axis++)
        cr_expect(a->box.low[axis] == b->box.low[axis] && a->box.high[axis] == b->box.high[axis], "%s: box", label);
    cr_expect(same_field(&a->field, &b->field), "%s: the force fields differ", label);
    int differing = 0;
    for (int atom = 0; atom < a->atoms.count; atom++) {
        int64_t id = a->atoms.id[atom];
        differing += !same_atom(&a->atoms, atom, &b->atoms, b->atoms.id[atom] == id ? atom : built_atom(b, id));
    }
    cr_expect_eq(differing, 0, "%s: %d atoms differ", label, differing);
}

const char *built_replace(const char *text, const char *old, const char *new) {
    const char *at = strstr(text, old);
    cr_assert(at, "the text has no '%s'", old);
    return run_format("%.*s%s%s", (int)(at - text), text, new, at + strlen(old));
}

const char *built_replace_all(const char *text, const char *old, const char *new) {
    const char *done = "";
    for (const char *at; (at = strstr(text, old)); text = at + strlen(old))
        done = run_format("%s%.*s%s", done, (int)(at - text), text, new);
    return run_format("%s%s", done, text);
}
