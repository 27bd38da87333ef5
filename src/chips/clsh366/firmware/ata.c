// The ATA-1 commands, with LBA.
#include "chips/clsh366/firmware/parts.h"

enum { PASSED = 0x01, SHORT_CHECK = 4, TABLE_BAD = 0x80 };
enum {
    FEATURE_MODE = 0x03,
    FEATURE_ALL_CHECK = 0x44,
    FEATURE_NO_LOOK_AHEAD = 0x55,
    FEATURE_LOOK_AHEAD = 0xaa,
    FEATURE_SHORT_CHECK = 0xbb
};

static const uint8_t ERRORS[FAULTS] = {
    [FAULT_DATA] = ATA_UNC,      [FAULT_NO_ID] = ATA_IDNF,     [FAULT_NO_MARK] = ATA_AMNF, [FAULT_BAD_BLOCK] = ATA_BBK,
    [FAULT_ADDRESS] = ATA_IDNF,  [FAULT_NOT_READY] = ATA_ABRT, [FAULT_WRITE] = ATA_ABRT,   [FAULT_SEEK] = ATA_ABRT,
    [FAULT_TRACK_0] = ATA_TK0NF, [FAULT_COMMAND] = ATA_ABRT,
};

static void set_dma(const Mcu *mcu, bool dma) {
    out(mcu, R_PC_MODE, (dma ? 0 : R58_PIO) | (mcu->fw->rom.wide ? R58_16_BIT : 0));
}

static const char *command_name(uint8_t opcode);

static void tell_end(const Mcu *mcu, Fault fault, bool corrected) {
    TELL(mcu->board, clsh366_tell_ata_end(mcu->board, command_name(mcu->fw->opcode), ERRORS[fault], corrected));
}

static void conclude(const Mcu *mcu, Fault fault, bool corrected) {
    tell_end(mcu, fault, corrected);
    out(mcu, R_TRANSFER, 0);
    out(mcu, R_ERROR, ERRORS[fault]);
    if (fault == FAULT_WRITE)
        out(mcu, R_DRIVE0 + mcu->fw->unit, in(mcu, R_DRIVE0 + mcu->fw->unit) | R56_FAULT);
    out(mcu, R_PC_STATUS, R55_INT | (fault ? R55_ERROR : 0) | (corrected ? R55_CDATA : 0));
}

static void succeed(const Mcu *mcu) {
    conclude(mcu, FAULT_NONE, false);
}

static void refuse(const Mcu *mcu) {
    conclude(mcu, FAULT_COMMAND, false);
}

// ---- Addresses ----

static uint32_t cylinder_in_file(const Mcu *mcu) {
    return (uint32_t)in(mcu, R_CYL_HIGH) << 8 | in(mcu, R_CYL_LOW);
}

static void take_sectors(const Mcu *mcu, Job *job) {
    Firmware *fw = mcu->fw;
    const Unit *unit = unit_of(mcu);
    const uint32_t cylinder = cylinder_in_file(mcu), head = in(mcu, R_DRIVE_HEAD) & ATA_HEAD,
                   sector = in(mcu, R_SECTOR);
    const uint8_t count = in(mcu, R_COUNT);
    job->count = fw->asked = count ? count : 256;
    fw->addressed = fw->by_lba || (sector && sector <= unit->sectors && head < unit->heads);
    if (!fw->addressed)
        job->fault = FAULT_ADDRESS;
    else if (fw->by_lba)
        job->first = head << 24 | cylinder << 8 | sector;
    else
        job->first = (cylinder * unit->heads + head) * unit->sectors + sector - 1;
}

// Finds the drive's own track on which the PC's track begins, or on which its LBA lies.
static void take_track(const Mcu *mcu, Job *job) {
    const Unit *unit = unit_of(mcu);
    Layout spare;
    const uint32_t sectors = layout_of(mcu, &spare)->sectors;
    const uint32_t cylinder = cylinder_in_file(mcu);
    const uint32_t head = in(mcu, R_DRIVE_HEAD) & ATA_HEAD;
    if (sectors && mcu->fw->by_lba)
        job->first = (head << 24 | cylinder << 8 | in(mcu, R_SECTOR)) / sectors;
    else if (sectors && unit->sectors && head < unit->heads)
        job->first = (cylinder * unit->heads + head) * unit->sectors / sectors;
    else
        job->fault = FAULT_ADDRESS;
}

