// The linker puts a saboteur (--wrap) between the proof and each code, and the program must then refuse to run.
// A success is remembered, so the one test that has a sound build comes last.
#include "tests/support/rig.h"

#include "codes/cpu.h"
#include "codes/crc.h"
#include "codes/proof.h"
#include "codes/rs256.h"
#include "codes/rs88.h"
#include "lab/lab.h"

typedef enum Fault {
    SOUND,
    CRC_NEVER_BUILT,
    CRC_EMPTY_SLICE,
    CRC_EMPTY_FOLD,
    CRC_EMPTY_BARRETT,
    CRC_INIT_EMPTY,
    CRC_MISPLACED,
    RS88_EMPTY,
    RS88_BLIND,
    RS88_MISPLACED,
    RS256_EMPTY,
    RS256_BLIND,
    RS256_UNMENDED,
} Fault;

static struct {
    Fault fault;
    CrcName crc;
    unsigned part; // which slice or fold of that CRC
    Rs256 rs256;
    size_t size; // of that code's sector
} sabotage;

// Declares the true function as real_NAME, and begins the one that the linker puts in its place.
#define WRAP(type, name, ...)                                                                                          \
    type real_##name(__VA_ARGS__) __asm__("__real_" #name);                                                            \
    type wrap_##name(__VA_ARGS__) __asm__("__wrap_" #name);                                                            \
    type wrap_##name(__VA_ARGS__)

WRAP(const Crc *, crc_named, CrcName name) {
    static Crc copy;
    if (name != sabotage.crc)
        return real_crc_named(name);
    copy = *real_crc_named(name);
    if (sabotage.fault == CRC_NEVER_BUILT)
        memset(&copy, 0, sizeof copy);
    else if (sabotage.fault == CRC_EMPTY_SLICE)
        memset(copy.table[sabotage.part], 0, sizeof copy.table[0]);
    else if (sabotage.fault == CRC_EMPTY_FOLD)
        memset(copy.fold[sabotage.part], 0, sizeof copy.fold[0]);
    else if (sabotage.fault == CRC_EMPTY_BARRETT)
        memset(copy.barrett, 0, sizeof copy.barrett);
    return &copy;
}

WRAP(void, crc_init, Crc *crc, unsigned width, uint64_t polynomial) {
    real_crc_init(crc, width, polynomial);
    if (sabotage.fault == CRC_INIT_EMPTY)
        memset(crc->table, 0, sizeof crc->table);
}

WRAP(void, crc_mend, const Crc *crc, Burst burst, uint8_t *data, size_t size) {
    if (sabotage.fault == CRC_MISPLACED)
        burst.distance++;
    real_crc_mend(crc, burst, data, size);
}

WRAP(void, rs88_update, Rs88 *code, const uint8_t *data, size_t count) {
    if (sabotage.fault != RS88_EMPTY)
        real_rs88_update(code, data, count);
}

WRAP(bool, rs88_syndrome, const Rs88 *code, const uint8_t *check, uint8_t *syndrome) {
    return real_rs88_syndrome(code, check, syndrome) && sabotage.fault != RS88_BLIND;
}

WRAP(bool, rs88_locate, const uint8_t *syndrome, size_t size, size_t reach, Rs88Span span, Rs88Errors *errors) {
    const bool found = real_rs88_locate(syndrome, size, reach, span, errors);
    if (sabotage.fault == RS88_MISPLACED)
        errors->bytes[0].offset--;
    return found;
}

static bool rs256_has(Fault fault, Rs256 code, size_t size) {
    return sabotage.fault == fault && sabotage.rs256 == code && sabotage.size == size;
}

// Empty tables leave a remainder of 0, which is stored inverted.
WRAP(void, rs256_encode, Rs256 code, const uint8_t *data, size_t size, uint8_t *check) {
    real_rs256_encode(code, data, size, check);
    if (rs256_has(RS256_EMPTY, code, size))
        memset(check, 0xff, rs256_check_size(code, size));
}

WRAP(bool, rs256_syndromes, Rs256 code, const uint8_t *data, size_t size, const uint8_t *check, uint8_t *syndromes) {
    return real_rs256_syndromes(code, data, size, check, syndromes) && !rs256_has(RS256_BLIND, code, size);
}

