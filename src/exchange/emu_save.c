// Writes Gesswein's emulator file.
#include "exchange/capture_save.h"

#include "exchange/emu.h"
#include "exchange/gesswein.h"
#include "exchange/occupied.h"
#include "layouts/type.h"
#include <stdlib.h>

enum { WORD_CELLS = 32, OPTIONS_KEPT = 2048, NOTE_KEPT = 1536 };

// These are stored with a medium.
static const char KEY_START_NS[] = "start_ns";
static const char KEY_START_RATE[] = "start_cell_rate"; // at which that time became cells
static const char KEY_OPTIONS[] = "mfm_util_options";
static const char KEY_NOTE[] = "note";

int emu_remember(Import *import, const Disk *disk, Text *facts, Error *error) {
    Gesswein header;
    TRY(gesswein_any_header(import->file, &header, error));
    text_printf(facts, "%s=%u\n%s=%u\n", KEY_START_NS, header.start_ns, KEY_START_RATE,
                header.type == GESSWEIN_EMU ? header.rate : geometry_cell_rate(disk_geometry(disk)));
    // Our own line is made anew for each file.
    const char *ours = emu_own_note(header.note);
    if (ours)
        header.note[ours > header.note ? ours - header.note - 1 : 0] = '\0';
    const bool all_options = origin_put(facts, KEY_OPTIONS, header.options, OPTIONS_KEPT);
    const bool all_of_note = origin_put(facts, KEY_NOTE, header.note, NOTE_KEPT);
    if (!all_options || !all_of_note)
        text_printf(&import->warnings, "its %s too long to keep whole\n", all_options ? "note is" : "options are");
    return 0;
}

// ---- Where the tracks are cut ----

// Every track of the file has one length, and begins at one time after index.
typedef struct Frame {
    uint32_t length, start; // cells
    uint32_t start_ns;
    uint32_t cut_tracks; // with a sector across the start
} Frame;

static void count_words(const Occupied *occupied, uint32_t words, uint32_t *counts) {
    for (uint32_t word = 0; word < words;) {
        const uint32_t cell = word * WORD_CELLS % occupied->length;
        const bool taken = occupied_at(occupied, cell);
        const uint32_t run = (occupied_run(occupied, cell) + WORD_CELLS - 1) / WORD_CELLS;
        for (const uint32_t end = MIN(word + run, words); word < end; word++)
            counts[word] += taken;
    }
}

// Counts the tracks that have a sector at the frame's start, and if asked, at each word of cells.
static int count_occupied(const Saving *saving, const Frame *frame, uint32_t *counts, uint32_t *at_start,
                          Error *error) {
    for (uint32_t place = 0; place < geometry_tracks(&saving->medium->geometry); place++) {
        Occupied occupied;
        TRY(occupied_find(saving->medium, &saving->layout, place, &occupied, error));
        *at_start += occupied_at(&occupied, frame->start % occupied.length);
        if (counts)
            count_words(&occupied, frame->length / WORD_CELLS, counts);
    }
    return 0;
}

// The middle of the longest run of words, round the ring, that have the lowest count.
static uint32_t clearest_word(const uint32_t *counts, uint32_t words) {
    uint32_t lowest = UINT32_MAX;
    for (uint32_t word = 0; word < words; word++)
        lowest = MIN(lowest, counts[word]);
    uint32_t best = 0;
    uint32_t longest = 0;
    for (uint32_t word = 0, run = 0; word < 2 * words; word++) {
        run = counts[word % words] == lowest ? run + 1 : 0;
        if (run > longest) {
            longest = run;
            best = (word - run / 2) % words;
        }
    }
    return best;
}

// mfm_util does not read round the end of a track. The file has its start time for just this.
static int move_start(const Saving *saving, Frame *frame, Error *error) {
    const uint32_t words = frame->length / WORD_CELLS;
    uint32_t *counts = calloc(words, sizeof *counts);
    uint32_t at_start = 0;
    const int code = counts ? count_occupied(saving, frame, counts, &at_start, error) : FAIL_MEMORY(error);
    const uint32_t word = code ? 0 : clearest_word(counts, words);
    if (!code && counts[word] < frame->cut_tracks) {
        frame->cut_tracks = counts[word];
        frame->start = word * WORD_CELLS;
    }
    free(counts);
    return code;
}

static int find_frame(const Saving *saving, Frame *frame, Error *error) {
    const Disk *disk = saving->export->disk;
    const uint32_t rate = geometry_cell_rate(&saving->medium->geometry);
    *frame = (Frame){.length = WORD_CELLS};
    for (uint32_t place = 0; place < geometry_tracks(&saving->medium->geometry); place++) {
        uint32_t length = 0;
        TRY(saving_length(saving, place, &length, error));
        frame->length = MAX(frame->length, (length + WORD_CELLS - 1) / WORD_CELLS * WORD_CELLS);
    }
    const uint64_t old_rate = origin_number(disk, KEY_START_RATE, 0);
    const uint32_t old_ns = saving->likeness.same_layout ? (uint32_t)origin_number(disk, KEY_START_NS, 0) : 0;
    const uint32_t old_start = (uint32_t)((old_ns * old_rate + SECOND / 2) / SECOND);
    frame->start = old_start;
    // A file that goes out as it came in is cut where it was.
    if (!saving->likeness.same_cells || !old_rate)
        TRY(count_occupied(saving, frame, NULL, &frame->cut_tracks, error));
    if (frame->cut_tracks)
        TRY(move_start(saving, frame, error));
    const bool as_it_was = frame->start == old_start && old_rate / 2 == rate / 2;
    frame->start_ns = as_it_was ? old_ns : (uint32_t)((frame->start * SECOND + rate / 2) / rate);
    return 0;
}

