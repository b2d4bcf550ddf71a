#include "src/output/rdf.h"

#include "src/output/distances.h"
#include "tasks/topology/topology.h"

#include <math.h>
#include <string.h>

enum { MOST_BINS = 1 << 24 };

// Atom types. A function has two of these: for the central atoms and for their neighbours.
typedef struct {
    int first, last;
} Range;

static bool holds(Range range, int type) {
    return type >= range.first && type <= range.last;
}

void rdf_read(Command *command, Compute *compute) {
    compute->bins = (int)command_integer(command, "the number of bins", 1, MOST_BINS);
    bool known = true;
    while (command_has_more(command) && strcmp(command_peek(command), "cutoff") != 0) {
        int first, last;
        known = known && !command_is_unknown(command_peek(command));
        word_list_add(&compute->inputs, command_peek(command));
        command_range(command, "an atom type", INT32_MAX, &first, &last);
    }
    if (known && compute->inputs.count % 2)
        command_fail(command, "an RDF takes its atom types in pairs");
    if (command_accept(command, "cutoff"))
        compute->cutoff = command_not_negative(command, "the cutoff");
}

static int count_functions(const Compute *compute) {
    return compute->inputs.count > 1 ? compute->inputs.count / 2 : 1;
}

Shape rdf_shape(const Compute *compute) {
    return (Shape){.rows = compute->bins, .columns = 1 + 2 * count_functions(compute)};
}

static Range *read_ranges(const ForceField *field, const Compute *compute) {
    Range *ranges = memory_allocate(2 * (size_t)count_functions(compute), sizeof *ranges);
    for (int k = 0; k < 2 * count_functions(compute); k++) {
        char *words[] = {"compute rdf", k < compute->inputs.count ? compute->inputs.words[k] : "*"};
        Command command = {.place = fail_place(), .count = 2, .words = words, .next = 1};
        command_range(&command, "an atom type", field->atom_types, &ranges[k].first, &ranges[k].last);
    }
    return ranges;
}

void rdf_begin(Session *session, Compute *compute) {
    memory_free(read_ranges(&session->system.field, compute));
}

static double choose_cutoff(const ForceField *field, const Compute *compute) {
    if (compute->cutoff > 0)
        return compute->cutoff;
    double cutoff = forcefield_has_coulomb(field) ? field->pair.coulomb_cutoff : 0;
    for (int i = 1; i <= field->atom_types && field->pair.style != PAIR_NONE; i++)
        for (int j = i; j <= field->atom_types; j++)
            cutoff = fmax(cutoff, forcefield_mixed_pair(field, i, j).cutoff);
    if (!(cutoff > 0))
        fail_all("Compute %s needs a pair style with a cutoff, or its own `cutoff`", compute->id);
    return cutoff;
}

// Types that are in the same ranges form one species, and those in none are left out. `example` gets a type of each.
static int find_species(const Range *ranges, int count, int types, int *species_of_type, int *example) {
    int species = 0;
    for (int type = 1; type <= types; type++) {
        bool used = false;
        for (int k = 0; k < count; k++)
            used = used || holds(ranges[k], type);
        int match = 0;
        for (bool same = false; used && match < species && !same; match += !same) {
            same = true;
            for (int k = 0; k < count && same; k++)
                same = holds(ranges[k], type) == holds(ranges[k], example[match]);
        }
        if (used && match == species)
            example[species++] = type;
        species_of_type[type] = used ? match : -1;
    }
    return species;
}

// Fills two columns: g(r) and the running number of neighbours. An atom in both ranges is not its own neighbour.
static void normalise(const Distances *distances, const int *example, const Range pair[2], double volume,
                      double *column, size_t stride) {
    double centres = 0, others = 0, both = 0;
    for (int a = 0; a < distances->species; a++) {
        double atoms = (double)distances->atoms[a];
        centres += holds(pair[0], example[a]) ? atoms : 0;
        others += holds(pair[1], example[a]) ? atoms : 0;
        both += holds(pair[0], example[a]) && holds(pair[1], example[a]) ? atoms : 0;
        for (int b = 0; b < distances->species && holds(pair[0], example[a]); b++)
            for (int bin = 0; bin < distances->bins && holds(pair[1], example[b]); bin++)
                column[(size_t)bin * stride] +=
                    (double)(distances_row(distances, a, b)[bin] + distances_row(distances, b, a)[bin]);
    }
    double pairs = centres * others - both, width = distances->cutoff / distances->bins, neighbours = 0;
    for (int bin = 0; bin < distances->bins; bin++, column += stride) {
        double shell = 4 * M_PI / 3 * width * width * width * (3.0 * bin * (bin + 1) + 1);
        neighbours += centres > 0 ? column[0] / centres : 0;
        column[0] = pairs > 0 ? column[0] * volume / (shell * pairs) : 0;
        column[1] = neighbours;
    }
}

void rdf_evaluate(Session *session, const Compute *compute, double *values) {
    System *system = &session->system;
    int functions = count_functions(compute), types = system->field.atom_types;
    Range *ranges = read_ranges(&system->field, compute);
    int *species_of_type = memory_allocate((size_t)types + 1, sizeof(int));
    int *example = memory_allocate((size_t)types + 1, sizeof(int));
    Distances distances = {.group = compute->group,
                           .species_of_type = species_of_type,
                           .species = find_species(ranges, 2 * functions, types, species_of_type, example),
                           .bins = compute->bins,
                           .simd = session->engine_options.simd,
                           .cutoff = choose_cutoff(&system->field, compute)};
    if (!session->engine)
        specials_find(system);
    distances_count(&distances, system, session->engine ? engine_domain(session->engine) : NULL);
    size_t columns = (size_t)rdf_shape(compute).columns;
    for (int bin = 0; bin < compute->bins; bin++)
        values[1 + (size_t)bin * columns] = (bin + 0.5) * distances.cutoff / compute->bins;
    for (int k = 0; k < functions; k++)
        normalise(&distances, example, ranges + 2 * k, box_volume(&system->box), values + 2 + 2 * k, columns);
    distances_free(&distances);
    memory_free(ranges);
    memory_free(species_of_type);
    memory_free(example);
}
