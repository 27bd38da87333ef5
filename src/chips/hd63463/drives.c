// The drive's cable: selection, status, Seek and Recalibrate.
#include "chips/hd63463/model.h"

#define SCP_WAIT (UINT64_C(10000000) * CLK)
enum { FASTEST_STEPS = 0xff, EXTRA_STEPS = 10, AFTER_STEPS_CLKS = 80 };

static bool cable_fits(const Hdc *chip, const Drive *drive) {
    return !drive->medium || (drive->medium->geometry.interface == INTERFACE_SMD) == on_smd(chip);
}

bool hd63463_answers(const Hdc *chip, const Drive *drive) {
    return !chip->floating && chip->specify[CUL] >> drive->unit & 1 && cable_fits(chip, drive);
}

// Once the chip has read FLT from an SMD drive it resets it, by the datasheet's "Drive selection, status check, Fault
// Clear". An ST506 cable has no line for that.
static bool take_fault(const Hdc *chip, Drive *drive) {
    const bool fault = drive_write_fault(drive);
    if (on_smd(chip))
        drive_clear_fault(drive);
    return fault;
}

Ssb hd63463_sense(const Hdc *chip, Drive *drive, bool heeds_wflt) {
    const bool fault = take_fault(chip, drive);
    if (!drive_ready(drive))
        return SSB_NRY;
    if (fault && (heeds_wflt || on_smd(chip)))
        return SSB_WFL;
    return on_smd(chip) && drive_seek_error(drive) ? SSB_SKE : SSB_OK;
}

// ---- Seeks ----

static bool parallel(const Hdc *chip) {
    return chip->specify[OM1] & OM1_PSK;
}

static uint32_t last_cylinder(const Hdc *chip) {
    return (uint32_t)load_be(chip->specify + TO_NCH, 2) % MAX_CYLINDERS;
}

// STPL in periods of CLK, from the table in the datasheet's section "OM2 (Operation Mode 2)".
static unsigned step_low_clks(const Hdc *chip) {
    enum { NORMAL_AT_0 = 988, NORMAL_AT_1 = 2364, NORMAL_PER_SL = 1280 };
    enum { PARALLEL_AT_0 = 27, PARALLEL_BASE = 28, PARALLEL_PER_SL = 6, PARALLEL_FASTEST = 5 };
    const unsigned sl = chip->specify[OM2];
    if (!parallel(chip))
        return sl ? NORMAL_AT_1 + (sl - 1) * NORMAL_PER_SL : NORMAL_AT_0;
    if (sl == FASTEST_STEPS)
        return PARALLEL_FASTEST;
    return sl ? PARALLEL_BASE + sl * PARALLEL_PER_SL : PARALLEL_AT_0;
}

// STPH likewise, from its section "SH/RL (Step Pulse High/Record Length)".
static unsigned step_high_clks(const Hdc *chip) {
    enum { HIGH_AT_0 = 3, HIGH_BASE = 1, HIGH_PER_SH = 3, HIGH_FASTEST = 2 };
    const unsigned sh = chip->specify[SH_RL] >> SH_SHIFT;
    if (parallel(chip) && chip->specify[OM2] == FASTEST_STEPS)
        return HIGH_FASTEST;
    return sh ? HIGH_BASE + sh * HIGH_PER_SH : HIGH_AT_0;
}

static Time step_period(const Hdc *chip) {
    return (Time)CLK * (step_low_clks(chip) + step_high_clks(chip));
}

static bool in_seek(const Hdc *chip, const Drive *drive, Time now) {
    const Time end = drive_seek_complete_at(drive);
    return end == NEVER ? chip->seeking >> drive->unit & 1 : end > now;
}

static Ssb refuse_seek(const Hdc *chip, Drive *drive, Time now, uint32_t cylinder) {
    const Ssb error = hd63463_sense(chip, drive, false);
    const bool curable = error == SSB_SKE && chip->opcode == OP_RECALIBRATE;
    if (error && !curable)
        return error;
    if (chip->opcode == OP_SEEK && in_seek(chip, drive, now))
        return SSB_ISE;
    if (cylinder > last_cylinder(chip))
        return SSB_INC;
    return !on_smd(chip) && !parallel(chip) && chip->specify[OM2] == FASTEST_STEPS ? SSB_ISR : SSB_OK;
}