// ---- The header's two strings ----

// If the option is there, its number becomes this one.
static void correct_option(Text *options, const char *name, uint32_t value) {
    const char *text = text_string(options);
    const char *found = strstr(text, name);
    if (!found)
        return;
    const char *number = found + strlen(name);
    number += strspn(number, " =");
    Text corrected = {.failed = options->failed};
    text_printf(&corrected, "%.*s%u%s", (int)(number - text), text, value, number + strcspn(number, " "));
    text_free(options);
    *options = corrected;
}

static const char *options_of_layout(const Saving *saving) {
    const LayoutType *type = saving->layout.type;
    const bool known = type && type->mfm_util_options && saving->medium->geometry.encoding == ENCODING_MFM;
    return known ? type->mfm_util_options(&saving->layout) : NULL;
}

// mfm_util takes these from the file. Those that it was given before are the best, while they hold.
static void print_options(const Saving *saving, const Frame *frame, Text *out) {
    const Geometry *geometry = &saving->medium->geometry;
    const Layout *layout = &saving->layout;
    const char *ours = options_of_layout(saving);
    origin_get(saving->export->disk, KEY_OPTIONS, out);
    const bool names_a_format = strstr(text_string(out), "--format") != NULL;
    if (out->length && saving->likeness.same_layout && (names_a_format || !ours)) {
        correct_option(out, "--begin_time", frame->start_ns);
        correct_option(out, "--track_words", frame->length / WORD_CELLS);
        return;
    }
    if (names_a_format && !ours)
        text_printf(&saving->export->remarks,
                    "the tracks have changed since the import, so its options for mfm_util were left out\n");
    text_clear(out);
    text_printf(out, "--heads %u --cylinders %u", geometry->heads, geometry->cylinders);
    if (ours)
        text_printf(out, " %s --sectors %u,%u --sector_length %u", ours, layout->sectors, layout->first_sector,
                    layout->sector_size);
}

static void print_note(const Saving *saving, Text *out) {
    origin_get(saving->export->disk, KEY_NOTE, out);
    if (out->length && !saving->likeness.same_layout) {
        text_printf(&saving->export->remarks, "the tracks have changed since the import, so its note was left out\n");
        text_clear(out);
    }
    text_printf(out, "%s%s", out->length ? "\n" : "", NOTE);
    geometry_print(&saving->medium->geometry, ' ', out);
}

// ---- The file ----

static void put_word(Text *out, uint64_t value) {
    uint8_t *room = text_extend(out, 4);
    if (room)
        store_le(room, 4, value);
}

static int write_header(const Saving *saving, const Frame *frame, Error *error) {
    enum { VERSION = 0x02020200, FIXED_BYTES = 48 };
    const Geometry *geometry = &saving->medium->geometry;
    Text strings[2] = {0}, header = {0};
    print_options(saving, frame, &strings[0]);
    print_note(saving, &strings[1]);
    const uint64_t words[] = {VERSION,
                              FIXED_BYTES + strings[0].length + strings[1].length + 2,
                              frame->length / 8,
                              TRACK_HEADER,
                              geometry->cylinders,
                              geometry->heads,
                              geometry_cell_rate(geometry)};
    text_append(&header, GESSWEIN_MAGIC, sizeof GESSWEIN_MAGIC);
    for (size_t i = 0; i < COUNT(words); i++)
        put_word(&header, words[i]);
    for (size_t i = 0; i < COUNT(strings); i++) {
        put_word(&header, strings[i].length + 1);
        text_append(&header, text_string(&strings[i]), strings[i].length + 1);
        header.failed |= strings[i].failed;
        text_free(&strings[i]);
    }
    put_word(&header, frame->start_ns);
    const int code = header.failed ? FAIL_MEMORY(error) : output_write(saving->file, header.data, header.length, error);
    text_free(&header);
    return code;
}

static int write_track_header(FILE *file, uint32_t cylinder, uint32_t head, Error *error) {
    uint8_t bytes[TRACK_HEADER];
    store_le(bytes, 4, TRACK_MAGIC);
    store_le(bytes + 4, 4, cylinder);
    store_le(bytes + 8, 4, head);
    return output_write(file, bytes, sizeof bytes, error);
}

static int write_tracks(Saving *saving, const Frame *frame, Track *track, Error *error) {
    const Geometry *geometry = &saving->medium->geometry;
    const uint32_t tracks = geometry_tracks(geometry);
    for (uint32_t place = 0; place < tracks; place++) {
        TRY(saving_get(saving, place, frame->start, frame->length, track, error));
        swap_words(track->cells, frame->length / 8);
        TRY(write_track_header(saving->file, place / geometry->heads, place % geometry->heads, error));
        TRY(output_write(saving->file, track->cells, frame->length / 8, error));
        TRY(progress_step(saving->export->progress, place + 1, tracks, error));
    }
    return write_track_header(saving->file, UINT32_MAX, UINT32_MAX, error);
}

int emu_save(Export *export, Error *error) {
    Saving saving;
    Frame frame;
    TRY(saving_begin(&saving, export, error));
    TRY(find_frame(&saving, &frame, error));
    TRY(write_header(&saving, &frame, error));
    Track track = {0};
    const int code = write_tracks(&saving, &frame, &track, error);
    track_free(&track);
    TRY(code);
    if (frame.cut_tracks)
        text_printf(&export->remarks, "tracks on which a sector runs round the end, whole, but lost to mfm_util: %u\n",
                    frame.cut_tracks);
    return saving_end(&saving, error);
}
