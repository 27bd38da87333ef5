// The commands of the IBM PC XT's fixed disk adapter.
#include "chips/clsh366/firmware/parts.h"

enum { SHORT_CHECK = 4, IBM_SECTORS = 64 };
// Command 0C's bytes. Between heads and span are the cylinders for reduced write current and for precompensation.
enum { PARAMETER_CYLINDERS = 0, PARAMETER_HEADS = 2, PARAMETER_SPAN = 7, PARAMETER_BYTES = 8 };

// IBM's BIOS of 1982 takes REQ straight after a command for a bad controller. This is ample for its 8088.
#define DECODING_TIME MILLISECOND

static const uint8_t SENSES[FAULTS] = {
    [FAULT_DATA] = SENSE_UNCORRECTABLE,      [FAULT_NO_ID] = SENSE_NOT_FOUND,
    [FAULT_NO_MARK] = SENSE_NO_DATA_MARK,    [FAULT_BAD_BLOCK] = SENSE_BAD_TRACK,
    [FAULT_ADDRESS] = SENSE_ILLEGAL_ADDRESS, [FAULT_NOT_READY] = SENSE_NOT_READY,
    [FAULT_WRITE] = SENSE_WRITE_FAULT,       [FAULT_SEEK] = SENSE_NO_SEEK_COMPLETE,
    [FAULT_TRACK_0] = SENSE_NO_TRACK_0,      [FAULT_COMMAND] = SENSE_INVALID_COMMAND,
};

static void exchange(const Mcu *mcu, Exchange kind, uint8_t phase, unsigned count) {
    mcu->fw->exchange = kind;
    out(mcu, R_PC_STATUS, R55_BUSY | phase | X55_LRTRNS | (count - 1));
}

static void send(const Mcu *mcu, const uint8_t *bytes, unsigned count) {
    for (unsigned i = 0; i < count; i++)
        out(mcu, R_FILE + i, bytes[i]);
    exchange(mcu, EXCHANGE_BYTES, X55_IO, count);
}

// The PC's fifth and sixth bytes change places in the file (section 7.1).
static void fetch(const Mcu *mcu, uint8_t *bytes, unsigned count) {
    static const uint8_t places[] = {0x40, 0x41, 0x42, 0x43, 0x45, 0x44, 0x46, 0x47};
    for (unsigned i = 0; i < count; i++)
        bytes[i] = in(mcu, places[i]);
}

static const char *command_name(uint8_t opcode);

// `at` is the sector that the sense bytes are to name, or NULL.
static void conclude(const Mcu *mcu, uint8_t sense, const Chs *at) {
    Firmware *fw = mcu->fw;
    const uint8_t drive = fw->unit ? XT_DRIVE_1 : 0;
    const Chs place = at ? *at : (Chs){0};
    TELL(mcu->board, remark_as(mcu->board, VOICE_CHIP, "%s ends with sense 0x%02x, %s", command_name(fw->opcode), sense,
                               clsh366_sense_meaning(sense)));
    fw->sense[0] = sense | (at ? XT_ADDRESS_VALID : 0);
    fw->sense[1] = (uint8_t)((place.cylinder >> 4 & 0xc0) | drive | place.head);
    fw->sense[2] = (uint8_t)((place.cylinder >> 2 & 0xc0) | (place.sector & 0x3f));
    fw->sense[3] = (uint8_t)place.cylinder;
    out(mcu, R_FILE, drive | (sense ? XT_FAILED : 0));
    exchange(mcu, EXCHANGE_STATUS, X55_CD | X55_IO, 1);
}

// Spare bits carry the top of larger cylinder and sector numbers. Those for the sector count only where they are
// needed, since Linux sets one of them as an option of Xebec's.
static Chs address_of(const Firmware *fw, const Layout *layout) {
    const uint8_t *command = fw->command;
    const uint32_t sector_top = layout->sectors > IBM_SECTORS ? (command[5] & 0x30U) << 2 : 0;
    return (Chs){(command[1] & 0xc0U) << 4 | (command[2] & 0xc0U) << 2 | command[3], command[1] & 0x1fU,
                 sector_top | (command[2] & 0x3fU)};
}

// A job at the command's address, in the geometry that the PC has declared. Formats have no use for the sector.
static Job job_at_address(const Mcu *mcu, Task task, const Layout *layout) {
    const Unit *unit = unit_of(mcu);
    const Chs at = address_of(mcu->fw, layout);
    Job job = {.task = task, .count = 1};
    job.cylinders = unit->declared_cylinders ? unit->declared_cylinders : layout->cylinders;
    job.heads = unit->declared_heads ? unit->declared_heads : (uint8_t)layout->heads;
    job.first = at.cylinder * job.heads + at.head;
    if (!counts_tracks(task))
        job.first = job.first * layout->sectors + at.sector;
    if (at.cylinder >= MIN(job.cylinders, layout->cylinders) || at.head >= MIN(job.heads, layout->heads) ||
        (task != TASK_FORMAT && at.sector >= layout->sectors))
        job.fault = FAULT_ADDRESS;
    mcu->fw->addressed = true;
    return job;
}

