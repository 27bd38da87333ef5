// A trace's moments as lines of words. Cycles that belong together share a line.
#include "machine/story_parts.h"

#include "machine/names.h"
#include <stdio.h>

// Cycles share a line while its words are no longer than this.
enum { FULL_LINE = 96 };

// What the last line can take more of.
typedef enum Opening { OPEN_TO_NOTHING, OPEN_TO_CYCLES, OPEN_TO_DATA, OPEN_TO_PULSES } Opening;

typedef struct Teller {
    const Shape *shape;
    Story *story;
    Text draft; // the words of the moment in hand
    Time at;
    Opening opening;
    Access access;    // of the last cycle,
    bool had_meaning; // and whether its value had names
    uint32_t pins;
    bool knows_pins;
    bool has_told_dreq; // since the last remark
    Line spare;         // stands in for a line if memory is short
} Teller;

// A cycle of the computer's or the firmware's.
typedef struct Told {
    const char *speaker;
    Access access;
    Reach reach;
    uint16_t value;
    bool is_crowded; // there are so many that all share lines
} Told;

static Line *last_line(Teller *teller) {
    const Text *lines = &teller->story->lines;
    return lines->length ? (Line *)(lines->data + lines->length) - 1 : &teller->spare;
}

static bool repeats_last(Teller *teller, const char *speaker) {
    const Line *last = last_line(teller);
    return strcmp(last->speaker, speaker) == 0 && last->length == teller->draft.length &&
           memcmp(text_string(&teller->story->words) + last->start, text_string(&teller->draft), last->length) == 0;
}

static uint64_t mix(uint64_t key, const char *words, size_t length) {
    for (size_t i = 0; i < length; i++)
        key = (key ^ (uint8_t)words[i]) * UINT64_C(0x100000001b3);
    return key;
}

// The line must be the last.
static void add_words(Teller *teller, Line *line, const char *words, size_t length) {
    text_append(&teller->story->words, words, length);
    line->key = mix(line->key, words, length);
    line->length = (uint32_t)teller->story->words.length - line->start;
}

// Makes the draft a line. Its first `telling` characters decide whether another line tells the same.
static Line *begin_line(Teller *teller, const char *speaker, size_t telling, Opening opening) {
    Line line = {.at = teller->at, .until = teller->at, .start = (uint32_t)teller->story->words.length, .times = 1};
    snprintf(line.speaker, sizeof line.speaker, "%s", speaker);
    add_words(teller, &line, text_string(&teller->draft), teller->draft.length);
    line.key = mix(mix(1, speaker, strlen(speaker)), text_string(&teller->draft), telling);
    text_append(&teller->story->lines, &line, sizeof line);
    teller->opening = opening;
    return last_line(teller);
}

static void count_again(Teller *teller) {
    last_line(teller)->times++;
    last_line(teller)->until = teller->at;
    teller->opening = teller->opening == OPEN_TO_PULSES ? OPEN_TO_PULSES : OPEN_TO_NOTHING;
}

static void say(Teller *teller, const char *speaker) {
    if (teller->opening != OPEN_TO_DATA && repeats_last(teller, speaker))
        count_again(teller);
    else
        begin_line(teller, speaker, teller->draft.length, OPEN_TO_NOTHING);
}

static void say_as_drive(Teller *teller, unsigned unit) {
    const char speaker[] = {'d', 'r', 'i', 'v', 'e', (char)('0' + unit), '\0'};
    say(teller, speaker);
}

void line_add_bytes(Line *line, const uint8_t *bytes, size_t count) {
    if (line->count < REMARK_BYTES)
        memcpy(line->bytes + line->count, bytes, MIN(count, REMARK_BYTES - line->count));
    line->count += (uint32_t)count;
}

// The draft says where they go.
static void say_data(Teller *teller, const char *speaker, const uint8_t *bytes, size_t count) {
    if (teller->opening != OPEN_TO_DATA || !repeats_last(teller, speaker))
        begin_line(teller, speaker, teller->draft.length, OPEN_TO_DATA);
    line_add_bytes(last_line(teller), bytes, count);
    last_line(teller)->until = teller->at;
}

// ---- Cycles ----

static void draft_place(Teller *teller, const Told *told) {
    const Cycle place = told->reach.place;
    const bool is_barred = told->reach.kind == REACH_NOTHING && place.space == SPACE_INDIRECT;
    const Register *reg = shape_register_at(teller->shape, place, is_barred ? ACCESS_BOTH : told->access);
    const Guide *guide = teller->shape->guide;
    text_printf(&teller->draft, "%s ", told->access == ACCESS_READ ? "r" : "w");
    if (reg && place.space == SPACE_LOCAL)
        text_printf(&teller->draft, "%s:%s", reg->name, guide->local_name((uint8_t)place.address, told->access));
    else if (reg && place.space == SPACE_INDIRECT)
        text_printf(&teller->draft, "%s", reg->name);
    else if (place.space == SPACE_INDIRECT)
        text_printf(&teller->draft, "indirect/0x%02x", (uint8_t)place.address);
    else
        names_print_place(teller->shape, place, told->access, &teller->draft);
}

