// pair_style, pair_modify and the bonded styles.
#include "src/commands/styles.h"

#include "src/build/edit.h"
#include "src/commands/commands.h"
#include "src/script/scan.h"

#include <string.h>

const char *const pair_style_names[] = {"none", "lj/cut", "lj/cut/coul/long", "lj/charmm/coul/long", "soft",
                                        "zero", NULL};
enum { PAIR_ZERO = PAIR_SOFT + 1, MOST_TERM_STYLES = 8 };

static const TermStyleRow term_styles[] = {
    {LINK_BOND, TERM_HARMONIC, "harmonic", {"K", "r0"}},
    {LINK_BOND, TERM_FENE, "fene", {"K", "R0", "epsilon", "sigma"}},
    {LINK_ANGLE, TERM_HARMONIC, "harmonic", {"K", "theta0"}},
    {LINK_ANGLE, TERM_CHARMM, "charmm", {"K", "theta0", "K_ub", "r_ub"}},
    {LINK_DIHEDRAL, TERM_OPLS, "opls", {"K1", "K2", "K3", "K4"}},
    {LINK_DIHEDRAL, TERM_CHARMM, "charmm", {"K", "n", "the phase", "the 1-4 weight"}},
    {LINK_DIHEDRAL, TERM_HARMONIC, "harmonic", {"K", "d", "n"}},
    {LINK_IMPROPER, TERM_HARMONIC, "harmonic", {"K", "chi0"}},
    {LINK_IMPROPER, TERM_CVFF, "cvff", {"K", "d", "n"}},
    {0}};

const TermStyleRow *styles_find_term(LinkKind kind, TermStyle style) {
    for (const TermStyleRow *row = term_styles; row->name; row++)
        if (row->kind == kind && row->style == style)
            return row;
    return NULL;
}

LinkKind styles_kind_of(const Command *command) {
    LinkKind kind = LINK_BOND;
    while (kind < LINK_IMPROPER && *forcefield_term_name(kind) != *command->words[0])
        kind++;
    return kind;
}

static bool accept_hybrid(Command *command) {
    return commands_accept_style(command, "hybrid") || commands_accept_style(command, "hybrid/overlay");
}

static void finish_style(Command *command, bool hybrid) {
    if (hybrid && command_has_more(command) && !command_has_number(command))
        command_fail(command, "hybrid is supported with one sub-style only, but '%.80s' is a second",
                     command_word(command, ""));
    command_finish(command);
}

static void read_cutoffs(Command *command, PairSettings *pair) {
    bool switched = pair->style == PAIR_LJ_CHARMM_COUL_LONG;
    pair->inner_cutoff = switched ? command_positive(command, "the inner cutoff") : 0;
    pair->cutoff = command_positive(command, "the cutoff");
    bool coulomb = switched || pair->style == PAIR_LJ_CUT_COUL_LONG;
    pair->coulomb_cutoff = !coulomb                      ? 0
                           : command_has_number(command) ? command_positive(command, "the Coulomb cutoff")
                                                         : pair->cutoff;
    if (pair->inner_cutoff >= pair->cutoff && !command_is_unknown(command->words[command->next - 1]))
        command_fail(command, "the inner cutoff must be below the outer one");
}

// As in LAMMPS, a new style starts afresh, and the same style keeps everything but the pairs' own cutoffs.
static void pair_style_command(Session *session, Command *command) {
    ForceField *field = &session->system.field;
    bool hybrid = accept_hybrid(command);
    int choice = commands_read_style(command, pair_style_names);
    PairStyle style = choice == PAIR_ZERO ? PAIR_NONE : (PairStyle)choice;
    bool same = style == field->pair.style && style != PAIR_NONE;
    MixRule mix = style == PAIR_LJ_CHARMM_COUL_LONG ? MIX_ARITHMETIC : MIX_GEOMETRIC;
    PairSettings pair = same ? field->pair : (PairSettings){.style = style, .mix = mix, .coeff = field->pair.coeff};
    if (choice != PAIR_NONE)
        read_cutoffs(command, &pair);
    while (choice == PAIR_ZERO && (command_accept(command, "nocoeff") || command_accept(command, "full")))
        continue;
    finish_style(command, hybrid);
    pair.hybrid = hybrid;
    field->pair = pair;
    for (int i = 1; i <= field->atom_types; i++)
        for (int j = i; j <= field->atom_types; j++) {
            PairCoeff *coeff = forcefield_pair(field, i, j);
            if (!same)
                *coeff = (PairCoeff){0};
            else if (coeff->set)
                coeff->cutoff = pair.cutoff;
        }
}

