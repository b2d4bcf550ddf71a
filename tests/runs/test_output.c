// Thermo, computes, averages and dumps. The expected texts are what LAMMPS (29 Sep 2021) writes for the same script.
#include "tests/support/run.h"
#include "tests/support/systems.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char DATA[] = "Four atoms in free flight\n\n4 atoms\n2 atom types\n0 10 xlo xhi\n0 12 ylo yhi\n-4 4 zlo "
                           "zhi\n\nMasses\n\n1 1\n2 3\n\nAtoms\n\n1 1 1 1 1\n2 2 4 1.5 1\n7 1 9.5 6 -3\n9 2 5 11 "
                           "3.5\n\nVelocities\n\n1 1 0 0\n2 0 0.5 0\n7 2 0 -0.25\n9 0 -1 1\n";

static const char HEAD[] = "units lj\natom_style atomic\nread_data free.data\npair_style lj/cut 2.5\npair_coeff * * 0 "
                           "1\ntimestep 0.125\nfix 1 all nve\n";

static const char EVERY_OUTPUT[] =
    "group two id 7 9\n"
    "compute msd all msd\n"
    "compute com all msd com yes\n"
    "compute vacf all vacf\n"
    "compute t two temp\n"
    "compute p all pressure t\n"
    "compute r all rdf 3 1 2 * * cutoff 6\n"
    "variable s equal step\n"
    "fix a all ave/time 2 2 4 v_s c_msd[4] c_com[4] c_vacf[*] c_t c_p file a.txt\n"
    "fix b all ave/time 1 1 4 v_s ave running file b.txt title1 \"# one\" format \" %.2f\"\n"
    "fix c all ave/time 1 1 2 v_s v_s ave window 2 off 2 file c.txt\n"
    "fix d all ave/time 4 2 8 c_r[*] mode vector file d.txt\n"
    "fix e all ave/time 4 1 4 c_msd mode vector ave running overwrite file e.txt\n"
    "fix f all print 4 \"$s $(f_b)\" file f.txt screen no\n"
    "dump a two atom 8 a.dump\n"
    "dump_modify a sort id\n"
    "dump b two atom 8 b.dump\n"
    "dump_modify b scale no image yes time yes units yes sort id delay 1\n"
    "dump c all custom 8 c.*.dump id element mass xu vy\n"
    "dump_modify c element Ar Kr sort -4 thresh id > 1 pad 3 format 4 %.3f\n"
    "dump d two xyz 8 d.xyz\n"
    "dump e two cfg 8 e.*.cfg mass type xs ys zs id\n"
    "dump_modify e element Ar Kr sort id\n"
    "thermo_style custom step elapsed time temp ke press pxx pyz c_t c_msd[4] density vol atoms\n"
    "thermo 3\n"
    "run 8\n";