// Returns whether it has a meaning.
static bool draft_value(Teller *teller, const Told *told) {
    const Cycle place = told->reach.place;
    const Register *reg = shape_register_at(teller->shape, place, told->access);
    Text *draft = &teller->draft;
    text_printf(draft, "=0x%0*x", 2 * place.width, told->value);
    const size_t bare = draft->length;
    if (reg && reg->width == place.width)
        names_print_meaning(teller->shape, reg, told->access, told->value, draft);
    return draft->length > bare;
}

static void tell_data(Teller *teller, const Told *told) {
    uint8_t bytes[2];
    const unsigned width = told->reach.place.width;
    (told->reach.high_first ? store_be : store_le)(bytes, width, told->value);
    if (told->reach.words)
        text_printf(&teller->draft, " (%s)", told->reach.words);
    say_data(teller, told->speaker, bytes, width);
}

// A run of cycles at one register of pulsed lines is one line, which shows the first.
static void tell_pulse(Teller *teller, const Told *told, size_t place_length) {
    const Line *last = last_line(teller);
    const char *place = text_string(&teller->draft) + 1;
    const char *last_place = text_string(&teller->story->words) + last->start + 1;
    if (teller->opening == OPEN_TO_PULSES && last->length > place_length &&
        memcmp(place, last_place, place_length) == 0)
        count_again(teller);
    else
        begin_line(teller, told->speaker, place_length, OPEN_TO_PULSES)->is_pulsed = true;
}

// Adds the draft to the last line, if that has room for it.
static bool share_line(Teller *teller, const Told *told, bool has_meaning) {
    Line *last = last_line(teller);
    Text *draft = &teller->draft;
    if (teller->opening != OPEN_TO_CYCLES || last->at != teller->at || strcmp(last->speaker, told->speaker) != 0 ||
        last->length + draft->length > FULL_LINE || draft->failed)
        return false;
    const bool goes_on = teller->access == told->access && !teller->had_meaning;
    if (!told->is_crowded && (!goes_on || has_meaning))
        return false;
    // One "r" or "w" serves for a run of them.
    const size_t skipped = goes_on ? strlen("r ") : 0;
    add_words(teller, last, goes_on ? " " : "; ", goes_on ? 1 : 2);
    add_words(teller, last, draft->data + skipped, draft->length - skipped);
    return true;
}

static void tell_cycle(Teller *teller, const Told *told) {
    Text *draft = &teller->draft;
    draft_place(teller, told);
    if (told->reach.kind == REACH_DATA) {
        tell_data(teller, told);
        return;
    }
    const size_t place_length = draft->length;
    const bool has_meaning = draft_value(teller, told);
    if (told->reach.kind == REACH_NOTHING) {
        text_printf(draft, " is ignored: %s", told->reach.words);
        say(teller, told->speaker);
    } else if (told->reach.kind == REACH_LINES) {
        tell_pulse(teller, told, place_length);
    } else if (repeats_last(teller, told->speaker)) {
        count_again(teller);
    } else if (!share_line(teller, told, has_meaning)) {
        begin_line(teller, told->speaker, draft->length, OPEN_TO_CYCLES);
    }
    teller->access = told->access;
    teller->had_meaning = has_meaning;
}

// Whether a cycle only chooses the register that the next one names anyway.
static bool is_implied(const Moment *moment, const Moment *end) {
    enum { NEAR = 4 };
    if (moment->entry->reach.kind != REACH_POINTER)
        return false;
    // A seek may end in between.
    for (const Moment *next = moment + 1; next < end && next <= moment + NEAR; next++)
        if (next->kind == MOMENT_ENTRY && next->entry->kind <= TRACE_WRITE)
            return next->entry->reach.place.space == SPACE_INDIRECT;
    return false;
}

// ---- The rest ----

static void tell_pins(Teller *teller, uint32_t pins) {
    const Shape *shape = teller->shape;
    uint32_t changed = teller->knows_pins ? (pins ^ teller->pins) & ~shape->guide->handshake_pins : 0;
    teller->pins = pins;
    teller->knows_pins = true;
    // DREQ may rise for every byte. Once says that the chip has begun to ask.
    if (teller->has_told_dreq || !(pins & PIN_DREQ))
        changed &= ~(uint32_t)PIN_DREQ;
    teller->has_told_dreq |= (changed & PIN_DREQ) != 0;
    for (const Pin *pin = shape->pins; pin < shape->pins + shape->pin_count; pin++) {
        if (!(changed & pin->bit) || pin->input)
            continue;
        text_clear(&teller->draft);
        text_printf(&teller->draft, "%s %s", pin->name, pins & pin->bit ? "rises" : "falls");
        say(teller, "pin");
    }
}

