// `parameters`: the chain in memory, the drive parameter blocks, and the status result blocks.
#include "chips/am9580/model.h"
#include "machine/names.h"
#include <stdio.h>

// So many are shown, of a chain, of a data map, and of the latest status result blocks.
enum { CHAIN_SHOWN = 256, MAP_SHOWN = 16, SRBS_SHOWN = 64 };
enum { PREFIX_SIZE = 32 };

typedef struct Printer {
    const Hdc *chip;
    const Board *board;
    Text *out;
} Printer;

// A little-endian number in a block.
typedef struct Item {
    const char *key; // NULL ends a list
    uint8_t offset, bytes;
    bool in_hex;
} Item;

static void print_items(const char *prefix, const Item *items, const uint8_t *block, Text *out) {
    for (const Item *item = items; item->key; item++) {
        const unsigned value = (unsigned)load_le(block + item->offset, item->bytes);
        if (item->in_hex)
            text_printf(out, "%s.%s=0x%0*x\n", prefix, item->key, 2 * item->bytes, value);
        else
            text_printf(out, "%s.%s=%u\n", prefix, item->key, value);
    }
}

static bool fetch(const Printer *printer, uint32_t address, uint8_t *block, unsigned size) {
    if (!am9580_in_memory(printer->chip, address, size))
        return false;
    printer->board->memory_read(printer->board->context, address, block, size);
    return true;
}

// ---- Drive parameter blocks ----

static void print_dpb(const Printer *printer, const char *prefix, const uint8_t *dpb) {
    static const char *const cables[] = {"st506", "floppy", "esdi", "special"};
    static const char *const codes[] = {"crc", "single_burst", "double_burst", "external"};
    static const Item shape[] = {{"cylinders", DPB_CYLINDERS, 2, false},
                                 {"heads", DPB_HEADS, 1, false},
                                 {"sectors", DPB_SECTORS, 1, false},
                                 {"first_sector", DPB_FIRST_SECTOR, 1, false},
                                 {0}};
    static const Item lengths[] = {{"precompensation", DPB_PRECOMPENSATION, 2, false},
                                   {"reduced_current", DPB_REDUCED_CURRENT, 2, false},
                                   {"step_width", DPB_STEP_WIDTH, 1, false},
                                   {"step_dwell", DPB_STEP_DWELL, 1, false},
                                   {"settle", DPB_SETTLE, 1, false},
                                   {"motor_on", DPB_MOTOR_ON, 1, false},
                                   {"gap1", DPB_GAP1, 1, false},
                                   {"preamble1", DPB_PREAMBLE1, 1, false},
                                   {"postamble1", DPB_POSTAMBLE1, 1, false},
                                   {"preamble2", DPB_PREAMBLE2, 1, false},
                                   {"postamble2", DPB_POSTAMBLE2, 1, false},
                                   {"gap3", DPB_GAP3, 1, false},
                                   {"external_size", DPB_EXTERNAL_SIZE, 1, false},
                                   {0}};
    Text *out = printer->out;
    const char *fault = am9580_dpb_fault(printer->chip, dpb);
    if (fault)
        text_printf(out, "%s.illegal=%s\n", prefix, fault);
    text_printf(out, "%s.interface=%s\n", prefix, cables[dpb[DPB_DRIVE] & DRIVE_CABLE]);
    text_printf(out, "%s.hard_sectors=%d\n", prefix, (dpb[DPB_DRIVE] & DRIVE_HARD_SECTORS) != 0);
    text_printf(out, "%s.fourth_head_line=%d\n", prefix, (dpb[DPB_DRIVE] & DRIVE_HEAD3) != 0);
    text_printf(out, "%s.auto_relocate=%d\n", prefix, (dpb[DPB_DRIVE] & DRIVE_AUTO_RELOCATE) != 0);
    text_printf(out, "%s.sector_size=%u\n", prefix, 128U << (dpb[DPB_RECORD] & RECORD_SIZE));
    text_printf(out, "%s.check=%s\n", prefix, codes[(dpb[DPB_RECORD] >> RECORD_CODE_SHIFT) % COUNT(codes)]);
    print_items(prefix, shape, dpb, out);
    text_printf(out, "%s.rereads=%d\n", prefix, dpb[DPB_POLICY] & POLICY_REREADS);
    text_printf(out, "%s.correct_each=%d\n", prefix, (dpb[DPB_POLICY] & POLICY_CORRECT_EACH) != 0);
    text_printf(out, "%s.correct_last=%d\n", prefix, (dpb[DPB_POLICY] & POLICY_CORRECT_LAST) != 0);
    print_items(prefix, lengths, dpb, out);
}

