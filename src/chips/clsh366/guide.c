// The chip in words, on an AT and on an XT.
#include "chips/clsh366/model.h"

// clang-format off
static const Purpose PURPOSES[] = {
    {"data", "the data port"},
    {"error", "why the last command failed"},
    {"features", "the feature for set_features"},
    {"count", "sectors; 0 is 256"},
    {"sector", "the sector, from 1; or bits 7-0 of an LBA"},
    {"cyl_low", "the cylinder; or bits 23-8 of an LBA"},
    {"drive_head", "LBA addresses; the drive; in bits 3-0 the head, or the top of an LBA"},
    {"status", "the drive's status"},
    {"command", "a command"},
    {"alt_status", "the same as status, but reading it leaves the interrupt up"},
    {"control", "the fourth head line; reset; no interrupts; DMA"},
    {"digital_input", "the lines of the control cable, active low"},
    {"reset", "any value resets the controller"},
    {"drive_type", "the switches from which a BIOS chooses its geometry"},
    {"select", "any value begins a command"},
    {"enable", "the drive; interrupts; DMA"},
    {"local/00", "the board's: the drive (0x80) and the head"},
    {"local/01", "the board's: the cylinder, high and low. Writing the low byte seeks"},
    {"local/03", "the board's: the drive's signals. Writing it recalibrates"},
    {"local/20", "disk address pointer: top, high, low. 20-3e are at a0-be until the shadow of 53 maps them in"},
    {"local/24", "host address pointer: top, high, low"},
    {"local/27", "buffer mode and parity errors"},
    {"local/28", "stop pointer: top, high, low"},
    {"local/2b", "DRAM timing"},
    {"local/2c", "auto-write pointer: top, high"},
    {"local/2f", "DRAM refresh period"},
    {"local/30", "buffer start: top, high, low"},
    {"local/34", "buffer end: top, high, low"},
    {"local/37", "unused"},
    {"local/40", "the task file, if 77 puts it here: error, features, count, sector, cylinder high, low, head, command"},
    {"local/48", "auxiliary control 0"},
    {"local/49", "the word that is running: next, control, count, data"},
    {"local/4d", "the last byte that 68 or 70 read"},
    {"local/4e", "sector size: blocks of 256 in a long count"},
    {"local/4f", "auxiliary control 1"},
    {"local/50", "PC interrupt status"},
    {"local/51", "PC interrupt enable"},
    {"local/52", "miscellaneous control and status"},
    {"local/53", "buffer transfer control"},
    {"local/54", "buffer size and segment"},
    {"local/55", "the status that the PC sees"},
    {"local/56", "drive 0's status; on an XT, the drive type"},
    {"local/57", "drive 1's status; on an XT, what the PC has enabled"},
    {"local/58", "PC mode control"},
    {"local/59", "buffer manager and PC reset"},
    {"local/5a", "disk address pointer: high, low"},
    {"local/5c", "host address pointer: high, low"},
    {"local/5e", "stop pointer: high, low"},
    {"local/60", "the task file, if 77 puts it here"},
    {"local/68", "scheduled buffer data"},
    {"local/69", "sector status; a write increments the sector count"},
    {"local/6a", "sector target"},
    {"local/6b", "sector count"},
    {"local/6c", "react branch address"},
    {"local/6d", "bytes remaining in the sector: high, low"},
    {"local/6f", "revision; a write is IDE and PCMCIA control"},
    {"local/70", "unscheduled buffer data"},
    {"local/71", "ECC control"},
    {"local/72", "the syndrome, a byte for each SHIFT; a write resets correction done"},
    {"local/73", "a write releases the lock of an auto-command"},
    {"local/74", "offset count, for how far back to correct: high, low"},
    {"local/76", "the limit of a timed hunt for sync, in bytes"},
    {"local/77", "formatter mode"},
    {"local/78", "branch address"},
    {"local/79", "formatter status; a write starts the sequencer at that word"},
    {"local/7a", "operation control"},
    {"local/7b", "the cells of an address mark that have WAM"},
    {"local/7c", "the sync byte"},
    {"local/7d", "formatter interrupt status"},
    {"local/7e", "formatter interrupt enable"},
    {"local/7f", "the top of the stack; a write is clock control, and the bits of 7c to compare"},
    {"local/80", "the next field of each word of the control store"},
    {"local/9f", "buffer start: high"},
    {"local/a0", "each word's control field"},
    {"local/bf", "buffer start: low"},
    {"local/c0", "each word's count field"},
    {"local/df", "buffer end: high"},
    {"local/e0", "each word's data field"},
    {"local/ff", "buffer end: low"},
    {NULL, NULL},
};
// clang-format on

enum { STEP_RATE = 0x0f };

