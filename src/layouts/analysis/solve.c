// The XOR of two good fields of one length is a multiple of their CRC's polynomial, whatever the preset. So each place
// where the fields might end is tried, and the greatest common divisor of some such XORs is taken there.
#include "layouts/analysis/solve.h"

#include "layouts/reader/checks.h"

enum {
    WIDTH_MOST = 64,
    DATA_LEAST = 16,
    // In bits: how unlikely it must be that a check agrees by chance. An ID is sought in far more places.
    SHORT_STRENGTH = 28,
    LONG_STRENGTH = 24,
    // So many bits of a simple preset's agreement are spent on the choices that it has.
    RECIPE_BITS = 8,
    // With less than this left when its factors x are gone, a polynomial is little more than parity.
    ODD_DEGREE_LEAST = 4,
};

// They settle between divisors, and stand in where all fields are alike.
static const struct {
    uint8_t width;
    uint64_t polynomial;
} TEXTBOOK[] = {
    {16, 0x1021},         {16, 0x8005},         {24, 0x024409},         {32, 0x00a00805},
    {32, 0x140a0445},     {32, 0x0104c981},     {32, 0x41044185},       {32, 0x04c11db7},
    {48, 0x181814503011}, {48, 0x001800a0a105}, {56, 0x140a0445000101}, {56, 0x8222f0804bda23},
};

// One place where the fields might end.
typedef struct Attempt {
    Solver *solver;
    const Problem *problem;
    int offset;
    size_t end;
    unsigned swapped; // so many bytes at the end are taken to be stored low byte first
    Solution best;
} Attempt;

static CheckRule cyclic_check(unsigned width, uint64_t polynomial) {
    return (CheckRule){
        .kind = polynomial == 1 ? CHECK_KIND_XOR : CHECK_KIND_CRC, .width = (uint8_t)width, .polynomial = polynomial};
}

// The other field's comes first, unless it is an XOR, which agrees with too much that merely repeats. False after the
// last.
static bool known_check(const Problem *problem, size_t n, CheckRule *check) {
    const bool has_like = problem->like && problem->like->kind == CHECK_KIND_CRC;
    if (has_like && n == 0) {
        *check = cyclic_check(problem->like->width, problem->like->polynomial);
        check->low_first = problem->like->low_first;
        return true;
    }
    n -= has_like;
    if (n < COUNT(TEXTBOOK))
        *check = cyclic_check(TEXTBOOK[n].width, TEXTBOOK[n].polynomial);
    return n < COUNT(TEXTBOOK);
}

// ---- Trying one check ----

// How the rows fare if `base` is a good one. *witnesses is how many kinds are good with other check bytes than the
// commonest's, which is what damage alone cannot bring about.
static Solution measure(Attempt *attempt, const FieldRule *rule, const uint8_t *base, unsigned *witnesses) {
    Solver *solver = attempt->solver;
    const Rows *rows = &solver->rows;
    const size_t length = attempt->end - rule->check.width / 8U;
    const Crc *tables = check_make_tables(&rule->check, &solver->tables) ? &solver->tables : NULL;
    const uint64_t residue = recipe_residue(rule, tables, base, length);
    Solution solution = {
        .rule = *rule, .offset = attempt->offset, .length = (uint32_t)length, .rows = (uint32_t)rows->count};
    Example example = {.bytes = base, .length = length, .constant = length, .tables = tables};
    const Kind *good[ROW_LIMIT];
    const Kind *commonest = NULL;
    for (const Kind *kind = rows->kinds; kind < rows->kinds + rows->kind_count; kind++) {
        if (recipe_residue(rule, tables, kind->bytes, length) != residue)
            continue;
        good[solution.kinds++] = kind;
        solution.good += kind->rows;
        commonest = !commonest || kind->rows > commonest->rows ? kind : commonest;
        example.constant = bytes_shared(base, kind->bytes, example.constant);
    }
    *witnesses = 0;
    for (size_t i = 0; i < solution.kinds; i++)
        *witnesses += memcmp(good[i]->bytes + length, commonest->bytes + length, attempt->end - length) != 0;
    example.like = attempt->problem->like;
    solution.is_simple = recipe_find_simple(&solution.rule, &example);
    if (!solution.is_simple)
        recipe_fit(&solution.rule, &example);
    solver->effort -= (int64_t)(rows->kind_count * (tables ? length / 8 + 8 : length)) + 20000;
    return solution;
}

