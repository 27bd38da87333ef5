#include "layouts/text/sense.h"

#include "layouts/layout.h"
#include "layouts/reader/checks.h"
#include "layouts/text/values.h"

// A search that began more often would find each sector twice.
enum { EVERY_LEAST = 10 * MICROSECOND };

static int sense_of_finding(const Scheme *scheme, const FieldRule *field, Error *error) {
    const bool is_first = field == scheme->fields;
    const bool is_sought = field->mark.count || field->zeros;
    if (is_first && !is_sought && !field->from && !field->every)
        return FAIL(error, EINVAL, "nothing says where it is; give mark=, zeros=, or from= and every=");
    if (!is_first && (field->from || field->every))
        return FAIL(error, EINVAL, "from= and every= belong to the first field; use gap= here");
    if (field->every && field->every < EVERY_LEAST)
        return FAIL(error, ERANGE, "every= is shorter than any sector; give at least 10us");
    if (field->zeros && encoding_is_rll(scheme->encoding))
        return FAIL(error, EINVAL, "RLL has no single way to record zeros; give the cells with mark=");
    if (field->phase && !encoding_is_rll(scheme->encoding))
        return FAIL(error, EINVAL, "phase belongs to RLL 2,7; leave it out");
    const int cells =
        field->zeros ? (field->zeros + 1) * (int)encoding_cells_per_bit(scheme->encoding) : field->mark.count;
    if (field->skip < -cells)
        return FAIL(error, ERANGE, "skip=%d goes back past the start of its mark, which has %d cells", field->skip,
                    cells);
    return 0;
}

static int sense_of_check(const FieldRule *field, CheckRule *check, Error *error) {
    if (!field->has_check && field->kind != KIND_MARK)
        return FAIL(error, EINVAL, "it has no check; add check=crc, sum, xor or parity, or check=none");
    if (check->kind == CHECK_KIND_NONE) {
        *check = (CheckRule){.kind = CHECK_KIND_NONE};
        return 0;
    }
    if (check->kind == CHECK_KIND_PARITY && !check->width)
        check->width = 8;
    if (!check->width)
        return FAIL(error, EINVAL, "its check has no length; add width=, in bits");
    const uint64_t most = check_mask(check);
    if (check->kind != CHECK_KIND_CRC) {
        check->polynomial = 0;
        check->span = 0;
    }
    // Its top term may have been written too.
    if (check->width < 64 && check->polynomial >> check->width == 1)
        check->polynomial &= most;
    if (check->kind == CHECK_KIND_CRC && !check->polynomial)
        return FAIL(error, EINVAL, "its CRC has no polynomial; add polynomial=, in hex");
    if (check->polynomial > most || check->preset > most || check->final > most)
        return FAIL(error, ERANGE, "polynomial, preset or final has more bits than the check; see width=");
    if (check->cover > field->byte_count)
        return FAIL(error, ERANGE, "cover=%u is beyond its %u bytes=", check->cover, field->byte_count);
    if (check->span && (2 * check->span > check->width || !(check->polynomial & 1)))
        return FAIL(error, ERANGE, "this CRC cannot correct span=%u; it needs an odd polynomial of twice as many bits",
                    check->span);
    return 0;
}

static int sense_of_values(Scheme *scheme, const FieldRule *field, Error *error) {
    for (size_t value = 0; value < ID_VALUES; value++) {
        const BitList *list = &scheme->values[value];
        for (size_t i = 0; i < list->count; i++)
            if (list->bits[i] / 8 >= field->byte_count)
                return FAIL(error, ERANGE, "%s is in byte %u, and bytes= gives %u; they count from 0",
                            VALUE_NAMES[value], list->bits[i] / 8U, field->byte_count);
    }
    const bool has_place =
        scheme_has(scheme, SAYS_CYLINDER) || scheme_has(scheme, SAYS_HEAD) || scheme_has(scheme, SAYS_SECTOR);
    if (has_place && scheme_has(scheme, SAYS_BLOCK))
        return FAIL(error, EINVAL, "block= stands for cylinder=, head= and sector=; give one or the others");
    const size_t codes = scheme_has(scheme, SAYS_SIZE) ? 1U << scheme->values[SAYS_SIZE].count : 0;
    const bool has_sizes = scheme->sizes[0];
    for (size_t code = 0; code < SIZE_CODE_LIMIT; code++) {
        if (code >= codes)
            scheme->sizes[code] = 0;
        else if (!has_sizes)
            scheme->sizes[code] = (uint16_t)(128U << code);
        else if (!scheme->sizes[code])
            return FAIL(error, EINVAL, "sizes= is too short; give one for each of the %zu codes of size=", codes);
    }
    return 0;
}

int sense_of_field(Scheme *scheme, size_t index, Error *error) {
    FieldRule *field = &scheme->fields[index];
    TRY(sense_of_finding(scheme, field, error));
    TRY(sense_of_check(field, &field->check, error));
    if (field->kind == KIND_ID || field->kind == KIND_SECTOR)
        TRY(sense_of_values(scheme, field, error));
    return 0;
}

int sense_of_zone(Zone *zone, Error *error) {
    Scheme *scheme = &zone->scheme;
    if (scheme->stretch > 1 && scheme->encoding != ENCODING_FM)
        return FAIL(error, EINVAL, "stretch belongs to FM; leave it out");
    if (scheme->encoding != ENCODING_FM)
        scheme->stretch = 1;
    if (scheme->data_lag && scheme_data(scheme)->kind == KIND_SECTOR)
        return FAIL(error, EINVAL, "data_lag needs fields of their own for the ID and the data");
    if (zone->first_sector + zone->sectors > SECTORS_LIMIT && (zone->given & GIVEN_SECTORS))
        return FAIL(error, ERANGE, "sector numbers would pass %d; lower sectors or first_sector", SECTORS_LIMIT - 1);
    if (scheme_has(scheme, SAYS_BLOCK) && zone->run_on)
        return FAIL(error, EINVAL, "block numbers run on anyway; leave out run_on");
    return 0;
}

int sense_of_whole(const Description *description, Error *error) {
    const bool has_blocks = scheme_has(&description->zones[0].scheme, SAYS_BLOCK);
    if (!has_blocks && (description->slip || description->blocks))
        return FAIL(error, EINVAL, "slip and blocks belong to IDs that hold a block number; leave them out");
    return 0;
}
