// read_data and write_data.
#include "tests/support/built.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>
#include <zlib.h>

#define STYLES                                                                                                         \
    "units real\natom_style full\npair_style lj/cut 4\nbond_style harmonic\nangle_style harmonic\n"                    \
    "dihedral_style opls\nimproper_style harmonic\n"
#define READ STYLES "read_data x.data\n"
#define LITFSI                                                                                                         \
    "units real\natom_style full\nread_data " IRBE_SOURCE_DIR "/inputs/litfsi/litfsi.data nocoeff\nmass * 2\n"
#define FAR_ID 9000000000000

static const char *chain(void) {
    return run_read_file(IRBE_SOURCE_DIR "/tests/fuzz/seeds/data", "chain.data", NULL);
}

static const System *read_text(const char *text, const char *more) {
    built_write("x.data", text);
    return built(run_format(READ "%s", more));
}

Test(data, reads_what_the_file_says) {
    const System *system = read_text(chain(), "");
    const Atoms *atoms = &system->atoms;
    cr_expect_arr_eq(system->term_total, ((int64_t[]){3, 2, 1, 1}), sizeof system->term_total);
    cr_expect(system->atom_total == 5 && system->box.low[1] == -4 && system->box.high[2] == 16);
    cr_expect(system->field.mass[2] == 1.008 && forcefield_pair(&system->field, 2, 2)->epsilon == 0.0625);
    cr_expect_eq(system->field.terms[LINK_DIHEDRAL].coeff[1].value[1], -0.05);
    int atom = built_atom(system, FAR_ID), count;
    cr_expect(atoms->charge[atom] == 0.125 && atoms->x[2][atom] == 2 && atoms->v[2][atom] == 0.003);
    cr_expect(atoms->image[0][atom] == 1 && atoms->molecule[atom] == 1 && atoms->type[atom] == 1);
    const Link *links = atoms_links(atoms, atom, &count);
    const Link expected[] = {{LINK_BOND, 0, 2, {0, 12 - FAR_ID}}, {LINK_ANGLE, 0, 1, {3 - FAR_ID, 0, 12 - FAR_ID}}};
    cr_assert_eq(count, 2);
    cr_expect_arr_eq(links, expected, sizeof expected);
}

Test(data, each_atom_style_has_its_columns) {
    static const struct {
        const char *style, *row;
        int molecule;
        double charge;
    } cases[] = {{"atomic", "2", 0, 0},  {"charge", "2 0.5", 0, 0.5}, {"bond", "7 2", 7, 0},
                 {"angle", "7 2", 7, 0}, {"molecular", "7 2", 7, 0},  {"full", "7 2 0.5", 7, 0.5}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        built_write("x.data", run_format("\n1 atoms\n2 atom types\n0 4 xlo xhi\n0 4 ylo yhi\n0 4 zlo zhi\nAtoms\n"
                                         "5 %s 1 2 -9\n",
                                         cases[k].row));
        const Atoms *atoms = &built(run_format("atom_style %s\nread_data x.data\n", cases[k].style))->atoms;
        cr_expect(atoms->type[0] == 2 && atoms->molecule[0] == cases[k].molecule &&
                  atoms->charge[0] == cases[k].charge);
        cr_expect(atoms->x[1][0] == 2 && atoms->x[2][0] == 3 && atoms->image[2][0] == -3);
    }
}

Test(data, ordinary_files_give_the_clean_result) {
    const char *text = chain(), *masses = "Masses\n\n1 12.011\n2 1.008\n";
    const System *clean = read_text(text, "");
    const char *forms[] = {
        built_replace_all(text, "\n", "\r\n"),
        built_replace_all(text, "\n", "\r"),
        built_replace_all(text, " ", "\t"),
        built_replace_all(text, " ", "\xc2\xa0"),
        built_replace_all(text, " ", "\xa0"),
        built_replace_all(text, "\n", " # 1 \xc5ngstr\xf6m\n"),
        built_replace_all(text, "\n\n", "\n"),
        run_format("\xef\xbb\xbf%s", text),
        run_format("%.*s", (int)strlen(text) - 1, text),
        strchr(text, '\n'),
        built_replace(built_replace(text, "12.011", "1.2011D+01"), "0.003", "3d-3"),
        built_replace(text, "zlo zhi\n", "zlo zhi\n0.0 -0 0e0 xy xz yz\n2 extra bond per atom\n0 ellipsoids\n"),
        built_replace(text, "0.5 1.5 2 1 0 0", "10.5 1.5 -14 0 0 1"),
        built_replace(text, "Pair Coeffs # lj/cut\n\n1 0.25 3.5\n2 0.0625",
                      "PairIJ Coeffs\n\n1 2 0.125 3.5\n1 1 0.25 3.5\n2 2 0.0625")};
    for (size_t k = 0; k < sizeof forms / sizeof *forms; k++)
        built_expect_same(clean, read_text(forms[k], ""), run_format("form %zu", k));
    built_expect_same(clean, read_text(built_replace(text, masses, ""), "mass * 1.008\nmass 1 12.011\n"), "masses");

    gzFile packed = gzopen("x.data", "wb");
    gzwrite(packed, "\xff\xfe", 2);
    for (const char *at = text; *at; at++)
        gzwrite(packed, (char[]){*at, 0}, 2);
    cr_assert_eq(gzclose(packed), Z_OK);
    built_expect_same(clean, built(READ), "UTF-16 in gzip");
}

