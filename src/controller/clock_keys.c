#include "controller/clock_keys.h"

#include "base/parse.h"
#include "controller/catalogue.h"
#include "controller/internal.h"
#include "layouts/find.h"
#include "layouts/scan.h"
#include "machine/script.h"
#include "machine/wait.h"
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#define FASTEST (1000 * (uint64_t)TRUE_SPEED)

typedef enum Goal { GOAL_INDEX, GOAL_IRQ, GOAL_WRITE_GATE, GOAL_SECTOR, GOAL_NONE } Goal;

typedef struct Until {
    Controller *controller;
    Goal goal;
    uint32_t sector;
    uint32_t unit; // UNSET: whichever the chip has selected
    Time limit, start;
} Until;

void controller_print_clock(const Controller *controller, Text *out) {
    text_printf(out, "now=%llu\n", (unsigned long long)machine_now(controller->machine));
    text_printf(out, "mode=%s\nspeed=", CLOCK_MODES[machine_mode(controller->machine)]);
    text_decimal(out, controller->pacing.speed, TRUE_SPEED);
    text_printf(out, "\n");
}

// ---- Places on the disk ----

// A chip that has yet to select a drive with a medium is taken to mean the first that has one.
static Drive *drive_in_question(const Until *until) {
    Machine *machine = until->controller->machine;
    Drive *drives = machine->board.drives;
    if (until->unit != UNSET)
        return &drives[until->unit];
    Drive *selected = &drives[machine->type->selected(machine->chip)];
    for (unsigned unit = 0; !selected->medium && unit < machine->shape->drives; unit++)
        if (drives[unit].medium)
            return &drives[unit];
    return selected;
}

static int need_turning(const Until *until, Error *error) {
    const Drive *drive = drive_in_question(until);
    TRY(controller_need_disk(until->controller, drive->unit, error));
    if (!drive_ready(drive))
        return FAIL(error, EIO, "drive%u is not turning; see its status and its power", drive->unit);
    return 0;
}

static Time when_index(void *context, Time horizon) {
    const Until *until = context;
    (void)horizon;
    const Time now = machine_now(until->controller->machine);
    return drive_index_from(drive_in_question(until), MAX(until->start + 1, now));
}

// The track under the head, and when in a turn the wanted sector's ID mark comes by.
typedef struct SectorWait {
    const Until *until;
    Scan *scan;
    const Drive *drive; // NULL before the first look
    uint32_t cylinder, head;
    uint64_t changes;
    Time offset; // NEVER if the track has no such sector
    int code;
    Error *error;
} SectorWait;

static int find_sector(SectorWait *wait, const Disk *disk) {
    const Drive *drive = wait->drive;
    Scan *scan = wait->scan;
    Layout layout;
    bool is_own = true;
    wait->offset = NEVER;
    if (wait->head >= drive->medium->geometry.heads)
        return 0;
    const uint32_t place = medium_place(drive->medium, wait->cylinder, wait->head);
    TRY(find_on_track(drive->medium, place, disk_layout(disk), catalogue_layouts().types, &layout, &is_own,
                      wait->error));
    TRY(scan_begin(scan, drive->medium, &layout, wait->cylinder, wait->head, HEAD_LOOK, wait->error));
    while (scan_next(scan)) {
        // A good ID goes before a damaged one that has the same number.
        if (scan->sector.id.sector != wait->until->sector || (wait->offset != NEVER && !scan->sector.id_ok))
            continue;
        const uint32_t length = scan->head.length;
        wait->offset = (scan->sector.id_mark % length * drive->period + length - 1) / length;
        if (scan->sector.id_ok)
            break;
    }
    return 0;
}

static void follow_track(SectorWait *wait) {
    const Drive *drive = drive_in_question(wait->until);
    const Disk *disk = controller_disk(wait->until->controller, drive->unit);
    const uint64_t changes = disk ? disk_changes(disk) : 0;
    const DriveState *state = &drive->state;
    if (drive == wait->drive && state->cylinder == wait->cylinder && state->head == wait->head &&
        changes == wait->changes)
        return;
    wait->drive = drive;
    wait->cylinder = state->cylinder;
    wait->head = state->head;
    wait->changes = changes;
    wait->offset = NEVER;
    if (disk)
        wait->code = find_sector(wait, disk);
}

// A command may yet seek, so a track without the sector ends the wait only once the chip is at rest.
static Time when_sector(void *context, Time horizon) {
    SectorWait *wait = context;
    const Machine *machine = wait->until->controller->machine;
    const Time now = machine_now(machine);
    (void)horizon;
    follow_track(wait);
    const Drive *drive = wait->drive;
    if (!wait->code && wait->offset == NEVER && !machine_is_running(machine))
        wait->code = FAIL(wait->error, ENOENT, "track %u/%u of drive%u has no sector %u; see its map", wait->cylinder,
                          wait->head, drive->unit, wait->until->sector);
    if (wait->code)
        return now;
    if (wait->offset == NEVER || !drive_ready(drive))
        return NEVER;
    const Time from = MAX(MAX(wait->until->start + 1, now), drive->state.seek_end);
    const Time in_this_turn = from / drive->period * drive->period + wait->offset;
    return in_this_turn >= from ? in_this_turn : in_this_turn + drive->period;
}

