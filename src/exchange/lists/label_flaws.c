#include "exchange/lists/label_flaws.h"

#include "exchange/lists/label_lines.h"
#include "exchange/lists/label_number.h"
#include "inspect/defect_lines.h"
#include <inttypes.h>

enum { BYTE_BITS = 8, USUAL_LENGTH = 8, ROW_NUMBERS = 3 };

// One flaw as the row gives it.
typedef struct Entry {
    uint32_t line;
    const Value *values[COLUMNS_READ]; // NULL where it gives none
    const Column *columns[COLUMNS_READ];
} Entry;

// A flaw's extent on the medium, in bits.
typedef struct Extent {
    uint64_t start, length;
} Extent;

// A unit beside the value overrules that of the column.
static Words unit_of(const Entry *entry, ColumnKind kind) {
    const Words own = entry->values[kind]->unit;
    return own ? own : column_words(entry->columns[kind]);
}

static int find_start(const Entry *entry, const Geometry *geometry, uint64_t label_rate, Extent *extent, Error *error) {
    const Value *place = entry->values[COLUMN_PLACE];
    const Value *bit = entry->values[COLUMN_BIT];
    const uint64_t track = geometry_track_bytes(geometry);
    const uint64_t label_track = track * label_rate / geometry->rate;
    const bool in_bits = unit_of(entry, COLUMN_PLACE) & WORDS_BIT;
    if (bit && bit->number >= BYTE_BITS)
        return FAIL(error, ERANGE,
                    "line %u has bit %.*s of a byte; use 0 to 7, or call the column LEN if it is a length", entry->line,
                    SHOWN(bit->text));
    const uint64_t scaled = (uint64_t)place->number * geometry->rate / label_rate;
    extent->start = (in_bits ? scaled : scaled * BYTE_BITS) + (bit ? bit->number : 0);
    if (extent->start < track * BYTE_BITS)
        return 0;
    if (in_bits)
        return FAIL(error, ERANGE, "line %u has %.*s bits from index, beyond the track's %" PRIu64, entry->line,
                    SHOWN(place->text), label_track * BYTE_BITS);
    return FAIL(error, ERANGE,
                "line %u has %.*s bytes from index, beyond the track's %" PRIu64
                "; if the label counts bits, call the column 'Bits from index'",
                entry->line, SHOWN(place->text), label_track);
}

static int find_length(const Entry *entry, const Geometry *geometry, uint64_t label_rate, Extent *extent,
                       Error *error) {
    const Value *length = entry->values[COLUMN_LENGTH];
    const uint64_t track = (uint64_t)geometry_track_bytes(geometry) * BYTE_BITS;
    extent->length = USUAL_LENGTH;
    if (!length)
        return 0;
    const uint64_t bits = (uint64_t)length->number * (unit_of(entry, COLUMN_LENGTH) & WORDS_BYTE ? BYTE_BITS : 1);
    extent->length = (bits * geometry->rate + label_rate - 1) / label_rate;
    if (extent->length && extent->length <= track)
        return 0;
    return FAIL(error, ERANGE, "line %u has a length of %.*s; use 1 to %" PRIu64 " bits", entry->line,
                SHOWN(length->text), track);
}

static int find_extent(DefectList *list, const Entry *entry, const Geometry *geometry, Extent *extent, Error *error) {
    if (entry->values[COLUMN_PLACE]) {
        const uint32_t label_rate = or_default(list->label_rate, geometry->rate);
        TRY(find_start(entry, geometry, label_rate, extent, error));
        return find_length(entry, geometry, label_rate, extent, error);
    }
    const ColumnKind spare = entry->values[COLUMN_LENGTH] ? COLUMN_LENGTH : COLUMN_BIT;
    if (entry->values[spare])
        return FAIL(error, EINVAL,
                    "line %u has a value under '%.*s' but no place; give the place under BFI or 'Bits from index', or "
                    "neither for the whole track",
                    entry->line, SHOWN(entry->columns[spare]->name));
    if (entry->columns[COLUMN_PLACE])
        remarks_add(&list->remarks, entry->line, "no place is given, so the flaw is the whole track");
    *extent = (Extent){0, (uint64_t)geometry_track_bytes(geometry) * BYTE_BITS};
    return 0;
}

