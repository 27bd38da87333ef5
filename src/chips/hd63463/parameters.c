// `parameters`: Specify, and the parameter block as it stands. The keys are the datasheet's names.
#include "chips/hd63463/model.h"
#include "machine/names.h"
#include <stdio.h>

static void print_bits(const char *prefix, const char *key, uint8_t value, const char *bits, Text *out) {
    text_printf(out, "%s.%s=0x%02x", prefix, key, value);
    names_print_bits(bits, 1, value, out);
    text_printf(out, "\n");
}

static void print_length(const char *prefix, const char *key, uint8_t value, unsigned bias, const char *of, Text *out) {
    text_printf(out, "%s.%s=%u (%u bytes %s)\n", prefix, key, value, value + bias, of);
}

static void print_specify(const char *prefix, const uint8_t *pb, Text *out) {
    const bool smd = pb[OM0] & OM0_DIF;
    const unsigned to = pb[TO_NCH] >> TO_SHIFT;
    const unsigned nc = load_be(pb + TO_NCH, 2) % MAX_CYLINDERS;
    const unsigned rl = pb[SH_RL] & RL_MASK;
    print_bits(prefix, "om0", pb[OM0], OM0_BITS, out);
    print_bits(prefix, "om1", pb[OM1], OM1_BITS, out);
    print_bits(prefix, "om2", pb[OM2], smd ? "- - - - SOFM SOFP STBL STBE" : NULL, out);
    print_bits(prefix, "cul", pb[CUL], "drive7 drive6 drive5 drive4 drive3 drive2 drive1 drive0", out);
    text_printf(out, "%s.to=%u (%s%u ms)\n", prefix, to,
                to ? "" : "illegal: ", (unsigned)((Time)to * TO_CLKS * CLK / MILLISECOND));
    text_printf(out, "%s.nc=%u (%u cylinders)\n", prefix, nc, nc + 1);
    text_printf(out, "%s.nh=%u (%u heads)\n", prefix, pb[NH], pb[NH] + 1U);
    text_printf(out, "%s.ns=%u (the last sector)\n", prefix, pb[NS]);
    text_printf(out, "%s.sh=%u\n", prefix, pb[SH_RL] >> SH_SHIFT);
    if (rl >= RL_MIN && rl <= RL_MAX)
        text_printf(out, "%s.rl=%u (%u bytes a sector)\n", prefix, rl, DBUF_SIZE << (rl - RL_MIN));
    else
        text_printf(out, "%s.rl=%u (illegal)\n", prefix, rl);
    print_length(prefix, "gpl1", pb[GPL1], GPL1_BIAS, "of gap 1", out);
    print_length(prefix, "gpl2", pb[GPL2], GPL2_BIAS, "of sync", out);
    if (smd) {
        print_length(prefix, "rgtlt", pb[GPL3], RGTLT_BIAS, "before read gate", out);
        return;
    }
    print_length(prefix, "gpl3", pb[GPL3], GPL3_BIAS, "of gap 3", out);
    text_printf(out, "%s.lcc=%u\n", prefix, (unsigned)load_be(pb + LCCH, 2));
    text_printf(out, "%s.pcc=%u\n", prefix, (unsigned)load_be(pb + PCCH, 2));
}

static const char *field_name(const Syntax *syntax, Field field) {
    static const char *const names[FIELD_COUNT] = {
        [US] = "us",       [PHA] = "pha",     [FLAG] = "flag",     [CYLH] = "lcah",   [CYLL] = "lcal",
        [LHA] = "lha",     [SECTOR] = "lsa",  [OFFSET] = "offset", [SCNTH] = "scnth", [SCNTL] = "scntl",
        [POFFH] = "poffh", [POFFL] = "poffl", [VUL] = "vul",       [DST0] = "dst0",   [DST1] = "dst1",
        [DST2] = "dst2",   [DST3] = "dst3",   [EA0] = "ea0",       [EA1] = "ea1",     [EP0] = "ep0",
        [EP1] = "ep1",     [EP2] = "ep2"};
    if (syntax->opcode == OP_SEEK && (field == CYLH || field == CYLL))
        return field == CYLH ? "ncah" : "ncal";
    return syntax->traits & PHYSICAL && field == SECTOR ? "psa" : names[field];
}

// The first `count` bytes of a block that is in this order.
static void print_fields(const Hdc *chip, const char *prefix, const Syntax *syntax, const uint8_t *order,
                         const uint8_t *bytes, unsigned count, Text *out) {
    const char *status = on_smd(chip) ? "- - - WPRT FLT SKERR OCYL URDY" : "READY SCP TRK0 - WFLT - - -";
    for (unsigned i = 0; i < count && order[i]; i++)
        if (order[i] != ZERO)
            print_bits(prefix, field_name(syntax, order[i]), bytes[i], order[i] == DST0 ? status : NULL, out);
}

static bool completes_specify(const Hdc *chip, unsigned count) {
    return count >= specify_size(chip->pb);
}

// No opcode has come yet, so the bytes are shown as each kind of command would take them that needs just so many.
static void print_pending(const Hdc *chip, Text *out) {
    enum { PREFIX_SIZE = 40 };
    const uint8_t *shown = NULL;
    Syntax syntax;
    for (unsigned row = 0; hd63463_syntax(chip, row, &syntax); row++) {
        const unsigned cycles = (order_size(syntax.parameters) + chip->width - 1) / chip->width;
        if (cycles * chip->width != chip->pointer || syntax.parameters == shown)
            continue;
        char prefix[PREFIX_SIZE];
        snprintf(prefix, sizeof prefix, "pb.as_%s", syntax.name);
        print_fields(chip, prefix, &syntax, syntax.parameters, chip->pb, chip->pointer, out);
        shown = syntax.parameters;
    }
    if (completes_specify(chip, chip->pointer))
        print_specify("pb.as_specify", chip->pb, out);
}

static void print_block(const Hdc *chip, Text *out) {
    Syntax syntax;
    hd63463_syntax(chip, chip->command, &syntax);
    text_printf(out, "pb.bytes=");
    text_hex(out, chip->pb, PB_SIZE);
    if (chip->step != STEP_IDLE && chip->step != STEP_RESET) {
        text_printf(out, "\npb.holds=parameters\npb.command=%s\npb.given=%u\n", syntax.name, chip->given);
        if (syntax.opcode == OP_SPECIFY && completes_specify(chip, chip->given))
            print_specify("pb", chip->pb, out);
        print_fields(chip, "pb", &syntax, syntax.parameters, chip->pb, chip->given, out);
    } else if (chip->str & STR_CPR) {
        const Term *ssb = term_for(hd63463_results, chip->pb[1]);
        text_printf(out, "\npb.holds=results\npb.command=%s\n", syntax.name);
        text_printf(out, "pb.ssb=0x%02x %s\n", chip->pb[1], ssb ? ssb->name : "unknown");
        print_fields(chip, "pb", &syntax, syntax.results, chip->pb + 2, PB_SIZE - 2, out);
    } else if (chip->pointer) {
        text_printf(out, "\npb.holds=parameters\npb.command=none\npb.given=%u\n", chip->pointer);
        print_pending(chip, out);
    } else {
        text_printf(out, "\npb.holds=nothing\n");
    }
}

void hd63463_print_parameters(const void *state, const Board *board, Text *out) {
    const Hdc *chip = state;
    (void)board;
    text_printf(out, "specified=%d\n", chip->specified);
    if (chip->specified)
        print_specify("specify", chip->specify, out);
    print_block(chip, out);
}
