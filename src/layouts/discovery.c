#include "layouts/discovery.h"

#include "layouts/known.h"
#include "layouts/text/values.h"
#include <inttypes.h>

static void print_source(const Description *description, const Discovery *discovery, Text *out) {
    const char *title = known_title(description->name);
    if (discovery->is_analysed)
        text_printf(out, "# no known layout fits, so this one was worked out; platter analyze shows the evidence\n");
    else if (title)
        text_printf(out, "# read as %s: %s\n", description->name, title);
    if (description->untried)
        text_printf(out, "# that description has not been tried on a known disk; see that the image makes sense\n");
}

static void print_rules(const Description *description, Text *out) {
    const Zone *zone = description->zones;
    if (description->step > 1)
        text_printf(out, "# the disk has every second cylinder of the capture\n");
    if (description->first_cylinder)
        text_printf(out, "# the disk, and its image, start at cylinder %u of the capture\n",
                    description->first_cylinder);
    if (zone->cylinder_offset > 0)
        text_printf(out, "# its IDs start at cylinder %d, and so does its image\n", zone->cylinder_offset);
    for (unsigned head = 0; head < description->id_head_count; head++)
        text_printf(out, "%s%u", head ? "," : "# its IDs call the heads ", description->id_heads[head]);
    if (description->id_head_count)
        text_printf(out, "; the image has them in the order of the capture\n");
    if (zone->run_on)
        text_printf(out, "# each head's sector numbers follow on from the last one's\n");
    if (description->blocks)
        text_printf(out, "# spared blocks have pushed the rest on; the image has %u, by their numbers\n",
                    description->blocks);
    if (zone->scheme.data_lag)
        text_printf(out, "# each sector's data is taken from after the next ID; the tracks cannot confirm that, and "
                         "data_lag=0 undoes it\n");
    if (scheme_data(&zone->scheme)->check.kind == CHECK_KIND_NONE)
        text_printf(out, "# its data has no check, so nothing shows whether a sector is sound\n");
    if (zone->scheme.field_count > 2 && scheme_data(&zone->scheme)[-1].kind == KIND_TAG)
        text_printf(out, "# each sector has a tag too, which the image leaves out; see tracks/*/*/bytes\n");
}

static void print_zones(const Description *description, Text *out) {
    for (const Zone *zone = description->zones + 1; zone < description->zones + description->zone_count; zone++) {
        text_printf(out, "# tracks=");
        value_print_tracks(zone->tracks, out);
        text_printf(out, " differ: %s, %u sectors of ", encoding_name(zone->scheme.encoding), zone->sectors);
        value_print_sizes(zone, out);
        text_printf(out, " bytes; in the image each has the room of a usual track\n");
    }
}

static void print_census(const Layout *layout, const CensusResult *census, Text *out) {
    if (census->spares)
        text_printf(out, "# %" PRIu64 " spare sectors are no part of the image\n", census->spares);
    if (census->other_marks)
        text_printf(out, "# %" PRIu64 " sectors have another data mark, and are read; see damage\n",
                    census->other_marks);
    if (census->unplaced)
        text_printf(out, "# some good IDs have no place in this layout; see damage, and platter check\n");
    if (census->has_twin_head)
        text_printf(out, "# head %u has the IDs and the data of head %u; the capture may have read one for the other\n",
                    census->twin_heads[0], census->twin_heads[1]);
    if (layout->heads == 2 && census->silent_heads == 2)
        text_printf(out, "# head 1 has no sectors; if the disk has one side, write heads=1 to the medium's layout\n");
}

void discovery_print(const Layout *layout, const Discovery *discovery, Text *out) {
    if (layout_is_described(layout)) {
        print_source(&layout->description, discovery, out);
        print_rules(&layout->description, out);
        print_zones(&layout->description, out);
    }
    print_census(layout, discovery->census, out);
    if (discovery->blank_cylinders)
        text_printf(out, "# %u blank %s at the end %s left out\n", discovery->blank_cylinders,
                    discovery->blank_cylinders == 1 ? "cylinder" : "cylinders",
                    discovery->blank_cylinders == 1 ? "is" : "are");
}
