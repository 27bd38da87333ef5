#include "exchange/lists/label_words.h"

#include <ctype.h>

enum { FIRST_NON_ASCII = 0x80, LONGEST_WORD = 15 };

static const struct {
    Word meaning;
    const char *spellings;
} VOCABULARY[] = {
    {WORD_CYLINDER, "cyl cyls cylinder cylinders trk track tracks c cy zyl zylinder"},
    {WORD_HEAD, "hd hds head heads h"},
    {WORD_SIDE, "side surface surf kopf"},
    {WORD_BFI, "bfi b.f.i bfind bcai"},
    {WORD_POSITION, "pos position"},
    {WORD_OFFSET, "offset offsets offs ofs location loc distance displacement start"},
    {WORD_INDEX, "index idx"},
    {WORD_LENGTH, "len length lengths lenght lgth lngth lng"},
    {WORD_SIZE, "size width burst span extent"},
    {WORD_BYTE, "byte byt"},
    {WORD_BYTES, "bytes octets"},
    {WORD_BIT, "bit"},
    {WORD_BITS, "bits"},
    {WORD_HEX, "hex hexadecimal"},
    {WORD_DECIMAL, "dec decimal"},
    {WORD_OTHER_UNIT, "b kb kib k word words nibbles cell cells ns us \xc2\xb5s \xce\xbcs usec ms msec microseconds "
                      "nanoseconds deg degrees \xc2\xb0 % percent mm oct octal"},
    {WORD_COUNT, "count cnt"},
    {WORD_NUMBER, "no n nr num number n\xc2\xb0 n\xc2\xba \xe2\x84\x96 item entry row line id"},
    {WORD_SECTOR, "sec sect sector sectors s lba block blocks"},
    {WORD_END, "end last stop"},
    {WORD_LINK, "in from of after past per"},
    {WORD_FLAW, "defect defects flaw flaws error errors err bad physical phys"},
    {WORD_REMARK, "remark remarks note notes comment comments description date time year type kind status source "
                  "found seen serial sn drive model name unit units"},
    {WORD_TOTAL, "total totals subtotal sum grand"},
    {WORD_TAIL, "at by on"},
    {WORD_PROSE, "and are is then for with sorted"},
};

// `word` is in lower case.
static bool is_listed(const char *word, size_t length, const char *spellings) {
    for (const char *at = spellings; (at = strstr(at, word)); at++)
        if ((at == spellings || at[-1] == ' ') && (!at[length] || at[length] == ' '))
            return true;
    return false;
}

static Word meaning_of(Span word) {
    char lower[LONGEST_WORD + 1] = "";
    if (word.length > LONGEST_WORD)
        return WORD_UNKNOWN;
    for (size_t i = 0; i < word.length; i++)
        lower[i] = (char)tolower((uint8_t)word.text[i]);
    for (size_t i = 0; i < COUNT(VOCABULARY); i++)
        if (is_listed(lower, word.length, VOCABULARY[i].spellings))
            return VOCABULARY[i].meaning;
    return WORD_UNKNOWN;
}

static bool is_letter(char character) {
    return isalpha((uint8_t)character) || (uint8_t)character >= FIRST_NON_ASCII || character == '%';
}

static size_t word_length(Span text) {
    const Span dotted = span_of("b.f.i");
    if (span_equals(span_to(text, dotted.length), dotted))
        return dotted.length;
    size_t length = 0;
    while (length < text.length && is_letter(text.text[length])) {
        if (length && islower((uint8_t)text.text[length - 1]) && isupper((uint8_t)text.text[length]))
            break;
        length++;
    }
    return length;
}

// A sign after a known word, as a footnote's, does not change it. In UTF-8 these bytes begin signs and not letters.
static Words meaning_with_sign(Span word) {
    const Word whole = meaning_of(word);
    const size_t letters = span_until(word, "\xc2\xe2\xef");
    if (whole != WORD_UNKNOWN || !letters || letters == word.length)
        return whole;
    return meaning_of(span_to(word, letters)) | (meaning_of(span_from(word, letters)) & ~WORD_UNKNOWN);
}

Words words_in(Span text) {
    Words words = 0;
    while (text.length) {
        const size_t length = word_length(text);
        if (length)
            words |= meaning_with_sign(span_to(text, length));
        text = span_from(text, length ? length : 1);
    }
    return words;
}
