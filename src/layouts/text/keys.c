#include "layouts/text/keys.h"

#include "base/parse.h"
#include "layouts/layout.h"
#include "layouts/text/values.h"
#include <strings.h>

typedef DescriptionKey Key;

enum { SKIP_LIMIT = 1024, GAP_LIMIT = 4096, RLL_WORD_BITS = 4, ZEROS_LIMIT = MARK_CELL_LIMIT / 2 - 1 };

static uint8_t *member_of(const Target *target, const Key *key) {
    void *const owners[SCOPES] = {target->description, target->zone, target->field};
    return (uint8_t *)owners[key->scope] + key->offset;
}

static void store_member(const Target *target, const Key *key, uint64_t value) {
    const uint8_t byte = (uint8_t)value;
    const uint16_t half = (uint16_t)value;
    const uint32_t word = (uint32_t)value;
    const void *const by_size[] = {[sizeof byte] = &byte, [sizeof half] = &half, [sizeof word] = &word, [8] = &value};
    memcpy(member_of(target, key), by_size[key->size], key->size);
}

static int set_number(const Target *target, const Key *key, char *word, Error *error) {
    uint64_t value = 0;
    TRY(parse_number(word, key->name, key->least, key->most, &value, error));
    store_member(target, key, value);
    return 0;
}

static int set_signed(const Target *target, const Key *key, char *word, Error *error) {
    int32_t value = 0;
    TRY(value_parse_signed(word, key->name, (int32_t)key->most, &value, error));
    store_member(target, key, (uint64_t)value);
    return 0;
}

static int set_hex(const Target *target, const Key *key, char *word, Error *error) {
    uint64_t value = 0;
    TRY(value_parse_hex(word, key->name, &value, error));
    store_member(target, key, value);
    return 0;
}

static int set_time(const Target *target, const Key *key, char *word, Error *error) {
    Time value = 0;
    TRY(parse_duration(word, &value, error));
    store_member(target, key, value);
    return 0;
}

// The first word is for false.
static int set_either(const Target *target, const Key *key, const char *word, const char *const words[], Error *error) {
    unsigned index = 0;
    TRY(parse_choice(word, key->name, words, &index, error));
    store_member(target, key, index);
    return 0;
}

// ---- The whole ----

static int set_name(const Target *target, const Key *key, char *word, Error *error) {
    static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.";
    const size_t length = strlen(word);
    if (length >= DESCRIPTION_NAME_LIMIT || strspn(word, letters) != length)
        return FAIL(error, EINVAL, "%s=%.60s will not do; use up to %d letters, digits, _, - and .", key->name, word,
                    DESCRIPTION_NAME_LIMIT - 1);
    memcpy(target->description->name, word, length + 1);
    return 0;
}

static int set_id_heads(const Target *target, const Key *key, char *word, Error *error) {
    uint32_t heads[HEAD_LIMIT];
    size_t count = 0;
    TRY(value_parse_list(word, key->name, 0, UINT8_MAX, heads, COUNT(heads), &count, error));
    for (size_t i = 0; i < count; i++)
        target->description->id_heads[i] = (uint8_t)heads[i];
    target->description->id_head_count = (uint8_t)count;
    return 0;
}

// ---- A zone ----

static int set_encoding(const Target *target, const Key *key, char *word, Error *error) {
    static const char *const words[] = {"mfm", "fm", "rll27", "nrz", NULL};
    static const Encoding encodings[] = {ENCODING_MFM, ENCODING_FM, ENCODING_RLL_WD, ENCODING_NRZ};
    Encoding *encoding = &target->zone->scheme.encoding;
    unsigned index = 0;
    TRY(parse_choice(word, key->name, words, &index, error));
    if (*encoding == encodings[index] || (encoding_is_rll(*encoding) && encoding_is_rll(encodings[index])))
        return 0;
    *encoding = encodings[index];
    // One that it has inherited is of the other encoding.
    if (!(target->zone->given & GIVEN_STRETCH))
        target->zone->scheme.stretch = 0;
    return 0;
}

