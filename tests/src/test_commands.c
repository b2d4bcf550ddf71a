// What the set-up commands leave in the System, against LAMMPS's documented rules and defaults.
#include "tests/support/built.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <math.h>

// Four lines.
#define BOX                                                                                                            \
    "units real\natom_style full\nregion box block 0 20 0 20 0 20\n"                                                   \
    "create_box 3 box bond/types 2 angle/types 1 dihedral/types 1 improper/types 1\n"

static const ForceField *field_of(const char *lines) {
    return &built(run_format(BOX "%s\n", lines))->field;
}

static const Fix *fix_of(const char *words) {
    return built(run_format(BOX "group some type 1\nfix f some %s\n", words))->fixes;
}

Test(commands, pair_coeff_covers_only_ordered_pairs_of_a_range) {
    const ForceField *field = field_of("pair_style lj/cut 9\npair_coeff * 2 0.5 3\npair_coeff 3 1 0.25 2 7");
    cr_expect(forcefield_pair(field, 1, 2)->set && forcefield_pair(field, 2, 2)->cutoff == 9);
    cr_expect(!forcefield_pair(field, 1, 1)->set && !forcefield_pair(field, 2, 3)->set);
    cr_expect(forcefield_pair(field, 1, 3)->epsilon == 0.25 && forcefield_pair(field, 1, 3)->cutoff == 7);
}

Test(commands, a_new_pair_style_starts_afresh_and_the_same_one_does_not) {
    const char *head = "pair_style lj/cut 9\npair_modify mix sixthpower tail yes\npair_coeff 1 1 1 2 5\n";
    const ForceField *same = field_of(run_format("%spair_style lj/cut/opt 11", head));
    cr_expect(same->pair.tail && same->pair.mix == MIX_SIXTHPOWER && forcefield_pair(same, 1, 1)->cutoff == 11);
    const ForceField *other = field_of(run_format("%spair_style lj/charmm/coul/long 8 10", head));
    cr_expect(!other->pair.tail && other->pair.mix == MIX_ARITHMETIC && !forcefield_pair(other, 1, 1)->set);
    cr_expect(other->pair.inner_cutoff == 8 && other->pair.coulomb_cutoff == 10);
}

Test(commands, a_hybrid_of_one_style_is_that_style) {
    const ForceField *field =
        field_of("pair_style hybrid/overlay lj/cut/coul/long/omp 9 10\npair_coeff 1 1 lj/cut/coul/long 0.2 3\n"
                 "pair_modify pair lj/cut/coul/long shift yes rbl 6 50\n"
                 "dihedral_style hybrid opls\ndihedral_coeff * opls 1 2 3 4");
    cr_expect(field->pair.style == PAIR_LJ_CUT_COUL_LONG && field->pair.coulomb_cutoff == 10 && field->pair.shift);
    cr_expect(field->pair.core_radius == 6 && field->pair.shell_batch == 50);
    cr_expect(forcefield_pair(field, 1, 1)->sigma == 3 && field->terms[LINK_DIHEDRAL].coeff[1].value[3] == 4);
}

Test(commands, special_bonds_starts_from_the_defaults_each_time) {
    const ForceField *amber = field_of("special_bonds amber angle yes");
    cr_expect(amber->special_lj[3] == 0.5 && amber->special_coulomb[3] == 5.0 / 6 && amber->special_angle);
    const ForceField *again = field_of("special_bonds fene dihedral yes\nspecial_bonds coul 1e-100 0 1");
    cr_expect(again->special_lj[2] == 0 && again->special_coulomb[1] == 1e-100 && !again->special_dihedral);
}

Test(commands, kspace_settings) {
    const KspaceSettings *rbe = &field_of("kspace_style rbe 0.09 200 4")->kspace;
    cr_expect(rbe->style == KSPACE_RBE && rbe->batch == 200 && fabs(rbe->g_ewald - 0.3) < 1e-15);
    const KspaceSettings *mesh =
        &field_of("kspace_style pppm/omp 1e-4\nkspace_modify mesh 8 9 10 order 4 force 0.033206371")->kspace;
    cr_expect(mesh->mesh[2] == 10 && mesh->order == 4 && fabs(mesh->accuracy - 1e-4) < 1e-15);
}

Test(commands, time_runs_on_through_a_new_step_and_time_step) {
    const System *system = built("units metal\nreset_timestep 50 time 3\ntimestep 0.5\nreset_timestep 10\n");
    cr_expect(system->step == 10 && system_time(system) == 3 && system->timestep == 0.5);
    cr_expect_eq(built("timestep 7\nunits real\n")->timestep, 1);
}