static void print_dpbs(const Printer *printer) {
    for (unsigned unit = 0; unit < UNITS; unit++) {
        const uint8_t *dpb = printer->chip->dpbs[unit];
        char prefix[PREFIX_SIZE];
        snprintf(prefix, sizeof prefix, "dpb%u", unit);
        text_printf(printer->out, "%s.loaded=%d\n", prefix, !is_blank(dpb, DPB_SIZE));
        if (!is_blank(dpb, DPB_SIZE))
            print_dpb(printer, prefix, dpb);
    }
}

// ---- The chain ----

// What follows the drive in each command's IOPB, by Table 4.
#define FLAG                                                                                                           \
    { "flag", IOPB_FLAG, 1, true }
#define TRACK_AND_HEAD                                                                                                 \
    {"track", IOPB_TRACK, 2, false}, {                                                                                 \
        "head", IOPB_HEAD, 1, false                                                                                    \
    }
#define MARK                                                                                                           \
    { "data_mark", IOPB_MARK, 1, true }
#define SOURCE                                                                                                         \
    { "source", IOPB_ADDRESS, 4, true }
#define DESTINATION                                                                                                    \
    { "destination", IOPB_ADDRESS, 4, true }
#define RECORDS_FROM                                                                                                   \
    FLAG, TRACK_AND_HEAD, {"sector", IOPB_SECTOR, 1, false}, {"record_count", IOPB_COUNT, 1, false}, MARK
#define PHYSICAL_SECTOR                                                                                                \
    TRACK_AND_HEAD, {                                                                                                  \
        "physical_sector", IOPB_SECTOR, 1, false                                                                       \
    }
#define COMMON_OPTIONS "W SE SSRB "

static const struct {
    const char *options;
    Item items[8];
} FORMS[OPCODES] = {
    [OP_READ] = {COMMON_OPTIONS "- DME DM RWL RD", {RECORDS_FROM, DESTINATION}},
    [OP_WRITE] = {COMMON_OPTIONS "FW DME DM RWL RD", {RECORDS_FROM, SOURCE}},
    [OP_VERIFY] = {COMMON_OPTIONS "- DME DM - RD", {RECORDS_FROM, SOURCE}},
    [OP_FORMAT] = {COMMON_OPTIONS "- DME",
                   {TRACK_AND_HEAD, {"pattern", IOPB_PATTERN, 1, true}, {"track_count", IOPB_COUNT, 2, false}, SOURCE}},
    [OP_RELOCATE] = {COMMON_OPTIONS,
                     {TRACK_AND_HEAD,
                      {"alternate_track", IOPB_ALTERNATE, 2, false},
                      {"alternate_head", IOPB_ALTERNATE_HEAD, 1, false}}},
    [OP_READ_PHYSICAL] = {COMMON_OPTIONS "- DME DM", {PHYSICAL_SECTOR, MARK, DESTINATION}},
    [OP_READ_ID] = {COMMON_OPTIONS "- AS", {PHYSICAL_SECTOR, DESTINATION}},
    [OP_SEEK] = {COMMON_OPTIONS "- TV", {TRACK_AND_HEAD}},
    [OP_RESTORE] = {COMMON_OPTIONS "- TV - - HP", {{0}}},
    [OP_ESDI_CHANNEL] = {COMMON_OPTIONS "- - - SR WCC", {{"word", IOPB_ESDI_WORD, 2, true}, DESTINATION}},
    [OP_LOAD_DPB] = {COMMON_OPTIONS, {SOURCE}},
    [OP_DUMP_DPB] = {COMMON_OPTIONS, {DESTINATION}},
    [OP_LOAD_BUFFER] = {COMMON_OPTIONS "- DME - - TB", {SOURCE}},
    [OP_DUMP_BUFFER] = {COMMON_OPTIONS "- DME - - TB", {DESTINATION}},
    [OP_LOAD_SYNDROME] = {COMMON_OPTIONS, {SOURCE}},
    [OP_DUMP_SYNDROME] = {COMMON_OPTIONS, {DESTINATION}},
    [OP_CORRECT_BUFFER] = {COMMON_OPTIONS "- LD", {DESTINATION}},
    [OP_MOVE_DATA] = {COMMON_OPTIONS "- DME DM - TB",
                      {{"sectors", IOPB_MOVE_COUNT, 2, false}, {"destination", IOPB_MOVE_TO, 4, true}, SOURCE}},
};

const char *am9580_option_bits(uint8_t code) {
    return am9580_command(code) ? FORMS[code].options : COMMON_OPTIONS;
}

// A linked list in memory, whose blocks start with the address of the next.
typedef struct Walk {
    uint32_t at[CHAIN_SHOWN];
    unsigned count;
    enum { END_LAST, END_LOOP, END_OUTSIDE, END_LIMIT } end;
    uint32_t stop; // the address that it did not go on to
} Walk;