static void transfer(const Mcu *mcu) {
    const Firmware *fw = mcu->fw;
    Layout spare;
    const Layout *layout = layout_of(mcu, &spare);
    const bool writes = fw->opcode == XT_WRITE || fw->opcode == XT_WRITE_LONG;
    Job job = job_at_address(mcu, writes ? TASK_WRITE : fw->opcode == XT_VERIFY ? TASK_VERIFY : TASK_READ, layout);
    job.count = fw->command[4] ? fw->command[4] : 256;
    job.check_bytes = fw->opcode >= XT_READ_LONG ? SHORT_CHECK : 0;
    job.retries = !(fw->command[5] & XT_NO_RETRY);
    job.stops_on_correction = true;
    clsh366_job_begin(mcu, &job);
}

static void format(const Mcu *mcu) {
    Firmware *fw = mcu->fw;
    Layout spare;
    Layout layout = *layout_of(mcu, &spare);
    Job job = job_at_address(mcu, TASK_FORMAT, &layout);
    if (fw->opcode == XT_FORMAT_DRIVE && !job.fault)
        job.count = job.cylinders * job.heads - job.first;
    if (layout.sectors > unit_of(mcu)->capacity)
        job.fault = FAULT_COMMAND;
    layout.interleave = MAX(fw->command[4], 1);
    layout_order(&layout, fw->numbers);
    fw->slots = (uint8_t)layout.sectors;
    memset(fw->flags, fw->opcode == XT_FORMAT_BAD ? FLAG_DEFECT : 0, sizeof fw->flags);
    clsh366_job_begin(mcu, &job);
}

static void seek(const Mcu *mcu) {
    Layout spare;
    const Layout *layout = layout_of(mcu, &spare);
    const Job job = job_at_address(mcu, TASK_SEEK, layout);
    clsh366_job_begin(mcu, &job);
}

static void recalibrate(const Mcu *mcu) {
    clsh366_job_begin(mcu, &(Job){.task = TASK_RECALIBRATE, .count = 1});
}

static void move_buffer(const Mcu *mcu) {
    clsh366_job_begin(mcu, &(Job){.task = mcu->fw->opcode == XT_READ_BUFFER ? TASK_SEND : TASK_RECEIVE, .count = 1});
}

static void test_ready(const Mcu *mcu) {
    const uint8_t signals = clsh366_signals_of(mcu, mcu->fw->unit);
    const Fault fault = !(signals & P03_READY)     ? FAULT_NOT_READY
                        : signals & P03_FAULT      ? FAULT_WRITE
                        : signals & P03_SEEK_ERROR ? FAULT_SEEK
                                                   : FAULT_NONE;
    conclude(mcu, SENSES[fault], NULL);
}

static void test_ram(const Mcu *mcu) {
    uint8_t pattern[SECTOR_LENGTH], seen[SECTOR_LENGTH];
    for (size_t i = 0; i < sizeof pattern; i++)
        pattern[i] = (uint8_t)(i & 0x100 ? ~i : i);
    clsh366_load_buffer(mcu, 0, pattern, sizeof pattern);
    clsh366_unload_buffer(mcu, 0, seen, sizeof seen);
    conclude(mcu, memcmp(pattern, seen, sizeof seen) != 0 ? SENSE_RAM_FAILED : 0, NULL);
}

static void send_sense(const Mcu *mcu) {
    send(mcu, mcu->fw->sense, sizeof mcu->fw->sense);
}

static void send_burst(const Mcu *mcu) {
    send(mcu, &mcu->fw->burst, 1);
}

static void initialize(const Mcu *mcu) {
    exchange(mcu, EXCHANGE_PARAMETERS, 0, PARAMETER_BYTES);
}

// A BIOS declares drives that are not there, so nothing is checked until an address is used.
static void take_parameters(const Mcu *mcu) {
    Unit *unit = unit_of(mcu);
    uint8_t bytes[PARAMETER_BYTES];
    fetch(mcu, bytes, sizeof bytes);
    unit->declared_cylinders = (uint16_t)load_be(bytes + PARAMETER_CYLINDERS, 2);
    unit->declared_heads = bytes[PARAMETER_HEADS];
    unit->span = bytes[PARAMETER_SPAN];
    conclude(mcu, 0, NULL);
}

static void refuse(const Mcu *mcu) {
    conclude(mcu, SENSE_INVALID_COMMAND, NULL);
}

typedef struct Command {
    uint8_t opcode;
    const char *name;
    void (*start)(const Mcu *mcu);
} Command;

