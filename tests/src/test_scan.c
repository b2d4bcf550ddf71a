// The scan ahead of the first step: it finds every problem, and none in a script that would run.
#include "src/script/script.h"
#include "tests/support/built.h"
#include "tests/support/run.h"
#include "tests/support/systems.h"

#include <criterion/criterion.h>
#include <string.h>

typedef struct {
    int errors;
    uint64_t fingerprint;
    const char *text;
} Findings;

static Findings scan_with(const char *script, ScanDepth depth, const Preset *preset) {
    Session session = {0};
    built_folder();
    session_init(&session);
    script_open(&session,
                &(ScriptOptions){.path = "in.test", .text = script, .presets = preset, .preset_count = preset != NULL});
    ScanResult result = script_scan(&session, depth);
    const char *text = "";
    for (size_t at = 0; at < result.messages.size; at += strlen(result.messages.data + at) + 1)
        text = run_format("%s%s\n", text, result.messages.data + at);
    bytes_free(&result.messages);
    session_free(&session);
    script_close(&session);
    return (Findings){result.errors, result.fingerprint, text};
}

// These lines come after a long run, from line 12 on.
static Findings scan_after_run(const char *lines) {
    return scan_with(run_format(SYSTEM_MELT "run 100000000\n%s\n", lines), SCAN_WORDS, NULL);
}

static void expect_one(Findings findings, const char *cause, const char *place) {
    cr_expect(findings.errors == 1 && strstr(findings.text, cause) && strstr(findings.text, place),
              "expected only '%s' at %s, but got:\n%s", cause, place, findings.text);
}

Test(scan, finds_a_fault_after_a_run) {
    static const char *const faults[][2] = {
        {"fxi 1 all nve", "did you mean 'fix'"},
        {"fix 1 all nvtt temp 1 1 1", "did you mean 'nvt'"},
        {"fix 1 all nvt temp 1 1 1 tchian 2", "did you mean 'tchain'"},
        {"fix 1 all nvt temp $(temp) 1 1 tchian 2", "did you mean 'tchain'"},
        {"fix 1 all npt temp 1 1 1 tri 1 1 1", "'tri' is not supported"},
        {"fix 1 mobile nve", "no group 'mobile'"},
        {"unfix 1", "no fix '1'"},
        {"undump 1", "no dump '1'"},
        {"group a region nowhere", "no region 'nowhere'"},
        {"region box block 0 1 0 1 0 1", "already a region"},
        {"neigh_modify exclude type 1 1", "'exclude' is not supported"},
        {"shell mkdir out", "'shell' is not supported"},
        {"pair_style eam", "'eam' is unknown or not supported"},
        {"pair_coeff 1 1 1.0", "sigma is missing"},
        {"timestep 0,5", "decimal comma"},
        {"units real", "before the box"},
        {"run ${steps}", "'steps' is not defined"},
        {"run 10 every 5 \"prnit a\"", "did you mean 'print'"},
        {"variable a equal sqr(2)", "function 'sqr'"},
        {"variable a atom x", "'atom' is unknown or not supported"},
        {"if \"$(temp) > 1\" then \"run 10\" else \"rnu 10\"", "Unknown command 'rnu'"},
        {"if \"$(temp) > 1\" then \"jump SELF nowhere\"", "no label"},
        {"molecule m missing.mol", "missing.mol"},
        {"include missing.lmp", "missing.lmp"},
        {"write_data no/folder/x.data", "cannot write"},
        {"thermo_style custom step c_none\nrun 1", "no compute 'none'"},
        {"fix 1 all print 10 \"a ${none}\"\nrun 1", "'none' is not defined"},
        {"fix 1 all ave/time 1 1 1 v_a\nvariable a equal 2*f_none\nrun 1", "no fix 'none'"},
        {"unfix 2\nif \"$(temp) > 1\" then quit", "no fix '2'"}};
    for (size_t k = 0; k < sizeof faults / sizeof *faults; k++)
        expect_one(scan_after_run(faults[k][0]), faults[k][1], "(in.test:12)");
}

Test(scan, finds_a_forgotten_unfix) {
    expect_one(scan_after_run("fix 1 all nve\nrun 1\nfix 2 all nvt temp 1 1 1\nrun 1"), "fix 2 moves", "(in.test:15)");
    cr_expect_str_empty(scan_after_run("group a id 1\ngroup b id 2\nfix 1 a nve\nfix 2 b nve\nrun 1").text);
}

Test(scan, reports_every_problem_once_with_its_own_file) {
    built_write("part2.lmp", "\nthermo_style custom step tmep\n");
    built_write("part1.lmp", "boundary p p f\n");
    Findings found = scan_with("variable i loop 2\nlabel top\ninclude part$i.lmp\nbad one\nnext i\njump SELF top\n"
                               "variable a nonsense\nprint $a\ndimension 2\n",
                               SCAN_WORDS, NULL);
    cr_expect_eq(found.errors, 5, "%s", found.text);
    static const char *const places[] = {"part1.lmp:1", "part2.lmp:2", "in.test:4", "in.test:7", "in.test:9"};
    for (int k = 0; k < 5; k++)
        cr_expect(strstr(found.text, places[k]), "%s is not in\n%s", places[k], found.text);
}