// A stream of IDs may have the data fields in it too.
static bool has_enough(const Problem *problem, const Solution *solution) {
    return solution->good * (problem->is_long ? 2 : 3) > solution->rows;
}

static void offer(Attempt *attempt, Solution solution, int strength) {
    enum { SHARE_POINTS = 256, LIKELY_OFFSET_POINTS = 6 };
    const Problem *problem = attempt->problem;
    const int simplicity = solution.is_simple ? solution.rule.check.width - RECIPE_BITS : 0;
    if (strength + simplicity < (problem->is_long ? LONG_STRENGTH : SHORT_STRENGTH) || !has_enough(problem, &solution))
        return;
    solution.score += (int)(SHARE_POINTS * solution.good / solution.rows) + simplicity + solution.is_simple;
    solution.score += attempt->offset == problem->offset ? LIKELY_OFFSET_POINTS : 0;
    if (!attempt->best.basis || solution.score > attempt->best.score)
        attempt->best = solution;
}

// Beyond this many, more fields make a check no likelier than its rivals.
static int weight_of(unsigned witnesses) {
    return (int)MIN(witnesses, 9U) - 1;
}

// ---- CRCs ----

// `check` divides the divisor. A factor that is left over is a coincidence, and so counts against it.
static void try_polynomial(Attempt *attempt, CheckRule check, const uint8_t *base, bool is_known) {
    const Polynomial *divisor = &attempt->solver->divisor;
    if (!check.polynomial || check.width - __builtin_ctzll(check.polynomial) < ODD_DEGREE_LEAST)
        return;
    if (check.width / 8U >= attempt->end || (attempt->swapped && check.width != 8 * attempt->swapped))
        return;
    check.low_first = attempt->swapped != 0;
    unsigned witnesses = 0;
    Solution solution = measure(attempt, &(FieldRule){.check = check}, base, &witnesses);
    const int zeros = __builtin_ctzll(check.polynomial);
    const int spare = divisor->degree - check.width;
    // IDs that only count leave whole bytes to spare, and a simple preset then shows which part is the check.
    const bool is_explained =
        solution.is_simple && check.width > RECIPE_BITS && spare % 8 == 0 && (divisor->words[0] >> zeros & 1);
    solution.basis = BASIS_DIVISOR;
    solution.is_exact = spare == 0;
    solution.score = (check.width - zeros + (is_explained ? spare : -spare)) * weight_of(witnesses) - zeros;
    solution.score += is_known ? check.width : 0;
    if (witnesses >= 2)
        offer(attempt, solution, (check.width - zeros) * (int)(witnesses - 1));
}

static void try_divisors(Attempt *attempt, const uint8_t *base) {
    Solver *solver = attempt->solver;
    const int degree = solver->divisor.degree;
    const int spare_most = !attempt->problem->is_long && degree == WIDTH_MOST + 16 ? 16 : 8;
    // The good fields all end with the same byte, which is then no part of them.
    if (!(solver->divisor.words[0] & UINT8_MAX))
        return;
    CheckRule known;
    for (size_t n = 0; degree <= 2 * WIDTH_MOST && known_check(attempt->problem, n, &known); n++) {
        polynomial_copy(&solver->one, &solver->divisor);
        polynomial_set(&solver->other, known.width, known.polynomial);
        polynomial_divide(&solver->one, &solver->other);
        if (solver->one.degree < 0)
            try_polynomial(attempt, known, base, true);
    }
    for (int width = MIN(degree / 8 * 8, WIDTH_MOST); width > 0 && degree - width <= spare_most; width -= 8) {
        const unsigned spare = (unsigned)(degree - width);
        solver->effort -= (int64_t)(4 * degree) << spare;
        for (uint64_t factor = 0; factor >> spare == 0; factor++) {
            polynomial_copy(&solver->one, &solver->divisor);
            polynomial_set(&solver->other, spare, factor);
            const uint64_t quotient = polynomial_divide(&solver->one, &solver->other) & UINT64_MAX >> (64 - width);
            if (solver->one.degree < 0)
                try_polynomial(attempt, cyclic_check((unsigned)width, quotient), base, false);
        }
    }
}

