// A description from its text: pairs in any number to a line. `tracks=` begins a zone, and `field=` a field of it.
#include "layouts/description.h"

#include "base/parse.h"
#include "layouts/known.h"
#include "layouts/text/keys.h"
#include "layouts/text/sense.h"
#include "layouts/text/values.h"
#include <stdlib.h>
#include <strings.h>

// Where things began, for refusals that only their end can show.
typedef struct ZoneLines {
    unsigned zone, fields[FIELD_RULE_LIMIT];
} ZoneLines;

typedef struct Parser {
    Target target;
    uint64_t seen[SCOPES]; // a bit for each key
    bool amending;         // the zone's fields came from like=, so field= changes one
    bool inherited;        // or from the first zone, so field= starts afresh
    bool any;              // there has been a pair
    bool only_name;        // the text began with a bare name
    unsigned line;
    ZoneLines lines[ZONE_LIMIT];
} Parser;

static ZoneLines *present_lines(Parser *parser) {
    return &parser->lines[parser->target.zone - parser->target.description->zones];
}

static int take_like(Parser *parser, const char *name, Error *error) {
    Description *description = parser->target.description;
    Zone *zone = parser->target.zone;
    if (parser->seen[SCOPE_ZONE] || parser->target.field || parser->amending)
        return FAIL(error, EINVAL, "like= would undo the keys before it; put it first");
    Description known;
    TRY(known_find(name, &known, error));
    description_loosen(&known);
    const TrackRange tracks = zone->tracks;
    *zone = known.zones[0];
    zone->tracks = tracks;
    if (zone == description->zones) {
        memcpy(description->zones, known.zones, sizeof known.zones);
        description->zone_count = known.zone_count;
        description->rate = description->rate ? description->rate : known.rate;
    }
    if (parser->only_name)
        *description = known;
    parser->amending = true;
    parser->inherited = false;
    return 0;
}

static bool is_same_range(TrackRange one, TrackRange other) {
    return one.first_cylinder == other.first_cylinder && one.last_cylinder == other.last_cylinder &&
           one.head == other.head;
}

static int begin_zone(Parser *parser, char *word, Error *error) {
    Description *description = parser->target.description;
    TrackRange tracks;
    TRY(value_parse_tracks(word, &tracks, error));
    if (!description->zones[0].scheme.field_count)
        return FAIL(error, EINVAL, "tracks= gives an exception; describe the usual tracks' fields first");
    size_t index = 1;
    while (index < description->zone_count && !is_same_range(description->zones[index].tracks, tracks))
        index++;
    if (index == ZONE_LIMIT)
        return FAIL(error, ERANGE, "there are too many exceptions; a description takes %d", ZONE_LIMIT - 1);
    if (parser->lines[index].zone)
        return FAIL(error, EINVAL, "line %u has these tracks too; give them once", parser->lines[index].zone);
    description->zone_count = (uint8_t)MAX(description->zone_count, index + 1);
    description->zones[index] = description->zones[0];
    description->zones[index].tracks = tracks;
    description->zones[index].given &= (uint8_t)~GIVEN_STRETCH;
    parser->target.zone = &description->zones[index];
    parser->target.field = NULL;
    parser->seen[SCOPE_ZONE] = 0;
    parser->amending = false;
    parser->inherited = true;
    parser->lines[index].zone = parser->line;
    return 0;
}

static bool may_follow(const Scheme *scheme, FieldKind kind) {
    if (!scheme->field_count)
        return kind == KIND_MARK || kind == KIND_ID || kind == KIND_SECTOR;
    switch (scheme_data(scheme)->kind) {
    case KIND_MARK:
        return kind == KIND_ID || kind == KIND_SECTOR;
    case KIND_ID:
        return kind == KIND_TAG || kind == KIND_DATA;
    case KIND_TAG:
        return kind == KIND_DATA;
    default:
        return false;
    }
}

static int add_field(Parser *parser, FieldKind kind, size_t *index, Error *error) {
    Scheme *scheme = &parser->target.zone->scheme;
    if (parser->inherited)
        *scheme = (Scheme){.encoding = scheme->encoding, .stretch = scheme->stretch, .data_lag = scheme->data_lag};
    parser->inherited = false;
    if (!may_follow(scheme, kind))
        return FAIL(error, EINVAL,
                    "field=%s is out of place; give id and data, or sector; a mark may come first, and a tag between",
                    FIELD_KIND_NAMES[kind]);
    *index = scheme->field_count++;
    scheme->fields[*index] = (FieldRule){.kind = kind, .gap_most = USUAL_GAP};
    return 0;
}

static int find_field(const Scheme *scheme, FieldKind kind, size_t *index, Error *error) {
    for (*index = 0; *index < scheme->field_count; ++*index)
        if (scheme->fields[*index].kind == kind)
            return 0;
    return FAIL(error, EINVAL, "the layout that it is like has no field=%s; copy that from platter layouts NAME",
                FIELD_KIND_NAMES[kind]);
}