// Names the job's sector `index` in the task file, with the number that are left after `done`.
static void show_progress(const Mcu *mcu, uint32_t index, uint32_t done) {
    const Firmware *fw = mcu->fw;
    const Unit *unit = unit_of(mcu);
    const uint32_t lba = fw->job.first + index;
    if (!fw->addressed || (!fw->by_lba && !unit->sectors))
        return;
    Chs at = {lba >> 8, lba >> 24, lba};
    if (!fw->by_lba)
        at = (Chs){lba / unit->sectors / unit->heads, lba / unit->sectors % unit->heads, lba % unit->sectors + 1};
    out(mcu, R_COUNT, fw->asked - done);
    out(mcu, R_SECTOR, at.sector);
    out16(mcu, R_CYL_HIGH, at.cylinder);
    out(mcu, R_DRIVE_HEAD, (in(mcu, R_DRIVE_HEAD) & ~ATA_HEAD) | (at.head & ATA_HEAD));
}

// ---- Commands that move sectors ----

static void transfer(const Mcu *mcu, Job job) {
    take_sectors(mcu, &job);
    if (job.check_bytes && job.count != 1)
        refuse(mcu);
    else
        clsh366_job_begin(mcu, &job);
}

static bool may_retry(const Mcu *mcu) {
    return !(mcu->fw->opcode & ATA_NO_RETRY);
}

static uint8_t check_bytes(const Firmware *fw) {
    return !(fw->opcode & ATA_LONG) ? 0 : fw->all_check_bytes ? RS88_CHECK_BYTES : SHORT_CHECK;
}

static void read_sectors(const Mcu *mcu) {
    transfer(mcu, (Job){.task = TASK_READ,
                        .block = 1,
                        .check_bytes = check_bytes(mcu->fw),
                        .retries = may_retry(mcu),
                        .offers_bad_sector = true});
}

static void write_sectors(const Mcu *mcu) {
    transfer(mcu, (Job){.task = TASK_WRITE,
                        .block = 1,
                        .check_bytes = check_bytes(mcu->fw),
                        .retries = may_retry(mcu),
                        .piece = 1});
}

static void verify(const Mcu *mcu) {
    transfer(mcu, (Job){.task = TASK_VERIFY, .retries = may_retry(mcu)});
}

static void move_multiple(const Mcu *mcu) {
    const bool reads = mcu->fw->opcode == ATA_READ_MULTIPLE;
    const uint8_t block = unit_of(mcu)->multiple;
    if (block)
        transfer(
            mcu,
            (Job){.task = reads ? TASK_READ : TASK_WRITE, .block = block, .retries = true, .offers_bad_sector = reads});
    else
        refuse(mcu);
}

static void read_dma(const Mcu *mcu) {
    const bool stops = in(mcu, R_FEATURES) == ATA_STOP_ON_CORRECTION;
    if (stops)
        out(mcu, R_FEATURES, 0);
    set_dma(mcu, true);
    transfer(mcu, (Job){.task = TASK_READ, .retries = may_retry(mcu), .stops_on_correction = stops});
}

static void write_dma(const Mcu *mcu) {
    set_dma(mcu, true);
    transfer(mcu, (Job){.task = TASK_WRITE, .retries = may_retry(mcu)});
}

static void read_buffer(const Mcu *mcu) {
    clsh366_job_begin(mcu, &(Job){.task = TASK_SEND, .count = 1, .block = 1});
}

static void write_buffer(const Mcu *mcu) {
    clsh366_job_begin(mcu, &(Job){.task = TASK_RECEIVE, .count = 1, .block = 1, .piece = 1});
}