static void take_difference(Attempt *attempt, Polynomial *to, const uint8_t *one, const uint8_t *other) {
    const uint8_t *fields[] = {one, other};
    for (size_t i = 0; attempt->swapped && i < COUNT(fields); i++) {
        uint8_t *copy = attempt->solver->swapped[i];
        const size_t length = attempt->end - attempt->swapped;
        memcpy(copy, fields[i], length);
        store_be(copy + length, attempt->swapped, load_le(fields[i] + length, attempt->swapped));
        fields[i] = copy;
    }
    polynomial_of_difference(to, fields[0], fields[1], attempt->end);
}

// Leaves in `one` what the divisor has in common with the XOR of these.
static void take_common(Attempt *attempt, const uint8_t *base, const uint8_t *field) {
    Solver *solver = attempt->solver;
    take_difference(attempt, &solver->one, base, field);
    polynomial_copy(&solver->other, &solver->divisor);
    solver->effort -= (int64_t)attempt->end * 8 * (4 + solver->divisor.degree / 128);
    polynomial_gcd(&solver->one, &solver->other);
}

static bool could_hold_check(const Polynomial *divisor) {
    return divisor->degree >= 8 &&
           (!divisor->words[0] || divisor->degree - __builtin_ctzll(divisor->words[0]) >= ODD_DEGREE_LEAST);
}

// Starts from three kinds, which must all be good. A later one that leaves too little is damaged, and is passed over.
// One that is damaged may still share a large factor, so after the first few it takes two that agree.
static bool find_divisor(Attempt *attempt, const Kind *const *kinds, size_t count) {
    enum { TRUSTED = 8, LONG_MOST = 24, HOPELESS = 4 * WIDTH_MOST };
    Solver *solver = attempt->solver;
    take_difference(attempt, &solver->divisor, kinds[0]->bytes, kinds[1]->bytes);
    solver->pending.degree = -1;
    for (size_t i = 2; i < (attempt->problem->is_long ? MIN(count, (size_t)LONG_MOST) : count); i++) {
        take_common(attempt, kinds[0]->bytes, kinds[i]->bytes);
        const bool is_enough = could_hold_check(&solver->one);
        if ((i == 2 && !is_enough) || (i > TRUSTED && solver->divisor.degree > HOPELESS))
            return false;
        if (!is_enough || solver->one.degree == solver->divisor.degree)
            continue;
        if (i < TRUSTED || polynomial_equals(&solver->one, &solver->pending))
            polynomial_copy(&solver->divisor, &solver->one);
        else
            polynomial_copy(&solver->pending, &solver->one);
    }
    return true;
}

static void shuffle(const Rows *rows, uint64_t seed, const Kind **kinds) {
    for (size_t i = 0; i < rows->kind_count; i++) {
        const size_t other = seeded(seed, i) % (i + 1);
        kinds[i] = &rows->kinds[i];
        const Kind *moved = kinds[other];
        kinds[other] = kinds[i];
        kinds[i] = moved;
    }
}

