// Prints the lines of a story, and of those that go round in a loop only the first round.
#include "machine/story.h"

#include "machine/story_parts.h"

enum {
    TIME_COLUMNS = 11,
    LONGEST_ROUND = 300, // lines: the IDs of a track, in a search that goes on for turns
    ROUNDS_TRIED = 8,    // lengths
    FEWEST_ROUNDS = 3,
    CYCLE_BYTES = 2,
};

void story_print_time(Time time, int width, Text *out) {
    enum { STEP = 100, PLACES = 4, STEPS_IN_A_MILLISECOND = 10000 };
    const uint64_t steps = (time + STEP / 2) / STEP;
    text_printf(out, "%*llu.%0*u", MAX(width - PLACES - 1, 0), (unsigned long long)(steps / STEPS_IN_A_MILLISECOND),
                PLACES, (unsigned)(steps % STEPS_IN_A_MILLISECOND));
}

static void print_data(const Line *line, Text *out) {
    enum { COUNTED_FROM = 9 };
    if (line->count >= COUNTED_FROM)
        text_printf(out, ", %u bytes", line->count);
    text_printf(out, ": ");
    remark_print_bytes(line->bytes, line->count, out);
}

static void print_line(const Story *story, const Line *line, Text *out) {
    story_print_time(line->at, TIME_COLUMNS, out);
    text_printf(out, " %-8s %.*s", line->speaker, (int)line->length, text_string(&story->words) + line->start);
    if (line->count)
        print_data(line, out);
    if (line->times > 1)
        text_printf(out, line->is_pulsed ? " (and %u more cycles there" : " (%u times", line->times - line->is_pulsed);
    if (line->times > 1 && line->until > line->at) {
        text_printf(out, ", until ");
        story_print_time(line->until, 0, out);
    }
    text_printf(out, "%s\n", line->times > 1 ? ")" : "");
}

// A loop that moves a byte or a word each time round is a run of data. Longer data must be the same.
static bool tell_the_same(const Line *a, const Line *b) {
    return a->key == b->key && a->count == b->count &&
           (a->count <= CYCLE_BYTES || memcmp(a->bytes, b->bytes, sizeof a->bytes) == 0);
}

typedef struct Loop {
    size_t length, rounds;
} Loop;

static Loop find_loop(const Line *lines, size_t count) {
    unsigned tried = 0;
    for (size_t length = 1; length <= MIN(count / FEWEST_ROUNDS, LONGEST_ROUND) && tried < ROUNDS_TRIED; length++) {
        if (lines[length].key != lines->key)
            continue;
        size_t same = 0;
        while (length + same < count && tell_the_same(&lines[same], &lines[length + same]))
            same++;
        if (same / length + 1 >= FEWEST_ROUNDS)
            return (Loop){length, same / length + 1};
        tried++;
    }
    return (Loop){1, 1};
}

static void print_further_rounds(const Line *lines, Loop loop, Text *out) {
    const Line *end = lines + loop.length * loop.rounds;
    Line data = {0};
    for (const Line *line = lines; line < end; line++)
        line_add_bytes(&data, line->bytes, line->count);
    story_print_time(lines[loop.length].at, TIME_COLUMNS, out);
    if (loop.length == 1)
        text_printf(out, " %-8s the last line", "...");
    else
        text_printf(out, " %-8s the last %u lines", "...", (unsigned)loop.length);
    text_printf(out, " %u times more, until ", (unsigned)loop.rounds - 1);
    story_print_time(end[-1].until, 0, out);
    if (data.count) {
        text_printf(out, "; in all");
        print_data(&data, out);
    }
    text_printf(out, "\n");
}

static void print_lines(const Story *story, Text *out) {
    const Line *lines = (const Line *)story->lines.data;
    const size_t count = story->lines.length / sizeof *lines;
    for (size_t next = 0; next < count;) {
        const Loop loop = find_loop(lines + next, count - next);
        for (size_t i = 0; i < loop.length; i++)
            print_line(story, &lines[next + i], out);
        if (loop.rounds > 1)
            print_further_rounds(lines + next, loop, out);
        next += loop.length * loop.rounds;
    }
}

int story_print(const TraceCopy *copy, Text *out, Error *error) {
    Text moments = {0};
    Story story = {0};
    const bool has_lost_some = story_gather(copy, &moments);
    story_tell(copy, (const Moment *)moments.data, moments.length / sizeof(Moment), &story);
    const bool failed = moments.failed || story.lines.failed || story.words.failed;
    if (!failed && story.lines.length) {
        text_printf(out, "#%*s %-8s what\n", TIME_COLUMNS - 1, "ms", "who");
        text_printf(out, "%s", has_lost_some ? "# what came before has been dropped\n" : "");
        print_lines(&story, out);
    }
    text_free(&moments);
    text_free(&story.lines);
    text_free(&story.words);
    return failed ? FAIL_MEMORY(error) : text_check(out, error);
}
