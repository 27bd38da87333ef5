// Tells whether the control store holds a sector loop, and takes its lengths and bytes from the words.
#include "chips/clsh366/sector_loop.h"

enum { LENGTH_BITS = 0x0f, NO_BRANCH = 0, ID_MOST = 8 };

// Follows the words' next addresses.
typedef struct Walk {
    const Clsh366 *chip;
    uint8_t address;
    bool fits; // every word so far
} Walk;

static inline Word next_word(Walk *walk) {
    if (walk->address == WCS_STOP) {
        walk->fits = false;
        return (Word){.next = WCS_STOP};
    }
    const Word word = walk->chip->wcs[walk->address];
    walk->address = word.next & WCS_ADDRESS;
    return word;
}

// The next word, which must have this branch code, these control bits and these flags, with any length.
static inline Word expect(Walk *walk, uint8_t branch, uint8_t control, uint8_t flags) {
    const Word word = next_word(walk);
    walk->fits &= (word.next & ~WCS_ADDRESS) == branch && word.control == control;
    walk->fits &= (word.count & ~LENGTH_BITS) == flags;
    return word;
}

static inline uint8_t length_of(Word word) {
    return (word.count & LENGTH_BITS) + 1;
}

// The same for a word that must have this length. Returns its data field.
static inline uint8_t expect_bytes(Walk *walk, uint8_t branch, uint8_t control, uint8_t flags, uint8_t length) {
    const Word word = expect(walk, branch, control, flags);
    walk->fits &= length_of(word) == length;
    return word.data;
}

// Up to the word with the flag.
static IdWords match_id(Walk *walk) {
    IdWords id = {0};
    Word word = {0};
    for (unsigned shift = 56; id.count < ID_MOST && !(word.control & CONTROL_FLAG); shift -= 8) {
        word = next_word(walk);
        id.count++;
        walk->fits &= word.next <= WCS_ADDRESS && !(word.count & ~(COUNT_AM | COUNT_TARGET));
        walk->fits &= !(word.control & ~(CONTROL_STACK | CONTROL_FLAG | CONTROL_COMPARE));
        if (word.control & CONTROL_STACK)
            id.stacked++;
        else
            walk->fits &= !id.stacked;
        if (!(word.control & CONTROL_COMPARE))
            continue;
        id.compared |= (uint64_t)0xff << shift;
        if (word.count & COUNT_TARGET)
            id.targets |= (uint64_t)1 << shift;
        else
            id.wanted |= (uint64_t)word.data << shift;
    }
    walk->fits &= word.control & CONTROL_FLAG && id.stacked && id.stacked < STACK_DEPTH;
    return id;
}

// From the mark to the check bytes. Returns where a read goes while sectors are left.
static uint8_t match_data(Walk *walk, SectorLoop *loop) {
    loop->mark = expect_bytes(walk, NO_BRANCH, CONTROL_COMPARE, COUNT_AM, 1);
    loop->data_byte = expect_bytes(walk, STOP_ON_NOT_EQUAL, CONTROL_COMPARE, 0, 1);
    expect(walk, BRANCH_ON_NONE_REMAINING, CONTROL_ALT | CONTROL_XFER, 0);
    walk->address = walk->chip->reg[R_BRANCH];
    return expect_bytes(walk, BRANCH_ON_SECTOR_COUNT_OR_STOP, CONTROL_ALT, COUNT_CHECK, RS88_CHECK_BYTES);
}

// These two return where the words go while sectors are left.

static uint8_t match_read(Walk *walk, SectorLoop *loop) {
    loop->lead = length_of(expect(walk, NO_BRANCH, GATE_READ_ON, COUNT_TIMER));
    return match_data(walk, loop);
}

static uint8_t match_write(Walk *walk, SectorLoop *loop) {
    const Word preamble = expect(walk, NO_BRANCH, GATE_WRITE_ON | CONTROL_XFER, 0);
    loop->lead = length_of(preamble);
    loop->lead_byte = preamble.data;
    match_data(walk, loop);
    const Word pad = expect(walk, NO_BRANCH, GATE_WRITE_OFF, 0);
    loop->pad = length_of(pad);
    loop->pad_byte = pad.data;
    const Word last = expect(walk, BRANCH_ON_SECTOR_COUNT, CONTROL_ALT, 0);
    loop->after_data = length_of(last);
    walk->fits &= walk->address == WCS_STOP;
    return last.data;
}

bool clsh366_match_sector_loop(const Clsh366 *chip, uint8_t address, SectorLoop *loop) {
    Walk walk = {.chip = chip, .address = address, .fits = true};
    *loop = (SectorLoop){.writes = !is_set(chip, R_TRANSFER, R53_FROM_DISK)};
    loop->before_id = length_of(expect(&walk, NO_BRANCH, 0, COUNT_TIMER));
    const uint8_t hunt = walk.address;
    loop->id_settle = length_of(expect(&walk, NO_BRANCH, GATE_READ_ON, COUNT_CHECK));
    loop->id = match_id(&walk);
    const uint8_t retry = expect_bytes(&walk, RETRY_ON_BAD_ID, CONTROL_ALT, COUNT_CHECK, 2);
    loop->after_id = length_of(expect(&walk, NO_BRANCH, 0, 0));
    const uint8_t again = loop->writes ? match_write(&walk, loop) : match_read(&walk, loop);
    return walk.fits && retry == hunt && again == address;
}