static const Term ATA_COMMANDS[] = {
    {"identify", ATA_IDENTIFY, "give 512 bytes that describe the drive", 0},
    {"read_sectors", ATA_READ, "read; this and the next six take 1 more for no retries", ATA_NO_RETRY},
    {"write_sectors", ATA_WRITE, "write", ATA_NO_RETRY},
    {"verify_sectors", ATA_VERIFY, "read only for the checks", ATA_NO_RETRY},
    {"read_long", ATA_READ | ATA_LONG, "read one sector, uncorrected, and its check bytes", ATA_NO_RETRY},
    {"write_long", ATA_WRITE | ATA_LONG, "write one, with the PC's check bytes", ATA_NO_RETRY},
    {"read_dma", ATA_READ_DMA, "read by DMA", ATA_NO_RETRY},
    {"write_dma", ATA_WRITE_DMA, "write by DMA", ATA_NO_RETRY},
    {"read_multiple", ATA_READ_MULTIPLE, "read, with an interrupt for each block of sectors", 0},
    {"write_multiple", ATA_WRITE_MULTIPLE, "write so", 0},
    {"set_multiple", ATA_SET_MULTIPLE, "make count the sectors in such a block", 0},
    {"format_track", ATA_FORMAT_TRACK, "format a track, from a table of 512 bytes", 0},
    {"recalibrate", ATA_RECALIBRATE, "move the heads to cylinder 0", STEP_RATE},
    {"seek", ATA_SEEK, "move the heads", STEP_RATE},
    {"initialize_parameters", ATA_INITIALIZE, "say how the PC counts heads and sectors", 0},
    {"diagnostic", ATA_DIAGNOSTIC, "test the drive", 0},
    {"read_buffer", ATA_READ_BUFFER, "read the buffer's first 512 bytes", 0},
    {"write_buffer", ATA_WRITE_BUFFER, "write them", 0},
    {"set_features", ATA_SET_FEATURES, "set a transfer mode, or the check bytes of a long command", 0},
    {"standby_immediate", ATA_STANDBY_IMMEDIATE, "stand by", 0},
    {"idle_immediate", ATA_IDLE_IMMEDIATE, "idle", 0},
    {"standby", ATA_STANDBY, "stand by, and set the timer from count", 0},
    {"idle", ATA_IDLE, "idle, and set that timer", 0},
    {"check_power_mode", ATA_CHECK_POWER, "set count to 0 in standby, and else to 0xff", 0},
    {"sleep", ATA_SLEEP, "sleep until a reset", 0},
    {NULL, 0, NULL, 0},
};

static const Term XT_COMMANDS[] = {
    {"test_ready", XT_TEST_READY, "fail unless the drive is ready", 0},
    {"recalibrate", XT_RECALIBRATE, "move the heads to cylinder 0", 0},
    {"request_sense", XT_SENSE, "give four bytes on the last command's error", 0},
    {"format_drive", XT_FORMAT_DRIVE, "format from a track to the end", 0},
    {"verify", XT_VERIFY, "read sectors only for their checks", 0},
    {"format_track", XT_FORMAT_TRACK, "format one track", 0},
    {"format_bad_track", XT_FORMAT_BAD, "format one as bad", 0},
    {"read", XT_READ, "read sectors", 0},
    {"write", XT_WRITE, "write sectors", 0},
    {"seek", XT_SEEK, "move the heads", 0},
    {"initialize", XT_INITIALIZE, "take eight bytes that describe the drive", 0},
    {"read_burst_length", XT_BURST_LENGTH, "give the length of the last burst that was corrected", 0},
    {"read_buffer", XT_READ_BUFFER, "read the buffer's first 512 bytes", 0},
    {"write_buffer", XT_WRITE_BUFFER, "write them", 0},
    {"ram_diagnostic", XT_TEST_RAM, "test the buffer", 0},
    {"drive_diagnostic", XT_TEST_DRIVE, "test the drive", 0},
    {"controller_diagnostic", XT_TEST_CONTROLLER, "test the controller", 0},
    {"read_long", XT_READ_LONG, "read sectors, with 4 check bytes after each", 0},
    {"write_long", XT_WRITE_LONG, "write them so", 0},
    {NULL, 0, NULL, 0},
};

static const Term STARTS[] = {{"stop", WCS_STOP, "in place of a word's number: stop it", 0}, {NULL, 0, NULL, 0}};