static const char *const FILES[][2] = {
    {"a.txt", "# Time-averaged data for fix a\n"
              "# TimeStep v_s c_msd[4] c_com[4] c_vacf[1] c_vacf[2] c_vacf[3] c_vacf[4] c_t c_p\n"
              "4 3 0.285645 0.216217 1.25 0.3125 0.265625 1.82812 3.35417 0.00349392\n"
              "8 7 1.42822 1.08109 1.25 0.3125 0.265625 1.82812 3.35417 0.00349392\n"},
    {"b.txt", "# one\n"
              "# TimeStep v_s\n"
              "0 0.00\n"
              "4 2.00\n"
              "8 4.00\n"},
    {"c.txt", "# Time-averaged data for fix c\n"
              "# TimeStep v_s v_s\n"
              "0 0 0\n"
              "2 1 2\n"
              "4 3 4\n"
              "6 5 6\n"
              "8 7 8\n"},
    {"d.txt", "# Time-averaged data for fix d\n"
              "# TimeStep Number-of-rows\n"
              "# Row c_r[1] c_r[2] c_r[3] c_r[4] c_r[5]\n"
              "8 3\n"
              "1 1 0 0 0 0\n"
              "2 3 1.02314 0.5 0.682093 0.5\n"
              "3 5 0.565419 1.25 0.628243 1.75\n"},
    {"e.txt", "# Time-averaged data for fix e\n"
              "# TimeStep Number-of-rows\n"
              "# Row c_msd\n"
              "8 4\n"
              "1 0.520833\n"
              "2 0.130208\n"
              "3 0.110677\n"
              "4 0.761719\n"},
    {"f.txt", "# Fix print output for fix f\n"
              "0 0\n"
              "4 2\n"
              "8 4\n"},
    {"a.dump", "ITEM: TIMESTEP\n"
               "0\n"
               "ITEM: NUMBER OF ATOMS\n"
               "2\n"
               "ITEM: BOX BOUNDS pp pp pp\n"
               "0.0000000000000000e+00 1.0000000000000000e+01\n"
               "0.0000000000000000e+00 1.2000000000000000e+01\n"
               "-4.0000000000000000e+00 4.0000000000000000e+00\n"
               "ITEM: ATOMS id type xs ys zs\n"
               "7 1 0.95 0.5 0.125\n"
               "9 2 0.5 0.916667 0.9375\n"
               "ITEM: TIMESTEP\n"
               "8\n"
               "ITEM: NUMBER OF ATOMS\n"
               "2\n"
               "ITEM: BOX BOUNDS pp pp pp\n"
               "0.0000000000000000e+00 1.0000000000000000e+01\n"
               "0.0000000000000000e+00 1.2000000000000000e+01\n"
               "-4.0000000000000000e+00 4.0000000000000000e+00\n"
               "ITEM: ATOMS id type xs ys zs\n"
               "7 1 0.15 0.5 0.09375\n"
               "9 2 0.5 0.833333 0.0625\n"},
    {"b.dump", "ITEM: UNITS\n"
               "lj\n"
               "ITEM: TIME\n"
               "1\n"
               "ITEM: TIMESTEP\n"
               "8\n"
               "ITEM: NUMBER OF ATOMS\n"
               "2\n"
               "ITEM: BOX BOUNDS pp pp pp\n"
               "0.0000000000000000e+00 1.0000000000000000e+01\n"
               "0.0000000000000000e+00 1.2000000000000000e+01\n"
               "-4.0000000000000000e+00 4.0000000000000000e+00\n"
               "ITEM: ATOMS id type x y z ix iy iz\n"
               "7 1 1.5 6 -3.25 1 0 0\n"
               "9 2 5 10 -3.5 0 0 1\n"},
    {"c.008.dump", "ITEM: TIMESTEP\n"
                   "8\n"
                   "ITEM: NUMBER OF ATOMS\n"
                   "3\n"
                   "ITEM: BOX BOUNDS pp pp pp\n"
                   "0.0000000000000000e+00 1.0000000000000000e+01\n"
                   "0.0000000000000000e+00 1.2000000000000000e+01\n"
                   "-4.0000000000000000e+00 4.0000000000000000e+00\n"
                   "ITEM: ATOMS id element mass xu vy\n"
                   "7 Ar 1 11.500 0\n"
                   "9 Kr 3 5.000 -1\n"
                   "2 Kr 3 4.000 0.5\n"},
    {"d.xyz", "2\n"
              "Atoms. Timestep: 0\n"
              "1 9.5 6 -3\n"
              "2 5 11 3.5\n"
              "2\n"
              "Atoms. Timestep: 8\n"
              "1 1.5 6 -3.25\n"
              "2 5 10 -3.5\n"},
    {"e.8.cfg", "Number of particles = 2\n"
                "A = 1 Angstrom (basic length-scale)\n"
                "H0(1,1) = 10 A\n"
                "H0(1,2) = 0 A \n"
                "H0(1,3) = 0 A \n"
                "H0(2,1) = 0 A \n"
                "H0(2,2) = 12 A\n"
                "H0(2,3) = 0 A \n"
                "H0(3,1) = 0 A \n"
                "H0(3,2) = 0 A \n"
                "H0(3,3) = 8 A\n"
                ".NO_VELOCITY.\n"
                "entry_count = 4\n"
                "auxiliary[0] = id\n"
                "1.000000 \n"
                "Ar \n"
                "0.15 0.5 0.09375 7\n"
                "3.000000 \n"
                "Kr \n"
                "0.5 0.833333 0.0625 9\n"},
};

