#include "exchange/lists/text.h"

enum { SIGNATURE_LENGTH = 4 };
enum { BYTE_ORDER_MARK = 0xfeff, REPLACEMENT = 0xfffd, FULL_WIDTH_FIRST = 0xff01, FULL_WIDTH_LAST = 0xff5e };

typedef enum Coding { CODING_BYTES, CODING_UTF16_BIG, CODING_UTF16_LITTLE } Coding;

// By the byte-order mark, or by the zero half of a first character that is ASCII.
static Coding coding_of(const uint8_t *bytes, size_t size) {
    if (size < 2)
        return CODING_BYTES;
    if (load_be(bytes, 2) == BYTE_ORDER_MARK || (!bytes[0] && bytes[1]))
        return CODING_UTF16_BIG;
    if (load_le(bytes, 2) == BYTE_ORDER_MARK || (bytes[0] && !bytes[1]))
        return CODING_UTF16_LITTLE;
    return CODING_BYTES;
}

static bool is_continuation(uint8_t byte) {
    return (byte & 0xc0) == 0x80;
}

// Returns how many bytes the character has. A byte that starts no UTF-8 of two or three bytes is Latin-1.
static size_t decode(const uint8_t *bytes, size_t size, Coding coding, uint32_t *character) {
    if (coding != CODING_BYTES && size < 2) {
        *character = bytes[0] == '\n' ? '\n' : REPLACEMENT;
        return 1;
    }
    if (coding != CODING_BYTES) {
        *character = (uint32_t)(coding == CODING_UTF16_BIG ? load_be(bytes, 2) : load_le(bytes, 2));
        return 2;
    }
    if (size >= 2 && bytes[0] >= 0xc2 && bytes[0] <= 0xdf && is_continuation(bytes[1])) {
        *character = (bytes[0] & 0x1fU) << 6 | (bytes[1] & 0x3fU);
        return 2;
    }
    if (size >= 3 && (bytes[0] & 0xf0) == 0xe0 && is_continuation(bytes[1]) && is_continuation(bytes[2])) {
        *character = (bytes[0] & 0x0fU) << 12 | (bytes[1] & 0x3fU) << 6 | (bytes[2] & 0x3fU);
        return 3;
    }
    *character = bytes[0];
    return 1;
}

// Word processors, web pages and PDFs have these in place of ASCII.
static uint32_t plain_twin(uint32_t character) {
    static const struct {
        uint32_t first, last, twin;
    } twins[] = {
        {0, 0, REPLACEMENT},
        {'\v', '\f', ' '},
        {0x1a, 0x1a, ' '},
        {0x91, 0x92, '\''},
        {0x93, 0x94, '"'},
        {0x96, 0x97, '-'},
        {0xa0, 0xa0, ' '},
        {0x2000, 0x200b, ' '},
        {0x2010, 0x2015, '-'},
        {0x2018, 0x2019, '\''},
        {0x201c, 0x201e, '"'},
        {0x2028, 0x2029, '\n'},
        {0x202f, 0x202f, ' '},
        {0x2212, 0x2212, '-'},
        {0x2502, 0x2503, '|'},
        {0x2551, 0x2551, '|'},
        {0x2500, 0x257f, '-'},
        {0x3000, 0x3000, ' '},
        {0xd800, 0xdfff, REPLACEMENT},
        {BYTE_ORDER_MARK, BYTE_ORDER_MARK, ' '},
    };
    if (character >= ' ' && character <= '~')
        return character;
    if (character >= FULL_WIDTH_FIRST && character <= FULL_WIDTH_LAST)
        return character - FULL_WIDTH_FIRST + '!';
    for (size_t i = 0; i < COUNT(twins); i++)
        if (character >= twins[i].first && character <= twins[i].last)
            return twins[i].twin;
    return character;
}

static void append_utf8(Text *out, uint32_t character) {
    const uint8_t last = 0x80 | (character & 0x3f);
    if (character < 0x80)
        text_append(out, (uint8_t[]){character}, 1);
    else if (character < 0x800)
        text_append(out, (uint8_t[]){0xc0 | character >> 6, last}, 2);
    else
        text_append(out, (uint8_t[]){0xe0 | character >> 12, 0x80 | (character >> 6 & 0x3f), last}, 3);
}

// Every line end becomes a line feed.
static void normalise(const uint8_t *bytes, size_t size, Text *out) {
    const Coding coding = coding_of(bytes, size);
    uint32_t previous = 0;
    for (size_t at = 0; at < size;) {
        uint32_t character = 0;
        const bool first = at == 0;
        at += decode(bytes + at, size - at, coding, &character);
        if (character == '\r')
            append_utf8(out, '\n');
        else if (!(character == '\n' && previous == '\r') && !(character == BYTE_ORDER_MARK && first))
            append_utf8(out, plain_twin(character));
        previous = character;
    }
}

// Such a file has enough stray letters and digits to be refused for some other, false cause.
static bool is_document(const uint8_t *bytes, size_t size) {
    static const char signatures[][SIGNATURE_LENGTH + 1] = {"PK\x03\x04", "\xd0\xcf\x11\xe0", "%PDF", "{\\rt"};
    for (size_t i = 0; size >= SIGNATURE_LENGTH && i < COUNT(signatures); i++)
        if (memcmp(bytes, signatures[i], SIGNATURE_LENGTH) == 0)
            return true;
    return false;
}

int list_text_read(ListText *text, const uint8_t *bytes, size_t size, Error *error) {
    if (is_document(bytes, size))
        return FAIL(error, EINVAL, "it is a workbook, a document or an archive; save the list as CSV or plain text");
    normalise(bytes, size, &text->characters);
    TRY(text_check(&text->characters, error));
    uint32_t number = 1;
    for (const char *at = text_string(&text->characters); *at; number++) {
        const ListLine line = {{at, strcspn(at, "\n")}, number};
        if (!span_has_only(line.text, GAPS))
            text_append(&text->index, &line, sizeof line);
        at += line.text.length;
        at += *at == '\n';
    }
    text->lines = (ListLines){(const ListLine *)text->index.data, text->index.length / sizeof(ListLine)};
    return text_check(&text->index, error);
}

void list_text_free(ListText *text) {
    text_free(&text->characters);
    text_free(&text->index);
}

Span list_content(Span line) {
    return span_trim(span_to(line, span_until(line, "#")), GAPS);
}

bool is_spreadsheet_error(Span cell) {
    return span_is_one_of(cell, "#n/a #ref! #value! #div/0! #name? #num! #null! #spill! #calc! #error! #nv #wert!");
}

bool has_spreadsheet_error(Span line) {
    Span comment = span_from(line, span_until(line, "#"));
    return is_spreadsheet_error(span_next_word(&comment, GAPS));
}

int refuse_spreadsheet_error(uint32_t line, Span cell, Error *error) {
    return FAIL(error, EINVAL, "line %u has the spreadsheet's error %.*s; put the value there", line, SHOWN(cell));
}
