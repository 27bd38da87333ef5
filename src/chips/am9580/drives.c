// The disk control interface: selection, faults, seeks, Restore and the ESDI channel.
#include "chips/am9580/model.h"

#define READY_WAIT (100000 * CLK)
#define SEEK_WAIT SECOND
#define HEAD_SWITCH (10 * CLK)
#define SERIAL_BIT (10 * CLK)
enum { TRACK_BITS = 16, PARK_STEPS = 5, LOOK_AHEAD_LIMIT = 64 };

static Cable cable_of(const uint8_t *dpb) {
    return dpb[DPB_DRIVE] & DRIVE_CABLE;
}

// The Special interface is for external circuits, and our board has them for SMD and ST506 drives.
static bool is_cabled(const Drive *drive, const uint8_t *dpb) {
    static const bool reaches[][INTERFACE_FLOPPY + 1] = {
        [CABLE_ST506] = {[INTERFACE_ST506] = true},
        [CABLE_FLOPPY] = {[INTERFACE_FLOPPY] = true},
        [CABLE_ESDI] = {[INTERFACE_ESDI] = true},
        [CABLE_SPECIAL] = {[INTERFACE_SMD] = true, [INTERFACE_ST506] = true},
    };
    return drive->medium && reaches[cable_of(dpb)][drive->medium->geometry.interface];
}

// ---- Faults ----

// WRPROT/ATT. An ESDI drive raises ATT when it is asked to write on a protected medium.
static bool protect_line(const Hdc *chip, const Drive *drive) {
    if (!chip->job.recording.esdi)
        return drive_write_protected(drive);
    const bool writes = am9580_command(opcode_of(chip))->traits & WRITES;
    return esdi_attention(drive) || (writes && drive_write_protected(drive));
}

static uint8_t drive_lines(const Hdc *chip, const Drive *drive, Time now) {
    const bool complete = drive_seek_complete(drive, now);
    const bool has_track0 = cable_of(chip->job.dpb) != CABLE_SPECIAL; // Table 1
    uint8_t lines = 0;
    if (drive_ready(drive))
        lines |= LINE_READY;
    if (drive_write_fault(drive))
        lines |= LINE_FAULT;
    if (protect_line(chip, drive))
        lines |= LINE_PROTECTED;
    if (complete)
        lines |= LINE_SEEK_COMPLETE;
    if (complete && has_track0 && drive_track0(drive))
        lines |= LINE_TRACK0;
    return lines;
}

static void fail_with_lines(Hdc *chip, Board *board, Time at, SrbCode code, bool present) {
    am9580_fail(chip, board, at, code);
    if (present)
        chip->srb[SRB_EXTRA] = drive_lines(chip, drive_of(chip, board), board->now);
}

static inline bool is_present(const Hdc *chip, const Drive *drive) {
    return is_cabled(drive, chip->job.dpb) && drive->state.loads == chip->job.loads;
}

// Whether the drive's lines have anything against the IOPB, and how that is reported.
static inline bool drive_objects(const Hdc *chip, const Drive *drive, SrbCode *code) {
    const Job *job = &chip->job;
    const bool present = is_present(chip, drive);
    const bool reads_or_writes = job->watch == SRB_DRIVE_TRAP;
    *code = job->watch;
    if (present && opcode_of(chip) == OP_ESDI_CHANNEL)
        return false;
    if (!present || !drive_ready(drive) || drive_write_fault(drive) ||
        (reads_or_writes && job->recording.esdi && esdi_attention(drive)))
        return true;
    *code = SRB_DRIVE_TRAP;
    return drive_write_protected(drive) && am9580_command(opcode_of(chip))->traits & WRITES &&
           job->watch != SRB_DESELECT_FAULT;
}

bool am9580_drive_looks_well(const Hdc *chip, Board *board) {
    SrbCode code;
    return !drive_objects(chip, drive_of(chip, board), &code);
}

bool am9580_drive_is_well(Hdc *chip, Board *board) {
    const Drive *drive = drive_of(chip, board);
    SrbCode code;
    if (!drive_objects(chip, drive, &code))
        return true;
    fail_with_lines(chip, board, board->now, code, is_present(chip, drive));
    return false;
}

Head *am9580_head(Hdc *chip, Board *board, Time at) {
    if (!am9580_drive_is_well(chip, board))
        return NULL;
    return drive_head(drive_of(chip, board), at);
}

