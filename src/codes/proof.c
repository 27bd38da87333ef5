// Each code checks a ramp (00 01 ... FF 00 ...) through the routines that the chips call, and then mends a burst in it.
// No answer here came from those routines: each is from plain long division, done with no tables.
#include "codes/proof.h"

#include "codes/crc.h"
#include "codes/rs256.h"
#include "codes/rs88.h"
#include <stdatomic.h>

enum { RAMP_BYTES = 512 };

static void lay_ramp(uint8_t *data, size_t size) {
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)i;
}

static bool is_ramp(const uint8_t *data, size_t size) {
    for (size_t i = 0; i < size; i++)
        if (data[i] != (uint8_t)i)
            return false;
    return true;
}

// Near the end, where crc_locate() begins to look.
static void add_burst(uint8_t *data, size_t size, unsigned bits) {
    enum { BYTES_FROM_END = 20 };
    uint8_t *first = data + size - BYTES_FROM_END;
    for (unsigned bit = 0; bit < bits; bit++)
        first[bit / 8] ^= 0x80 >> bit % 8;
}

static int refuse(const char *name, Error *error) {
    return FAIL(error, ENOTRECOVERABLE,
                "this build computes the check code %s wrongly, probably through a fault of the compiler; rebuild with "
                "other optimization flags, or with another compiler",
                name);
}

// ---- The cyclic codes ----

// Every CRC_STEP bytes up to this length take crc_update() through each of its strides and all its constants.
enum { CRC_BYTES = RAMP_BYTES - 1, CRC_STEP = 7, CRC_SPAN = 11 };
_Static_assert(CRC_BYTES % CRC_STEP == 0, "the last step is to end on the known answer");

typedef struct CrcAnswer {
    const char *name;
    unsigned width;
    bool corrects;
    uint64_t check; // with a preset of 1s
} CrcAnswer;

static const CrcAnswer NAMED_CRCS[] = {
    [CRC_CCITT] = {"crc16 (1021)", 16, false, 0xd3b3},
    [CRC_X16] = {"crc16 (0001)", 16, false, 0x00ff},
    [CRC_FIRE32] = {"ecc32 (00a00805)", 32, true, 0x6a7f5b14},
    [CRC_WD32] = {"ecc32 (140a0445)", 32, true, 0x4e4d2ddc},
    [CRC_WD56] = {"ecc56 (140a0445000101)", 56, true, 0x25aa599fd197cd},
    [CRC_HITACHI48] = {"ecc48 (001800a0a105)", 48, true, 0x89b201d7b8bb},
    [CRC_HITACHI56] = {"ecc56 (8222f0804bda23)", 56, true, 0xdeaaa125515586},
};
_Static_assert(COUNT(NAMED_CRCS) == CRC_NAMES, "every named code needs a known answer");

// It stands for all that a program may load into a chip.
#define LOADED_POLYNOMIAL UINT64_C(0x181814503011)
static const CrcAnswer LOADED_CRC = {"of a programmed polynomial", 48, true, 0xe5538767d1f7};

// Byte by byte it must come to the known answer, and all at once it must agree with that on the way.
static bool crc_gives(const Crc *crc, const uint8_t data[CRC_BYTES], uint64_t check) {
    uint64_t value = crc_ones(crc);
    for (size_t count = 1; count <= CRC_BYTES; count++) {
        value = crc_byte(crc, value, data[count - 1]);
        if (count % CRC_STEP == 0 && crc_update(crc, crc_ones(crc), data, count) != value)
            return false;
    }
    return value == check;
}

static bool crc_is_right(const Crc *crc, const CrcAnswer *known) {
    uint8_t data[CRC_BYTES];
    lay_ramp(data, sizeof data);
    if (crc->width != known->width || !crc_gives(crc, data, known->check))
        return false;
    if (!known->corrects)
        return true;

    add_burst(data, sizeof data, CRC_SPAN);
    const uint64_t syndrome = crc_update(crc, crc_ones(crc), data, sizeof data) ^ known->check;
    Burst burst;
    if (!crc_locate(crc, syndrome, CRC_SPAN, 8 * CRC_BYTES + crc->width, &burst))
        return false;
    crc_mend(crc, burst, data, sizeof data);
    return is_ramp(data, sizeof data);
}

static int prove_crcs(Error *error) {
    for (CrcName name = 0; name < CRC_NAMES; name++)
        if (!crc_is_right(crc_named(name), &NAMED_CRCS[name]))
            return refuse(NAMED_CRCS[name].name, error);
    Crc loaded;
    crc_init(&loaded, LOADED_CRC.width, LOADED_POLYNOMIAL);
    return crc_is_right(&loaded, &LOADED_CRC) ? 0 : refuse(LOADED_CRC.name, error);
}

