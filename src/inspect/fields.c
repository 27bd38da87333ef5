#include "inspect/fields.h"

#include <inttypes.h>

// A row shows so many of its bytes; `bytes` has the rest.
enum { SHOWN_BYTES = 8 };

static void print_bytes(const char *key, const uint8_t *bytes, uint32_t count, Text *out) {
    text_printf(out, " %s=", key);
    for (uint32_t i = 0; i < count; i++)
        text_printf(out, "%02x", bytes[i]);
}

static void print_contents(const Stretches *stretches, const Stretch *stretch, Text *out) {
    const uint8_t *bytes = stretch_bytes(stretches, stretch);
    if (!stretch->has_flux)
        text_printf(out, " flux=none");
    else if (stretch->kind != STRETCH_MARK && stretch->length > 1 && stretch_is_even(stretches, stretch))
        print_bytes("fill", bytes, 1, out);
    else if (stretch->length <= SHOWN_BYTES)
        print_bytes("bytes", bytes, stretch->length, out);
    else
        print_bytes("begins", bytes, SHOWN_BYTES, out);
}

static void print_id(const SeenSector *seen, Text *out) {
    const Sector *sector = &seen->sector;
    text_printf(out, " cyl=%u head=%u sector=%u size=%u", sector->id.cylinder, sector->id.head, sector->id.sector,
                sector->size);
    if (sector->id_ok && sector->flagged)
        text_printf(out, " bad_block=1");
    if (sector->id_ok && sector->spare)
        text_printf(out, " spare=1");
    if (sector->data == DATA_MISSING)
        text_printf(out, " data=missing");
}

static void print_check(const Stretch *stretch, Text *out) {
    const CheckNote *check = stretch_check(stretch);
    print_bytes("recorded", check->recorded, check->count, out);
    print_bytes("computed", check->computed, check->count, out);
    text_printf(out, " verdict=%s", stretch_verdict(stretch));
}

static void print_flaws(const Stretch *stretch, Text *out) {
    const uint32_t shown = MIN(stretch->flaw_count, (uint32_t)STRETCH_FLAW_LIMIT);
    for (uint32_t i = 0; i < shown; i++) {
        const Flaw *flaw = &stretch->flaws[i];
        text_printf(out, "%s%s@%u.%u+%u", i ? "," : " flaws=", FLAW_KINDS[flaw->kind], flaw->bit / 8, flaw->bit % 8,
                    flaw->bits);
    }
    if (stretch->flaw_count > shown)
        text_printf(out, " more_flaws=%u", stretch->flaw_count - shown);
}

void fields_print_meaning(const Stretches *stretches, const Stretch *stretch, Text *out) {
    const SeenSector *seen = stretch->of;
    if (stretch->kind == STRETCH_ID)
        print_id(seen, out);
    else if (stretch->kind != STRETCH_GAP && (stretch->kind != STRETCH_DATA || stretch->part != PART_DATA))
        text_printf(out, " of=%s", PART_NAMES[stretch->part]);
    if (stretch->kind == STRETCH_DATA && seen)
        text_printf(out, " sector=%u", seen->sector.id.sector);
    if (stretch->kind == STRETCH_DATA && stretch->part == PART_DATA && seen && seen->has_lba)
        text_printf(out, " lba=%" PRIu64, seen->lba);
    if (stretch->kind == STRETCH_CHECK)
        print_check(stretch, out);
    else if (stretch->kind != STRETCH_SYNC && stretch->kind != STRETCH_ID)
        print_contents(stretches, stretch, out);
    if (stretch->is_rest)
        text_printf(out, " continued=1");
    if (stretch->splice != UNSET)
        text_printf(out, " splice=%u", stretch->splice);
    if (stretch->splice != UNSET && stretch->splice_last != stretch->splice)
        text_printf(out, "-%u", stretch->splice_last);
    print_flaws(stretch, out);
}

void fields_print(const Stretches *stretches, Text *out) {
    text_printf(out, "# byte length kind  meaning\n");
    for (size_t n = 0; n < stretches_count(stretches); n++) {
        const Stretch *stretch = stretches_item(stretches, n);
        text_printf(out, "%u %u %s", stretch->byte, stretch->length, STRETCH_KIND_NAMES[stretch->kind]);
        fields_print_meaning(stretches, stretch, out);
        text_printf(out, "\n");
    }
}