static Run fly(const char *folder, const char *commands, RunOptions options) {
    run_write_file(folder, "free.data", DATA);
    return run_script(folder, run_format("%s%s", HEAD, commands), options);
}

static void expect_in(const char *text, const char *part) {
    cr_assert(strstr(text, part), "\"%s\" is missing from:\n%s", part, text);
}

Test(output, files_are_those_of_lammps_on_any_ranks) {
    for (int ranks = 0; ranks <= 3; ranks += 3) {
        const char *folder = run_folder();
        fly(folder, EVERY_OUTPUT, (RunOptions){.ranks = ranks});
        for (size_t k = 0; k < sizeof FILES / sizeof *FILES; k++)
            cr_expect_str_eq(run_read_file(folder, FILES[k][0], NULL), FILES[k][1], "%s differs", FILES[k][0]);
        const char *log = run_read_file(folder, "log.irbe", NULL);
        expect_in(log, "Mbytes\nStep Elapsed Time Temp KinEng Press Pxx Pyz c_t c_msd[4] Density Volume Atoms \n");
        expect_in(log,
                  "\n       8        8            1       1.3125    1.4765625 0.0041015625 0.0052083333    -0.003125 "
                  "   3.3541667     1.828125 0.0083333333          960        4 \nLoop time of ");
        expect_in(log, " procs for 8 steps with 4 atoms\n\nPerformance: ");
        cr_assert_eq(table_thermo(log).rows, 4);
        cr_assert_null(strchr(log, '\033'));
    }
}

Test(output, schedules_carry_over_from_run_to_run) {
    const char *folder = run_folder();
    Run run = fly(folder,
                  "variable s equal step\nvariable next equal 2*step+1\nthermo v_next\n"
                  "fix a all ave/time 2 3 10 v_s start 11 file a.txt\n"
                  "dump d all xyz 4 d.xyz\ndump_modify d header no element A B format line \"%s %.0f %.0f %.0f\"\n"
                  "run 8\nrun 9\nrun 13\n",
                  (RunOptions){0});
    expect_in(run_read_file(folder, "a.txt", NULL), "v_s\n20 18\n30 28\n");
    int lines = 0;
    for (const char *at = run_read_file(folder, "d.xyz", NULL); *at; at++)
        lines += *at == '\n';
    cr_assert_eq(lines, 4 * 8, "steps 0, 4, ... 28 each have one frame");
    expect_in(run.output, "\n       7 ");
    cr_assert_eq(table_thermo(run.output).rows, 2);
}

Test(output, multi_line_thermo_and_formats) {
    Run run =
        fly(run_folder(),
            "thermo_style multi\nrun 0\nthermo_style custom step ke\n"
            "thermo_modify norm no format float %.3f format int %03d\nrun 0\nprint \"kinetic $(ke) potential $(pe)\"\n",
            (RunOptions){0});
    expect_in(run.output, "\nTotEng   =         1.4766 KinEng   =         1.4766 Temp     =         1.3125 \nPotEng ");
    expect_in(run.output, "Step KinEng \n000 5.906 \n");
    expect_in(run.output, "kinetic 5.90625 potential 0\n");
}

static int32_t word_at(const char *data, size_t offset) {
    int32_t word;
    memcpy(&word, data + offset, sizeof word);
    return word;
}