void am9580_misplaced(Hdc *chip, Board *board, Time at, SrbCode code, Place found, Step then) {
    am9580_warn(chip, board, at, code, then);
    store_le(chip->srb + 4, 2, found.track);
    store_le(chip->srb + 6, 2, chip->job.target.track);
    chip->srb[8] = found.head;
    chip->srb[9] = chip->job.target.head;
}

// ---- Selection ----

// DREADY is wired to DRIVE SELECTED, and FAULT to READY, so only an absent drive is waited for.
void am9580_select(Hdc *chip, Board *board) {
    const Job *job = &chip->job;
    const bool answers = is_cabled(drive_of(chip, board), job->dpb);
    const uint8_t motor = job->recording.floppy ? 1U << unit_of(chip) : 0;
    const Time spin_up = motor & ~chip->motor ? 10 * MILLISECOND * job->dpb[DPB_MOTOR_ON] : 0;
    chip->motor |= motor;
    schedule(chip, STEP_SELECTED, board->now + spin_up + (answers ? 5 * CLK : READY_WAIT));
}

void am9580_selected(Hdc *chip, Board *board) {
    chip->job.watch = SRB_SELECTION_FAULT;
    chip->job.loads = drive_of(chip, board)->state.loads;
    if (am9580_drive_is_well(chip, board))
        am9580_command(opcode_of(chip))->start(chip, board);
}

void am9580_deselect(Hdc *chip, Board *board) {
    if (!am9580_drive_is_well(chip, board))
        return;
    chip->job.watch = 0;
    am9580_run(chip, board, STEP_END);
}

// ---- Seeks ----

static Time step_period(const uint8_t *dpb) {
    return MICROSECOND * (dpb[DPB_STEP_WIDTH] + 100U * dpb[DPB_STEP_DWELL]);
}

// Otherwise those pins carry the track's number, or ESDI's commands.
static bool has_step_line(const Hdc *chip, const uint8_t *dpb) {
    return cable_of(dpb) <= CABLE_FLOPPY && (chip->mode & MODE_SEEKS) != SEEKS_RESTRICTED;
}

// Steps from where the chip believes the heads to be, or sends the cylinder's number. Returns how long that takes.
static Time send_seek(Hdc *chip, Board *board, unsigned number, const uint8_t *dpb, uint16_t to) {
    Drive *drive = &board->drives[number];
    const uint16_t from = chip->units[number].cylinder;
    uint16_t answer = 0;
    chip->units[number] = (Unit){to, true};
    if (cable_of(dpb) == CABLE_ESDI) {
        esdi_command(drive, board->now, ESDI_SEEK | (to & 0xfff), &answer);
        return ESDI_FRAME_BITS * SERIAL_BIT;
    }
    if (!has_step_line(chip, dpb)) {
        drive_seek(drive, board->now, to);
        return TRACK_BITS * SERIAL_BIT;
    }
    const unsigned steps = MAX(to, from) - MIN(to, from);
    drive_step(drive, board->now, to > from, steps, step_period(dpb));
    return steps * step_period(dpb);
}

// Whether SEEK COMPLETE is up. If not, `again` is run when it may be.
static bool is_complete(Hdc *chip, Board *board, Step again) {
    if (!am9580_drive_is_well(chip, board))
        return false;
    const Time at = drive_seek_complete_at(drive_of(chip, board));
    if (at <= board->now)
        return true;
    if (at == NEVER && board->now >= chip->job.deadline)
        fail_with_lines(chip, board, board->now, chip->job.watch, true);
    else
        schedule(chip, again, at == NEVER ? chip->job.deadline : at);
    return false;
}

static void leave_track(Hdc *chip, Board *board, SrbCode watch) {
    chip->job.watch = watch;
    chip->job.passed = 0;
    chip->job.deadline = board->now + SEEK_WAIT;
}

bool am9580_next_track(Hdc *chip) {
    Place *place = &chip->job.place;
    if (++place->head >= chip->job.dpb[DPB_HEADS]) {
        place->head = 0;
        place->track++;
    }
    return place->track < dpb_cylinders(chip->job.dpb);
}

void am9580_position(Hdc *chip, Board *board) {
    chip->job.target = chip->job.place;
    chip->job.relocated = chip->job.sought_again = false;
    am9580_approach(chip, board);
}