static bool has_visited(const Walk *walk, uint32_t address) {
    for (unsigned n = 0; n < walk->count; n++)
        if (walk->at[n] == address)
            return true;
    return false;
}

static void follow(const Printer *printer, uint32_t address, unsigned size, unsigned limit, Walk *walk) {
    uint8_t block[IOPB_SIZE];
    walk->count = 0;
    do {
        walk->stop = address;
        walk->end = has_visited(walk, address)              ? END_LOOP
                    : !fetch(printer, address, block, size) ? END_OUTSIDE
                    : walk->count == limit                  ? END_LIMIT
                                                            : END_LAST;
        if (walk->end != END_LAST)
            return;
        walk->at[walk->count++] = address;
        address = (uint32_t)load_le(block, 4);
    } while (address);
}

static void print_end(const char *prefix, const Walk *walk, Text *out) {
    static const char *const ends[] = {
        [END_LAST] = "last", [END_LOOP] = "loop", [END_OUTSIDE] = "outside_memory", [END_LIMIT] = "not_shown"};
    text_printf(out, "%s.end=%s", prefix, ends[walk->end]);
    if (walk->end != END_LAST)
        text_printf(out, " 0x%08x", walk->stop);
    text_printf(out, "\n");
}

static void print_map(const Printer *printer, const char *iopb, const char *name, uint32_t address) {
    char prefix[2 * PREFIX_SIZE];
    Walk walk;
    snprintf(prefix, sizeof prefix, "%s.%s", iopb, name);
    follow(printer, address, MAP_SIZE, MAP_SHOWN, &walk);
    for (unsigned n = 0; n < walk.count; n++) {
        uint8_t entry[MAP_SIZE] = {0};
        fetch(printer, walk.at[n], entry, MAP_SIZE);
        const unsigned count = (unsigned)load_le(entry + MAP_COUNT, 2);
        text_printf(printer->out, "%s%u.count=%u%s\n", prefix, n, count & MAP_COUNT_MASK, count & MAP_LE ? " LE" : "");
        text_printf(printer->out, "%s%u.address=0x%08x\n", prefix, n, (unsigned)load_le(entry + MAP_ADDRESS, 4));
    }
    print_end(prefix, &walk, printer->out);
}

// The blocks in memory that an IOPB points to.
static void print_attached(const Printer *printer, const char *prefix, const uint8_t *iopb) {
    const uint32_t address = (uint32_t)load_le(iopb + IOPB_ADDRESS, 4);
    uint8_t dpb[DPB_SIZE];
    if (am9580_command(iopb[IOPB_CODE])->traits & MAPS && iopb[IOPB_OPTIONS] & OPT_DME)
        print_map(printer, prefix, "map", address);
    if (iopb[IOPB_CODE] == OP_MOVE_DATA && iopb[IOPB_OPTIONS] & OPT_DM)
        print_map(printer, prefix, "destination_map", (uint32_t)load_le(iopb + IOPB_MOVE_TO, 4));
    if (iopb[IOPB_CODE] == OP_LOAD_DPB && fetch(printer, address, dpb, DPB_SIZE)) {
        char inner[2 * PREFIX_SIZE];
        snprintf(inner, sizeof inner, "%s.dpb", prefix);
        print_dpb(printer, inner, dpb);
    }
}

static void print_iopb(const Printer *printer, unsigned n, uint32_t address) {
    static const Item head[] = {{"next", IOPB_NEXT, 4, true}, {"id", IOPB_ID, 2, false}, {0}};
    Text *out = printer->out;
    uint8_t iopb[IOPB_SIZE] = {0};
    char prefix[PREFIX_SIZE];
    snprintf(prefix, sizeof prefix, "iopb%u", n);
    fetch(printer, address, iopb, IOPB_SIZE);
    const uint8_t code = iopb[IOPB_CODE];
    const Command *command = am9580_command(code);
    text_printf(out, "%s.at=0x%08x\n", prefix, address);
    print_items(prefix, head, iopb, out);
    text_printf(out, "%s.code=0x%02x %s\n", prefix, code, command ? command->name : "illegal");
    text_printf(out, "%s.options=0x%02x", prefix, iopb[IOPB_OPTIONS]);
    names_print_bits(am9580_option_bits(code), 1, iopb[IOPB_OPTIONS], out);
    text_printf(out, "\n%s.drive=%u\n", prefix, iopb[IOPB_DRIVE] % UNITS);
    if (!command)
        return;
    print_items(prefix, FORMS[code].items, iopb, out);
    if (!is_blank(iopb, IOPB_SIZE))
        print_attached(printer, prefix, iopb);
}

