#include "chips/am9580/story.h"

#include "machine/names.h"

// ---- The chain ----

static void print_iopb(const Remark *remark, Text *out) {
    const uint8_t *iopb = remark->bytes;
    const Command *command = am9580_command(iopb[IOPB_CODE]);
    text_printf(out, "id=%u options=0x%02x", (unsigned)load_le(iopb + IOPB_ID, 2), iopb[IOPB_OPTIONS]);
    names_print_bits(am9580_option_bits(iopb[IOPB_CODE]), 1, iopb[IOPB_OPTIONS], out);
    text_printf(out, ", drive=%u", iopb[IOPB_DRIVE]);
    if (command->traits & SEEKS)
        text_printf(out, " track=%u head=%u", (unsigned)load_le(iopb + IOPB_TRACK, 2), iopb[IOPB_HEAD]);
    if (command->traits & RECORDS)
        text_printf(out, " sector=%u count=%u", iopb[IOPB_SECTOR], iopb[IOPB_COUNT]);
    if (iopb[IOPB_CODE] == OP_READ_ID || iopb[IOPB_CODE] == OP_READ_PHYSICAL)
        text_printf(out, " sector=%u", iopb[IOPB_SECTOR]);
    if (iopb[IOPB_CODE] == OP_FORMAT)
        text_printf(out, " pattern=0x%02x tracks=%u", iopb[IOPB_PATTERN], (unsigned)load_le(iopb + IOPB_COUNT, 2));
    text_printf(out, " address=0x%x", (unsigned)load_le(iopb + IOPB_ADDRESS, 4));
}

void am9580_tell_iopb(const Hdc *chip, const Board *board) {
    const Command *command = am9580_command(opcode_of(chip));
    if (!command) {
        remark_now(board, "the IOPB has the code 0x%02x, which is no command", opcode_of(chip));
        return;
    }
    Remark *iopb = remark_now(board, "%s begins; {}", command->name);
    remark_bytes(iopb, chip->job.iopb, IOPB_SIZE);
    iopb->wording = print_iopb;
}

void am9580_tell_iopb_end(const Hdc *chip, const Board *board) {
    remark_now(board, "%s ends%s", am9580_command(opcode_of(chip))->name,
               chip->job.failed ? ", and has failed" : " with no fatal error");
}

void am9580_tell_srb(const Hdc *chip, const Board *board) {
    const SrbCode code = chip->srb[SRB_CODE];
    remark_now(board, "status result 0x%02x: %s", code, am9580_srb_name(code));
}

void am9580_tell_stop(const Hdc *chip, const Board *board) {
    const Term *type = term_for(am9580_fault_types, chip->cft);
    remark_now(board, "the chain stops with fault type 0x%x, %s: %s", chip->cft, type->name, type->meaning);
}

// ---- The disk ----

static Chs place_of(Place place) {
    return (Chs){place.track, place.head, place.sector};
}

void am9580_tell_id(const Hdc *chip, Board *board, const Id *id, const char *words) {
    const Job *job = &chip->job;
    Drive *drive = drive_of(chip, board);
    const Time at = drive_head_time(drive);
    const Chs found = place_of(id->place);
    const Chs wanted = {job->target.track, job->target.head, job->place.sector};
    const bool is_on_track = found.cylinder == wanted.cylinder && found.head == wanted.head;
    if (!id->good)
        remark_bad_id(board, drive, at, found, id->recorded, id->computed);
    else if (id->mark.byte == MARK_RELOCATED && is_on_track)
        remark_id(board, drive, at, found, "its mark says that the track is relocated");
    else if (words && is_on_track)
        remark_id(board, drive, at, found, words);
    else
        remark_compared_id(board, drive, at, found, wanted);
}

void am9580_tell_read_id(const Hdc *chip, Board *board) {
    const Id *id = &chip->id;
    if (id->good)
        remark_id(board, drive_of(chip, board), board->now, place_of(id->place), "read, CRC good");
    else
        remark_bad_id(board, drive_of(chip, board), board->now, place_of(id->place), id->recorded, id->computed);
}

void am9580_tell_disk(const Hdc *chip, Board *board, Time at, const char *words) {
    remark_on_disk(board, drive_of(chip, board), at, "%s", words);
}

void am9580_tell_data(const Hdc *chip, Board *board, const char *verdict) {
    const Recording *recording = &chip->job.recording;
    const Drive *drive = drive_of(chip, board);
    const char *check = recording->code == CODE_CRC ? "CRC" : "ECC";
    if (verdict)
        remark_on_disk(board, drive, chip->disk_at, "data, %u bytes: %s %s", recording->size, check, verdict);
    else
        remark_on_disk(board, drive, chip->disk_at, "data, %u bytes: written, with their %s", recording->size, check);
}

void am9580_tell_correction(const Hdc *chip, const Board *board, const Rs256Errors *errors) {
    Mending mending = {0};
    for (unsigned i = 0; i < errors->count; i++)
        if (errors->at[i].offset < chip->job.recording.size)
            mending_add(&mending, errors->at[i].offset, errors->at[i].pattern);
    remark_mending(board, VOICE_CHIP, &mending);
}

void am9580_tell_formatted(const Hdc *chip, Board *board, uint8_t sector) {
    const Place place = {chip->job.place.track, chip->job.place.head, sector};
    remark_id(board, drive_of(chip, board), board->now, place_of(place), "written, with its data field");
}