void am9580_approach(Hdc *chip, Board *board) {
    const Job *job = &chip->job;
    const uint16_t cylinder = chip->units[unit_of(chip)].cylinder;
    leave_track(chip, board, SRB_SEEK_FAULT);
    if (job->target.track >= dpb_cylinders(job->dpb) || job->target.head >= job->dpb[DPB_HEADS])
        am9580_misplaced(chip, board, board->now, SRB_FATAL_SEEK_ERROR, (Place){.track = cylinder}, STEP_END);
    else if (cylinder != job->target.track && (implies_seeks(chip) || opcode_of(chip) == OP_SEEK))
        schedule(chip, STEP_SEEK, MAX(board->now, chip->still_till));
    else
        am9580_arrive(chip, board);
}

static void look_ahead_from(Hdc *chip, const uint8_t *iopb, Time at) {
    Job *job = &chip->job;
    job->ahead = (uint32_t)load_le(iopb + IOPB_NEXT, 4);
    job->deadline = at + SEEK_WAIT;
    if ((chip->mode & MODE_SEEKS) == SEEKS_OVERLAPPED && job->ahead && !(iopb[IOPB_OPTIONS] & OPT_W) &&
        job->looks++ < LOOK_AHEAD_LIMIT)
        schedule(chip, STEP_LOOK_AHEAD, at + am9580_bus_time(chip, IOPB_LOOK_AHEAD_SIZE));
    else
        schedule(chip, STEP_ARRIVE, at);
}

void am9580_seek(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    if (!is_complete(chip, board, STEP_SEEK))
        return;
    job->looks = 0;
    job->claimed = 1U << unit_of(chip);
    look_ahead_from(chip, job->iopb, board->now + send_seek(chip, board, unit_of(chip), job->dpb, job->target.track));
}

static bool may_seek_early(const Hdc *chip, const Board *board, unsigned number, uint16_t track) {
    const Drive *drive = &board->drives[number];
    const uint8_t *dpb = chip->dpbs[number];
    return !am9580_dpb_fault(chip, dpb) && track < dpb_cylinders(dpb) && track != chip->units[number].cylinder &&
           is_cabled(drive, dpb) && drive_ready(drive) && !drive_write_fault(drive) &&
           drive_seek_complete(drive, board->now);
}

// While this drive seeks, starts each other drive towards the track of its first IOPB. What is amiss further down the
// chain is left for its turn.
void am9580_look_ahead(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    uint8_t iopb[IOPB_LOOK_AHEAD_SIZE];
    schedule(chip, STEP_ARRIVE, board->now);
    if (drive_seek_complete(drive_of(chip, board), board->now) || !am9580_in_memory(chip, job->ahead, sizeof iopb))
        return;
    board->memory_read(board->context, job->ahead, iopb, sizeof iopb);
    const Command *command = am9580_command(iopb[IOPB_CODE]);
    if (!command)
        return;
    const unsigned number = iopb[IOPB_DRIVE] % UNITS;
    const uint16_t track = (uint16_t)load_le(iopb + IOPB_TRACK, 2);
    Time sent = board->now;
    if (command->traits & SEEKS && !(job->claimed >> number & 1) && may_seek_early(chip, board, number, track))
        sent += send_seek(chip, board, number, chip->dpbs[number], track);
    if (command->traits & USES_DRIVE || iopb[IOPB_CODE] == OP_LOAD_DPB)
        job->claimed |= 1U << number;
    look_ahead_from(chip, iopb, sent);
}

static unsigned head_lines(const uint8_t *dpb) {
    static const uint8_t lines[] = {[CABLE_ST506] = 7, [CABLE_FLOPPY] = 1, [CABLE_ESDI] = 15, [CABLE_SPECIAL] = 63};
    return lines[cable_of(dpb)] | (cable_of(dpb) == CABLE_ST506 && dpb[DPB_DRIVE] & DRIVE_HEAD3 ? 8 : 0);
}

void am9580_arrive(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    Unit *unit = &chip->units[unit_of(chip)];
    if (!is_complete(chip, board, STEP_ARRIVE))
        return;
    job->watch = SRB_HEAD_FAULT;
    drive_select_head(drive_of(chip, board), board->now, job->target.head & head_lines(job->dpb));
    schedule(chip, STEP_ON_TRACK, board->now + HEAD_SWITCH + (unit->moved ? MILLISECOND * job->dpb[DPB_SETTLE] : 0));
    unit->moved = false;
}

