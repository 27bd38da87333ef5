// platter layouts: the descriptions that are built in.
#include "tools/platter/tool.h"

#include "layouts/known.h"

static int list(Job *job) {
    printf("%-28s %-8s %7s %11s %-7s %s\n", "# name", "encoding", "sectors", "sector_size", "status", "controller");
    for (size_t n = 0; n < known_count(); n++) {
        Description description;
        TRY(known_get(n, &description, &job->error));
        const Zone *zone = description.zones;
        printf("%-28s %-8s %7u %11u %-7s %s\n", description.name, encoding_name(zone->scheme.encoding), zone->sectors,
               zone_size(zone, 0), description.untried ? "untried" : "tried", known_title(description.name));
    }
    return 0;
}

int verb_layouts(Job *job) {
    if (!job->words[0])
        return list(job);
    Description description;
    Text text = {0};
    TRY(known_find(job->words[0], &description, &job->error));
    description_print(&description, &text);
    const int code = text_check(&text, &job->error);
    if (!code)
        printf("# %s\n%s", known_title(description.name), text.data);
    text_free(&text);
    return code;
}