// Bytes that the user has put straight into memory or a buffer, from that place on.
static void tell_poke(Teller *teller, const TraceEntry *entry, const Moment *before) {
    const TraceEntry *last = before && before->kind == MOMENT_ENTRY ? before->entry : NULL;
    if (last && teller->opening == OPEN_TO_DATA && last->kind == entry->kind && last->which == entry->which &&
        last->where + last->length == entry->where) {
        line_add_bytes(last_line(teller), entry->data, entry->length);
        return;
    }
    if (entry->kind == TRACE_MEMORY)
        text_printf(&teller->draft, "w memory at 0x%x", entry->where);
    else
        text_printf(&teller->draft, "w buffers/%s at %u", teller->shape->buffers[entry->which].name, entry->where);
    teller->opening = OPEN_TO_NOTHING;
    say_data(teller, "bus", entry->data, entry->length);
}

static void tell_of_drive(Teller *teller, const Moment *moment) {
    Text *draft = &teller->draft;
    if (moment->kind == MOMENT_ARRIVAL) {
        text_printf(draft, "seek complete, on cylinder %u", moment->cylinder);
    } else if (moment->kind == MOMENT_INDEX && moment->pulses == 1) {
        text_printf(draft, "index");
    } else if (moment->kind == MOMENT_INDEX) {
        text_printf(draft, "index (%llu times, until ", (unsigned long long)moment->pulses);
        story_print_time(moment->until, 0, draft);
        text_printf(draft, ")");
    } else if (moment->entry->kind == TRACE_SEEK) {
        text_printf(draft, "seeks to cylinder %u", moment->cylinder);
    } else if (moment->entry->kind == TRACE_SELECT) {
        text_printf(draft, "selects head %u", moment->entry->value);
    } else {
        text_printf(draft, "write gate is on for ");
        story_print_time(moment->until - moment->at, 0, draft);
        text_printf(draft, " ms");
    }
    say_as_drive(teller, moment->unit);
}

static void tell_entry(Teller *teller, const Moment *moment, const Moment *first, const Moment *end) {
    const TraceEntry *entry = moment->entry;
    Text *draft = &teller->draft;
    switch ((TraceKind)entry->kind) {
    case TRACE_READ:
    case TRACE_WRITE:
        if (!is_implied(moment, end))
            tell_cycle(teller, &(Told){"bus", entry->kind == TRACE_READ ? ACCESS_READ : ACCESS_WRITE, entry->reach,
                                       (uint16_t)entry->value, false});
        break;
    case TRACE_DMA_READ:
    case TRACE_DMA_WRITE:
        text_printf(draft, "%s", entry->kind == TRACE_DMA_READ ? "from the chip" : "to the chip");
        say_data(teller, "dma", entry->data, entry->length);
        break;
    case TRACE_MEMORY:
    case TRACE_BUFFER:
        tell_poke(teller, entry, moment > first ? moment - 1 : NULL);
        break;
    case TRACE_SET_PIN:
        text_printf(draft, "%s is set to %d", shape_pin_with(teller->shape, entry->where)->name, entry->level);
        say(teller, "pin");
        break;
    case TRACE_RESET:
        text_printf(draft, "reset");
        say(teller, "pin");
        break;
    case TRACE_PINS:
        tell_pins(teller, entry->value);
        break;
    case TRACE_MODE:
        text_printf(draft, "%s", entry->value == CLOCK_INSTANT ? "instant time" : "manual or real time");
        say(teller, "clock");
        break;
    default:
        tell_of_drive(teller, moment);
    }
}

static void tell_remark(Teller *teller, const Remark *remark) {
    static const char *const speakers[] = {
        [VOICE_CHIP] = "chip", [VOICE_MEMORY] = "memory", [VOICE_FIRMWARE] = "firmware", [VOICE_DRIVER] = "driver"};
    if (remark->voice == VOICE_FIRMWARE_CYCLE) {
        const Cycle cycle = {SPACE_LOCAL, (uint16_t)remark->values[1].number, 1};
        const Reach reach = {.place = cycle, .kind = remark->count ? REACH_DATA : REACH_REGISTER};
        tell_cycle(teller, &(Told){"firmware", (Access)remark->values[0].number, reach,
                                   (uint16_t)remark->values[2].number, true});
        return;
    }
    teller->has_told_dreq = false;
    remark_print(remark, &teller->draft);
    if (remark->voice == VOICE_DISK || remark->voice == VOICE_DRIVE)
        say_as_drive(teller, remark->unit);
    else
        say(teller, speakers[remark->voice]);
}

void story_tell(const TraceCopy *copy, const Moment *moments, size_t count, Story *story) {
    Teller teller = {.shape = copy->shape, .story = story};
    for (size_t i = 0; i < count && !teller.draft.failed; i++) {
        const Moment *moment = &moments[i];
        teller.at = moment->at;
        text_clear(&teller.draft);
        if (moment->kind == MOMENT_ENTRY)
            tell_entry(&teller, moment, moments, moments + count);
        else if (moment->kind == MOMENT_REMARK)
            tell_remark(&teller, moment->remark);
        else
            tell_of_drive(&teller, moment);
    }
    story->words.failed |= teller.draft.failed;
    text_free(&teller.draft);
}