static int set_table(const Target *target, const Key *key, char *word, Error *error) {
    static const char *const words[] = {"wd", "ibm", NULL};
    Encoding *encoding = &target->zone->scheme.encoding;
    unsigned index = 0;
    TRY(parse_choice(word, key->name, words, &index, error));
    if (!encoding_is_rll(*encoding))
        return FAIL(error, EINVAL, "table belongs to RLL 2,7; put encoding=rll27 before it");
    *encoding = index ? ENCODING_RLL_IBM : ENCODING_RLL_WD;
    return 0;
}

static int set_sector_size(const Target *target, const Key *key, char *word, Error *error) {
    (void)key;
    return value_parse_sizes(word, target->zone, error);
}

// ---- A field ----

static int set_mark(const Target *target, const Key *key, char *word, Error *error) {
    (void)key;
    target->field->zeros = 0;
    return value_parse_mark(word, &target->field->mark, error);
}

static int set_zeros(const Target *target, const Key *key, char *word, Error *error) {
    target->field->mark = (CellMark){0};
    return set_number(target, key, word, error);
}

static int set_gap(const Target *target, const Key *key, char *word, Error *error) {
    uint32_t least = 0;
    uint32_t most = 0;
    TRY(value_parse_range(word, key->name, GAP_LIMIT, &least, &most, error));
    target->field->gap_least = (uint16_t)least;
    target->field->gap_most = (uint16_t)most;
    return 0;
}

static int set_bytes(const Target *target, const Key *key, char *word, Error *error) {
    return value_parse_bytes(word, key->name, target->field, error);
}

static int set_order(const Target *target, const Key *key, char *word, Error *error) {
    static const char *const words[] = {"msb", "lsb", NULL};
    return set_either(target, key, word, words, error);
}

// The key's `least` is its IdValue.
static int set_value(const Target *target, const Key *key, char *word, Error *error) {
    BitList *list = &target->zone->scheme.values[key->least];
    TRY(value_parse_bits(word, key->name, list, error));
    if (list->count > key->most)
        return FAIL(error, ERANGE, "%s has too many bits; it takes %u", key->name, key->most);
    return 0;
}

static int set_sizes(const Target *target, const Key *key, char *word, Error *error) {
    uint32_t sizes[SIZE_CODE_LIMIT] = {0};
    size_t count = 0;
    TRY(value_parse_list(word, key->name, 1, DESCRIBED_SIZE_LIMIT, sizes, COUNT(sizes), &count, error));
    for (size_t i = 0; i < COUNT(sizes); i++)
        target->zone->scheme.sizes[i] = (uint16_t)sizes[i];
    return 0;
}

static int set_check(const Target *target, const Key *key, char *word, Error *error) {
    unsigned index = 0;
    TRY(parse_choice(word, key->name, CHECK_KIND_NAMES, &index, error));
    target->field->has_check = true;
    target->field->check.kind = (CheckKind)index;
    return 0;
}

static int set_width(const Target *target, const Key *key, char *word, Error *error) {
    TRY(set_number(target, key, word, error));
    if (target->field->check.width % 8)
        return FAIL(error, EINVAL, "width=%.20s is not whole bytes; give a multiple of 8 bits", word);
    return 0;
}

static int set_lead(const Target *target, const Key *key, char *word, Error *error) {
    CheckRule *check = &target->field->check;
    FieldRule parsed = {0};
    TRY(value_parse_bytes(word, key->name, &parsed, error));
    bool is_plain = !parsed.alternative_count && parsed.byte_count <= LEAD_LIMIT;
    for (size_t i = 0; i < parsed.byte_count; i++)
        is_plain &= parsed.fixed[i] == UINT8_MAX;
    if (!is_plain)
        return FAIL(error, EINVAL, "lead takes up to %d plain bytes; write it as a1 or a1,a1,a1", LEAD_LIMIT);
    memcpy(check->lead, parsed.bytes, LEAD_LIMIT);
    check->lead_count = parsed.byte_count;
    return 0;
}