static void shuffle(const char **items, int count, unsigned *seed) {
    while (count > 1) {
        int other = rand_r(seed) % count--;
        const char *kept = items[count];
        items[count] = items[other];
        items[other] = kept;
    }
}

// Takes the next section off `rest`, and shuffles its rows.
static const char *shuffle_section(char **rest, unsigned *seed) {
    const char *text = strsep(rest, "\n"), *rows[8];
    int count = 0;
    for (strsep(rest, "\n"); *(rows[count] = strsep(rest, "\n"));)
        count++;
    shuffle(rows, count, seed);
    while (count--)
        text = run_format("%s\n%s", text, rows[count]);
    return text;
}

Test(data, sections_and_rows_come_in_any_order) {
    const System *clean = read_text(chain(), "");
    for (unsigned trial = 0, seed = 1; trial < 30; trial++) {
        char *copy = (char *)run_format("%s", chain()), *rest = strstr(copy, "Masses");
        const char *text = run_format("%.*s", (int)(rest - copy), copy), *sections[16];
        int count = 0;
        while (rest)
            sections[count++] = shuffle_section(&rest, &seed);
        shuffle(sections, count, &seed);
        while (count--)
            text = run_format("%s%s\n", text, sections[count]);
        built_expect_same(clean, read_text(text, ""), text);
    }
}

Test(data, a_bad_file_is_refused_with_its_line_and_cause) {
    static const struct {
        const char *old, *new, *cause;
        int line;
    } cases[] = {{"5 atoms", "6 atoms", "after only 5 rows, but the header has 6 atoms", 52},
                 {"5 atoms", "4 atoms", "more rows than the header's 4 atoms", 50},
                 {"5 atoms", "-5 atoms", "at least 0", 3},
                 {"5 atoms", "900000000000000 atoms", "too large for memory", 3},
                 {"5 atoms", "99999999999999999999 atoms", "too large", 3},
                 {"3 bonds", "3000000000000 bonds", "after only 3 rows", 66},
                 {"2 atom types", "2000000000 atom types", "at most 10000", 8},
                 {"2 atom types", "2 atom typos", "'atom typos' is unknown", 8},
                 {"0 10 xlo", "10 0 xlo", "no length along x", 13},
                 {"0 10 xlo", "0 xlo", "needs 2 numbers", 13},
                 {"0 10 xlo xhi", "", "no 'xlo xhi' line", 46},
                 {"zhi\n", "zhi\n0.5 0 0 xy xz yz\n", "tilted", 16},
                 {"2 1.008", "1 1.008", "same type", 20},
                 {"2 1.008", "2 0", "above 0", 20},
                 {"2 1.008", "2 1,008", "decimal comma", 20},
                 {"2 340 1.1", "2 340", "r0 is missing", 30},
                 {"Angle Coeffs", "BondBond Coeffs", "not supported", 32},
                 {"Velocities", "velocities", "did you mean 'Velocities'", 52},
                 {"Impropers", "Dihedrals", "twice", 75},
                 {"12 1 2 0.5", "3 1 2 0.5", "ID 3 is repeated", 49},
                 {"12 1 2 0.5", "0 1 2 0.5", "at least 1", 49},
                 {"12 1 2 0.5", "12 1 3 0.5", "atom type 3 is out of range", 49},
                 {"1.25 2 2.5", "1.25 nan 2.5", "not a finite number", 49},
                 {"1.25 2 2.5", "1.25 2e300 2.5", "box lengths away", 49},
                 {"2.5 1 0 0", "2.5", "has 7 columns", 49},
                 {"7 1 1 -0.25", "7 1 -0.25", "atom style wrong", 46},
                 {"12 0 0 0\n100", "13 0 0 0\n100", "atom 13, which is missing", 57},
                 {"12 0 0 0\n100", "7 0 0 0\n100", "ID 7 is repeated", 57},
                 {"1 1 7 3\n", "1 1 7 4\n", "atom 4, which is missing", 62},
                 {"1 1 7 3\n", "1 1 7 7\n", "atom 7 twice", 62},
                 {"1 1 7 3\n", "1 3 7 3\n", "bond type 3 is out of range", 62}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        built_write("x.data", built_replace(chain(), cases[k].old, cases[k].new));
        built_expect_error(READ, cases[k].cause, run_format("x.data:%d", cases[k].line));
    }
    built_write("x.data", chain());
    built_expect_error("read_data x.data\n", "atom_style atomic does not allow", "x.data:4");
    built_expect_error("atom_style full\nread_data x.data\n", "after pair_style", "x.data:24");
    built_expect_error("\nread_data none.data\n", "No such file", "in.test:2");
    built_write("x.data", "\n1 atoms\n2 atom types\nAtoms # charge\n1 1 1 0 0 0\n");
    built_expect_error("atom_style molecular\nread_data x.data\n", "is for atom_style charge", "x.data:5");
}