void am9580_on_track(Hdc *chip, Board *board) {
    if (!am9580_drive_is_well(chip, board))
        return;
    chip->job.watch = SRB_DRIVE_TRAP;
    chip->disk_at = board->now;
    am9580_command(opcode_of(chip))->on_track(chip, board);
}

// ---- Restore, as a command and after a seek error ----

void am9580_start_restore(Hdc *chip, Board *board) {
    chip->job.place = chip->job.target = (Place){0};
    chip->job.watch = SRB_RESTORE_FAULT;
    // A seek under way is waited for; one that failed is not, as Restore is its cure.
    schedule(chip, STEP_RESTORE, MAX(MAX(board->now, chip->still_till), drive_of(chip, board)->state.seek_end));
}

void am9580_restore(Hdc *chip, Board *board) {
    const uint8_t *dpb = chip->job.dpb;
    Drive *drive = drive_of(chip, board);
    if (!am9580_drive_is_well(chip, board))
        return;
    leave_track(chip, board, SRB_RESTORE_FAULT);
    const bool parked = opcode_of(chip) == OP_RESTORE && option(chip, OPT_HP) && has_step_line(chip, dpb);
    if (parked)
        drive_step(drive, board->now, true, PARK_STEPS, step_period(dpb));
    schedule(chip, STEP_RETURN, MAX(drive->state.seek_end, board->now + parked * PARK_STEPS * step_period(dpb)));
}

// A floppy drive has no RTZ line, and is stepped all the way if it can be.
void am9580_return(Hdc *chip, Board *board) {
    const Job *job = &chip->job;
    uint16_t answer = 0;
    chip->units[unit_of(chip)] = (Unit){0, true};
    leave_track(chip, board, SRB_RESTORE_FAULT);
    if (job->recording.esdi)
        esdi_command(drive_of(chip, board), board->now, ESDI_RECALIBRATE, &answer);
    else if (!job->recording.floppy || !has_step_line(chip, job->dpb))
        drive_recalibrate(drive_of(chip, board), board->now);
    schedule(chip, STEP_TRACK0,
             board->now + (job->recording.esdi ? ESDI_FRAME_BITS * SERIAL_BIT : step_period(job->dpb)));
}

void am9580_track0(Hdc *chip, Board *board) {
    Drive *drive = drive_of(chip, board);
    if (!is_complete(chip, board, STEP_TRACK0))
        return;
    if (drive_track0(drive) || !has_step_line(chip, chip->job.dpb)) {
        am9580_approach(chip, board);
    } else {
        drive_step(drive, board->now, false, 1, 0);
        schedule(chip, STEP_TRACK0, board->now + step_period(chip->job.dpb));
    }
}

// ---- ESDI Channel ----

void am9580_esdi_channel(Hdc *chip, Board *board) {
    chip->job.watch = SRB_CHANNEL_ERROR;
    schedule(chip, STEP_ESDI_SENT, board->now + SERIAL_BIT * ESDI_FRAME_BITS * (1 + option(chip, OPT_SR)));
}

void am9580_esdi_sent(Hdc *chip, Board *board) {
    uint16_t answer = 0;
    const bool answered = esdi_command(drive_of(chip, board), board->now, iopb_field(chip, IOPB_ESDI_WORD, 2), &answer);
    if (!option(chip, OPT_SR)) {
        am9580_esdi_complete(chip, board);
    } else if (answered) {
        store_le(chip->dma.bytes, 2, answer);
        chip->bus_at = board->now;
        am9580_dma(chip, board, TO_MEMORY, 2, STEP_ESDI_COMPLETE);
    } else {
        fail_with_lines(chip, board, board->now + READY_WAIT, SRB_CHANNEL_ERROR, true);
        chip->srb[4] = ESDI_FRAME_BITS;
    }
}

void am9580_esdi_complete(Hdc *chip, Board *board) {
    const Time complete = drive_of(chip, board)->state.seek_end;
    schedule(chip, STEP_FINISH, option(chip, OPT_WCC) ? MAX(complete, board->now) : board->now);
}
