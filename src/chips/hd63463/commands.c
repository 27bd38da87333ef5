// The table of commands, how each begins and ends, and those that touch no drive.
#include "chips/hd63463/model.h"

#include "chips/hd63463/story.h"

// The order of parameters, or of the results after 00 and SSB: on ST506, then on SMD.
typedef uint8_t Order[2][11];

static const Order NOTHING = {{FIELD_END}, {FIELD_END}};
static const Order UNIT = {{US}, {US}};
static const Order UNITS = {{US, VUL}, {US, VUL}};
static const Order CYLINDER = {{US, ZERO, CYLH, CYLL}, {US, ZERO, CYLH, CYLL}};
static const Order BY_ID = {{US, PHA, CYLH, CYLL, LHA, SECTOR, SCNTH, SCNTL},
                            {US, PHA, ZERO, FLAG, CYLH, CYLL, LHA, SECTOR, SCNTH, SCNTL}};
static const Order BY_PLACE = {{US, PHA, SCNTH, SCNTL}, {US, PHA, ZERO, SECTOR, SCNTH, SCNTL}};
static const Order IDS = {{US, PHA, ZERO, OFFSET, ZERO, SCNTL}, {US, PHA, ZERO, SECTOR, ZERO, SCNTL}};
static const Order IDS_LEFT = {{US, PHA, ZERO, SCNTL}, {US, PHA, ZERO, SECTOR, ZERO, SCNTL}};
static const Order POINTER = {{POFFH, POFFL}, {POFFH, POFFL}};
static const Order STATUS = {{US, ZERO, DST0, ZERO}, {US, ZERO, DST0, DST1, DST2, DST3}};
static const Order BURST = {{EA0, EA1, EP0, EP1, EP2, ZERO}, {EA0, EA1, EP0, EP1, EP2, ZERO}};

typedef struct Command {
    const char *name;
    Opcode opcode;
    uint8_t traits;
    uint16_t clks; // until `start`
    const Order *parameters, *results;
    Action *start;
} Command;

static void specify(Hdc *chip, Board *board) {
    if (chip->given < specify_size(chip->pb) || !has_legal_rl(chip->pb) || !has_legal_to(chip->pb)) {
        hd63463_finish(chip, board, SSB_PER);
        return;
    }
    memcpy(chip->specify, chip->pb, PB_SIZE);
    if (!on_smd(chip))
        chip->specify[CUL] &= (1 << ST506_UNITS) - 1;
    chip->specify[NH] &= on_smd(chip) ? SMD_HEADS - 1 : ST506_HEADS - 1;
    chip->recording = hd63463_recording(chip->specify);
    chip->specified = true;
    chip->fields[VUL] = chip->specify[CUL];
    chip->seeking = 0;
    hd63463_finish(chip, board, SSB_OK);
}

static void open_buffer(Hdc *chip, Board *board) {
    hd63463_finish(chip, board, SSB_OK);
    chip->window = chip->fields[POFFH] & POFFH_DBUF1 ? WINDOW_DBUF1 : WINDOW_DBUF0;
    chip->pointer = chip->fields[POFFL] / chip->width * chip->width;
}

static void check_ecc(Hdc *chip, Board *board) {
    const uint32_t size = MAX(chip->recording.size, DBUF_SIZE);
    uint8_t wrong[MAX_SECTOR_SIZE] = {0};
    const bool found = chip->syndrome && hd63463_mend(chip->syndrome, wrong, size);
    uint32_t address = 0;
    chip->wants_check_ecc = false;
    while (found && address < size - EP_SIZE && !wrong[address])
        address++;
    store_be(chip->fields + EA0, 2, address);
    memcpy(chip->fields + EP0, wrong + address, EP_SIZE);
    hd63463_finish(chip, board, found || !chip->syndrome ? SSB_OK : SSB_DFE);
}

static void test(Hdc *chip, Board *board) {
    chip->floating |= !chip->specified;
    hd63463_finish(chip, board, chip->specified ? SSB_RTS : SSB_OK);
}

// Abort clears the flip-flops, and keeps what Specify set.
static void aborted(Hdc *chip, Board *board) {
    chip->syndrome = 0;
    chip->fault_latch = false;
    hd63463_finish(chip, board, SSB_ABT);
}

static void invalid(Hdc *chip, Board *board) {
    hd63463_finish(chip, board, SSB_IVC);
}

enum {
    ON_DRIVE = SETS_CED | SELECTS,
    ID_READ = ON_DRIVE | PHYSICAL | IDS_ONLY | TO_COMPUTER,
    FORMATS = ON_DRIVE | PHYSICAL | WRITES | FROM_COMPUTER,
};