static void try_crcs(Attempt *attempt) {
    enum { TRIALS = 3, FEW = 16, AGREEING = 2 };
    Solver *solver = attempt->solver;
    const size_t count = solver->rows.kind_count;
    const Kind *kinds[ROW_LIMIT];
    // Among a few, one that is damaged spoils most trials.
    const unsigned trials = count == 3 ? 1 : attempt->swapped ? 2 : count < FEW ? 2 * TRIALS : TRIALS;
    unsigned repeats = 0;
    solver->last_divisor.degree = -1;
    for (unsigned trial = 0; trial < trials && repeats + 1 < AGREEING && solver->effort > 0; trial++) {
        shuffle(&solver->rows, trial, kinds);
        if (!find_divisor(attempt, kinds, count))
            continue;
        if (polynomial_equals(&solver->divisor, &solver->last_divisor)) {
            repeats++;
            continue;
        }
        polynomial_copy(&solver->last_divisor, &solver->divisor);
        try_divisors(attempt, kinds[0]->bytes);
    }
}

// ---- Sums and parity ----

// A row that a good part of a few others agree with, or NULL.
static const uint8_t *find_agreement(Attempt *attempt, const FieldRule *rule) {
    enum { FEW = 12 };
    const Rows *rows = &attempt->solver->rows;
    const size_t count = MIN(rows->kind_count, (size_t)FEW);
    const size_t needed = MAX(count * (rule->check.kind == CHECK_KIND_PARITY ? 9 : 4) / 10, (size_t)3);
    uint64_t residues[FEW];
    size_t most = 0;
    attempt->solver->effort -= (int64_t)(count * attempt->end);
    for (size_t i = 0; i < count; i++) {
        const uint8_t *bytes = rows->kinds[i * rows->kind_count / count].bytes;
        size_t agreeing = 0;
        residues[i] = recipe_residue(rule, NULL, bytes, attempt->end - rule->check.width / 8U);
        for (size_t before = 0; before <= i; before++)
            agreeing += residues[before] == residues[i];
        if (agreeing >= needed)
            return bytes;
        most = MAX(most, agreeing);
        if (i > count / 2 && most == 1)
            break;
    }
    return NULL;
}

// The high byte of a sum seldom changes, so a wide one proves no more than a narrow one.
static void try_sum(Attempt *attempt, const FieldRule *rule) {
    const uint8_t *base = rule->check.width / 8U < attempt->end ? find_agreement(attempt, rule) : NULL;
    if (!base)
        return;
    unsigned witnesses = 0;
    Solution solution = measure(attempt, rule, base, &witnesses);
    const bool is_parity = rule->check.kind == CHECK_KIND_PARITY;
    const int failures = (int)(attempt->solver->rows.kind_count - solution.kinds);
    solution.basis = BASIS_SUM;
    solution.is_exact = true;
    solution.score = (is_parity ? 1 : 8) * weight_of(witnesses);
    if (witnesses >= 2)
        offer(attempt, solution, is_parity ? (int)solution.kinds - 8 * failures : 8 * (int)(witnesses - 1));
}

static void try_sums(Attempt *attempt) {
    static const CheckRule shapes[] = {{.width = 8},  {.width = 16}, {.width = 16, .low_first = true},
                                       {.width = 24}, {.width = 32}, {.width = 32, .low_first = true}};
    for (unsigned way = 0; way < 4; way++) {
        for (const CheckRule *shape = shapes; shape < shapes + COUNT(shapes); shape++) {
            FieldRule rule = {.check = *shape, .low_bit_first = way & 2};
            rule.check.kind = CHECK_KIND_SUM;
            rule.check.final = way & 1 ? UINT64_MAX >> (64 - shape->width) : 0;
            try_sum(attempt, &rule);
        }
    }
}

// ---- Ends and offsets ----

// What a pass over the ends looks for. Each is made only if those before it have found nothing.
typedef enum Pass { PASS_USUAL, PASS_RARE } Pass;

