#include "src/session.h"

#include "src/build/build.h"
#include "src/output/output.h"

void session_init(Session *session) {
    system_init(&session->system);
    session->group_names[0] = memory_copy_text("all");
    session->builder = builder_create();
    session->output = output_create();
}

void session_free(Session *session) {
    output_free(session->output);
    builder_free(session->builder);
    session->output = NULL;
    session->builder = NULL;
    for (int bit = 0; bit < SESSION_MAX_GROUPS; bit++) {
        memory_free(session->group_names[bit]);
        session->group_names[bit] = NULL;
    }
    system_free(&session->system);
}