Test(commands, barostats) {
    const Fix *iso = fix_of("npt temp 280 300 100 iso 1 2 1000");
    cr_expect(iso->group == 2 && iso->temperature_group == 1 && iso->thermostat.target.stop == 300);
    cr_expect(iso->barostat.coupled[2] && iso->barostat.mtk && iso->barostat.chain == 3 && iso->thermostat.chain == 3);
    const Barostat *film = &fix_of("npt couple xy x 1 1 500 y 1 1 500 temp 300 300 100 pchain 0")->barostat;
    cr_expect(film->coupled[0] && film->coupled[1] && !film->axis[2] && film->chain == 0);
    const Barostat *weak = &fix_of("press/berendsen aniso 1 1 1000")->barostat;
    cr_expect(weak->axis[1] && !weak->coupled[1] && weak->modulus == 10);
}

Test(commands, other_fixes) {
    const ShakeSelection *shake = &fix_of("shake 1e-4 20 0 b 1 2 a 1 m 1.008 t 3")->shake;
    cr_expect(shake->bonds == 2 && shake->angles == 1 && shake->mass[0] == 1.008 && shake->type[0] == 3);
    const Thermostat *bath = &fix_of("langevin 0 300 100 42 zero yes scale 2 3.5 gjf no")->thermostat;
    cr_expect(bath->seed == 42 && bath->zero && !bath->tally && bath->scaled_type[0] == 2 && bath->scale[0] == 3.5);
    const MomentumRemoval *removal = &fix_of("momentum 100 linear 1 0 1 rescale")->momentum;
    cr_expect(removal->linear[0] && !removal->linear[1] && removal->rescale && !removal->angular);
    const Fix *deform = built(BOX "lattice sc 2\nfix a all deform 1 x final 0 5 z scale 2\n"
                                  "fix b all deform 1 x final 0 5 units box remap none\n")
                            ->fixes;
    cr_expect(deform[0].deform.high[0] == 10 && deform[0].deform.remap && deform[0].deform.style[2] == DEFORM_SCALE);
    cr_expect(deform[1].deform.high[0] == 5 && !deform[1].deform.remap);
}

Test(commands, a_fix_that_is_defined_again_keeps_its_place) {
    const System *system = built(BOX "fix a all nve\nfix b all balance 100 1.1 rcb\nfix c all temp/csvr 1 1 1 5\n"
                                     "fix d all nve/limit 0.1\nfix a all nve/limit 0.2\nunfix b\nunfix c\n");
    cr_assert_eq(system->fix_count, 2);
    cr_expect(system->fixes[0].max_move == 0.2 && system->fixes[1].max_move == 0.1);
}

Test(commands, what_would_change_the_physics_is_refused) {
    static const char *const refusals[][2] = {{"pair_style hybrid lj/cut 9 soft 3", "one sub-style only"},
                                              {"pair_style lj/charmm/coul/long 10 8", "inner cutoff"},
                                              {"pair_coeff 1 1 1 1", "after pair_style"},
                                              {"bond_style morse", "'morse'"},
                                              {"special_bonds lj 0 0 2", "at most 1"},
                                              {"kspace_style pppm/tip4p 1e-4", "'pppm/tip4p'"},
                                              {"neigh_modify delay 0 include some", "'include'"},
                                              {"run_style respa 2 2", "'respa'"},
                                              {"timer timeout 1:00", "'timeout'"},
                                              {"min_style fire", "'fire'"},
                                              {"fix f all nvt temp 300 300 100 iso 1 1 1000", "use npt"},
                                              {"fix f all npt temp 300 300 100", "pressure is missing"},
                                              {"fix f all npt temp 1 1 1 x 1 1 5 y 2 2 5 couple xy", "coupled axes"},
                                              {"fix f all npt temp 1 1 1 iso 1 1 5 dilate some", "'some'"},
                                              {"fix f all langevin 1 1 1 5 gjf vhalf", "'gjf'"},
                                              {"fix f all shake 1e-4 20 0 b 3", "at most 2"},
                                              {"fix f all deform 1 x erate 0.1", "'erate'"},
                                              {"fix f all deform 1 x scale 2 remap v", "'v'"},
                                              {"run 10 start 5", "start must not be after"}};
    for (size_t k = 0; k < sizeof refusals / sizeof *refusals; k++)
        built_expect_error(run_format(BOX "%s\n", refusals[k][0]), refusals[k][1], "in.test:5");
}
