// Where one column's name ends and the next begins. Between separators that is plain. Among loose words it takes their
// meanings: "BYTE OFFSET" is one name, and "BYTE LENGTH" mostly two.
#include "exchange/lists/label_heading.h"

// Each is weighed against all that follow, so their number must be bounded.
enum { TOKEN_LIMIT = 4 * COLUMN_LIMIT };

#define OPENERS "(["
#define CLOSERS ")]"

static Column column_named(Span name) {
    Column column = {.name = name};
    for (Span rest = name; rest.length;) {
        const Span plain = span_to(rest, span_until(rest, OPENERS));
        rest = span_from(rest, plain.length);
        const Span aside = span_to(rest, span_until(rest, CLOSERS));
        rest = span_from(rest, aside.length);
        column.words |= words_in(plain);
        // The plural of "Head(s)" is no word.
        if (!span_is_one_of(aside, "(s"))
            column.asides |= words_in(aside);
    }
    if (span_is_one_of(name, "#"))
        column.words = WORD_NUMBER;
    return column;
}

static void add_column(Heading *heading, Column column) {
    if (heading->count == COLUMN_LIMIT)
        heading->too_wide = true;
    else
        heading->columns[heading->count++] = column;
}

void names_from_cells(Heading *heading) {
    Cells cells = cells_of(heading->line, heading->separator);
    for (Span cell; cells_next(&cells, &cell);)
        add_column(heading, column_named(cell));
}

// Up to a gap that is outside brackets.
static Span next_token(Span *rest) {
    *rest = span_from(*rest, span_run(*rest, LOOSE_GAPS));
    size_t length = span_until(*rest, LOOSE_GAPS OPENERS);
    while (length < rest->length && strchr(OPENERS, rest->text[length])) {
        length += span_until(span_from(*rest, length), CLOSERS);
        length += span_until(span_from(*rest, length), LOOSE_GAPS OPENERS);
    }
    const Span token = span_to(*rest, length);
    *rest = span_from(*rest, length);
    return span_trim(token, "\"'");
}

// The surroundings of a word that may go on the name before it.
typedef struct Context {
    Words name;        // so far
    Words last;        // the word before
    Words next;        // the word after
    Words ahead;       // all the words after
    bool has_column;   // an earlier name is one that we read
    bool has_place;    // an earlier column of this flaw is its place
    bool begins_again; // it is the heading's first word once more, before another flaw's columns
} Context;

// In "LEN BYTE" the second word is the place, unless another word is.
static bool unit_goes_on_length(Words unit, const Context *at) {
    if (at->has_place)
        return true;
    const Words of_place = WORD_LINK | WORD_INDEX | (unit & (WORD_BYTE | WORD_BIT) ? WORDS_PLACE : 0);
    if (at->next & of_place)
        return false;
    return (unit & WORDS_BIT) || (at->ahead & (WORDS_PLACE | WORD_INDEX)) ||
           (unit == WORD_BYTES && (at->ahead & WORD_BYTE));
}

static bool unit_goes_on(Words unit, const Context *at) {
    if (at->name & WORDS_UNIT)
        return false;
    if (at->name & (WORD_LENGTH | WORD_SIZE))
        return unit_goes_on_length(unit, at);
    if (!(at->name & WORDS_PLACE))
        return false;
    if (unit == WORD_BYTE)
        return at->next != WORD_LENGTH;
    if (unit == WORD_BYTES)
        return at->ahead & (WORD_LENGTH | WORD_BITS);
    return unit == WORD_BITS && !(at->name & WORD_BFI) && (at->ahead & WORD_LENGTH);
}

static bool goes_on_unit(Words word, const Context *at) {
    if (word == WORD_LENGTH || word == WORD_SIZE)
        return (at->name & WORDS_BIT) || (at->name == WORD_BYTE && at->has_place);
    if (words_only(word, WORDS_PLACE))
        return at->name != WORD_BITS;
    return word == WORD_COUNT || word == WORD_INDEX;
}

static bool goes_on(Words word, const Context *at) {
    if (!word || at->last == WORD_LINK || words_only(word, WORD_LINK | WORD_TAIL | WORDS_BASE | WORD_OTHER_UNIT))
        return true;
    if (at->begins_again || (word == WORD_NUMBER && at->next == WORD_LINK))
        return false;
    // In front of the flaw's own columns, "DEFECT" may head the rows' numbers.
    if (at->name == WORD_FLAW && !at->has_column)
        return word == WORD_NUMBER;
    if (at->name == WORD_FLAW || at->name == WORD_END)
        return !(word & (WORD_CYLINDER | WORDS_HEAD));
    if (word == WORD_NUMBER)
        return words_only(at->name, WORD_CYLINDER | WORDS_HEAD | WORD_SECTOR) || (at->name == WORD_BYTE && at->ahead);
    if (words_only(word, WORDS_UNIT))
        return unit_goes_on(word, at);
    if (words_only(at->name, WORDS_UNIT))
        return goes_on_unit(word, at);
    const Words both = word | at->name;
    return both == WORD_CYLINDER || words_only(both, WORDS_HEAD) || words_only(both, WORDS_PLACE | WORD_INDEX) ||
           words_only(both, WORD_LENGTH | WORD_SIZE);
}

static bool is_doubtful(const Column *token, const Context *at) {
    if (span_is_one_of(token->name, "#") && !at->last)
        return true;
    if (token->words == WORD_NUMBER)
        return at->last && !at->begins_again;
    return !(token->words & (WORDS_OF_FLAWS | WORD_SECTOR));
}

static void extend(Column *column, const Column *token) {
    column->name.length = (size_t)(token->name.text + token->name.length - column->name.text);
    column->words |= token->words;
    column->asides |= token->asides;
    column->doubtful = column->doubtful && token->doubtful && token->words != WORD_NUMBER;
}

void names_from_words(Heading *heading) {
    Span rest = heading->line;
    Context at = {0};
    for (unsigned tokens = 0; !span_has_only(rest, LOOSE_GAPS) && !heading->too_wide; tokens++) {
        Column token = column_named(next_token(&rest));
        Span after = rest;
        Column *last = heading->count ? &heading->columns[heading->count - 1] : NULL;
        heading->too_wide = tokens > TOKEN_LIMIT;
        at.name = last ? last->words : 0;
        if (at.name != WORD_FLAW)
            at.name &= ~(Words)WORD_FLAW;
        at.has_column |= (at.name & WORDS_OF_FLAWS) != 0;
        at.next = words_in(next_token(&after));
        at.ahead = words_in(rest);
        at.begins_again =
            last && span_equals(token.name, heading->columns[0].name) && words_name_a_track(token.words | at.ahead);
        token.doubtful = is_doubtful(&token, &at);
        if (last && goes_on(token.words, &at)) {
            extend(last, &token);
        } else if (token.words) {
            at.has_place = !at.begins_again && (at.has_place || (at.name & (WORDS_PLACE | WORDS_BYTE)));
            add_column(heading, token);
        }
        at.last = token.words ? token.words : at.last;
    }
}
