// Times the whole mesh on one core, for charges with the size and density of those of SPC/E water.
//     bench_mesh [G_EWALD [RELATIVE_ERROR]]
// G_EWALD is in 1/A. The error is relative to the force between two unit charges 1 A apart, as in LAMMPS.
#include "runtime/log.h"
#include "tests/tasks/mesh_sample.h"

#include <stdio.h>
#include <time.h>

static const double COULOMB = 332.06371, ROW_SECONDS = 0.4;

// In columns along z, as the engine keeps its atoms.
static Sample make_sample(int copies) {
    const double side = 30.0 * copies, column_width = 3.4;
    Sample sample = sample_random(2703 * copies * copies * copies, (const double[]){side, side, side}, 1, 1);
    int columns = (int)(side / column_width);
    for (int atom = 0; atom < sample.count; atom++) {
        double along = (double)atom * columns * columns / sample.count;
        int x = (int)along / columns, y = (int)along % columns;
        sample.fraction[atom][0] = (uint32_t)((x + drand48()) / columns * 0x1p32);
        sample.fraction[atom][1] = (uint32_t)((y + drand48()) / columns * 0x1p32);
        sample.fraction[atom][2] = (uint32_t)((along - floor(along)) * 0x1p32);
        sample.charge[atom] = (float)((atom % 3 ? 0.4238 : -0.8476) * sqrt(COULOMB));
    }
    return sample;
}

// A step is long enough to be interrupted on a busy machine, so this is the thread's own time.
static double thread_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

// The fastest step. With `strain` the box changes on each, and the virial is wanted, as under a barostat.
static double seconds_per_step(Mesh *mesh, const Share *share, Box box, bool strain) {
    double best = INFINITY;
    for (double end = comm_clock() + ROW_SECONDS; comm_clock() < end;) {
        box.high[0] += strain ? 1e-6 : 0;
        double start = thread_clock();
        mesh_submit(mesh, &share->charges, &box, true, strain);
        graph_wait();
        best = fmin(best, thread_clock() - start);
    }
    return best;
}

int main(int argc, char **argv) {
    double g_ewald = argc > 1 ? atof(argv[1]) : 0.25, allowed = COULOMB * (argc > 2 ? atof(argv[2]) : 1e-4);
    log_set_screen(NULL);
    graph_start(&(GraphOptions){.threads = 1});
    printf("%-12s %-8s %5s %5s   ns per atom and step: %9s %12s %10s\n", "mesh, atoms", "set", "size", "order",
           "fixed box", "changing box", "cost model");
    for (int copies = 1; copies <= 5; copies += 2) {
        Sample sample = make_sample(copies);
        MeshRequest request = sample_request(&sample, g_ewald, allowed);
        double cost = 0, error = 0, scale = 1e9 / sample.count;
        MeshPlan plan = mesh_plan(&request, &cost, &error);
        Domain domain;
        domain_init(&domain, &sample.box);
        Share share = share_take(&sample, &domain, 0);
        for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
            Mesh *mesh = mesh_create(&plan, &domain, (const double[3]){0}, level);
            double fixed = seconds_per_step(mesh, &share, sample.box, false);
            double changing = seconds_per_step(mesh, &share, sample.box, true);
            printf("%-12d %-8s %5d %5d %33.0f %12.0f %10.0f\n", sample.count, simd_level_name(level), plan.size[0],
                   plan.order, fixed * scale, changing * scale, cost / sample.count);
            mesh_free(mesh);
        }
        share_free(&share);
        domain_free(&domain);
        sample_free(&sample);
    }
    graph_stop();
    return 0;
}
