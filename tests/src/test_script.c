// The script language. Expected texts are what LAMMPS prints for the same lines.
#include "src/script/script.h"
#include "tests/support/built.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *printed(const char *script) {
    char *text = NULL;
    size_t size = 0;
    built_folder();
    FILE *screen = open_memstream(&text, &size);
    log_set_screen(screen);
    built(script);
    log_set_screen(NULL);
    cr_assert_eq(fclose(screen), 0);
    return run_keep(text);
}

static double value_after(const char *head, const char *formula) {
    const char *text = printed(run_format("%svariable result equal \"%s\"\nprint \"= $(v_result)\"\n", head, formula));
    return strtod(strrchr(text, '=') + 1, NULL);
}

typedef struct {
    const char *formula;
    double value;
} Sample;

static void expect_values(const char *head, const Sample *samples) {
    for (; samples->formula; samples++) {
        double value = value_after(head, samples->formula);
        cr_expect_float_eq(value, samples->value, 1e-12 * (1 + fabs(samples->value)), "%s is %.17g", samples->formula,
                           value);
    }
}
#define SAMPLES(...) ((const Sample[]){__VA_ARGS__, {NULL, 0}})

Test(script, quotes_comments_and_continued_lines) {
    cr_expect_str_eq(printed("variable a index x1\n"
                             "print \"$a '$a' # kept\" # dropped\n"
                             "print 'say \"b\"'\n"
                             "print \"one &\n two\"\n"
                             "print \"\"\"first\nsecond $a\"\"\"\n"
                             "  \t\n# a comment with a lone ' and $\n"
                             "print ${a}_$a"),
                     "x1 '$a' # kept\nsay \"b\"\none  two\nfirst\nsecond x1\nx1_x1\n");
}

Test(script, variable_styles) {
    built_write("values.txt", "# heading\n\nalpha # first\nbeta\n");
    setenv("IRBE_TEST_VALUE", "7", 1);
    cr_expect_str_eq(printed("variable n loop 8 11 pad\nvariable n loop 3\n"
                             "variable s string old\nvariable s string \"new $n\"\n"
                             "variable e equal 2*v_n+sqrt(16)\nvariable f format e %8.3f\n"
                             "variable g getenv IRBE_TEST_VALUE\nvariable w file values.txt\nnext w\n"
                             "print \"$n|$s|$e|$f|$(v_e/3:%.4f)|$(v_g+1)|$w\"\n"
                             "variable e equal $e+1\nvariable n delete\nvariable n index 5\nprint \"$e $n\"\n"),
                     "08|new 08|20|  20.000|6.6667|8|beta\n21 5\n");
}

Test(script, nested_loops_and_branches) {
    cr_expect_str_eq(printed("variable i loop 3\nlabel outer\nvariable j loop 5\nlabel inner\n"
                             "if \"$j > $i\" then \"jump SELF done\" elif \"$j == 1 && !($i < 2)\" \"print 'one $i'\" "
                             "\"print two\" else \"print '$i $j'\"\n"
                             "next j\njump SELF inner\nlabel done\nvariable j delete\nnext i\njump SELF outer\n"
                             "if \"abc != abd\" then \"print texts\"\nquit\nprint never\n"),
                     "1 1\none 2\ntwo\n2 2\none 3\ntwo\n3 2\n3 3\ntexts\n");
}

Test(script, includes_and_jumps_between_files) {
    built_write("inner.lmp", "print inner\njump other.lmp here\nprint never\n");
    built_write("other.lmp", "print never\nlabel here\nprint other\n");
    cr_expect_str_eq(printed("variable f string inner\ninclude $f.lmp\nprint back\n"), "inner\nother\nback\n");
}