Test(output, dcd_has_the_charmm_layout) {
    const char *folder = run_folder();
    fly(folder, "dump d all dcd 4 d.dcd\ndump_modify d unwrap yes\nrun 8\n", (RunOptions){.ranks = 2});
    size_t size, header = 92 + 172 + 12, frame = 56 + 3 * (8 + 4 * 4);
    const char *data = run_read_file(folder, "d.dcd", &size), *last = data + header + 2 * frame;
    cr_assert_eq(size, header + 3 * frame);
    cr_assert(word_at(data, 0) == 84 && !memcmp(data + 4, "CORD", 4));
    cr_assert(word_at(data, 8) == 3 && word_at(data, 16) == 4 && word_at(data, 20) == 8 && word_at(data, 268) == 4);
    cr_assert_arr_eq(last + 4, ((double[]){10, 0, 12, 0, 0, 8}), 48);
    cr_assert_arr_eq(last + 60, ((float[]){2, 4, 11.5F, 5}), 16);
}

Test(output, mdanalysis_opens_the_files) {
    const char *folder = run_folder();
    if (run_shell(folder, "/usr/bin/python3 -c 'import importlib.util as u; exit(not u.find_spec(\"MDAnalysis\"))'")
            .status)
        cr_skip_test("MDAnalysis is not installed");
    fly(folder, "dump d all dcd 4 d.dcd\ndump a all atom 4 a.lammpsdump\ndump x all xyz 4 x.xyz\nrun 8\n",
        (RunOptions){0});
    run_write_file(folder, "open.py",
                   "import MDAnalysis as m\n"
                   "for name in 'd.dcd', 'a.lammpsdump', 'x.xyz':\n"
                   "    t = m.Universe('a.lammpsdump', name).trajectory\n"
                   "    print(name, len(t), '%.3f %.3f' % tuple(t[2].positions[2][:2]))\n");
    expect_in(run_shell(folder, "/usr/bin/python3 -W ignore open.py").output,
              "d.dcd 3 1.500 6.000\na.lammpsdump 3 1.500 6.000\nx.xyz 3 1.500 6.000\n");
}

enum { BINS = 25 };

// Counts every image of every pair of water atoms, but for those within a molecule.
static void count_by_hand(const Table *atoms, double length, double cutoff, double counts[2][BINS]) {
    for (int i = 0; i < atoms->rows; i += 3) {
        for (int j = 0; j < atoms->rows; j++) {
            for (int image = 0; image < 125; image++) {
                const int shift[3] = {image % 5 - 2, image / 5 % 5 - 2, image / 25 - 2};
                double square = 0;
                for (int axis = 0; axis < 3; axis++)
                    square += pow(
                        atoms->values[4 * j + 1 + axis] - atoms->values[4 * i + 1 + axis] + shift[axis] * length, 2);
                if (square < cutoff * cutoff && !(i / 3 == j / 3 && square < 4))
                    counts[j % 3 > 0][(int)(sqrt(square) / cutoff * BINS)]++;
            }
        }
    }
}

static void expect_number(char **at, double wanted) {
    double value = strtod(*at, at);
    cr_assert_float_eq(value, wanted, 1e-9, "%.12g should be %.12g, before%.80s", value, wanted, *at);
}

