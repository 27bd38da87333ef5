#include "medium/flaw.h"

const char *const FLAW_KINDS[] = {"flip", "dropout", "weak", "soft", "note", "stuck", "write_fault", NULL};

static bool is_due(const Flaw *flaw, uint64_t n) {
    return n >= flaw->after && (!flaw->times || n - flaw->after < flaw->times);
}

static bool acts_at(const Flaw *flaw, uint64_t n) {
    return is_due(flaw, n) && (flaw->kind != FLAW_WEAK || seeded(flaw->seed, n) % CERTAIN < flaw->chance);
}

bool flaw_draw(Flaw *flaw, uint64_t turn) {
    if (flaw->kind != FLAW_WEAK && !flaw_is_timed(flaw))
        return true;
    if (flaw->drawn_in != turn + 1) {
        flaw->drawn_in = turn + 1;
        flaw->draws++;
    }
    return flaw_acted(flaw);
}

bool flaw_acts_in(const Flaw *flaw, uint64_t turn) {
    return flaw->drawn_in == turn + 1 ? flaw_acted(flaw) : flaw_acts_next(flaw);
}

bool flaw_acts_next(const Flaw *flaw) {
    return acts_at(flaw, flaw->draws);
}

bool flaw_acted(const Flaw *flaw) {
    return acts_at(flaw, flaw->draws ? flaw->draws - 1 : 0);
}

bool flaw_is_dormant(const Flaw *flaw) {
    return !is_due(flaw, flaw->draws);
}

void flaw_restart(Flaw *flaw) {
    flaw->draws = 0;
    flaw->drawn_in = 0;
}