static void try_end(Attempt *attempt, Pass pass) {
    rows_sort_out(&attempt->solver->rows, attempt->end);
    if (attempt->solver->rows.kind_count < 3)
        return;
    if (pass == PASS_USUAL) {
        try_crcs(attempt);
        try_sums(attempt);
        return;
    }
    for (attempt->swapped = 2; attempt->swapped < MIN(attempt->end, (size_t)WIDTH_MOST / 8 + 1); attempt->swapped++)
        try_crcs(attempt);
    attempt->swapped = 0;
    try_sum(attempt, &(FieldRule){.check = {.kind = CHECK_KIND_PARITY, .width = 8}});
}

// An ID has few bytes that change. A tag, which has another field's check to go by, may have any number.
static void try_short_ends(Attempt *attempt, Pass pass) {
    enum { ID_BUSY_MOST = 16 };
    const Rows *rows = &attempt->solver->rows;
    size_t busy = 4 * rows_changes(rows, 0) >= rows->count;
    for (attempt->end = 2; attempt->end <= rows->width && attempt->solver->effort > 0; attempt->end++) {
        const size_t changes = rows_changes(rows, attempt->end - 1);
        busy += 4 * changes >= rows->count;
        if (busy > ID_BUSY_MOST && !attempt->problem->like)
            return;
        if (changes)
            try_end(attempt, pass);
    }
}

// What the rows have just before an end. Gaps are runs of like bytes, and check bytes are not.
typedef struct Ending {
    size_t changes;         // rows that differ there from the one before
    size_t in_runs;         // rows that are in a run
    size_t changes_in_runs; // and that do both
} Ending;

static Ending ending_at(const Rows *rows, size_t end) {
    Ending ending = {0};
    for (size_t i = 1; i < rows->count; i++) {
        const uint8_t *last = rows->bytes + i * rows->width + end - 1;
        const bool changes = *last != *(last - rows->width);
        const bool is_in_run = last[0] == last[-1] && last[0] == last[-2];
        ending.changes += changes;
        ending.in_runs += is_in_run;
        ending.changes_in_runs += changes && is_in_run;
    }
    return ending;
}

// Whether the last byte is a copy of one shortly before it, wherever it changes. It is then data that repeats.
static bool ends_in_echo(const Rows *rows, size_t end, size_t changes) {
    enum { PERIOD_MOST = 64, CHANGES_LEAST = 4 };
    for (size_t period = 2; period < MIN(end, (size_t)PERIOD_MOST + 1) && changes >= CHANGES_LEAST; period++) {
        size_t unlike = 0;
        for (size_t i = 1; i < rows->count && 8 * unlike <= changes; i++) {
            const uint8_t *last = rows->bytes + i * rows->width + end - 1;
            unlike += *last != *(last - rows->width) && *last != *(last - period);
        }
        if (8 * unlike <= changes)
            return true;
    }
    return false;
}

// From the last, since data that repeats itself looks like a check. Only a gap and its splices may follow.
static void try_long_ends(Attempt *attempt, Pass pass) {
    enum { BUSY_ENDS = 20, RARE_ENDS = 10, SPAN_LEAST = 24, RIVAL_BYTES = 4 };
    const Rows *rows = &attempt->solver->rows;
    size_t first_change = rows->width;
    for (size_t i = 1; i < rows->count; i++)
        first_change = MIN(first_change, rows->rows[i].shared);
    size_t busy = 0;
    size_t least = DATA_LEAST;
    for (attempt->end = rows->width; attempt->end > least && attempt->solver->effort > 0; attempt->end--) {
        const Ending ending = ending_at(rows, attempt->end);
        const size_t changes = ending.changes;
        const int before = attempt->best.score;
        if (busy > (pass == PASS_RARE ? RARE_ENDS : BUSY_ENDS) || (busy && attempt->end < first_change + SPAN_LEAST))
            return;
        if (changes < MIN(rows->count - 1, (size_t)2) || 4 * ending.changes_in_runs > 3 * changes)
            continue;
        // Where only damage or a few sectors of another size change, a try seldom finds anything.
        const bool is_busy = 8 * changes >= rows->count && 2 * ending.in_runs < rows->count;
        if (!is_busy && attempt->end < rows->width && rows_changes(rows, attempt->end) >= changes)
            continue;
        if (!ends_in_echo(rows, attempt->end, changes))
            try_end(attempt, pass);
        busy += is_busy;
        // A factor of the polynomial may divide what a gap adds too.
        if (attempt->best.score != before && attempt->best.is_exact && attempt->best.basis == BASIS_DIVISOR)
            least = MAX(least, attempt->end - RIVAL_BYTES);
    }
}