static int add_entry(DefectList *list, const Geometry *geometry, const Entry *entry, Error *error) {
    const Value *cylinder = entry->values[COLUMN_CYLINDER];
    const Value *head = entry->values[COLUMN_HEAD];
    if (!cylinder || !head)
        return FAIL(error, EINVAL, "line %u lacks a cylinder or a head%s", entry->line,
                    entry->columns[COLUMN_CYLINDER] && entry->columns[COLUMN_HEAD]
                        ? ""
                        : "; a column that the heading names twice begins another flaw");
    if (cylinder->number >= geometry->cylinders || head->number >= geometry->heads)
        return FAIL(error, ERANGE,
                    "line %u has cylinder %.*s head %.*s, and the medium has %u cylinders and %u heads; check the "
                    "heading",
                    entry->line, SHOWN(cylinder->text), SHOWN(head->text), geometry->cylinders, geometry->heads);
    Extent extent;
    TRY(find_extent(list, entry, geometry, &extent, error));
    defect_lines_append(&list->lines, entry->line, "cyl=%u head=%u byte=%u bit=%u bits=%u kind=%s", cylinder->number,
                        head->number, (unsigned)(extent.start / BYTE_BITS), (unsigned)(extent.start % BYTE_BITS),
                        (unsigned)extent.length, FLAW_KINDS[or_default(list->kind, FLAW_NOTE)]);
    return 0;
}

// As "also 13 1 20" does, and no date or time.
static bool holds_a_row(Span remark) {
    const LineShape shape = line_shape(remark);
    return shape.numbers_meet && shape.numbers >= ROW_NUMBERS && !span_has_any(remark, "/:");
}

// In a table with no places, numbers under a name that we do not know may well be the places.
static int pass_over(DefectList *list, const Heading *heading, const Row *row, size_t i, Error *error) {
    const Column *column = &heading->columns[i];
    const Span text = row->values[i].text;
    if (column->kind == COLUMN_UNKNOWN && is_number(text) && !heading_find(heading, COLUMN_PLACE))
        return FAIL(error, EINVAL,
                    "line %u has a number under '%.*s', which is no known column; call it BFI if it is bytes from "
                    "index, or NOTE to pass it over",
                    row->line, SHOWN(column->name));
    const bool matters =
        column->kind == COLUMN_REMARK ? is_number(text) || holds_a_row(text) : span_has_any(text, DIGITS);
    if (matters && column->kind != COLUMN_ROW_NUMBER)
        remarks_add(&list->remarks, row->line, "the value in column %zu, '%.*s', was not used", i + 1,
                    SHOWN(column->name));
    return 0;
}

int row_add_flaws(DefectList *list, const Geometry *geometry, const Heading *heading, const Row *row, uint32_t *count,
                  Error *error) {
    Entry entry = {.line = row->line};
    bool any = false;
    if (row->lacks_length)
        remarks_add(&list->remarks, row->line, "a value is missing, and was taken to be the length");
    for (size_t i = 0; i < heading->count; i++) {
        const Column *column = &heading->columns[i];
        if (!column_is_read(column)) {
            TRY(pass_over(list, heading, row, i, error));
        } else {
            entry.columns[column->kind] = column;
            entry.values[column->kind] = row->values[i].text.length ? &row->values[i] : NULL;
            any |= row->values[i].text.length > 0;
        }
        if (i + 1 < heading->count && column[1].flaw == column->flaw)
            continue;
        if (any)
            TRY(add_entry(list, geometry, &entry, error));
        *count += any;
        entry = (Entry){.line = row->line};
        any = false;
    }
    return 0;
}
