// The Fourier part of the Ewald sum on a mesh, as tasks, distributed over the ranks:
//
//     U = (2 pi / V) sum over k != 0 of exp(-k^2 / 4 g^2) |rho(k)|^2 / k^2
//
// The self energy and the neutralising background are the caller's.
#pragma once

#include "runtime/graph.h"
#include "tasks/state/charges.h"
#include "tasks/state/domain.h"

typedef struct {
    double g_ewald;
    int size[3], order;
    int modes[3];   // only wave numbers up to these, in size, are kept; 0 keeps all that the mesh can hold
    double band[3]; // g_ewald times the mesh spacing, for which the window is shaped; 0 gives a plain B-spline
} MeshPlan;

typedef struct {
    Box box;
    double g_ewald;
    double force_error;    // the rms error allowed on an atom, in force units
    double charge_squares; // the sum of Charges.charge squared over all atoms
    int64_t atoms;
    int size[3], order; // pinned by the script, or 0
    int ranks;
} MeshRequest;

// The cheapest plan that meets the request, by a cost model. Not collective, and quick: the tuner asks many times.
// Sets *cost, in core-nanoseconds a step over all ranks (infinite if no mesh would fit), and *error to the estimate.
MeshPlan mesh_plan(const MeshRequest *request, double *cost, double *error);
// The same estimate for any plan, in the request's box.
double mesh_error(const MeshRequest *request, const MeshPlan *plan);
// The cost without the messages.
double mesh_work(const MeshPlan *plan, int64_t atoms, int ranks);

typedef struct Mesh Mesh;

// `margin` is how far an atom may be outside its rank's domain, as a fraction of the box along each axis. Collective.
// The caller makes a new mesh when the domain's planes move or the margin no longer holds.
Mesh *mesh_create(const MeshPlan *plan, const Domain *domain, const double margin[3], SimdLevel simd);
void mesh_free(Mesh *mesh);

// This rank's share.
typedef struct {
    double energy, virial[6]; // only if asked for
    double net_force[3];      // what the mesh fails to cancel; the caller takes it back out
} MeshSums;

// Submits the tasks that overwrite charges->force, or with `forces` false only those that the sums need. The box may
// differ on each call, and may do so on every step. Asking for the sums does not change a bit of the forces, and the
// result does not depend on earlier calls. `charges` lasts until graph_wait, and its contents are read by the tasks.
// At most one call for each graph_wait.
void mesh_submit(Mesh *mesh, const Charges *charges, const Box *box, bool forces, bool energy_and_virial);
// After graph_wait.
MeshSums mesh_sums(const Mesh *mesh);