// LAMMPS accepts shift and tail with any style, but only plain Lennard-Jones acts on them.
static bool read_correction(const Session *session, Command *command) {
    const char *keyword = command->words[command->next - 1];
    PairStyle style = session->system.field.pair.style;
    bool wanted = command_yes_no(command, keyword), acts = style == PAIR_LJ_CUT || style == PAIR_LJ_CUT_COUL_LONG;
    if (wanted && !acts && !session->scanning)
        log_warn("pair_modify %s has no effect with pair_style %s, as in LAMMPS", keyword, pair_style_names[style]);
    return wanted && acts;
}

static void pair_modify_command(Session *session, Command *command) {
    enum { MIX, SHIFT, TAIL, RBL, TABLE, TABLE_DISP, TABINNER, TABINNER_DISP, COMPUTE, NOFDOTR, NEIGH_TRIM };
    PairSettings *pair = &session->system.field.pair;
    if (pair->style == PAIR_NONE && !styles_pair_is_zero(pair) && scan_knows_state(session))
        command_fail(command, "this must come after pair_style");
    if (command_accept(command, "pair"))
        commands_read_style(command, pair_style_names);
    do {
        int keyword = command_choice(command, "the keyword",
                                     CHOICES("mix", "shift", "tail", "rbl", "table", "table/disp", "tabinner",
                                             "tabinner/disp", "compute", "nofdotr", "neigh/trim"));
        if (keyword == MIX) {
            pair->mix = (MixRule)command_choice(command, "the rule", CHOICES("geometric", "arithmetic", "sixthpower"));
        } else if (keyword == SHIFT || keyword == TAIL) {
            *(keyword == SHIFT ? &pair->shift : &pair->tail) = read_correction(session, command);
        } else if (keyword == RBL) {
            pair->core_radius = command_positive(command, "the core radius");
            pair->shell_batch = command_positive(command, "the shell's batch");
        } else if (keyword <= TABINNER_DISP) {
            command_not_negative(command, "the value");
        } else if (keyword != NOFDOTR && !command_yes_no(command, "the value") && keyword == COMPUTE) {
            command_refuse(command, "turn pair forces off with pair_style none");
        }
    } while (command_has_more(command));
}

static void term_style_command(Session *session, Command *command) {
    LinkKind kind = styles_kind_of(command);
    const char *names[MOST_TERM_STYLES] = {"none", "zero"};
    TermStyle styles[MOST_TERM_STYLES] = {TERM_NONE, TERM_ZERO};
    int count = 2;
    for (const TermStyleRow *row = term_styles; row->name; row++)
        if (row->kind == kind) {
            names[count] = row->name;
            styles[count++] = row->style;
        }
    bool hybrid = accept_hybrid(command);
    TermStyle style = styles[commands_read_style(command, names)];
    if (style == TERM_ZERO)
        command_accept(command, "nocoeff");
    finish_style(command, hybrid);
    AtomStyle atom_style = session->system.atom_style;
    if (style != TERM_NONE && !atom_style_has_term(atom_style, kind) && scan_knows_state(session))
        command_fail(command, "atom_style %s has no %ss", atom_style_names[atom_style], forcefield_term_name(kind));
    TermSettings *terms = &session->system.field.terms[kind];
    if (terms->coeff && style != terms->style)
        memset(terms->coeff, 0, ((size_t)terms->types + 1) * sizeof *terms->coeff);
    terms->style = style;
    terms->hybrid = hybrid;
}

const CommandRow style_commands[] = {{"pair_style", pair_style_command},
                                     {"pair_modify", pair_modify_command},
                                     {"bond_style", term_style_command},
                                     {"angle_style", term_style_command},
                                     {"dihedral_style", term_style_command},
                                     {"improper_style", term_style_command},
                                     {NULL, NULL}};