// Which cells are the clocks, in FM and MFM: whether the bytes break the code far more often than a cell further on.
static bool is_out_of_phase(const Specimen *specimen, const Problem *problem, int offset) {
    enum { SPOTS = 16, MARK_BYTES = 4 };
    if (!problem->is_long || (specimen->encoding != ENCODING_MFM && specimen->encoding != ENCODING_FM))
        return false;
    size_t broken[2] = {0, 0};
    for (size_t i = 0; i < SPOTS; i++) {
        const Spot spot = problem->stream->spots[i * problem->stream->count / SPOTS];
        for (size_t byte = MARK_BYTES; byte < problem->width; byte++)
            for (int later = 0; later < 2; later++)
                broken[later] += specimen_breaks_code(specimen, spot, offset + 16 * (int)byte + later);
    }
    return broken[0] > 4 * broken[1] + SPOTS;
}

// The nth to try, from the likeliest. Each is of the byte that has the spot in it. False after the last.
static bool nth_offset(const Specimen *specimen, const Problem *problem, int n, int *offset) {
    const int cells = specimen_byte_cells(specimen);
    *offset = n ? -((n - problem->offset + cells) % cells) : problem->offset;
    return n < (problem->has_offset ? 1 : cells);
}

static bool is_beyond_doubt(const Solution *solution) {
    enum { KINDS = 8 };
    return solution->basis == BASIS_DIVISOR && solution->is_exact && solution->kinds >= KINDS &&
           (solution->rule.check.polynomial & 1) && 10 * solution->good >= 9 * solution->rows;
}

// False too for what may be only a part of a check that is stored otherwise.
static bool solution_is_strong(const Solution *solution) {
    const CheckRule *check = &solution->rule.check;
    if (check->kind == CHECK_KIND_XOR)
        return false;
    return solution->basis == BASIS_SUM ||
           (solution->basis && (check->width - __builtin_ctzll(check->polynomial) >= 8 &&
                                (solution->is_exact || solution->is_simple || solution->kinds < 8)));
}

static void read_rows(Solver *solver, const Problem *problem, int offset) {
    enum { ROW_EFFORT = 100 };
    rows_read(&solver->rows, solver->specimen, problem->stream, offset, problem->width, problem->most_rows);
    solver->effort -= (int64_t)(solver->rows.count * (problem->width + ROW_EFFORT));
}

Solution solve(Solver *solver, const Problem *problem) {
    Attempt attempt = {.solver = solver, .problem = problem};
    for (Pass pass = PASS_USUAL; pass <= PASS_RARE && problem->stream->count >= 3; pass++) {
        if (pass == PASS_RARE && (attempt.best.basis ? solution_is_strong(&attempt.best) : problem->is_quick))
            break;
        for (int n = 0; nth_offset(solver->specimen, problem, n, &attempt.offset) && solver->effort > 0; n++) {
            if (is_out_of_phase(solver->specimen, problem, attempt.offset))
                continue;
            read_rows(solver, problem, attempt.offset);
            if (problem->is_long)
                try_long_ends(&attempt, pass);
            else
                try_short_ends(&attempt, pass);
            if (problem->is_long && is_beyond_doubt(&attempt.best))
                break;
        }
    }
    return attempt.best;
}