// The second half of FORMAT TRACK, once its table is in the buffer.
static void format_from_table(const Mcu *mcu) {
    Firmware *fw = mcu->fw;
    const Unit *unit = unit_of(mcu);
    Layout spare;
    const Layout *layout = layout_of(mcu, &spare);
    Job job = {.task = TASK_FORMAT, .count = 1};
    uint8_t table[SECTORS_LIMIT][2];
    fw->slots = in(mcu, R_COUNT);
    clsh366_unload_buffer(mcu, 0, (uint8_t *)table, fw->slots * sizeof table[0]);
    take_track(mcu, &job);
    // The drive formats whole tracks, and one of another length than the PC's holds sectors that the PC did not name.
    if (!fw->slots || fw->slots > unit->capacity || unit->sectors != layout->sectors)
        job.fault = FAULT_COMMAND;
    for (unsigned slot = 0; slot < fw->slots; slot++) {
        if (table[slot][0] & ~TABLE_BAD)
            job.fault = FAULT_COMMAND;
        fw->flags[slot] = table[slot][0] ? FLAG_DEFECT : 0;
        fw->numbers[slot] = (uint8_t)(table[slot][1] - 1 + layout->first_sector);
    }
    clsh366_job_begin(mcu, &job);
}

// ---- The others ----

static void recalibrate(const Mcu *mcu) {
    clsh366_job_begin(mcu, &(Job){.task = TASK_RECALIBRATE, .count = 1});
}

static void seek(const Mcu *mcu) {
    Job job = {.task = TASK_SEEK, .count = 1};
    take_track(mcu, &job);
    clsh366_job_begin(mcu, &job);
}

static void show_signature(const Mcu *mcu) {
    static const uint8_t file[] = {PASSED, 0, 1, 1, 0, 0, 0};
    for (unsigned i = 0; i < sizeof file; i++)
        out(mcu, R_FILE + i, file[i]);
}

static void diagnose(const Mcu *mcu) {
    succeed(mcu);
    show_signature(mcu);
}

static void initialize(const Mcu *mcu) {
    unit_of(mcu)->sectors = in(mcu, R_COUNT);
    unit_of(mcu)->heads = (in(mcu, R_DRIVE_HEAD) & ATA_HEAD) + 1U;
    unit_of(mcu)->translated = true;
    succeed(mcu);
}

static void set_multiple(const Mcu *mcu) {
    const uint8_t block = in(mcu, R_COUNT);
    const bool valid = block != 1 && block <= LARGEST_BLOCK && !(block & (block - 1));
    unit_of(mcu)->multiple = valid ? block : 0;
    conclude(mcu, valid ? FAULT_NONE : FAULT_COMMAND, false);
}

// A PIO mode is only the PC's promise of a speed, but a DMA mode decides how DREQ behaves.
static bool set_mode(const Mcu *mcu) {
    const uint8_t mode = in(mcu, R_COUNT);
    if (!clsh366_has_mode(mode))
        return false;
    if (mode & (ATA_MODE_SINGLE_WORD | ATA_MODE_MULTIWORD))
        unit_of(mcu)->dma_mode = mode;
    return true;
}

static bool set_feature(const Mcu *mcu, uint8_t feature) {
    switch (feature) {
    case FEATURE_MODE:
        return set_mode(mcu);
    case FEATURE_ALL_CHECK:
    case FEATURE_SHORT_CHECK:
        mcu->fw->all_check_bytes = feature == FEATURE_ALL_CHECK;
        out(mcu, R_ECC, ecc_control(mcu->fw, false));
        return true;
    default: // Look-ahead is leave to read more than was asked for, which we never do.
        return feature == FEATURE_LOOK_AHEAD || feature == FEATURE_NO_LOOK_AHEAD;
    }
}

static void set_features(const Mcu *mcu) {
    const bool valid = set_feature(mcu, in(mcu, R_FEATURES));
    conclude(mcu, valid ? FAULT_NONE : FAULT_COMMAND, false);
}

static void power_down(const Mcu *mcu, uint8_t level) {
    succeed(mcu);
    out(mcu, R_AUX1, USUAL_AUX1 | level);
}