static const Command COMMANDS[] = {
    {XT_READ, "read", transfer},
    {XT_WRITE, "write", transfer},
    {XT_VERIFY, "verify", transfer},
    {XT_READ_LONG, "read_long", transfer},
    {XT_WRITE_LONG, "write_long", transfer},
    {XT_TEST_READY, "test_ready", test_ready},
    {XT_RECALIBRATE, "recalibrate", recalibrate},
    {XT_SENSE, "request_sense", send_sense},
    {XT_FORMAT_DRIVE, "format_drive", format},
    {XT_FORMAT_TRACK, "format_track", format},
    {XT_FORMAT_BAD, "format_bad_track", format},
    {XT_SEEK, "seek", seek},
    {XT_INITIALIZE, "initialize", initialize},
    {XT_BURST_LENGTH, "read_burst_length", send_burst},
    {XT_READ_BUFFER, "read_buffer", move_buffer},
    {XT_WRITE_BUFFER, "write_buffer", move_buffer},
    {XT_TEST_RAM, "ram_diagnostic", test_ram},
    {XT_TEST_DRIVE, "drive_diagnostic", recalibrate},
    {XT_TEST_CONTROLLER, "controller_diagnostic", test_ram},
};

static const Command *command_for(uint8_t opcode) {
    static const Command unknown = {0, "unknown", refuse};
    for (size_t i = 0; i < COUNT(COMMANDS); i++)
        if (COMMANDS[i].opcode == opcode)
            return &COMMANDS[i];
    return &unknown;
}

static const char *command_name(uint8_t opcode) {
    return command_for(opcode)->name;
}

// ---- The protocol ----

static void reset(const Mcu *mcu) {
    out(mcu, R_DRIVE0, mcu->fw->rom.drive_type);
    out(mcu, R_PC_STATUS, 0);
}

static void selected(const Mcu *mcu) {
    clsh366_job_abandon(mcu);
    exchange(mcu, EXCHANGE_COMMAND, X55_CD, XT_COMMAND_BYTES);
}

static void tell_command(const Mcu *mcu) {
    const Firmware *fw = mcu->fw;
    Layout spare;
    const Layout *layout = layout_of(mcu, &spare);
    const Chs at = address_of(fw, layout);
    remark_as(mcu->board, VOICE_CHIP, "%s begins, on drive%u; cylinder=%u head=%u sector=%u count=%u",
              command_name(fw->opcode), fw->unit, at.cylinder, at.head, at.sector, fw->command[4]);
}

static void start_command(const Mcu *mcu) {
    TELL(mcu->board, tell_command(mcu));
    command_for(mcu->fw->opcode)->start(mcu);
}

static void take_command(const Mcu *mcu) {
    Firmware *fw = mcu->fw;
    fetch(mcu, fw->command, sizeof fw->command);
    fw->opcode = fw->command[0];
    fw->unit = (fw->command[1] & XT_DRIVE_1) != 0;
    fw->addressed = false;
    out(mcu, R_PC_STATUS, R55_BUSY);
    // In instant time no PC could see the delay, and it would only make each command miss the next sector.
    if (mcu->board->instant)
        start_command(mcu);
    else
        fw->timer_due = mcu->board->now + DECODING_TIME;
}

static void exchanged(const Mcu *mcu) {
    const Exchange ended = mcu->fw->exchange;
    mcu->fw->exchange = EXCHANGE_NONE;
    if (ended == EXCHANGE_COMMAND)
        take_command(mcu);
    else if (ended == EXCHANGE_PARAMETERS)
        take_parameters(mcu);
    else if (ended == EXCHANGE_BYTES)
        conclude(mcu, 0, NULL);
    else if (ended == EXCHANGE_STATUS)
        out(mcu, R_PC_STATUS, 0);
}

static void requested(const Mcu *mcu, bool corrected) {
    const Task task = mcu->fw->job.task;
    (void)corrected;
    out(mcu, R_PC_STATUS, R55_BUSY | (task == TASK_READ || task == TASK_SEND ? X55_IO : 0));
}

static void finished(const Mcu *mcu, Task task) {
    const Job *job = &mcu->fw->job;
    Layout spare;
    const Layout *layout = layout_of(mcu, &spare);
    const uint8_t sense = job->fault ? SENSES[job->fault] : job->any_corrected ? SENSE_CORRECTED : 0;
    // With the medium gone, there is no telling which sector an index stands for.
    if (!mcu->fw->addressed || !layout->sectors) {
        conclude(mcu, sense, NULL);
        return;
    }
    const uint32_t index = job->fault ? job->disk_done : job->count - 1;
    Chs at = address_of(mcu->fw, layout);
    if (index) {
        at = clsh366_job_place(job, task, layout, index);
        at.sector -= layout->first_sector;
    }
    conclude(mcu, sense, &at);
}

static const char *command(const Firmware *fw) {
    if (fw->exchange == EXCHANGE_COMMAND)
        return "select";
    return fw->job.task || fw->exchange || fw->timer_due != NEVER ? command_for(fw->opcode)->name : NULL;
}

const Protocol clsh366_xt = {reset, selected, requested, finished, exchanged, start_command, command};
