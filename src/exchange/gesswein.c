#include "exchange/gesswein.h"

enum { AT_MINOR = 9, AT_MAJOR, AT_TYPE };

const uint8_t GESSWEIN_MAGIC[8] = {0xee, 0x4d, 0x46, 0x4d, 0x0d, 0x0a, 0x1a, 0x00};

static int read_word(FILE *file, uint64_t *offset, uint32_t *value, Error *error) {
    uint8_t bytes[4];
    TRY(input_read(file, *offset, bytes, sizeof bytes, "its header", error));
    *value = (uint32_t)load_le(bytes, 4);
    *offset += 4;
    return 0;
}

bool gesswein_identify(const uint8_t start[MAGIC_BYTES], unsigned type) {
    return memcmp(start, GESSWEIN_MAGIC, sizeof GESSWEIN_MAGIC) == 0 && start[AT_TYPE] == type;
}

int gesswein_header(FILE *file, unsigned type, Gesswein *header, Error *error) {
    const char *name = type == GESSWEIN_EMU ? ".emu" : ".tr";
    uint8_t start[MAGIC_BYTES];
    *header = (Gesswein){.type = type};
    TRY(input_read(file, 0, start, sizeof start, "its header", error));
    const unsigned minor = start[AT_MINOR];
    const unsigned major = start[AT_MAJOR];
    if (!gesswein_identify(start, type))
        return FAIL(error, EINVAL, "it does not begin as a %s file does; check its kind and its name", name);
    if (major > 2)
        return FAIL(error, EINVAL, "it is version %u.%u of the %s file; versions up to 2 are known", major, minor,
                    name);
    uint64_t at = sizeof start;
    uint32_t *const fields[] = {&header->first_track, &header->track_bytes, &header->track_header,
                                &header->cylinders,   &header->heads,       &header->rate};
    for (size_t i = 0; i < COUNT(fields); i++)
        if (type == GESSWEIN_EMU || fields[i] != &header->track_bytes)
            TRY(read_word(file, &at, fields[i], error));
    for (int string = 0; major == 2 && string < 2; string++) {
        uint32_t length = 0;
        TRY(read_word(file, &at, &length, error));
        char *text = string ? header->note : header->options;
        TRY(input_read(file, at, text, MIN(length, sizeof header->note - 1), "its header", error));
        at += length;
    }
    if (major == 2 && minor >= 2)
        TRY(read_word(file, &at, &header->start_ns, error));
    if (header->track_header < 12 || header->first_track < at || !header->rate)
        return FAIL(error, EINVAL, "its header is damaged");
    return input_check_size(header->cylinders, header->heads, error);
}

int gesswein_any_header(FILE *file, Gesswein *header, Error *error) {
    uint8_t start[MAGIC_BYTES];
    TRY(input_read(file, 0, start, sizeof start, "its header", error));
    return gesswein_header(file, gesswein_identify(start, GESSWEIN_EMU) ? GESSWEIN_EMU : GESSWEIN_TR, header, error);
}

LayoutHint gesswein_hint(FILE *file) {
    static const char format[] = "--format";
    LayoutHint hint = {0};
    Gesswein header;
    Error of_another_type;
    if (gesswein_any_header(file, &header, &of_another_type))
        return hint;
    const char *name = strstr(header.options, format);
    name = name ? name + strlen(format) + strspn(name + strlen(format), " =") : "";
    snprintf(hint.name, sizeof hint.name, "%.*s", (int)strcspn(name, " "), name);
    hint.data_lag = strstr(header.options, "--xebec_skew") != NULL;
    return hint;
}