static void stand_by(const Mcu *mcu) {
    unit_of(mcu)->standby = true;
    power_down(mcu, R4F_LOCAL_DOWN);
}

static void idle(const Mcu *mcu) {
    unit_of(mcu)->standby = false;
    unit_of(mcu)->last_used = mcu->board->now;
    succeed(mcu);
}

// As hdparm's manual gives the counts. It leaves 253 to the maker, between 8 and 12 hours, and 254 reserved.
static Time standby_period(uint8_t count) {
    const Time minute = 60 * SECOND;
    switch (count) {
    case 252:
        return 21 * minute;
    case 253:
    case 254:
        return 8 * (60 * minute);
    case 255:
        return 21 * minute + 15 * SECOND;
    default:
        return count <= 240 ? count * (5 * SECOND) : (count - 240U) * (30 * minute);
    }
}

static void set_timer_and_stand_by(const Mcu *mcu) {
    unit_of(mcu)->standby_after = standby_period(in(mcu, R_COUNT));
    stand_by(mcu);
}

static void set_timer_and_idle(const Mcu *mcu) {
    unit_of(mcu)->standby_after = standby_period(in(mcu, R_COUNT));
    idle(mcu);
}

static void check_power(const Mcu *mcu) {
    const Unit *unit = unit_of(mcu);
    const bool timed_out = unit->standby_after && mcu->board->now - unit->last_used >= unit->standby_after;
    out(mcu, R_COUNT, unit->standby || timed_out ? 0x00 : 0xff);
    succeed(mcu);
}

static void go_to_sleep(const Mcu *mcu) {
    power_down(mcu, R4F_LOCAL_DOWN | R4F_ATA_DOWN);
}

static void identify(const Mcu *mcu) {
    uint8_t page[SECTOR_LENGTH];
    clsh366_identify(mcu, page);
    clsh366_load_buffer(mcu, 0, page, sizeof page);
    read_buffer(mcu);
}

typedef struct Command {
    uint8_t first, last;
    const char *name;
    void (*start)(const Mcu *mcu);
} Command;

static const Command COMMANDS[] = {
    {ATA_READ_DMA, 0xc9, "read_dma", read_dma},
    {ATA_WRITE_DMA, 0xcb, "write_dma", write_dma},
    {ATA_READ, 0x21, "read_sectors", read_sectors},
    {ATA_READ | ATA_LONG, 0x23, "read_long", read_sectors},
    {ATA_WRITE, 0x31, "write_sectors", write_sectors},
    {ATA_WRITE | ATA_LONG, 0x33, "write_long", write_sectors},
    {ATA_VERIFY, 0x41, "verify_sectors", verify},
    {ATA_FORMAT_TRACK, 0x50, "format_track", write_buffer},
    {ATA_RECALIBRATE, 0x1f, "recalibrate", recalibrate},
    {ATA_SEEK, 0x7f, "seek", seek},
    {ATA_DIAGNOSTIC, 0x90, "diagnostic", diagnose},
    {ATA_INITIALIZE, 0x91, "initialize_parameters", initialize},
    {ATA_READ_MULTIPLE, 0xc4, "read_multiple", move_multiple},
    {ATA_WRITE_MULTIPLE, 0xc5, "write_multiple", move_multiple},
    {ATA_SET_MULTIPLE, 0xc6, "set_multiple", set_multiple},
    {ATA_READ_BUFFER, 0xe4, "read_buffer", read_buffer},
    {ATA_WRITE_BUFFER, 0xe8, "write_buffer", write_buffer},
    {ATA_IDENTIFY, 0xec, "identify", identify},
    {ATA_SET_FEATURES, 0xef, "set_features", set_features},
    // Each power command has two opcodes.
    {ATA_STANDBY_IMMEDIATE, 0xe0, "standby_immediate", stand_by},
    {0x94, 0x94, "standby_immediate", stand_by},
    {ATA_IDLE_IMMEDIATE, 0xe1, "idle_immediate", idle},
    {0x95, 0x95, "idle_immediate", idle},
    {ATA_STANDBY, 0xe2, "standby", set_timer_and_stand_by},
    {0x96, 0x96, "standby", set_timer_and_stand_by},
    {ATA_IDLE, 0xe3, "idle", set_timer_and_idle},
    {0x97, 0x97, "idle", set_timer_and_idle},
    {ATA_CHECK_POWER, 0xe5, "check_power_mode", check_power},
    {0x98, 0x98, "check_power_mode", check_power},
    {ATA_SLEEP, 0xe6, "sleep", go_to_sleep},
    {0x99, 0x99, "sleep", go_to_sleep},
    {0x00, 0xff, "unknown", refuse},
};

