#include "base/parse.h"

#include "base/text.h"
#include <ctype.h>
#include <inttypes.h>
#include <strings.h>

static const char BLANKS[] = " \t\r\n\f\v";
static const char DIGITS[] = "0123456789";

char *parse_trim(char *line) {
    if (strncmp(line, "\xef\xbb\xbf", 3) == 0)
        line += 3;
    line[strcspn(line, "#")] = '\0';
    // Text pasted from a web page or a PDF has no-break spaces.
    for (char *at = line; (at = strstr(at, "\xc2\xa0"));)
        at[0] = at[1] = ' ';
    line += strspn(line, BLANKS);
    size_t length = strlen(line);
    while (length && strchr(BLANKS, line[length - 1]))
        line[--length] = '\0';
    return line;
}

void parse_tighten(char *line) {
    char *to = line;
    for (const char *from = line; *from;) {
        const size_t blanks = strspn(from, " \t");
        const bool before_sign = from[blanks] == '=';
        // In "a= b=1" the value is missing; "b=1" is not it.
        const bool after_sign = to > line && to[-1] == '=' && from[blanks + strcspn(from + blanks, " \t=")] != '=';
        if (blanks && !before_sign && !after_sign)
            *to++ = ' ';
        else if (!blanks)
            *to++ = *from;
        from += blanks ? blanks : 1;
    }
    *to = '\0';
}

char *parse_word(char **cursor) {
    char *word = *cursor + strspn(*cursor, BLANKS);
    char *end = word + strcspn(word, BLANKS);
    *cursor = *end ? end + 1 : end;
    *end = '\0';
    return *word ? word : NULL;
}

static unsigned digit_value(char c) {
    const int lower = tolower((uint8_t)c);
    return isdigit(lower) ? (unsigned)(lower - '0') : lower >= 'a' && lower <= 'f' ? (unsigned)(lower - 'a' + 10) : 99;
}

// Returns 0, EINVAL or ERANGE.
static int read_digits(const char *digits, size_t length, unsigned base, uint64_t *value) {
    bool overflow = false;
    *value = 0;
    for (size_t i = 0; i < length; i++) {
        const unsigned digit = digit_value(digits[i]);
        if (digit >= base)
            return EINVAL;
        overflow |= __builtin_mul_overflow(*value, base, value) || __builtin_add_overflow(*value, digit, value);
    }
    return !length ? EINVAL : overflow ? ERANGE : 0;
}

static int read_number(const char *word, uint64_t *value) {
    const size_t length = strlen(word);
    if (length && tolower((uint8_t)word[length - 1]) == 'h')
        return read_digits(word, length - 1, 16, value);
    if (word[0] == '$')
        return read_digits(word + 1, length - 1, 16, value);
    if (strncasecmp(word, "0x", 2) == 0)
        return read_digits(word + 2, length - 2, 16, value);
    if (strncasecmp(word, "0b", 2) == 0)
        return read_digits(word + 2, length - 2, 2, value);
    return read_digits(word, length, 10, value);
}

int parse_number(const char *word, const char *what, uint64_t min, uint64_t max, uint64_t *value, Error *error) {
    const int code = read_number(word, value);
    if (code == EINVAL)
        return FAIL(error, EINVAL, "%s: '%.40s' is not a number; write it like 31, 0x1f, 1Fh or 0b11111", what, word);
    if (code || *value < min || *value > max)
        return FAIL(error, ERANGE, "%s: %.40s is out of range; use %" PRIu64 " to %" PRIu64, what, word, min, max);
    return 0;
}

int parse_register_value(const char *word, const char *what, uint64_t max, uint64_t *value, Error *error) {
    const size_t length = strlen(word);
    if (length && strspn(word, DIGITS) == length) {
        if (word[0] == '0' && strlen(word + strspn(word, "0")) > 1)
            return FAIL(error, EINVAL,
                        "%s: '%.40s' could be decimal, hex or octal; write 0x%.40s, or %.40s for decimal", what, word,
                        word, word + strspn(word, "0"));
    } else if (read_number(word, value) == EINVAL && read_digits(word, length, 16, value) != EINVAL) {
        return FAIL(error, EINVAL, "%s: '%.40s' looks like hex without its sign; write 0x%.40s", what, word, word);
    }
    return parse_number(word, what, 0, max, value, error);
}

// How far a unit shifts a number, or -1 if it is none.
static int unit_shift(const char *unit) {
    static const char letters[] = "kmgt";
    const char *letter = *unit ? strchr(letters, tolower((uint8_t)*unit)) : NULL;
    if (!letter || (unit[1] && strcasecmp(unit + 1, "B") != 0 && strcasecmp(unit + 1, "iB") != 0))
        return -1;
    return 10 * (int)(letter - letters + 1);
}