static int set_stored(const Target *target, const Key *key, char *word, Error *error) {
    static const char *const words[] = {"high_first", "low_first", NULL};
    return set_either(target, key, word, words, error);
}

static int set_copy(const Target *target, const Key *key, char *word, Error *error) {
    static const char *const words[] = {"none", "inverted", NULL};
    return set_either(target, key, word, words, error);
}

// ---- The table ----

#define MEMBER(type, member) .offset = offsetof(type, member), .size = sizeof(((type *)NULL)->member)
#define OF_WHOLE(member) .scope = SCOPE_WHOLE, MEMBER(Description, member)
#define OF_ZONE(member) .scope = SCOPE_ZONE, MEMBER(Zone, member)
#define OF_FIELD(member) .scope = SCOPE_FIELD, MEMBER(FieldRule, member)
#define NUMBER(from, to) .set = set_number, .least = (from), .most = (to)
#define VALUE(value, bits) .scope = SCOPE_FIELD, .kinds = WITH_ID, .set = set_value, .least = (value), .most = (bits)

enum {
    WITH_ID = 1 << KIND_ID | 1 << KIND_SECTOR,
    WITH_DATA = 1 << KIND_DATA | 1 << KIND_SECTOR,
    WITH_BYTES = WITH_ID | WITH_DATA | 1 << KIND_TAG,
    MAY_BE_FIRST = WITH_ID | 1 << KIND_MARK,
    ANY_KIND = WITH_BYTES | 1 << KIND_MARK,
};