// Begins Seek or Recalibrate, or ends it with a refusal.
static bool begin_seek(Hdc *chip, Board *board, uint32_t cylinder) {
    const Ssb refusal = refuse_seek(chip, drive_of(chip, board), board->now, cylinder);
    if (refusal) {
        hd63463_finish(chip, board, refusal);
        return false;
    }
    chip->seeking |= 1U << unit_of(chip);
    chip->fields[VUL] &= ~(1U << unit_of(chip));
    return true;
}

static void await_seek(Hdc *chip, Time sent) {
    schedule(chip, STEP_STEPPED, sent + (Time)AFTER_STEPS_CLKS * CLK);
    chip->seek_deadlines[unit_of(chip)] = chip->due + SCP_WAIT;
}

// A drive follows slow pulses one by one. Fast ones it buffers, so it is handed them together, at the last.
static void await_pulses(Hdc *chip) {
    if (chip->pulses)
        schedule(chip, STEP_PULSE, chip->next_pulse + (parallel(chip) ? chip->pulses - 1U : 0) * step_period(chip));
    else
        await_seek(chip, chip->next_pulse);
}

static void begin_steps(Hdc *chip, Board *board, bool inward, uint32_t count) {
    chip->inward = inward;
    chip->pulses = (uint16_t)count;
    chip->next_pulse = board->now;
    await_pulses(chip);
}

// Hands the drive the pulses that have gone out by now, and counts the cylinders that they pass.
static void send_pulses(Hdc *chip, Board *board) {
    if (board->now < chip->next_pulse)
        return;
    const Time period = step_period(chip);
    const uint16_t count = (uint16_t)MIN((board->now - chip->next_pulse) / period + 1, (Time)chip->pulses);
    uint16_t *cylinder = &chip->cylinders[unit_of(chip)];
    drive_step(drive_of(chip, board), chip->next_pulse, chip->inward, count, period);
    *cylinder = chip->inward ? *cylinder + count : *cylinder - MIN(*cylinder, count);
    chip->pulses -= count;
    chip->next_pulse += count * period;
}

void hd63463_pulse(Hdc *chip, Board *board) {
    send_pulses(chip, board);
    await_pulses(chip);
}

void hd63463_cut_steps(Hdc *chip, Board *board) {
    send_pulses(chip, board);
    await_seek(chip, board->now);
}

// An ST506 drive is stepped from where the chip believes its heads to be.
void hd63463_seek(Hdc *chip, Board *board) {
    const uint32_t to = (uint32_t)load_be(chip->fields + CYLH, 2), from = chip->cylinders[unit_of(chip)];
    if (!begin_seek(chip, board, to))
        return;
    if (on_smd(chip)) {
        drive_seek(drive_of(chip, board), board->now, to);
        await_seek(chip, board->now);
    } else {
        begin_steps(chip, board, to > from, MAX(to, from) - MIN(to, from));
    }
}

void hd63463_recalibrate(Hdc *chip, Board *board) {
    if (!begin_seek(chip, board, 0))
        return;
    if (on_smd(chip)) {
        drive_recalibrate(drive_of(chip, board), board->now);
        await_seek(chip, board->now);
    } else {
        // After a Specify with a lower NC, the count could outlast the pulses.
        const uint16_t count = (uint16_t)(last_cylinder(chip) + EXTRA_STEPS);
        chip->cylinders[unit_of(chip)] = MIN(chip->cylinders[unit_of(chip)], count);
        begin_steps(chip, board, false, count);
    }
}

void hd63463_stepped(Hdc *chip, Board *board) {
    if (parallel(chip))
        hd63463_finish(chip, board, SSB_OK);
    else
        hd63463_settle(chip, board);
}

// ---- Status ----

// The last unit that was addressed stays selected, and so drives WFLT.
void hd63463_latch_fault(Hdc *chip, Board *board) {
    const Drive *drive = drive_of(chip, board);
    if (drive_write_fault(drive) && !on_smd(chip) && hd63463_answers(chip, drive))
        chip->fault_latch = true;
}