// ---- Fields that are all alike ----

static const uint8_t *commonest_kind(const Rows *rows) {
    const Kind *commonest = rows->kinds;
    for (const Kind *kind = rows->kinds; kind < rows->kinds + rows->kind_count; kind++)
        commonest = kind->rows > commonest->rows ? kind : commonest;
    return commonest->bytes;
}

size_t solver_fill_end(Solver *solver, const Problem *problem, int offset) {
    enum { START = 8, PERIOD = 6 };
    Rows *rows = &solver->rows;
    read_rows(solver, problem, offset);
    if (!rows->count || rows->width <= START + DATA_LEAST)
        return 0;
    rows_sort_out(rows, rows->width / 2);
    const uint8_t *fill = commonest_kind(rows) + START;
    const size_t run = PERIOD + bytes_shared(fill, fill + PERIOD, rows->width - START - PERIOD);
    return run >= DATA_LEAST && START + run < rows->width ? START + run : 0;
}

static bool is_all(const uint8_t *bytes, size_t count, uint8_t byte) {
    return bytes[0] == byte && memcmp(bytes, bytes + 1, count - 1) == 0;
}

// `surprise` is how many bits of agreement the choice of this length uses up.
static void borrow_at(Attempt *attempt, size_t length, int surprise) {
    enum { TEXTBOOK_BITS = 4, MARGIN = 8, LIKE_BITS = 4 };
    Rows *rows = &attempt->solver->rows;
    const Problem *problem = attempt->problem;
    CheckRule check;
    for (size_t n = 0; known_check(problem, n, &check); n++) {
        attempt->end = length + check.width / 8U;
        if (attempt->end > rows->width)
            continue;
        rows_sort_out(rows, attempt->end);
        const uint8_t *base = commonest_kind(rows);
        // Zeros after a good field, or a fill that goes on, would pass for check bytes.
        if (is_all(base + length, check.width / 8U, 0) || is_all(base + length, check.width / 8U, base[length - 1]))
            continue;
        unsigned witnesses = 0;
        Solution solution = measure(attempt, &(FieldRule){.check = check}, base, &witnesses);
        const bool is_like = problem->like && problem->like->polynomial == check.polynomial;
        const int agreement = check.width * (int)(MIN(witnesses, 2U) + solution.is_simple);
        const int spent = surprise + (is_like ? LIKE_BITS : LIKE_BITS + TEXTBOOK_BITS);
        solution.basis = BASIS_BORROWED;
        solution.is_like = is_like;
        solution.score = agreement - spent;
        if (agreement - spent >= MARGIN)
            offer(attempt, solution, LONG_STRENGTH);
    }
}

Solution solve_by_borrowing(Solver *solver, const Problem *problem) {
    enum { LEAD_MOST = 6, POWER_BITS = 4, ANY_BITS = 4 };
    Attempt attempt = {.solver = solver, .problem = problem};
    for (int n = 0; nth_offset(solver->specimen, problem, n, &attempt.offset) && !attempt.best.basis; n++) {
        if (!problem->stream->count || is_out_of_phase(solver->specimen, problem, attempt.offset))
            continue;
        const int surprise = n ? 3 : 0;
        const size_t fill_end = solver_fill_end(solver, problem, attempt.offset);
        if (!problem->is_long) {
            for (size_t length = 2; length < problem->width; length++)
                borrow_at(&attempt, length, surprise + ANY_BITS);
            break;
        }
        // A check may begin with the fill's byte.
        for (size_t back = 0; fill_end && back < 2; back++)
            borrow_at(&attempt, fill_end - back, surprise + (int)back * ANY_BITS);
        for (size_t size = 128; size < problem->width; size *= 2)
            for (size_t lead = 0; 4 * size > problem->width && lead <= LEAD_MOST; lead++)
                borrow_at(&attempt, size + lead, surprise + POWER_BITS);
    }
    return attempt.best;
}
