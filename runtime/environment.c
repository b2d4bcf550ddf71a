#include "runtime/environment.h"

#include "runtime/memory.h"

#include <stdlib.h>

static void assign(const char *name, const char *value) {
    if (value)
        setenv(name, value, 1);
    else
        unsetenv(name);
}

void environment_set(Setting *settings) {
    for (Setting *setting = settings; setting->name; setting++) {
        const char *before = getenv(setting->name);
        setting->before = before ? memory_copy_text(before) : NULL;
        assign(setting->name, setting->value);
    }
}

void environment_restore(Setting *settings) {
    for (Setting *setting = settings; setting->name; setting++) {
        assign(setting->name, setting->before);
        memory_free(setting->before);
    }
}