static int wait_for_sector(const Until *until, Error *error) {
    SectorWait wait = {.until = until, .scan = malloc(sizeof(Scan)), .error = error};
    char what[sizeof "sector 4294967295 did not come"];
    if (!wait.scan)
        return FAIL_MEMORY(error);
    snprintf(what, sizeof what, "sector %u did not come", until->sector);
    const int code = machine_wait(until->controller->machine, when_sector, &wait, until->limit, what, error);
    free(wait.scan);
    return code ? code : wait.code;
}

static int run_until(Until *until, Error *error) {
    Machine *machine = until->controller->machine;
    until->start = machine_now(machine);
    if (until->goal == GOAL_IRQ)
        return machine_wait_for_pin(machine, shape_pin(machine->shape, "irq"), true, until->limit, error);
    if (until->goal == GOAL_WRITE_GATE)
        return machine_wait_for_write_gate(machine, until->limit, error);
    if (until->goal == GOAL_SECTOR)
        return wait_for_sector(until, error);
    return machine_wait(machine, when_index, until, until->limit, "index did not come", error);
}

// ---- Lines ----

static int parse_goal(const char *word, Until *until, Error *error) {
    static const char *const goals[] = {"index", "irq", "write_gate", "sector:N", NULL};
    static const char sector[] = "sector:";
    uint64_t number = 0;
    unsigned goal = GOAL_SECTOR;
    if (strncasecmp(word, sector, strlen(sector)) == 0)
        TRY(parse_number(word + strlen(sector), "sector", 0, UINT16_MAX, &number, error));
    else
        TRY(parse_choice(word, "until", goals, &goal, error));
    until->goal = (Goal)goal;
    until->sector = (uint32_t)number;
    return 0;
}

static int parse_until(const char *goal, const char *limit, ClockMode mode, Until *until, Error *error) {
    if (goal)
        TRY(parse_goal(goal, until, error));
    const bool is_a_place = until->goal == GOAL_INDEX || until->goal == GOAL_SECTOR;
    if (limit && !goal)
        return FAIL(error, EINVAL, "limit belongs to until; add that, or use advance");
    if (until->unit != UNSET && !is_a_place)
        return FAIL(error, EINVAL, "drive belongs to until=index and until=sector:N; leave it out");
    if (until->goal == GOAL_WRITE_GATE && mode == CLOCK_INSTANT)
        return FAIL(error, EINVAL, "in instant time a write cannot be stopped as it begins; write mode=manual first");
    if (limit)
        TRY(wait_parse_limit(limit, &until->limit, error));
    return is_a_place ? need_turning(until, error) : 0;
}

static int parse_speed(const char *word, uint64_t *speed, Error *error) {
    if (!parse_decimal(word, TRUE_SPEED, speed))
        return FAIL(error, EINVAL, "speed: '%.40s' is not a number; write it like 0.01 or 2", word);
    if (!*speed || *speed > FASTEST)
        return FAIL(error, ERANGE, "speed: %.40s is out of range; use 0.000001 to 1000", word);
    return 0;
}

int controller_set_clock(Controller *controller, const char *line, Error *error) {
    Machine *machine = controller->machine;
    Until until = {.controller = controller, .goal = GOAL_NONE, .limit = WAIT_LIMIT};
    uint64_t speed = controller->pacing.speed;
    Options options;
    options_parse(&options, line, error);
    const ClockMode mode = (ClockMode)options_choice(&options, "mode", CLOCK_MODES, machine_mode(machine));
    const char *advance = options_text(&options, "advance");
    const char *goal = options_text(&options, "until");
    const char *limit = options_text(&options, "limit");
    until.unit = (uint32_t)options_number(&options, "drive", 0, machine->shape->drives - 1, UNSET);
    const char *typed_speed = options_text(&options, "speed");
    TRY(options_end(&options));
    Time unused = 0;
    if (mode == CLOCK_REAL && !controller->pacing.wall_clock)
        return FAIL(error, EOPNOTSUPP, "the library reads no wall clock; keep mode=manual, and move time yourself");
    if (advance && goal)
        return FAIL(error, EINVAL,
                    "advance and until do not go together; give each a line, in the order that you want");
    if (advance && strcasecmp(advance, "next") != 0)
        TRY(parse_duration(advance, &unused, error));
    if (typed_speed)
        TRY(parse_speed(typed_speed, &speed, error));
    TRY(parse_until(goal, limit, mode, &until, error));

    pacing_set_speed(&controller->pacing, speed);
    if (mode != machine_mode(machine))
        machine_set_mode(machine, mode);
    if (advance)
        return script_advance(machine, advance, error);
    return goal ? run_until(&until, error) : 0;
}