// From where it was started; or from nbp, if memory no longer leads there, or the way is too long to show.
static void print_chain(const Printer *printer) {
    const Hdc *chip = printer->chip;
    Walk walk = {0};
    if (chip->nbp && chip->first_iopb)
        follow(printer, chip->first_iopb, IOPB_SIZE, CHAIN_SHOWN, &walk);
    const bool stops_there = walk.end == END_OUTSIDE && walk.stop == chip->nbp;
    if (chip->nbp && !has_visited(&walk, chip->nbp) && !stops_there)
        follow(printer, chip->nbp, IOPB_SIZE, CHAIN_SHOWN, &walk);
    text_printf(printer->out, "chain.iopbs=%u\n", walk.count);
    for (unsigned n = 0; n < walk.count; n++)
        if (walk.at[n] == chip->nbp)
            text_printf(printer->out, "chain.present=iopb%u\n", n);
    if (chip->nbp)
        print_end("chain", &walk, printer->out);
    for (unsigned n = 0; n < walk.count; n++)
        print_iopb(printer, n, walk.at[n]);
}

// ---- Status result blocks ----

static void print_srb_details(const char *prefix, const uint8_t *srb, Text *out) {
    static const Item misplaced[] = {{"found_track", 4, 2, false},
                                     {"wanted_track", 6, 2, false},
                                     {"found_head", 8, 1, false},
                                     {"wanted_head", 9, 1, false},
                                     {0}};
    static const Item relocated[] = {
        {"track", SRB_TRACK, 2, false}, {"alternate_track", 6, 2, false}, {"alternate_head", 8, 1, false}, {0}};
    static const Item timed_out[] = {{"bytes_left", 4, 2, false}, {"address", 6, 4, true}, {0}};
    static const Item unanswered[] = {{"bits_sent", 4, 1, false}, {0}};
    static const Item places[] = {{"track", SRB_TRACK, 2, false},   {0}, {"head", SRB_HEAD, 1, false}, {0},
                                  {"sector", SRB_SECTOR, 1, false}, {0}};
    static const unsigned has[] = {HAS_TRACK, HAS_HEAD, HAS_SECTOR};
    const SrbCode code = srb[SRB_CODE];
    const Item *own = code == SRB_SEEK_ERROR || code == SRB_FATAL_SEEK_ERROR ? misplaced
                      : code == SRB_RELOCATED                                ? relocated
                      : code == SRB_DATA_TIME_OUT                            ? timed_out
                      : code == SRB_CHANNEL_ERROR                            ? unanswered
                                                                             : NULL;
    if (own)
        print_items(prefix, own, srb, out);
    for (size_t i = 0; i < COUNT(has) && !own; i++)
        if (am9580_srb_traits(code) & has[i])
            print_items(prefix, &places[2 * i], srb, out);
}

static void print_srb(const Printer *printer, uint32_t n, uint32_t address) {
    Text *out = printer->out;
    uint8_t srb[SRB_SIZE];
    char prefix[PREFIX_SIZE];
    if (!fetch(printer, address, srb, SRB_SIZE))
        return;
    const SrbCode code = srb[SRB_CODE];
    // The computer may have put anything there since.
    const char *name = code < SRB_CODES ? am9580_srb_name(code) : NULL;
    snprintf(prefix, sizeof prefix, "srb%u", n);
    text_printf(out, "%s.at=0x%08x\n%s.id=%u\n", prefix, address, prefix, (unsigned)load_le(srb + SRB_ID, 2));
    text_printf(out, "%s.code=0x%02x %s\n", prefix, code, name ? name : "unknown");
    if (!name)
        return;
    text_printf(out, "%s.fatal=%d\n", prefix, !(am9580_srb_traits(code) & NOT_FATAL));
    text_printf(out, "%s.extra=0x%02x", prefix, srb[SRB_EXTRA]);
    if (srb_has_lines(code))
        names_print_bits("- - - TRACK0 SEEK_COMPLETE PROTECTED FAULT READY", 1, srb[SRB_EXTRA], out);
    text_printf(out, "\n");
    print_srb_details(prefix, srb, out);
}

static void print_srbs(const Printer *printer) {
    const Hdc *chip = printer->chip;
    text_printf(printer->out, "srbs.written=%u\nsrbs.room=%u\n", chip->srbs, chip->srl);
    for (uint32_t back = MIN(chip->srbs, (uint32_t)SRBS_SHOWN); back > 0; back--)
        print_srb(printer, chip->srbs - back, chip->srp - back * SRB_SIZE);
}

void am9580_print_parameters(const void *state, const Board *board, Text *out) {
    const Printer printer = {state, board, out};
    print_chain(&printer);
    print_dpbs(&printer);
    print_srbs(&printer);
}