static int begin_field(Parser *parser, const char *word, Error *error) {
    Scheme *scheme = &parser->target.zone->scheme;
    unsigned kind = 0;
    size_t index = 0;
    TRY(parse_choice(word, "field", FIELD_KIND_NAMES, &kind, error));
    if (parser->amending)
        TRY(find_field(scheme, (FieldKind)kind, &index, error));
    else
        TRY(add_field(parser, (FieldKind)kind, &index, error));
    parser->target.field = &scheme->fields[index];
    parser->seen[SCOPE_FIELD] = 0;
    present_lines(parser)->fields[index] = parser->line;
    return 0;
}

static int take_key(Parser *parser, const char *name, char *word, Error *error) {
    const FieldRule *field = parser->target.field;
    const DescriptionKey *key = NULL;
    TRY(description_find_key(name, field ? SCOPE_FIELD : SCOPE_ZONE, &key, error));
    if (key->scope == SCOPE_FIELD && !field)
        return FAIL(error, EINVAL, "%s belongs to a field; put field=id or field=data before it", key->name);
    if (key->scope == SCOPE_FIELD && !(key->kinds >> field->kind & 1))
        return FAIL(error, EINVAL, "field=%s has no %s; leave it out", FIELD_KIND_NAMES[field->kind], key->name);
    const uint64_t bit = UINT64_C(1) << (key - DESCRIPTION_KEYS);
    if (parser->seen[key->scope] & bit)
        return FAIL(error, EINVAL, "the key '%s' is repeated; give it once", key->name);
    parser->seen[key->scope] |= bit;
    parser->target.zone->given |= key->given;
    return key->set(&parser->target, key, word, error);
}

static int take_word(Parser *parser, char *word, Error *error) {
    char *sign = strchr(word, '=');
    if (!sign && !parser->any) {
        parser->only_name = true;
        return take_like(parser, word, error);
    }
    if (!sign || sign == word || !sign[1])
        return FAIL(error, EINVAL, "'%.40s' is not a pair; write key=value", word);
    *sign = '\0';
    if (strcasecmp(word, "like") == 0)
        return take_like(parser, sign + 1, error);
    if (strcasecmp(word, "tracks") == 0)
        return begin_zone(parser, sign + 1, error);
    if (strcasecmp(word, "field") == 0)
        return begin_field(parser, sign + 1, error);
    return take_key(parser, word, sign + 1, error);
}

static int at_line(unsigned line, int code, Error *error) {
    if (code)
        error_prefix(error, "line %u: ", line);
    return code;
}

static int take_lines(Parser *parser, char *text, Error *error) {
    for (parser->line = 1; *text; parser->line++) {
        char *line = text;
        text += strcspn(text, "\r\n");
        const size_t ending = strncmp(text, "\r\n", 2) == 0 ? 2 : *text != '\0';
        *text = '\0';
        text += ending;
        line = parse_trim(line);
        parse_tighten(line);
        for (char *word; (word = parse_word(&line)); parser->any = true)
            TRY(at_line(parser->line, take_word(parser, word, error), error));
    }
    return 0;
}

static int check_zone(Zone *zone, const ZoneLines *lines, unsigned last_line, Error *error) {
    Scheme *scheme = &zone->scheme;
    const unsigned line = lines->zone ? lines->zone : 1;
    if (!scheme->field_count)
        return at_line(last_line, FAIL(error, EINVAL, "it has no fields; add field=id and field=data"), error);
    if (scheme_data(scheme)->kind < KIND_DATA)
        return at_line(last_line, FAIL(error, EINVAL, "it ends before the data; add field=data"), error);
    for (size_t i = 0; i < scheme->field_count; i++) {
        const int code = sense_of_field(scheme, i, error);
        if (code)
            error_prefix(error, "field=%s: ", FIELD_KIND_NAMES[scheme->fields[i].kind]);
        TRY(at_line(lines->fields[i] ? lines->fields[i] : line, code, error));
    }
    return at_line(line, sense_of_zone(zone, error), error);
}

static int check_all(const Parser *parser, Error *error) {
    Description *description = parser->target.description;
    for (size_t i = 0; i < description->zone_count; i++)
        TRY(check_zone(&description->zones[i], &parser->lines[i], MAX(parser->line - 1, 1U), error));
    return at_line(1, sense_of_whole(description, error), error);
}

static int take_text(Parser *parser, Description *description, const char *text, Error *error) {
    const size_t length = strlen(text);
    if (length >= DESCRIPTION_TEXT_LIMIT)
        return FAIL(error, EFBIG, "the description is too long; keep it under %d bytes", DESCRIPTION_TEXT_LIMIT);
    char *copy = malloc(length + 1);
    if (!copy)
        return FAIL_MEMORY(error);
    memcpy(copy, text, length + 1);
    *description = (Description){.name = "custom", .zone_count = 1};
    *parser = (Parser){.target = {.description = description, .zone = description->zones}};
    const int code = take_lines(parser, copy, error);
    free(copy);
    return code;
}

int description_parse(Description *description, const char *text, Error *error) {
    Parser parser;
    TRY(take_text(&parser, description, text, error));
    return check_all(&parser, error);
}

int description_parse_so_far(Description *description, const char *text, bool *whole, Error *error) {
    Parser parser;
    Error unfinished;
    TRY(take_text(&parser, description, text, error));
    *whole = !check_all(&parser, &unfinished);
    return 0;
}