// ---- The 88-bit Reed-Solomon code ----

enum { RS88_MARK_BYTES = 2, RS88_FIELD_BYTES = RS88_MARK_BYTES + RAMP_BYTES, RS88_LONGEST_BURST = 22 };

static Rs88 rs88_of(const uint8_t field[RS88_FIELD_BYTES]) {
    Rs88 code = {0};
    rs88_update(&code, field, RS88_FIELD_BYTES);
    return code;
}

static bool rs88_is_right(void) {
    static const uint8_t known[RS88_CHECK_BYTES] = {0x00, 0xd0, 0x7e, 0xc6, 0x65, 0x56, 0x10, 0x74, 0x1c, 0x31, 0xf9};
    uint8_t field[RS88_FIELD_BYTES] = {0xa1, 0xf8};
    uint8_t check[RS88_CHECK_BYTES];
    uint8_t syndrome[RS88_SYNDROME_BYTES];
    uint8_t *data = field + RS88_MARK_BYTES;
    lay_ramp(data, RAMP_BYTES);
    const Rs88 sound = rs88_of(field);
    rs88_check_bytes(&sound, check);
    if (memcmp(check, known, sizeof known) != 0 || rs88_syndrome(&sound, known, syndrome))
        return false;

    add_burst(data, RAMP_BYTES, RS88_LONGEST_BURST);
    const Rs88 damaged = rs88_of(field);
    Rs88Errors errors;
    if (!rs88_syndrome(&damaged, known, syndrome) ||
        !rs88_locate(syndrome, sizeof field, (size_t)8 * RAMP_BYTES, RS88_EXTENDED, &errors))
        return false;
    for (unsigned i = 0; i < errors.count; i++) {
        if (errors.bytes[i].offset >= sizeof field)
            return false;
        field[errors.bytes[i].offset] ^= errors.bytes[i].mask;
    }
    return is_ramp(data, RAMP_BYTES);
}

// ---- The interleaved Reed-Solomon codes ----

typedef struct Rs256Answer {
    const char *name;
    Rs256 code;
    unsigned size;
    uint8_t check[RS256_CHECK_LIMIT];
} Rs256Answer;

// Sectors of 512 bytes have routines of their own; those of 128 share the ones for 256.
static const Rs256Answer RS256_CODES[] = {
    {"rs_single", RS256_SINGLE, 256, {0xec, 0xc8, 0xdb, 0x01, 0xc8, 0x36}},
    {"rs_single", RS256_SINGLE, 512, {0x35, 0xd3, 0x8c, 0x37, 0x99, 0x67, 0x02, 0xe0, 0xbe}},
    {"rs_double", RS256_DOUBLE, 256, {0x17, 0x2a, 0x50, 0x89, 0xce, 0x57, 0x33, 0x14, 0x45, 0x1f}},
    {"rs_double",
     RS256_DOUBLE,
     512,
     {0x93, 0xa9, 0x57, 0xad, 0x45, 0xc3, 0xff, 0x44, 0x32, 0x08, 0xac, 0x80, 0xc9, 0xae, 0x73}},
};

static bool rs256_is_right(const Rs256Answer *known) {
    const Rs256 code = known->code;
    const size_t size = known->size;
    uint8_t data[RAMP_BYTES];
    uint8_t check[RS256_CHECK_LIMIT];
    uint8_t syndromes[RS256_CHECK_LIMIT];
    lay_ramp(data, sizeof data);
    rs256_encode(code, data, size, check);
    if (memcmp(check, known->check, rs256_check_size(code, size)) != 0 ||
        rs256_syndromes(code, data, size, known->check, syndromes))
        return false;

    add_burst(data, size, rs256_span(code, size));
    Rs256Errors errors;
    return rs256_syndromes(code, data, size, known->check, syndromes) &&
           rs256_correct(code, syndromes, data, size, &errors) && is_ramp(data, size);
}

// ---- All of them ----

int codes_prove(Error *error) {
    // Threads that arrive together each do the work. It only reads the tables, so none need wait.
    static atomic_bool proved;
    if (atomic_load(&proved))
        return 0;
    TRY(prove_crcs(error));
    if (!rs88_is_right())
        return refuse("rs88", error);
    for (size_t i = 0; i < COUNT(RS256_CODES); i++)
        if (!rs256_is_right(&RS256_CODES[i]))
            return refuse(RS256_CODES[i].name, error);
    atomic_store(&proved, true);
    return 0;
}
