// The descriptions that are built in, and their text.
#include "layouts/known.h"
#include "layouts/reader/checks.h"
#include "tests/support/rig.h"
#include <strings.h>

static void print_again(const char *text, Text *out) {
    Description description;
    Error error;
    assert_ok(description_parse(&description, text, &error), &error);
    description_print(&description, out);
}

static void each_has_a_name_of_its_own_and_survives_its_text(void **state) {
    (void)state;
    assert_true(known_count() > 47);
    for (size_t n = 0; n < known_count(); n++) {
        Description description;
        Error error;
        Text first = {0};
        Text by_name = {0};
        Text again = {0};
        assert_ok(known_get(n, &description, &error), &error);
        assert_non_null(known_title(description.name));
        description_print(&description, &first);
        print_again(description.name, &by_name);
        print_again(first.data, &again);
        assert_string_equal(by_name.data, first.data);
        assert_string_equal(again.data, first.data);
        text_free(&first);
        text_free(&by_name);
        text_free(&again);
    }
}

// With no preset, zeros are a sound field, so what is left after a correction must be zeros.
static void assert_corrects(const FieldRule *given, uint32_t size, uint64_t seed) {
    static uint8_t bytes[FIELD_BYTE_LIMIT];
    static const uint8_t zeros[FIELD_BYTE_LIMIT];
    static Crc tables;
    FieldRule field = *given;
    field.check.preset = 0;
    field.check.lead_count = 0;
    const uint32_t count = field.byte_count + size + field.trailer;
    assert_true(check_make_tables(&field.check, &tables));
    for (uint64_t trial = 0; trial < 200; trial++) {
        const uint32_t first = 8 * field.check.cover + (uint32_t)(seeded(seed, 2 * trial) % (8 * (uint64_t)size));
        const uint64_t burst = seeded(seed, 2 * trial + 1) | 1;
        memset(bytes, 0, count + check_bytes(&field.check));
        for (uint32_t bit = 0; bit < field.check.span; bit++)
            bytes[(first + bit) / 8] |= (uint8_t)((burst >> bit & 1) << (7 - (first + bit) % 8));
        assert_false(check_agrees(&field, &tables, bytes, count));
        assert_false(check_agrees(&field, NULL, bytes, count));
        assert_true(check_mend(&field, &tables, bytes, count));
        assert_memory_equal(bytes, zeros, count);
    }
}

static void bursts_within_each_span_are_corrected(void **state) {
    (void)state;
    for (size_t n = 0; n < known_count(); n++) {
        Description description;
        Error error;
        assert_ok(known_get(n, &description, &error), &error);
        const FieldRule *data = scheme_data(&description.zones[0].scheme);
        if (data->check.span)
            assert_corrects(data, zone_size(description.zones, 0), n);
    }
}

static void it_is_read_as_people_type_it(void **state) {
    static const char *const ways[] = {
        "sectors=9 field=id mark=0x4489 bytes=fe,xx sector=1 check=crc width=16 polynomial=0x1021 preset=0xffff "
        "field=data mark=0x4489 check=none",
        "\xef\xbb\xbf# mine\r\n\r\nFIELD = id\r\n\tMark = 0100010010001001\r\nbytes=0xFE,XX\r\nsector=1.7-4,1.3-0\r\n"
        "check=CRC width=0x10 polynomial=11021 preset=FFFF  # CCITT\r\nfield=data\rmark=4489\ncheck=none\nsectors=9",
    };
    Text texts[2] = {0};
    (void)state;
    for (size_t i = 0; i < COUNT(ways); i++)
        print_again(ways[i], &texts[i]);
    assert_string_equal(texts[0].data, texts[1].data);
    assert_non_null(strstr(texts[0].data, "polynomial=0x1021 preset=0xffff"));
    text_free(&texts[0]);
    text_free(&texts[1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_has_a_name_of_its_own_and_survives_its_text),
        cmocka_unit_test(bursts_within_each_span_are_corrected),
        cmocka_unit_test(it_is_read_as_people_type_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