int parse_size(const char *word, const char *what, uint64_t *size, Error *error) {
    enum { MOST_PLACES = 6 };
    const uint64_t largest = (uint64_t)1 << 62;
    const size_t whole = strspn(word, DIGITS);
    const size_t places = word[whole] == '.' ? strspn(word + whole + 1, DIGITS) : 0;
    const int shift = whole && places <= MOST_PLACES ? unit_shift(word + whole + (places ? places + 1 : 0)) : -1;
    const int code = shift < 0 ? read_number(word, size) : read_digits(word, whole, 10, size);
    if (code == EINVAL)
        return FAIL(error, EINVAL, "%s: '%.40s' is not a size; write it like 4096, 64K, 100M or 1.5G", what, word);
    if (code || *size > largest >> MAX(shift, 0))
        return FAIL(error, ERANGE, "%s: %.40s is larger than any disk; lower it", what, word);
    if (shift < 0)
        return 0;
    uint64_t fraction = 0;
    uint64_t divisor = 1;
    for (size_t place = 1; place <= places; place++) {
        fraction = 10 * fraction + digit_value(word[whole + place]);
        divisor *= 10;
    }
    *size = (*size << shift) + ((fraction << shift) + divisor - 1) / divisor;
    return 0;
}

bool parse_decimal(const char *word, uint32_t scale, uint64_t *value) {
    const char *at = word;
    uint64_t whole = 0;
    for (; isdigit((uint8_t)*at); at++)
        whole = MIN(whole * 10 + digit_value(*at), UINT32_MAX);
    *value = whole * scale;
    for (at += *at == '.'; isdigit((uint8_t)*at); at++) {
        scale /= 10;
        *value += (uint64_t)digit_value(*at) * scale;
    }
    return !*at && strpbrk(word, DIGITS);
}

int parse_duration(const char *word, Time *duration, Error *error) {
    static const struct {
        const char *name;
        Time size;
    } units[] = {{"ns", 1}, {"us", MICROSECOND}, {"\xc2\xb5s", MICROSECOND}, {"ms", MILLISECOND}, {"s", SECOND}};
    const size_t whole = strspn(word, DIGITS);
    const size_t places = word[whole] == '.' ? strspn(word + whole + 1, DIGITS) : 0;
    const char *unit = word + whole + (places ? places + 1 : 0);
    for (size_t i = 0; whole && i < COUNT(units); i++) {
        if (strcasecmp(unit, units[i].name) != 0)
            continue;
        Time size = units[i].size;
        if (read_digits(word, whole, 10, duration) || *duration > 86400 * SECOND / size)
            return FAIL(error, ERANGE, "%.40s is too long; advance by a day at most", word);
        *duration *= size;
        for (size_t place = 1; place <= places; place++)
            *duration += digit_value(word[whole + place]) * (size /= 10);
        return 0;
    }
    return FAIL(error, EINVAL, "'%.40s' is not a duration; write it like 10ms, in ns, us, ms or s", word);
}

int parse_hex(char *word, size_t *length, Error *error) {
    const char *digits = strncasecmp(word, "0x", 2) == 0 ? word + 2 : word;
    const size_t count = strlen(digits);
    if (!count || count % 2 || strspn(digits, "0123456789abcdefABCDEF") != count)
        return FAIL(error, EINVAL, "'%.40s' is not hex data; write two hex digits for each byte", word);
    *length = count / 2;
    for (size_t i = 0; i < *length; i++)
        word[i] = (char)(digit_value(digits[2 * i]) << 4 | digit_value(digits[2 * i + 1]));
    return 0;
}

int parse_choice(const char *word, const char *what, const char *const choices[], unsigned *index, Error *error) {
    for (*index = 0; choices[*index]; ++*index)
        if (strcasecmp(word, choices[*index]) == 0)
            return 0;
    Text list = {0};
    for (size_t i = 0; choices[i]; i++)
        text_printf(&list, "%s%s", !i ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
    error_set(error, EINVAL, "%s: '%.40s' is not known; use %s", what, word, text_string(&list));
    text_free(&list);
    *index = 0;
    return EINVAL;
}

int parse_name(const char *word, Error *error) {
    size_t length = 0;
    while (word[length] > 0 && (isalnum((uint8_t)word[length]) || (length && strchr("._-", word[length]))))
        length++;
    if (!length || word[length] || length > NAME_LIMIT)
        return FAIL(error, EINVAL, "'%.70s' is not a name; use 1 to %d of A-Za-z0-9._-, the first a letter or digit",
                    word, NAME_LIMIT);
    return 0;
}