const DescriptionKey DESCRIPTION_KEYS[] = {
    {"name", SCOPE_WHOLE, .set = set_name},
    {"untried", OF_WHOLE(untried), NUMBER(0, 1)},
    {"rate", OF_WHOLE(rate), NUMBER(1000, 100000000)},
    {"cylinders", OF_WHOLE(cylinders), NUMBER(1, CYLINDER_LIMIT)},
    {"heads", OF_WHOLE(heads), NUMBER(1, HEAD_LIMIT)},
    {"first_cylinder", OF_WHOLE(first_cylinder), NUMBER(0, CYLINDER_LIMIT - 1)},
    {"step", OF_WHOLE(step), NUMBER(1, 2)},
    {"interleave", OF_WHOLE(interleave), NUMBER(1, SECTORS_LIMIT - 1)},
    {"id_heads", SCOPE_WHOLE, .set = set_id_heads},
    {"slip", OF_WHOLE(slip), NUMBER(0, SLIP_LIMIT)},
    {"blocks", OF_WHOLE(blocks), NUMBER(1, UINT32_MAX)},

    {"encoding", SCOPE_ZONE, .set = set_encoding},
    {"table", SCOPE_ZONE, .set = set_table},
    {"stretch", OF_ZONE(scheme.stretch), NUMBER(1, 2), .given = GIVEN_STRETCH},
    {"sectors", OF_ZONE(sectors), NUMBER(1, SECTORS_LIMIT), .given = GIVEN_SECTORS},
    {"first_sector", OF_ZONE(first_sector), NUMBER(0, SECTORS_LIMIT - 1), .given = GIVEN_FIRST_SECTOR},
    {"sector_size", SCOPE_ZONE, .set = set_sector_size, .given = GIVEN_SIZE},
    {"cylinder_offset", OF_ZONE(cylinder_offset), .set = set_signed, .most = INT16_MAX, .given = GIVEN_OFFSET},
    {"run_on", OF_ZONE(run_on), NUMBER(0, 1), .given = GIVEN_RUN_ON},
    {"data_lag", OF_ZONE(scheme.data_lag), NUMBER(0, 1)},

    {"mark", SCOPE_FIELD, .kinds = ANY_KIND, .set = set_mark},
    {"zeros", OF_FIELD(zeros), .kinds = ANY_KIND, .set = set_zeros, .least = 1, .most = ZEROS_LIMIT},
    {"skip", OF_FIELD(skip), .kinds = ANY_KIND, .set = set_signed, .most = SKIP_LIMIT},
    {"phase", OF_FIELD(phase), .kinds = WITH_BYTES, NUMBER(0, RLL_WORD_BITS - 1)},
    {"gap", SCOPE_FIELD, .kinds = WITH_BYTES, .set = set_gap},
    {"from", OF_FIELD(from), .kinds = MAY_BE_FIRST, .set = set_time},
    {"every", OF_FIELD(every), .kinds = MAY_BE_FIRST, .set = set_time},
    {"bytes", SCOPE_FIELD, .kinds = WITH_BYTES, .set = set_bytes},
    {"length", OF_FIELD(length), .kinds = 1 << KIND_TAG, NUMBER(0, TAG_LIMIT)},
    {"trailer", OF_FIELD(trailer), .kinds = WITH_DATA, NUMBER(0, TRAILER_LIMIT)},
    {"order", OF_FIELD(low_bit_first), .kinds = WITH_BYTES, .set = set_order},
    {"invert", OF_FIELD(inverted), .kinds = WITH_DATA, NUMBER(0, 1)},
    {"cylinder", VALUE(SAYS_CYLINDER, 16)},
    {"head", VALUE(SAYS_HEAD, 8)},
    {"sector", VALUE(SAYS_SECTOR, 8)},
    {"block", VALUE(SAYS_BLOCK, VALUE_BIT_LIMIT)},
    {"size", VALUE(SAYS_SIZE, 3)},
    {"sizes", SCOPE_FIELD, .kinds = WITH_ID, .set = set_sizes},
    {"bad", VALUE(SAYS_BAD, VALUE_BIT_LIMIT)},
    {"spare", VALUE(SAYS_SPARE, VALUE_BIT_LIMIT)},
    {"check", SCOPE_FIELD, .kinds = WITH_BYTES, .set = set_check},
    {"width", OF_FIELD(check.width), .kinds = WITH_BYTES, .set = set_width, .least = 8, .most = 64},
    {"polynomial", OF_FIELD(check.polynomial), .kinds = WITH_BYTES, .set = set_hex},
    {"preset", OF_FIELD(check.preset), .kinds = WITH_BYTES, .set = set_hex},
    {"final", OF_FIELD(check.final), .kinds = WITH_BYTES, .set = set_hex},
    {"lead", SCOPE_FIELD, .kinds = WITH_BYTES, .set = set_lead},
    {"cover", OF_FIELD(check.cover), .kinds = WITH_BYTES, NUMBER(0, TEMPLATE_LIMIT)},
    {"stored", OF_FIELD(check.low_first), .kinds = WITH_BYTES, .set = set_stored},
    {"copy", OF_FIELD(check.inverted_copy), .kinds = WITH_BYTES, .set = set_copy},
    {"span", OF_FIELD(check.span), .kinds = WITH_DATA, NUMBER(0, 32)},
};
_Static_assert(COUNT(DESCRIPTION_KEYS) < 64, "a word holds a bit for each");

int description_find_key(const char *name, Scope present, const DescriptionKey **key, Error *error) {
    for (*key = DESCRIPTION_KEYS; *key < DESCRIPTION_KEYS + COUNT(DESCRIPTION_KEYS); ++*key)
        if (strcasecmp((*key)->name, name) == 0)
            return 0;
    error_set(error, EINVAL, "the key '%.40s' is not known; use field, tracks, like", name);
    for (size_t i = 0; i < COUNT(DESCRIPTION_KEYS); i++)
        if ((DESCRIPTION_KEYS[i].scope == SCOPE_FIELD) == (present == SCOPE_FIELD))
            error_append(error, ", %s", DESCRIPTION_KEYS[i].name);
    return EINVAL;
}