static void expect_rdf(int ranks, double cutoff) {
    const char *folder = run_folder();
    run_script(folder,
               run_format("%s" SYSTEM_WATER_SHAKE
                          "fix 1 all nvt temp 298 298 100\ncompute r all rdf %d 1 1 1 2 cutoff %g\n"
                          "run 10\nfix a all ave/time 1 1 1 c_r[*] mode vector file rdf.txt format \" %%.15g\"\n"
                          "run 0\nwrite_dump all custom out.dump id x y z modify format float %%.17g\n",
                          system_water(folder, 4), BINS, cutoff),
               (RunOptions){.ranks = ranks, .flags = "-method irbe"});
    Table atoms = table_dump(run_read_file(folder, "out.dump", NULL), 0);
    double counts[2][BINS] = {{0}}, length = 4 * 3.104, total[2] = {0};
    count_by_hand(&atoms, length, cutoff, counts);
    char *at = strstr(run_read_file(folder, "rdf.txt", NULL), "\n1 ");
    for (int bin = 0; bin < BINS; bin++) {
        cr_assert_eq(strtol(at, &at, 10), bin + 1);
        expect_number(&at, (bin + 0.5) * cutoff / BINS);
        double share = 4 * M_PI / 3 * (pow(bin + 1, 3) - pow(bin, 3)) * pow(cutoff / BINS / length, 3);
        for (int k = 0; k < 2; k++) {
            total[k] += counts[k][bin] / 64;
            expect_number(&at, counts[k][bin] / (share * 64 * (k ? 128 : 63)));
            expect_number(&at, total[k]);
        }
    }
}

Test(output, rdf_counts_all_pairs_of_a_sampled_run) {
    expect_rdf(0, 5);
    expect_rdf(4, 14); // longer than the box
}

Test(output, writing_leaves_the_trajectory_alone) {
    const char *extras[] = {"",
                            "thermo 7\ncompute r all rdf 10\ncompute m all msd\nrestart 13 r\ndump d all dcd 3 d.dcd\n"
                            "fix a all ave/time 5 2 10 c_r[*] mode vector\n"};
    const char *ends[2];
    for (int k = 0; k < 2; k++) {
        const char *folder = run_folder();
        run_script(folder,
                   run_format("%sfix 1 all nvt temp 1 1 0.2\n%srun 60\n"
                              "write_dump all custom end.dump id x y z vx modify format float %%.17g\n",
                              system_salt(folder, 6), extras[k]),
                   (RunOptions){.flags = "-method irbe"});
        ends[k] = run_read_file(folder, "end.dump", NULL);
    }
    cr_assert(!strcmp(ends[0], ends[1]));
}

Test(output, mistakes_are_refused_before_the_first_step) {
    const char *cases[][2] = {{"dump d all custom 1 d id xx", "xx"},
                              {"dump d all atom 1 d\ndump_modify d format float %n", "%n"},
                              {"dump d all cfg 1 d.* id x", "mass type xs ys zs"},
                              {"dump d all atom 1 no/folder/d", "no/folder/d"},
                              {"write_restart no/folder/r", "no/folder/r"},
                              {"compute r all rdf 10 1", "in pairs"},
                              {"fix a all ave/time 3 1 10 c_thermo_temp", "multiple"},
                              {"thermo_style custom step tmep", "tmep"}};
    const char *script = SYSTEM_MELT "run 1\n";
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        script = run_format("%s%s\n", script, cases[k][0]);
    Run run = run_expect_error(run_folder(), script, (RunOptions){0}, "in.test:12");
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        expect_in(run.output, cases[k][1]);
    cr_assert_null(strstr(run.output, "Loop time"));
}

// A limit on the size of files stands in for a full disk.
Test(output, a_full_disk_leaves_whole_frames_and_the_old_restart_file) {
    const char *folder = run_folder();
    RunOptions limited = {.through = "prlimit --fsize=20000"};
    run_expect_error(folder, SYSTEM_MELT "fix 1 all nve\ndump d all atom 1 d.dump\nrun 100\n", limited,
                     "Cannot write d.dump");
    cr_assert_eq(table_dump(run_read_file(folder, "d.dump", NULL), -1).rows, 256);
    run_write_file(folder, "r", "earlier");
    run_expect_error(folder, SYSTEM_MELT "write_restart r\n", limited, "Cannot write r");
    cr_assert_str_eq(run_read_file(folder, "r", NULL), "earlier");
    cr_assert_not(run_has_file(folder, "r.irbe-tmp"));
    run_expect_error(folder, SYSTEM_MELT "dump d all xyz 1 /dev/full\nrun 1\n", (RunOptions){.ranks = 2},
                     "No space left");
}