Test(script, print_log_and_echo_reach_their_files) {
    cr_expect_str_eq(printed("print a file out.txt screen no\nprint b append out.txt\n"
                             "log my.log\necho log\nprint $(1+1)\nlog none\n"),
                     "b\n2\n");
    cr_expect_str_eq(run_read_file(built_folder(), "out.txt", NULL), "a\nb\n");
    cr_expect_str_eq(run_read_file(built_folder(), "my.log", NULL), "print $(1+1)\nprint 2\n2\nlog none\n");
}

Test(formula, operators_bind_as_in_lammps) {
    expect_values("", SAMPLES({"-2^2", 4}, {"2^3^2", 64}, {"2^-1", 0.5}, {"1+2*3", 7}, {"7%4*2", 6}, {"-7%3", -1},
                              {"8/4/2", 1}, {"2--1", 3}, {"1<2==1", 1}, {"1||0&&0", 1}, {"1|^1", 0}, {"!0+1", 2},
                              {" 1e3 - 1E-2 ", 999.99}, {"2>=2", 1}, {"3!=3", 0}, {"yes+off", 1}));
}

Test(formula, functions_of_numbers) {
    expect_values("", SAMPLES({"ln(exp(2))+log(1000)", 5}, {"4*atan2(1,1)", M_PI}, {"sin(PI/6)+cos(PI/3)", 1},
                              {"round(2.5)", 3}, {"round(-2.5)", -2}, {"floor(-1.5)+ceil(0.1)", -1},
                              {"abs(-3)*sqrt(4)", 6}, {"asin(1)+acos(0)+atan(0)", M_PI}, {"ternary(0,1,2)", 2}));
}

Test(formula, sequences_of_steps) {
    expect_values("reset_timestep 109\n",
                  SAMPLES({"stagger(100,10)", 110}, {"logfreq(10,4,10)", 200}, {"logfreq2(10,18,10)", 150},
                          {"stride(100,200,30)", 130}, {"stride2(100,400,100,150,230,20)", 150}));
    expect_values("reset_timestep 230\n", SAMPLES({"stagger(100,10)", 300}, {"stride2(100,400,100,150,230,20)", 300}));
}

Test(formula, random_numbers_have_their_moments) {
    const char *head = "variable s equal 0\nvariable q equal 0\nvariable i loop 4000\nlabel top\n"
                       "variable s equal $(v_s+random(1,3,5))\nvariable q equal $(v_q+normal(0,2,5)^2)\n"
                       "next i\njump SELF top\n";
    cr_expect_float_eq(value_after(head, "v_s/4000"), 2, 0.04);
    cr_expect_float_eq(value_after(head, "v_q/4000"), 4, 0.4);
}

// Masses 1 and 3 at x = 1 and 5, so the centre is at 4. They move along y at 6 and -2, with no net momentum.
Test(formula, functions_of_groups) {
    expect_values("atom_style charge\nregion box block 0 10 0 10 0 10\nregion left block 0 2 0 10 0 10\n"
                  "create_box 2 box\ncreate_atoms 1 single 1 2 3\ncreate_atoms 2 single 5 2 3\nmass 1 1\nmass 2 3\n"
                  "set atom 1 vy 6 charge 0.25\nset atom 2 vy -2\ngroup heavy type 2\n",
                  SAMPLES({"count(all)", 2}, {"mass(heavy)", 3}, {"mass(all,left)", 1}, {"charge(all)", 0.25},
                          {"xcm(all,x)", 4}, {"vcm(all,y)", 0}, {"vcm(heavy,y)", -2}, {"ke(all)", 24},
                          {"gyration(all)", sqrt(3)}, {"inertia(all,zz)", 12}, {"angmom(all,z)", -24},
                          {"bound(all,xmax)", 5}, {"x[2]+vy[1]+q[1]+type[2]", 13.25}, {"vol*atoms", 2000},
                          {"is_defined(group,heavy)+is_defined(fix,none)", 1}));
}