// Recall is not here: it takes no time and has no results.
static const Command COMMANDS[] = {
    {"invalid", 0, 0, 100, &NOTHING, &NOTHING, invalid},
    {"read_data", OP_READ_DATA, ON_DRIVE | TO_COMPUTER, 100, &BY_ID, &BY_ID, hd63463_transfer},
    {"write_data", OP_WRITE_DATA, ON_DRIVE | WRITES | FROM_COMPUTER, 100, &BY_ID, &BY_ID, hd63463_transfer},
    {"check_data", OP_CHECK_DATA, ON_DRIVE, 100, &BY_ID, &BY_ID, hd63463_transfer},
    {"compare_data", OP_COMPARE_DATA, ON_DRIVE | FROM_COMPUTER, 100, &BY_ID, &BY_ID, hd63463_transfer},
    {"read_erroneous_data", OP_READ_ERRONEOUS_DATA, ON_DRIVE | PHYSICAL | TO_COMPUTER, 100, &BY_PLACE, &BY_PLACE,
     hd63463_transfer},
    {"seek", OP_SEEK, ON_DRIVE, 340, &CYLINDER, &UNITS, hd63463_seek},
    {"recalibrate", OP_RECALIBRATE, ON_DRIVE, 340, &UNIT, &UNITS, hd63463_recalibrate},
    {"polling", OP_POLLING, 0, 0, &NOTHING, &UNITS, hd63463_begin_polling},
    {"polling_disable", OP_POLLING_DISABLE, 0, 100, &NOTHING, &UNITS, hd63463_disable_polling},
    {"check_drive", OP_CHECK_DRIVE, SELECTS, 100, &UNIT, &STATUS, hd63463_check_drive},
    {"read_id", OP_READ_ID, ID_READ, 100, &IDS, &IDS_LEFT, hd63463_read_ids},
    {"read_id_skew", OP_READ_ID_SKEW, ID_READ | HARD_ONLY, 100, &IDS, &IDS_LEFT, hd63463_read_ids},
    {"find_id", OP_FIND_ID, ID_READ, 100, &IDS, &IDS_LEFT, hd63463_read_ids},
    {"write_format", OP_WRITE_FORMAT, FORMATS, 100, &BY_PLACE, &BY_PLACE, hd63463_write_format},
    {"write_format_skew", OP_WRITE_FORMAT_SKEW, FORMATS | HARD_ONLY, 100, &BY_PLACE, &BY_PLACE, hd63463_write_format},
    {"memory_to_buffer", OP_MEMORY_TO_BUFFER, SETS_CED | FROM_COMPUTER, 150, &POINTER, &NOTHING, hd63463_move_buffer},
    {"buffer_to_memory", OP_BUFFER_TO_MEMORY, SETS_CED | TO_COMPUTER, 150, &POINTER, &NOTHING, hd63463_move_buffer},
    {"open_buffer_read", OP_OPEN_BUFFER_READ, 0, 100, &POINTER, &NOTHING, open_buffer},
    {"open_buffer_write", OP_OPEN_BUFFER_WRITE, 0, 100, &POINTER, &NOTHING, open_buffer},
    {"check_ecc", OP_CHECK_ECC, 0, 100, &NOTHING, &BURST, check_ecc},
    {"specify", OP_SPECIFY, 0, 250, &NOTHING, &NOTHING, specify},
    {"test", OP_TEST, 0, 60, &NOTHING, &NOTHING, test},
    {"abort", OP_ABORT, SETS_CED, 300, &NOTHING, &NOTHING, aborted},
};

const char *hd63463_command_name(const Hdc *chip) {
    return COMMANDS[chip->command].name;
}

bool hd63463_syntax(const Hdc *chip, unsigned row, Syntax *syntax) {
    if (row >= COUNT(COMMANDS))
        return false;
    const Command *command = &COMMANDS[row];
    *syntax = (Syntax){command->name, command->opcode, command->traits, (*command->parameters)[on_smd(chip)],
                       (*command->results)[on_smd(chip)]};
    return true;
}

static uint8_t decode(const Hdc *chip, uint8_t opcode) {
    for (size_t row = 1; row < COUNT(COMMANDS); row++)
        if (COMMANDS[row].opcode == MIN(opcode, OP_ABORT))
            return COMMANDS[row].traits & HARD_ONLY && chip->specified && !chip->recording.hard ? 0 : (uint8_t)row;
    return 0;
}

