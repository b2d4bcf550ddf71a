// Random programs of tasks and messages must give what they give when run one task after another.
//     probe_order SCHEDULER THREADS TEAM
#include "runtime/graph.h"
#include "tests/runtime/probe.h"

#include <stdlib.h>

enum { PROGRAMS = 12, LENGTH = 40, PER_BLOCK = 4, RESOURCES = 7, MOST_SLICES = 64, MODULUS = 1000003 };

typedef enum { BLOCKS, SINGLE, SUM, RING, FORMS } Form;

// Whole numbers, so that sums over ranks are exact. A resource that is not per block has one.
typedef double Values[RESOURCES][MOST_SLICES];

typedef struct {
    Form form;
    int target, own_source, whole_source, tag;
    double (*values)[MOST_SLICES];
    double sent;
} Statement;

static int parts_of(int resource) {
    return resource < PER_BLOCK ? graph_slices() : 1;
}

static void compute(void *context, int slice) {
    const Statement *statement = context;
    double(*values)[MOST_SLICES] = statement->values;
    int64_t mix = 3 * (int64_t)values[statement->target][slice] + 1;
    mix += 5 * (int64_t)values[statement->own_source][statement->own_source < PER_BLOCK ? slice : 0];
    for (int part = 0; part < parts_of(statement->whole_source); part++)
        mix = (7 * mix + (int64_t)values[statement->whole_source][part]) % MODULUS;
    values[statement->target][slice] = (double)mix;
}

static int neighbour(int step) {
    return (comm_rank() + comm_size() + step) % comm_size();
}

static void communicate(void *context, Transfer *transfer) {
    Statement *statement = context;
    compute(statement, 0);
    double *value = statement->values[statement->target];
    statement->sent = *value;
    if (statement->form == SUM)
        transfer_sum(transfer, value, 1);
    else if (comm_size() > 1)
        transfer_exchange(transfer, statement->tag, &(Message){neighbour(1), &statement->sent, sizeof *value}, 1,
                          &(Message){neighbour(-1), value, sizeof *value}, 1);
}

static void run_serially(Statement *statement) {
    for (int slice = 0; slice < (statement->form == BLOCKS ? graph_slices() : 1); slice++)
        compute(statement, slice);
    double *value = statement->values[statement->target];
    if (statement->form == SUM)
        comm_sum(value, 1);
    if (statement->form == RING) {
        Bytes all = {0};
        comm_gather_all(value, sizeof *value, &all);
        *value = ((double *)all.data)[neighbour(-1)];
        bytes_free(&all);
    }
}

static void submit(Statement *statement, Resource **resources, Resource *collectives) {
    static TaskKind kinds[] = {{"low", PRIORITY_LOW, NULL},
                               {"normal", PRIORITY_NORMAL, NULL},
                               {"high", PRIORITY_HIGH, NULL},
                               {"urgent", PRIORITY_URGENT, NULL}};
    TaskKind *kind = &kinds[lrand48() % 4];
    // Every rank must start its collectives in the same order.
    const Use *uses = USES({resources[statement->target], USE_WRITE}, {resources[statement->own_source], USE_READ},
                           {resources[statement->whole_source], USE_READ_ALL},
                           {statement->form == SUM ? collectives : NULL, USE_WRITE});
    if (statement->form == BLOCKS)
        graph_submit_blocks(kind, compute, statement, uses);
    else if (statement->form == SINGLE)
        graph_submit_single(kind, compute, statement, uses);
    else
        graph_submit_message(kind, communicate, statement, uses);
}

static Statement draw_statement(int index) {
    Statement statement = {.form = lrand48() % 2 ? BLOCKS : (Form)(lrand48() % FORMS), .tag = TAG_MESH + index};
    statement.target = (int)(lrand48() % (statement.form == BLOCKS ? PER_BLOCK : RESOURCES));
    statement.own_source = (int)(lrand48() % RESOURCES);
    statement.whole_source = (int)(statement.target + 1 + lrand48() % (RESOURCES - 1)) % RESOURCES;
    return statement;
}

static void check_program(int blocks) {
    graph_set_blocks(blocks);
    CHECK(graph_slices() <= MOST_SLICES);
    Resource *resources[RESOURCES], *collectives = graph_new_resource(false);
    Values expected = {0}, found = {0};
    for (int k = 0; k < RESOURCES; k++) {
        resources[k] = graph_new_resource(k < PER_BLOCK);
        expected[k][0] = found[k][0] = comm_rank() + k;
    }
    Statement program[LENGTH];
    for (int k = 0; k < LENGTH; k++) {
        program[k] = draw_statement(k);
        program[k].values = expected;
        run_serially(&program[k]);
    }
    for (int k = 0; k < LENGTH; k++) {
        program[k].values = found;
        submit(&program[k], resources, collectives);
    }
    graph_wait();
    for (int k = 0; k < RESOURCES; k++) {
        for (int part = 0; part < parts_of(k); part++)
            CHECK(found[k][part] == expected[k][part]);
        graph_free_resource(resources[k]);
    }
    graph_free_resource(collectives);
}

int main(int argc, char **argv) {
    comm_start(&argc, &argv);
    CHECK(argc == 4);
    graph_start(&(GraphOptions){.scheduler = argv[1], .threads = atoi(argv[2]), .team = atoi(argv[3])});
    srand48(1);
    // With many blocks a task has more handles than StarPU's fixed array holds.
    for (int program = 0; program < PROGRAMS; program++) {
        check_program(1 + program);
        graph_idle();
    }
    graph_stop();
    comm_stop();
    return 0;
}