WRAP(bool, rs256_correct, Rs256 code, const uint8_t *syndromes, uint8_t *data, size_t size, Rs256Errors *errors) {
    return rs256_has(RS256_UNMENDED, code, size) || real_rs256_correct(code, syndromes, data, size, errors);
}

static void assert_refusal(int code, const Error *error, const char *name) {
    static const char opening[] = "this build computes the check code ";
    assert_int_equal(code, ENOTRECOVERABLE);
    assert_memory_equal(error->text, opening, strlen(opening));
    assert_non_null(strstr(error->text, name));
    assert_non_null(strstr(error->text, "; rebuild with"));
}

static void assert_refused(Fault fault, const char *name) {
    Error error = {0};
    sabotage.fault = fault;
    assert_refusal(codes_prove(&error), &error, name);
}

static void every_table_of_every_crc_is_proved(void **state) {
    static const char *const polynomials[CRC_NAMES] = {
        "(1021)", "(0001)", "(00a00805)", "(140a0445)", "(140a0445000101)", "(001800a0a105)", "(8222f0804bda23)"};
    (void)state;
    for (CrcName name = 0; name < CRC_NAMES; name++) {
        sabotage.crc = name;
        assert_refused(CRC_NEVER_BUILT, polynomials[name]);
        for (sabotage.part = 0; sabotage.part < COUNT(crc_named(name)->table); sabotage.part++)
            assert_refused(CRC_EMPTY_SLICE, polynomials[name]);
        // Only the carry-less routine folds.
        for (sabotage.part = 0; cpu_has_vector() && sabotage.part < COUNT(crc_named(name)->fold); sabotage.part++)
            assert_refused(CRC_EMPTY_FOLD, polynomials[name]);
        if (cpu_has_vector())
            assert_refused(CRC_EMPTY_BARRETT, polynomials[name]);
    }
    assert_refused(CRC_INIT_EMPTY, "programmed polynomial");
    assert_refused(CRC_MISPLACED, "ecc32");
}

static void rs88_is_proved(void **state) {
    (void)state;
    assert_refused(RS88_EMPTY, "rs88");
    assert_refused(RS88_BLIND, "rs88");
    assert_refused(RS88_MISPLACED, "rs88");
}

static void both_rs256_codes_are_proved_at_both_interleaves(void **state) {
    static const struct {
        Rs256 code;
        const char *name;
    } codes[] = {{RS256_SINGLE, "rs_single"}, {RS256_DOUBLE, "rs_double"}};
    (void)state;
    for (size_t i = 0; i < COUNT(codes); i++) {
        sabotage.rs256 = codes[i].code;
        for (sabotage.size = 256; sabotage.size <= 512; sabotage.size *= 2) {
            assert_refused(RS256_EMPTY, codes[i].name);
            assert_refused(RS256_BLIND, codes[i].name);
            assert_refused(RS256_UNMENDED, codes[i].name);
        }
    }
}

static void no_controller_disk_or_lab_is_made(void **state) {
    (void)state;
    Error error;
    Geometry geometry;
    Controller *controller = NULL;
    Disk *disk = NULL;
    Lab *lab = NULL;
    assert_ok(geometry_parse(&geometry, "cylinders=1 heads=1", &error), &error);
    sabotage.fault = RS88_EMPTY;
    assert_refusal(controller_create("chip=hd63463", &controller, &error), &error, "rs88");
    assert_refusal(disk_create(&geometry, NULL, &disk, &error), &error, "rs88");
    // This lab has neither of those, so it must refuse by itself. One that left it to them would blame its database.
    assert_refusal(lab_open(&(LabConfig){.mode = LAB_SNAPSHOT}, &lab, &error), &error, "rs88");
}

static void a_sound_build_is_proved_once(void **state) {
    (void)state;
    Error error;
    sabotage.fault = SOUND;
    assert_ok(codes_prove(&error), &error);
    sabotage.fault = RS88_EMPTY;
    assert_ok(codes_prove(&error), &error);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_table_of_every_crc_is_proved),
        cmocka_unit_test(rs88_is_proved),
        cmocka_unit_test(both_rs256_codes_are_proved_at_both_interleaves),
        cmocka_unit_test(no_controller_disk_or_lab_is_made),
        cmocka_unit_test(a_sound_build_is_proved_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
