// Every check code, through its chip and driver: all bursts within its span are corrected, and beyond the span it is
// fooled as often as theory says. PLATTER_LONG=1 tries every length at every place, and prints docs/codes.md's table.
#include "tests/support/rig.h"

#include "inspect/views.h"
#include <math.h>
#include <stdlib.h>

typedef struct Code {
    const char *chip, *medium, *layout;
    unsigned check_bits;
    double accepted; // how many syndromes the corrector takes for a burst, beyond the single bursts; see theory()
} Code;

#define ESDI "rate=10000000 encoding=nrz sector_bytes=612"
#define RLL "rate=7500000 encoding=rll27"

static const Code CODES[] = {
    {"hd63463", "", "check=ecc32 sector_size=256", 32, 0},
    {"hd63463", "", "check=ecc32 sector_size=512", 32, 0},
    {"hd64950", ESDI, "check=ecc32", 32, 0},
    {"hd64950", ESDI, "check=ecc48", 48, 0},
    {"hd64950", ESDI, "check=ecc56", 56, 0},
    {"um83c001", "", "check=ecc32", 32, 0},
    {"um83c001", RLL, "check=ecc56", 56, 0},
    {"clsh366", RLL, "check=rs88", 80, 4096.0 * 1024 * 4096 * 1024 / 2},
    // Three interleaved words of 174 or 176 bytes, each with one or two wrong bytes.
    {"am9580", "", "check=rs_single", 72, 44371.0 * 44371 * 44371},
    {"am9580", "", "check=rs_double", 120, 1.0014e9 * 1.0014e9 * 1.0014e9},
};

typedef struct Trial {
    Rig *rig;
    uint32_t start, bits, span; // of the data and its check, in bits from index
    uint8_t data[512];
    size_t size;
} Trial;

static bool is_long(void) {
    const char *value = getenv("PLATTER_LONG");
    return value && *value == '1';
}

static void begin(Trial *trial, const Code *code) {
    Text keys[2] = {0};
    text_printf(&keys[0], "chip=%s", code->chip);
    text_printf(&keys[1], "cylinders=1 heads=1 %s", code->medium);
    Rig *rig = trial->rig = rig_create(keys[0].data, keys[1].data);
    text_free(&keys[0]);
    text_free(&keys[1]);
    rig_format(rig, 0, code->layout);
    const Layout layout = *rig_layout(rig, 0);
    rig_random(1, trial->data, trial->size = layout.sector_size);
    assert_ok(controller_write(rig->controller, 0, 0, trial->data, trial->size, &rig->error), &rig->error);
    static Scan scan;
    assert_ok(scan_find(&scan, rig->media[0], &layout, layout_locate(&layout, 0), HEAD_RECORDED, &rig->error),
              &rig->error);
    const uint32_t per_bit = encoding_cells_per_bit(scan.head.encoding);
    trial->start = (uint32_t)(scan.sector.data_start % scan.head.length) / per_bit;
    trial->bits = (uint32_t)(scan.sector.data_end - scan.sector.data_start) / per_bit;
    trial->span = layout_corrects(&layout);
}

static void flip(Trial *trial, uint32_t bit, uint32_t bits) {
    rig_add_flaw(trial->rig->media[0], 0, 0, 0, trial->start + bit, bits, FLAW_FLIP);
}

// Reads the sector and takes the flaws away: 1 if it came right, 0 if it was refused, -1 if it came wrong.
static int outcome(Trial *trial) {
    uint8_t got[sizeof trial->data];
    const int code = controller_read(trial->rig->controller, 0, 0, got, trial->size, &trial->rig->error);
    FlawList none = {0};
    medium_swap_flaws(trial->rig->media[0], 0, &none);
    flaws_free(&none);
    assert_true(code == 0 || code == EIO);
    return code ? 0 : memcmp(got, trial->data, trial->size) == 0 ? 1 : -1;
}

static void bursts_within_the_span_are_corrected(void **state) {
    Trial trial;
    begin(&trial, *state);
    assert_true(trial.span >= 11);
    for (uint32_t at = 0; at < trial.bits; at++) {
        const bool near_an_edge = at < 16 || at + 160 > trial.bits;
        for (uint32_t length = 1; length <= MIN(trial.span, trial.bits - at); length++) {
            if (!is_long() && length != trial.span && !near_an_edge && length != 1 + at % trial.span)
                continue;
            // Solid, and then with anything between its two ends.
            flip(&trial, at, length);
            if (outcome(&trial) != 1)
                fail_msg("%u bits at bit %u were not corrected", length, at);
            for (uint32_t i = 0; i < length; i++)
                if (i == 0 || i == length - 1 || seeded(at, length) >> i & 1)
                    flip(&trial, at + i, 1);
            if (outcome(&trial) != 1)
                fail_msg("a burst of %u at bit %u was not corrected", length, at);
        }
    }
    rig_destroy(trial.rig);
}

// Heavy damage gives a random syndrome, which is wrongly taken if it is that of any burst that is corrected.
static double theory(const Trial *trial, const Code *code) {
    return (code->accepted ? code->accepted : ldexp(trial->bits, (int)trial->span - 1)) /
           ldexp(1, (int)code->check_bits);
}

static void heavy_damage_fools_it_as_theory_says(void **state) {
    const Code *code = *state;
    const unsigned trials = is_long() ? 300000 : 4000;
    Trial trial;
    begin(&trial, code);
    unsigned wrong = 0, solid = 0;
    for (unsigned n = 0; n < trials; n++) {
        for (unsigned i = 0; i < 24; i++)
            flip(&trial, (uint32_t)(seeded(n, i) % (trial.bits - 4)), 1 + (uint32_t)(seeded(n, i) >> 62));
        const int result = outcome(&trial);
        assert_true(result <= 0);
        wrong += result < 0;
    }
    for (uint32_t length = trial.span + 1; length <= 1024; length++) {
        flip(&trial, 800, length);
        solid += outcome(&trial) < 0;
    }
    const double expected = trials * theory(&trial, code);
    print_message("| %s | %s | %u | 1 in %.2g | %u of %u | %u of %u |\n", code->chip, code->layout, trial.span,
                  1 / theory(&trial, code), wrong, trials, solid, 1024 - trial.span);
    assert_true(fabs(wrong - expected) <= 5 * sqrt(expected) + 0.5);
    rig_destroy(trial.rig);
}

int main(void) {
    struct CMUnitTest tests[2 * COUNT(CODES)];
    for (size_t i = 0; i < COUNT(CODES); i++) {
        tests[2 * i] =
            (struct CMUnitTest)cmocka_unit_test_prestate(bursts_within_the_span_are_corrected, (void *)&CODES[i]);
        tests[2 * i + 1] =
            (struct CMUnitTest)cmocka_unit_test_prestate(heavy_damage_fools_it_as_theory_says, (void *)&CODES[i]);
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
