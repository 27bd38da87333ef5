#include "layouts/places.h"

static uint32_t step_of(const Layout *layout) {
    return MAX(layout->description.step, 1U);
}

static uint32_t zone_offset(const Zone *zone, uint32_t n) {
    if (zone->size_run_count == 1)
        return n * zone->size_runs[0].size;
    uint32_t offset = 0;
    for (uint32_t i = 0; i < n; i++)
        offset += zone_size(zone, i);
    return offset;
}

uint32_t layout_track_bytes(const Layout *layout) {
    if (!layout_is_described(layout))
        return layout->sectors * layout->sector_size;
    return zone_offset(layout->description.zones, layout->sectors);
}

uint64_t layout_bytes(const Layout *layout) {
    if (!layout->sectors)
        return 0;
    const uint64_t total = layout_total(layout);
    const uint32_t rest = (uint32_t)(total % layout->sectors);
    return total / layout->sectors * layout_track_bytes(layout) +
           (rest ? zone_offset(layout->description.zones, rest) : 0);
}

static void fit_odd_track(const Layout *layout, TrackPlan *plan) {
    const Zone *usual = layout->description.zones;
    plan->is_packed = plan->sectors > usual->sectors;
    for (uint32_t i = 0; i < plan->sectors && !plan->is_packed; i++)
        plan->is_packed = zone_size(plan->zone, i) > zone_size(usual, i);
    while (plan->is_packed && zone_offset(plan->zone, plan->sectors) > layout_track_bytes(layout))
        plan->sectors--;
}

TrackPlan layout_track(const Layout *layout, uint32_t cylinder, uint32_t head) {
    const Description *description = &layout->description;
    const uint32_t from_first = cylinder - description->first_cylinder;
    const uint32_t counted = from_first / step_of(layout);
    TrackPlan plan = {.cylinder = cylinder,
                      .head = head,
                      .exists =
                          counted < layout->cylinders && head < layout->heads && from_first % step_of(layout) == 0,
                      .number = counted * layout->heads + head,
                      .first = layout->first_sector,
                      .sectors = layout->sectors,
                      .id_cylinder = counted,
                      .id_head = head < description->id_head_count ? description->id_heads[head] : head};
    if (!layout_is_described(layout))
        return plan;
    plan.zone = description_zone(description, cylinder, head);
    plan.first = plan.zone->first_sector + (plan.zone->run_on ? head * plan.zone->sectors : 0);
    plan.sectors = plan.zone->sectors;
    plan.id_cylinder += (uint32_t)plan.zone->cylinder_offset;
    if (plan.zone != description->zones)
        fit_odd_track(layout, &plan);
    const uint64_t before = (uint64_t)plan.number * layout->sectors;
    if (description->blocks && plan.exists)
        plan.sectors = (uint32_t)MIN(plan.sectors, description->blocks - MIN(before, description->blocks));
    return plan;
}

TrackPlan layout_nth_track(const Layout *layout, uint32_t number) {
    const uint32_t cylinder = layout->description.first_cylinder + number / layout->heads * step_of(layout);
    return layout_track(layout, cylinder, number % layout->heads);
}

uint32_t plan_size(const Layout *layout, const TrackPlan *plan, uint32_t n) {
    return plan->zone ? zone_size(plan->zone, n) : layout->sector_size;
}

uint32_t plan_offset(const Layout *layout, const TrackPlan *plan, uint32_t n) {
    if (!plan->zone)
        return n * layout->sector_size;
    return zone_offset(plan->is_packed ? plan->zone : layout->description.zones, n);
}

// An ID holds only the low bits of a number that has more.
static bool agrees_in(const BitList *bits, uint32_t said, uint32_t wanted) {
    return ((said ^ wanted) & ((1U << bits->count) - 1)) == 0;
}

// How many tracks after its own a block lies, if that is on this track.
static uint32_t slip_of(const Layout *layout, const TrackPlan *plan, Chs id) {
    return (plan->id_cylinder - id.cylinder) * layout->heads + plan->id_head - id.head;
}

bool plan_is_named_by(const Layout *layout, const TrackPlan *plan, Chs id) {
    if (!plan->zone)
        return id.cylinder == plan->id_cylinder && id.head == plan->id_head;
    const Scheme *scheme = &plan->zone->scheme;
    if (scheme_has(scheme, SAYS_BLOCK))
        return slip_of(layout, plan, id) <= MIN(layout->description.slip, plan->number);
    return agrees_in(&scheme->values[SAYS_CYLINDER], id.cylinder, plan->id_cylinder) &&
           agrees_in(&scheme->values[SAYS_HEAD], id.head, plan->id_head);
}

Chs plan_home(const Layout *layout, const TrackPlan *plan, Chs id) {
    const bool may_slip = layout->description.slip && scheme_has(&plan->zone->scheme, SAYS_BLOCK);
    const TrackPlan home = may_slip ? layout_nth_track(layout, plan->number - slip_of(layout, plan, id)) : *plan;
    return (Chs){.cylinder = home.cylinder, .head = home.head, .sector = id.sector};
}

bool layout_has_track(const Layout *layout, uint32_t cylinder, uint32_t head) {
    return layout_track(layout, cylinder, head).exists;
}

bool layout_has(const Layout *layout, Chs at) {
    const TrackPlan plan = layout_track(layout, at.cylinder, at.head);
    return plan.exists && at.sector - plan.first < plan.sectors;
}

// Which of a usual track's sectors has this byte.
static uint32_t slot_at(const Layout *layout, uint32_t offset) {
    const Zone *usual = layout->description.zones;
    if (usual->size_run_count <= 1)
        return offset / layout->sector_size;
    uint32_t slot = 0;
    for (uint32_t end = zone_size(usual, 0); end <= offset; end += zone_size(usual, slot))
        slot++;
    return slot;
}

// A packed track's sectors have the LBAs of the usual ones in whose places they begin.
static uint32_t slot_of(const Layout *layout, const TrackPlan *plan, uint32_t n) {
    return plan->is_packed ? slot_at(layout, zone_offset(plan->zone, n)) : n;
}

uint64_t layout_lba_at(const Layout *layout, uint64_t offset) {
    const uint32_t size = layout_track_bytes(layout);
    return offset / size * layout->sectors + slot_at(layout, (uint32_t)(offset % size));
}

bool layout_advance(const Layout *layout, Chs *at) {
    TrackPlan plan = layout_track(layout, at->cylinder, at->head);
    if (at->sector + 1 - plan.first < plan.sectors) {
        at->sector++;
        return true;
    }
    do
        plan = layout_nth_track(layout, plan.number + 1);
    while (plan.exists && !plan.sectors);
    *at = (Chs){.cylinder = plan.cylinder, .head = plan.head, .sector = plan.first};
    return plan.exists;
}

Chs layout_locate(const Layout *layout, uint64_t lba) {
    const TrackPlan plan = layout_nth_track(layout, (uint32_t)(lba / layout->sectors));
    const uint32_t slot = (uint32_t)(lba % layout->sectors);
    uint32_t n = plan.is_packed ? 0 : slot;
    while (plan.is_packed && n + 1 < plan.sectors &&
           zone_offset(plan.zone, n + 1) <= zone_offset(layout->description.zones, slot))
        n++;
    return (Chs){.cylinder = plan.cylinder, .head = plan.head, .sector = plan.first + n};
}

uint64_t layout_lba(const Layout *layout, Chs at) {
    const TrackPlan plan = layout_track(layout, at.cylinder, at.head);
    return (uint64_t)plan.number * layout->sectors + slot_of(layout, &plan, at.sector - plan.first);
}