Test(data, a_file_cut_off_after_any_line_is_refused) {
    const char *text = chain();
    int line = 1;
    for (const char *end = strchr(text, '\n'); end[1]; end = strchr(end + 1, '\n'), line++) {
        built_write("x.data", run_format("%.*s", (int)(end + 1 - text), text));
        built_expect_error(READ, "", run_format("x.data:%d", line));
    }
}

Test(data, a_second_file_is_added_with_offsets) {
    built_write("x.data", chain());
    const System *system = built(STYLES "read_data x.data extra/atom/types 2 extra/bond/types 2\n"
                                        "read_data x.data add append offset 2 2 0 0 0 shift 0 8 0 group new\n");
    int atom = built_atom(system, FAR_ID + 7), count;
    const Atoms *atoms = &system->atoms;
    cr_expect(system->atom_total == 10 && system->term_total[LINK_BOND] == 6 && system->box.high[1] == 12);
    cr_expect(atoms->type[atom] == 3 && atoms->molecule[atom] == 3 && atoms->x[1][atom] == 8.5);
    cr_expect(atoms->groups[atom] == 3 && atoms->groups[built_atom(system, 7)] == 1);
    cr_expect_eq(atoms_links(atoms, atom, &count)->type, 3);
    cr_expect(system->field.mass[4] == 1.008 && system->field.terms[LINK_BOND].coeff[4].value[0] == 340);
    built_expect_error(READ "read_data x.data add merge\n", "ID 7 is repeated", "x.data:46");
    built_expect_error(READ "read_data x.data\n", "already a box", "in.test:9");
}

Test(data, writing_and_reading_changes_nothing) {
    static const char *const edits[] = {"", "pair_coeff 1 2 0.3 3.1 3.9\n", "pair_coeff 2 2 0.1 3 2.5\n"};
    for (size_t k = 0; k < sizeof edits / sizeof *edits; k++) {
        const System *first = read_text(
            chain(), run_format("replicate 3 2 1\nchange_box all x scale 1.01 remap\nvelocity all create 300 5\n"
                                "displace_atoms all random 9 9 9 1\nset type 1 charge $(1/3)\n%swrite_data y.*.gz\n",
                                edits[k]));
        built_expect_same(first, built(STYLES "read_data y.0.gz\n"), edits[k]);
    }
}

Test(data, a_hybrid_style_is_written_only_on_request) {
    const System *first =
        read_text(chain(), "pair_style hybrid lj/cut 4\nwrite_data a.data\nwrite_data b.data pair ij\n");
    cr_expect_null(strstr(run_read_file(".", "a.data", NULL), "Pair"));
    cr_expect(strstr(run_read_file(".", "b.data", NULL), "PairIJ Coeffs # hybrid\n\n1 1 lj/cut 0.25 3.5\n"));
    built_expect_same(first, built(STYLES "read_data b.data\n"), "hybrid");
}

Test(data, lammps_reads_a_written_file) {
    if (system("command -v lmp >/dev/null") != 0)
        cr_skip_test("lmp is not installed");
    built_write("x.data", built_replace_all(chain(), "9000000000000", "90")); // LAMMPS's IDs have 32 bits
    const System *ours = built(READ "pair_coeff 1 2 0.3 3.1\nwrite_data ours.data\n");
    built_write("in.lmp", STYLES "read_data ours.data\nwrite_data theirs.data pair ij\n");
    cr_assert_eq(system("lmp -in in.lmp >lmp.out 2>&1"), 0, "%s", run_read_file(".", "lmp.out", NULL));
    built_expect_same(ours, built(STYLES "read_data theirs.data\n"), "by way of LAMMPS");
}

Test(data, the_number_of_ranks_changes_no_byte) {
    const char *script = LITFSI "group some id 1:15000:97\nset group some image 1 0 -1\nreplicate 2 1 1\n"
                                "group ring molecule 40:400\ndelete_atoms overlap 1.9 ring all mol yes bond yes\n"
                                "set type 3 type/ratio 4 0.5 3\nset mol 1*3000 angle 1\n"
                                "create_atoms 3 random 100 7 NULL overlap 2 maxtry 50\nwrite_data out.data\n";
    built(script);
    const char *alone = run_read_file(".", "out.data", NULL), *folder = run_folder();
    run_script(folder, script, (RunOptions){.ranks = 3});
    cr_expect(strcmp(alone, run_read_file(folder, "out.data", NULL)) == 0);

    run_write_file(folder, "x.data", built_replace(chain(), "1 1 7 3\n", "1 1 7 4000\n"));
    run_expect_error(folder, READ, (RunOptions){.ranks = 3},
                     "4000, which is missing from the Atoms section (x.data:62)");
}