const Term clsh366_senses[] = {
    {"none", 0, "no error", 0},
    {"no_seek_complete", SENSE_NO_SEEK_COMPLETE, "the seek failed", 0},
    {"write_fault", SENSE_WRITE_FAULT, "the drive has a write fault, or is write-protected", 0},
    {"not_ready", SENSE_NOT_READY, "the drive is not ready", 0},
    {"no_track_0", SENSE_NO_TRACK_0, "cylinder 0 was not found", 0},
    {"uncorrectable", SENSE_UNCORRECTABLE, "the data cannot be corrected", 0},
    {"no_data_mark", SENSE_NO_DATA_MARK, "the data's mark is missing", 0},
    {"not_found", SENSE_NOT_FOUND, "no such ID was found", 0},
    {"corrected", SENSE_CORRECTED, "the data was corrected", 0},
    {"bad_track", SENSE_BAD_TRACK, "the track is flagged as bad", 0},
    {"invalid_command", SENSE_INVALID_COMMAND, "there is no such command", 0},
    {"illegal_address", SENSE_ILLEGAL_ADDRESS, "the drive has no such sector", 0},
    {"ram_failed", SENSE_RAM_FAILED, "the buffer failed its test", 0},
    {NULL, 0, NULL, 0},
};

static const Vocabulary AT_VOCABULARIES[] = {
    {"Commands", "command", ATA_COMMANDS},
    {"The sequencer", "local/79", STARTS},
    {NULL, NULL, NULL},
};

static const Vocabulary XT_VOCABULARIES[] = {
    {"Commands, each the first of six bytes", "data", XT_COMMANDS},
    {"Sense: the first byte that request_sense gives, less 0x80", NULL, clsh366_senses},
    {"The sequencer", "local/79", STARTS},
    {NULL, NULL, NULL},
};

static const char *local_name(uint8_t address, Access access) {
    // clang-format off
    static const char *const names[WCS_NEXT] = {
        [0x00] = "select", "cylinder_high", "cylinder_low", "drive",
        [0x20] = "dap_top", "dap_high", "dap_low", [0x24] = "hap_top", "hap_high", "hap_low", "buffer_mode",
        "stop_top", "stop_high", "stop_low", "dram_timing", "auto_write_top", "auto_write_high", [0x2f] = "refresh",
        "start_top", "start_high", "start_low", [0x34] = "end_top", "end_high", "end_low",
        [0x40] = "error", "features", "count", "sector", "cyl_high", "cyl_low", "drive_head", "command",
        "aux0", "word_next", "word_control", "word_count", "word_data", "data_latch", "sector_size", "aux1",
        "pc_events", "pc_enable", "misc", "transfer", "segment", "pc_status", "drive0", "drive1",
        "pc_mode", "buffer_reset", "dap_high", "dap_low", "hap_high", "hap_low", "stop_high", "stop_low",
        "error", "features", "count", "sector", "cyl_high", "cyl_low", "drive_head", "command",
        "scheduled_data", "sector_status", "target", "sectors", "react", "length_high", "length_low", "revision",
        "buffer_data", "ecc", "syndrome", "unlock", "offset_high", "offset_low", "sync_limit", "mode",
        "branch", "status", "operation", "wam", "sync", "disk_events", "disk_enable", "stack",
    };
    // clang-format on
    static const char *const fields[] = {"next", "control", "count", "data"};
    static const char *const bounds[] = {"start_high", "start_low", "end_high", "end_low"};
    if (address >= WCS_NEXT)
        return ((address & WCS_ADDRESS) == WCS_STOP ? bounds : fields)[(address - WCS_NEXT) >> WCS_CODE_SHIFT];
    if (access == ACCESS_WRITE && address == R_SEQUENCER)
        return "start";
    if (access == ACCESS_WRITE && address == R_CLOCK)
        return "clock";
    return names[address] ? names[address] : "unused";
}

#define TITLE "Cirrus Logic CL-SH366 disk controller"
#define LOCAL_SIDE                                                                                                     \
    "The registers under local/ are those of the drive's microcontroller, which is you with firmware=none."

const Guide clsh366_at_guide = {
    .title = TITLE ", on a PC AT",
    .page = "clsh366.md",
    .overview = "Load the task file from count to drive_head, write a command, and wait until BSY is clear in status. "
                "While DRQ is set there, move a sector through data. The commands are our firmware's. " LOCAL_SIDE,
    .purposes = PURPOSES,
    .vocabularies = AT_VOCABULARIES,
    .local_name = local_name,
    .handshake_pins = PIN_IOCS16 | PIN_IOCHRDY,
};

const Guide clsh366_xt_guide = {
    .title = TITLE ", on a PC XT",
    .page = "clsh366.md",
    .overview =
        "Write to select, then six bytes to data: the command; the drive (0x20) and head; cylinder bits 9-8 "
        "(0xc0) and the sector; the cylinder's low byte; the count; and 0x80 for no retries. Move any data, and "
        "read one byte, in which 0x02 is an error. The commands are our firmware's. " LOCAL_SIDE,
    .purposes = PURPOSES,
    .vocabularies = XT_VOCABULARIES,
    .local_name = local_name,
    .handshake_pins = PIN_IOCS16 | PIN_IOCHRDY,
};