Test(scan, passes_scripts_that_would_run) {
    static const char *const scripts[] = {
        "variable s equal (1000/vol)^(1/3)\nchange_box all x scale $s y final $(-lx) $(lx) remap",
        "variable n equal round(temp*10)\nfix 1 all ave/time 10 $n $(10*v_n) c_thermo_temp\nrun $n",
        "fix 1 all npt temp 1 1 1 iso 0 0 5\nthermo_style custom step c_1_temp c_1_press f_1\nrun 1",
        "variable later equal c_k\ncompute k all ke\nprint ${later}",
        "compute k all ke\nthermo_style custom c_k\nuncompute k\nthermo_style one\nrun 1",
        "fix 1 all nve\nfix 1 all nve\nunfix 1\nfix 1 all nvt temp 1 1 1",
        ("write_data mid.data\nwrite_restart mid.*\nclear\nread_data mid.data\nclear\nread_restart mid.*\n"
         "fix 1 saved nve\npair_coeff 1 1 1 1\nrun 1"),
        "print \"variable t equal 5\" file made.lmp\ninclude made.lmp\nrun $t",
        "label again\nrun 100\nif \"$(temp) > 1\" then \"jump SELF again\"",
        "label forever\nrun 100\njump SELF forever",
        "variable i loop 1000000000\nlabel top\nfix f$i all nve\nrun 1\nunfix f$i\nnext i\njump SELF top",
        ("variable k equal 0\nlabel top\nif \"$(temp) > 9\" then quit\nif \"$k == 0\" then \"jump SELF skip\"\n"
         "print $(1/v_k)\nunfix late\nlabel skip\nfix late all nve\nvariable k equal $k+1\nrun 1\njump SELF top"),
        "if \"$(temp) > 1\" then \"variable e string nve\" else \"variable e string 'nvt temp 1 1 1'\"\nfix 1 all $e",
        "if \"$(temp) > 1\" then \"pair_style soft 1\"\npair_coeff * * 10",
        "if \"$(is_file(x.restart))\" then \"clear\" \"read_restart x.restart\"",
        "if \"$(temp) > 1\" then \"run 1\"\nquit\nThese are notes, and it's fine."};
    for (size_t k = 0; k < sizeof scripts / sizeof *scripts; k++) {
        Findings found = scan_after_run(scripts[k]);
        cr_expect_str_empty(found.text, "%s\ngave\n%s", scripts[k], found.text);
    }
}

Test(scan, only_warns_of_lines_that_are_never_reached) {
    const char *script = "variable gpu index 0\nif \"${gpu} == 1\" then \"shell nvidia-smi\"\n"
                         "jump SELF end\nfxi\nlabel end\n";
    Findings found = scan_with(script, SCAN_WORDS, NULL);
    cr_expect(found.errors == 0 && strstr(found.text, "in.test:2") && strstr(found.text, "in.test:4"), "%s",
              found.text);
    found = scan_with(script, SCAN_WORDS, &(Preset){"gpu", (char *[]){"1"}, 1});
    expect_one(found, "ERROR: The command 'shell'", "in.test:2");
}

Test(scan, ends_on_scripts_that_would_not) {
    built_write("twice.lmp", "include twice.lmp\ninclude twice.lmp\n");
    expect_one(scan_with("include twice.lmp\n", SCAN_WORDS, NULL), "includes itself", "twice.lmp:1");
    expect_one(scan_with("variable a equal 1\njump SELF\n", SCAN_WORDS, NULL), "never ends", "in.test:2");
    expect_one(scan_with("variable a equal v_a+1\nprint $a\n", SCAN_WORDS, NULL), "refers to itself", "in.test:2");
}

Test(scan, check_builds_the_system_and_writes_nothing) {
    const char *writes = SYSTEM_MELT "fix a all ave/time 1 1 1 c_thermo_temp file a.txt\ndump d all atom 1 d.txt\n"
                                     "print a file p.txt\nlog l.txt\nrun 10\nwrite_data w.txt\nwrite_restart r.txt\n";
    cr_expect_str_empty(scan_with(writes, SCAN_BUILD, NULL).text);
    for (const char *name = "adplwr"; *name; name++)
        cr_expect_not(run_has_file(built_folder(), run_format("%c.txt", *name)));
    expect_one(scan_with(SYSTEM_MELT "run 1\npair_coeff 2 2 1 1\n", SCAN_BUILD, NULL), "out of the range",
               "in.test:12");
    expect_one(scan_with(SYSTEM_MELT "run 1\npair_style soft 1\nrun 1\n", SCAN_BUILD, NULL), "not set", "in.test:13");
    built_write("cut.data", "title\n2 atoms\n1 atom types\n0 1 xlo xhi\n0 1 ylo yhi\n0 1 zlo zhi\nAtoms\n\n1 1 0 0\n");
    expect_one(scan_with("read_data cut.data\nmass 1 1\nrun 1\n", SCAN_BUILD, NULL), "Atoms", "cut.data:9");
}

Test(scan, fingerprint_follows_includes_and_presets) {
    built_write("model.lmp", "units real\n");
    uint64_t first = scan_with("include model.lmp\n", SCAN_WORDS, NULL).fingerprint;
    cr_expect_eq(first, scan_with("include model.lmp\n", SCAN_WORDS, NULL).fingerprint);
    cr_expect_neq(first, scan_with("include model.lmp\n", SCAN_WORDS, &(Preset){"n", (char *[]){"2"}, 1}).fingerprint);
    built_write("model.lmp", "units metal\n");
    cr_expect_neq(first, scan_with("include model.lmp\n", SCAN_WORDS, NULL).fingerprint);
}
