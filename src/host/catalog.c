#include "catalog.h"

#include "parse.h"

// CHIPS comes from the list in meson.build.
#define DECLARE(name) extern const Driver name##_driver;
#define ENTRY(name) &name##_driver,
CHIPS(DECLARE)
const Driver *const CATALOG[] = {CHIPS(ENTRY) NULL};

int catalog_find(const char *name, const Driver **driver, bool *is_variant, Error *error) {
    const char *names[2 * COUNT(CATALOG)] = {0};
    const Driver *drivers[2 * COUNT(CATALOG)] = {0};
    size_t count = 0;
    for (const Driver *const *entry = CATALOG; *entry; entry++) {
        drivers[count] = *entry;
        names[count++] = (*entry)->chip->name;
        if ((*entry)->chip->variant) {
            drivers[count] = *entry;
            names[count++] = (*entry)->chip->variant;
        }
    }
    unsigned index = 0;
    TRY(parse_choice(name, "chip", names, &index, error));
    *driver = drivers[index];
    *is_variant = index && drivers[index - 1] == *driver;
    return 0;
}