void hd63463_catch_up(void *state, Board *board) {
    Hdc *chip = state;
    if (chip->step == STEP_WRITE)
        hd63463_cut_write(chip, board);
    else if (chip->step == STEP_FORMAT || chip->step == STEP_LAST_GAP)
        hd63463_cut_format(chip, board);
}

void hd63463_release_drive(Hdc *chip, Board *board) {
    if (chip->step == STEP_PULSE)
        hd63463_cut_steps(chip, board);
    else
        hd63463_catch_up(chip, board);
}

void hd63463_command(Hdc *chip, Board *board, uint8_t opcode) {
    chip->cmr = opcode;
    if (chip->str & STR_BSY && opcode < OP_ABORT) {
        TELL(board, remark_as(board, VOICE_CHIP, "that is ignored, as %s is in flight", hd63463_command_name(chip)));
        return;
    }
    if (chip->str & STR_BSY)
        TELL(board, remark_now(board, "%s is cut short", hd63463_command_name(chip)));
    hd63463_release_drive(chip, board);
    chip->given = chip->str & STR_CPR ? 0 : (uint8_t)chip->pointer;
    chip->lacked_recall = chip->str & STR_CPR;
    chip->lost_parameter = false;
    chip->window = WINDOW_PB;
    chip->pointer = 0;
    if (opcode == OP_RECALL) {
        chip->str = 0;
        schedule(chip, STEP_IDLE, NEVER);
        return;
    }
    chip->command = decode(chip, opcode);
    const Command *command = &COMMANDS[chip->command];
    chip->opcode = command->opcode;
    chip->traits = command->traits;
    chip->noticed = 0;
    chip->was_polling = chip->str & STR_POL;
    chip->blocks = chip->block = chip->id_offset = chip->passed = 0;
    chip->dma = (Dma){0};
    // Abort "clears all internal flip-flops". ADFS takes the first of CED, SED, DER and ABN that it sees for its end.
    const uint8_t kept = chip->opcode == OP_ABORT ? 0 : chip->str & ~STR_POL;
    chip->str = kept | STR_BSY | STR_CPR;
    schedule(chip, STEP_START, board->now + (Time)command->clks * CLK);
}

// Returns how many there should have been.
static unsigned take_parameters(Hdc *chip, const uint8_t *order) {
    unsigned count = 0;
    memset(chip->fields + PHA, 0, VUL - PHA);
    memset(chip->fields + DST0, 0, FIELD_COUNT - DST0);
    for (; order[count]; count++)
        chip->fields[order[count]] = chip->pb[count];
    chip->fields[ZERO] = 0;
    return count;
}

void hd63463_start(Hdc *chip, Board *board) {
    const Command *command = &COMMANDS[chip->command];
    const uint8_t *order = (*command->parameters)[on_smd(chip)];
    const unsigned needed = take_parameters(chip, order);
    TELL(board, hd63463_tell_start(chip, board, order));
    if (chip->traits & SELECTS)
        hd63463_latch_fault(chip, board);
    if (chip->traits & SELECTS && !chip->specified)
        hd63463_finish(chip, board, SSB_NIN);
    else if (chip->given < needed)
        hd63463_finish(chip, board, SSB_PER);
    else if (chip->traits & SELECTS && !hd63463_answers(chip, drive_of(chip, board)))
        hd63463_finish(chip, board, SSB_NUS);
    else
        command->start(chip, board);
}

void hd63463_finish(Hdc *chip, const Board *board, Ssb ssb) {
    chip->ssb = ssb;
    if (chip->dma.to_computer && wants_dma(chip) && ssb != SSB_OVR) {
        schedule(chip, STEP_DRAIN, NEVER);
        return;
    }
    if (ssb == SSB_WFL || ssb == SSB_NRY || ssb == SSB_SKE)
        chip->noticed |= STR_DER;
    if (chip->noticed & STR_DER)
        chip->fields[VUL] &= ~(1U << unit_of(chip));
    if (ssb != SSB_OK)
        chip->noticed |= STR_ABN;
    chip->str = (chip->str & ~(STR_BSY | STR_POL)) | chip->noticed | (chip->traits & SETS_CED ? STR_CED : 0);

    const uint8_t *order = (*COMMANDS[chip->command].results)[on_smd(chip)];
    TELL(board, hd63463_tell_end(chip, board, order));
    chip->pb[0] = 0;
    chip->pb[1] = ssb;
    for (unsigned i = 0; order[i]; i++)
        chip->pb[2 + i] = chip->fields[order[i]];
    chip->pointer = 0;
    chip->dma = (Dma){0};
    schedule(chip, STEP_IDLE, NEVER);
}