static const Command *command_for(uint8_t opcode) {
    const Command *command = COMMANDS;
    while (opcode < command->first || opcode > command->last)
        command++;
    return command;
}

static const char *command_name(uint8_t opcode) {
    return command_for(opcode)->name;
}

// ---- The protocol ----

static void reset(const Mcu *mcu) {
    show_signature(mcu);
    out(mcu, R_PC_STATUS, 0);
}

static void selected(const Mcu *mcu) {
    Firmware *fw = mcu->fw;
    const uint8_t drive_head = in(mcu, R_DRIVE_HEAD);
    clsh366_job_abandon(mcu);
    clsh366_show_drives(mcu);
    set_dma(mcu, false);
    fw->opcode = in(mcu, R_COMMAND);
    fw->unit = (drive_head & ATA_DRV) != 0;
    fw->by_lba = drive_head & ATA_LBA;
    fw->addressed = false;
    // A BIOS tells that there is no second drive by its status of 0.
    if (fw->unit && !(clsh366_signals_of(mcu, 1) & P03_PRESENT)) {
        out(mcu, R_TRANSFER, 0);
        out(mcu, R_PC_STATUS, 0);
        return;
    }
    TELL(mcu->board, clsh366_tell_ata_command(mcu->chip, mcu->board, command_name(fw->opcode)));
    out(mcu, R_ERROR, 0);
    command_for(fw->opcode)->start(mcu);
}

static void requested(const Mcu *mcu, bool corrected) {
    const Job *job = &mcu->fw->job;
    if (!job->block) {
        out(mcu, R_PC_STATUS, R55_BUSY);
        return;
    }
    if (job->task == TASK_WRITE) {
        show_progress(mcu, job->pc_done, job->pc_done);
        out(mcu, R_PC_STATUS, R55_BUSY | (job->pc_done ? R55_INT : 0));
        return;
    }
    const bool last = job->piece_fails || job->pc_done + job->piece == job->count;
    const uint32_t index = job->piece_fails ? job->disk_done : job->pc_done;
    show_progress(mcu, index, index);
    if (job->piece_fails)
        out(mcu, R_ERROR, ERRORS[job->fault]);
    out(mcu, R_PC_STATUS,
        R55_INT | (last ? 0 : R55_BUSY) | (corrected ? R55_CDATA : 0) | (job->piece_fails ? R55_ERROR : 0));
}

static void finished(const Mcu *mcu, Task task) {
    const Job *job = &mcu->fw->job;
    if (task == TASK_RECEIVE && mcu->fw->opcode == ATA_FORMAT_TRACK) {
        format_from_table(mcu);
        return;
    }
    clsh366_show_drives(mcu);
    set_dma(mcu, false);
    show_progress(mcu, job->fault ? job->disk_done : job->count - 1, job->disk_done);
    // A PIO read has had its status and its interrupt before its last data.
    const bool announced = task == TASK_SEND || (task == TASK_READ && job->block && (!job->fault || job->piece_fails));
    if (announced)
        tell_end(mcu, job->fault, job->any_corrected);
    else
        conclude(mcu, job->fault, job->any_corrected && !job->block);
}

static const char *command(const Firmware *fw) {
    return fw->job.task ? command_for(fw->opcode)->name : NULL;
}

const Protocol clsh366_ata = {reset, selected, requested, finished, NULL, NULL, command};