// Writes a random sum of products, and returns its value.
static double write_random_formula(FILE *text, unsigned short random[3], int depth) {
    double sum = 0;
    for (int term = 0; term == 0 || erand48(random) < 0.5; term++) {
        double product = term && erand48(random) < 0.5 ? -1 : 1;
        fputs(!term ? "" : product < 0 ? " - " : "+", text);
        for (int factor = 0; factor == 0 || erand48(random) < 0.4; factor++) {
            bool nested = depth > 0 && erand48(random) < 0.3, divides = factor && !nested && erand48(random) < 0.5;
            fprintf(text, "%s%s", !factor ? "" : divides ? "/" : "*", nested ? "(" : "");
            double value = nested ? write_random_formula(text, random, depth - 1) : (double)(1 + nrand48(random) % 9);
            fprintf(text, nested ? ")" : "%g", value);
            product = divides ? product / value : product * value;
        }
        sum += product;
    }
    return sum;
}

Test(formula, random_arithmetic_agrees_with_c) {
    unsigned short random[3] = {7, 8, 9};
    for (int k = 0; k < 200; k++) {
        char *formula = NULL;
        size_t size = 0;
        FILE *text = open_memstream(&formula, &size);
        double value = write_random_formula(text, random, 3);
        cr_assert_eq(fclose(text), 0);
        expect_values("", SAMPLES({run_keep(formula), value}));
    }
}

Test(script, faults_name_their_cause_and_line) {
    static const char *const faults[][2] = {
        {"print $(1/0)", "Division by zero"},
        {"print $(sqrt(-1))", "sqrt(-1) has no value"},
        {"print $(2*)", "A value is missing"},
        {"print $(1,5)", "decimal comma"},
        {"print $(atan2(1))", "takes 2 arguments"},
        {"print $(tmep)", "'tmep' is not a thermo keyword"},
        {"print $(1:%s)", "The format '%s'"},
        {"print $(1:%f%n)", "The format '%f%n'"},
        {"print $(ramp(1,2))", "only during a run"},
        {"print ${nothing}", "'nothing' is not defined"},
        {"print \"open", "never closed"},
        {"jump SELF nowhere", "no label 'nowhere'"},
        {"include missing.lmp", "missing.lmp"},
        {"if \"1 + 1 > 0\" then quit", "holds arithmetic"},
        {"if \"a < b\" then quit", "is a text"},
        {"if 1 \"print a\"", "'then' must follow"},
        {"if 1 then \"variable a equal v_b\" \"variable b equal v_a\" \"print $a\"", "refers to itself"},
        {"if 1 then \"variable a index '$a'\" \"print $a\"", "refers to itself"},
        {"if 1 then \"variable a index 1\" \"variable a equal 2\"", "already defined with style index"},
        {"pair_stlye lj/cut 2", "did you mean 'pair_style'"},
        {"shell rm x", "'shell' is not supported"}};
    for (size_t k = 0; k < sizeof faults / sizeof *faults; k++)
        built_expect_error(run_format("# first\n%s\n", faults[k][0]), faults[k][1], "in.test:2");
}

Test(script, limits_end_runaway_input) {
    built_write("self.lmp", "include self.lmp\n");
    built_expect_error("include self.lmp\n", "includes itself", "self.lmp:1");
    char opening[1001] = "";
    memset(opening, '(', sizeof opening - 1);
    built_expect_error(run_format("variable a equal %s1\nprint $a\n", opening), "nested more than", "in.test:2");
    built_expect_error(run_format("if %s1 then quit\n", opening), "nested too deeply", "in.test:1");
    built_expect_error("variable a string xx\nlabel top\nvariable a string $a$a$a$a\njump SELF top\n", "longer than",
                       "in.test:3");
    built_expect_error("variable v0 equal 1\nvariable i loop 60\nlabel top\n"
                       "variable v$i equal v_v$(v_i-1)+v_v$(v_i-1)\nnext i\njump SELF top\nprint ${v60}\n",
                       "look-ups", "in.test:7");
}