void hd63463_check_drive(Hdc *chip, Board *board) {
    Drive *drive = drive_of(chip, board);
    const bool ready = drive_ready(drive), settled = drive_seek_complete(drive, board->now);
    const bool fault = on_smd(chip) ? take_fault(chip, drive) : chip->fault_latch;
    const bool lost = on_smd(chip) && drive_seek_error(drive);
    if (on_smd(chip)) {
        chip->fields[DST0] = ready * DST_URDY | settled * DST_OCYL | lost * DST_SKERR | fault * DST_FLT |
                             drive_write_protected(drive) * DST_WPRT;
        Head *head = drive_head(drive, board->now);
        const uint32_t sectors = head ? geometry_hard_sectors(&drive->medium->geometry) : 0;
        if (sectors)
            chip->fields[DST2] = MIN(head_offset(head) / 8 / drive->medium->geometry.sector_bytes, sectors - 1) & 0x3f;
    } else {
        const bool home = drive_track0(drive) && drive->state.seek_end <= board->now;
        chip->fields[DST0] = ready * DST_READY | settled * DST_SCP | home * DST_TRK0 | fault * DST_WFLT;
        chip->fault_latch = drive_write_fault(drive);
    }
    if (fault || lost)
        chip->noticed |= STR_DER;
    hd63463_finish(chip, board, SSB_OK);
}

// What the selected drive's signals have against the disk access in flight.
static Ssb refuse_access(const Hdc *chip, Drive *drive) {
    const bool writes = chip->traits & WRITES;
    const Ssb error = hd63463_sense(chip, drive, writes);
    if (!error && writes && drive_write_protected(drive))
        return on_smd(chip) ? SSB_NWR : SSB_WFL;
    return error;
}

// The step pulses that a drive misses while it is not ready are lost, so a seek must not go on as if nothing had been.
static void check_stepping(Hdc *chip, Board *board, bool swapped) {
    const Ssb error = swapped ? SSB_NRY : hd63463_sense(chip, drive_of(chip, board), false);
    // A seek error is left to Polling, by the note to figure 38.
    if (error && error != SSB_SKE)
        hd63463_end_watch(chip, board, unit_of(chip), error);
}

static void check_access(Hdc *chip, Board *board, bool swapped) {
    const Ssb error = swapped ? SSB_NRY : refuse_access(chip, drive_of(chip, board));
    if (error)
        hd63463_finish(chip, board, error);
}

bool hd63463_write_faulted(Hdc *chip, Board *board) {
    const Drive *drive = drive_of(chip, board);
    if (drive_ready(drive) && !drive_write_fault(drive))
        return false;
    hd63463_latch_fault(chip, board);
    check_access(chip, board, false);
    return true;
}

void hd63463_drive_changed(void *state, Board *board, unsigned unit) {
    Hdc *chip = state;
    const Step step = chip->step;
    const bool selected = unit == unit_of(chip);
    // READY has dropped between one medium and the next, though no time has passed.
    const bool swapped = chip->loads[unit] != board->drives[unit].state.loads;
    chip->loads[unit] = board->drives[unit].state.loads;
    hd63463_latch_fault(chip, board);
    if ((step == STEP_POLL && is_polled(chip, unit)) || (step == STEP_SETTLE && selected)) {
        if (swapped)
            hd63463_end_watch(chip, board, unit, SSB_NRY);
        else
            chip->due = board->now;
    } else if (selected && (step == STEP_PULSE || step == STEP_STEPPED)) {
        check_stepping(chip, board, swapped);
    } else if (selected && (step == STEP_END || (step >= STEP_LOCATE && step < STEP_DRAIN))) {
        check_access(chip, board, swapped);
    }
}

// ---- Disk access ----

bool hd63463_select_head(Hdc *chip, Board *board) {
    if (chip->fields[PHA] > chip->specify[NH]) {
        hd63463_finish(chip, board, SSB_IPH);
        return false;
    }
    drive_select_head(drive_of(chip, board), board->now, chip->fields[PHA]);
    return true;
}

bool hd63463_begin_access(Hdc *chip, Board *board) {
    Drive *drive = drive_of(chip, board);
    Ssb ssb = refuse_access(chip, drive);
    if (!ssb && in_seek(chip, drive, board->now))
        ssb = SSB_ISE;
    if (ssb || !sectors_left(chip)) {
        hd63463_finish(chip, board, ssb);
        return false;
    }
    if (!drive_seek_complete(drive, board->now)) {
        end_at(chip, SSB_NSC, board->now + SCP_WAIT);
        return false;
    }
    if (chip->seeking >> drive->unit & 1)
        hd63463_note_seek_end(chip, drive->unit);
    return hd63463_select_head(chip, board);
}

Head *hd63463_head(Hdc *chip, Board *board, Time at) {
    Head *head = drive_head(drive_of(chip, board), at);
    if (head)
        head->encoding = chip->specify[OM0] & OM0_MOD ? ENCODING_NRZ : ENCODING_MFM;
    else
        hd63463_finish(chip, board, SSB_NRY);
    return head;
}
