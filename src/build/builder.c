#include "src/build/builder.h"

const CommandRow build_commands[] = {{"read_data", read_data_command},
                                     {"replicate", replicate_command},
                                     {"mass", mass_command},
                                     {"velocity", velocity_command},
                                     {"group", group_command},
                                     {"lattice", lattice_command},
                                     {"region", region_command},
                                     {"set", set_command},
                                     {"molecule", molecule_command},
                                     {"create_box", create_box_command},
                                     {"create_atoms", create_atoms_command},
                                     {"change_box", change_box_command},
                                     {"displace_atoms", displace_atoms_command},
                                     {"delete_atoms", delete_atoms_command},
                                     {"write_data", write_data_command},
                                     {NULL, NULL}};

Builder *builder_create(void) {
    Builder *builder = memory_allocate(1, sizeof *builder);
    builder->lattice = lattice_none(1);
    return builder;
}

void builder_free(Builder *builder) {
    if (!builder)
        return;
    builder_end_work(builder);
    for (int k = 0; k < builder->region_count; k++)
        memory_free(builder->regions[k].id);
    memory_free(builder->regions);
    for (int k = 0; k < builder->molecule_count; k++)
        molecule_free(&builder->molecules[k]);
    memory_free(builder->molecules);
    memory_free(builder);
}

void builder_archive(Builder *builder, Archive *archive) {
    if (archive_enter(archive, "lattice")) {
        lattice_archive(archive, &builder->lattice);
        archive_leave(archive);
    }
    ARCHIVE_LIST(archive, "region", builder->regions, builder->region_count, region_archive);
    for (int k = 0; k < builder->region_count; k++)
        if (!region_is_sound(builder->regions, k))
            archive_fail(archive, "region");
    ARCHIVE_LIST(archive, "molecule", builder->molecules, builder->molecule_count, molecule_archive);
}

void *builder_begin_work(Builder *builder, size_t size, void (*release)(void *work)) {
    builder_end_work(builder);
    builder->release = release;
    return builder->work = memory_allocate(1, size);
}

void builder_end_work(Builder *builder) {
    if (builder->work && builder->release)
        builder->release(builder->work);
    memory_free(builder->work);
    builder->work = NULL;
}
