// The main sequencer: fetches IOPBs, runs their steps, writes status result blocks, and stops.
#include "chips/am9580/model.h"

#include "chips/am9580/story.h"

enum { DRIVE = NEEDS_DPB | USES_DRIVE, TRACK = DRIVE | SEEKS, TRANSFER = TRACK | MAPS | RECORDS };

static const Command COMMANDS[OPCODES] = {
    [OP_READ] = {"read", TRANSFER, am9580_start_transfer, am9580_transfer},
    [OP_WRITE] = {"write", TRANSFER | WRITES, am9580_start_transfer, am9580_transfer},
    [OP_VERIFY] = {"verify", TRANSFER, am9580_start_transfer, am9580_transfer},
    [OP_FORMAT] = {"format", TRACK | MAPS | WRITES, am9580_format_tracks, am9580_await_index},
    [OP_RELOCATE] = {"relocate_track", TRACK | WRITES, am9580_relocate, am9580_await_index},
    [OP_READ_PHYSICAL] = {"read_physical_sector", TRACK | MAPS, am9580_position, am9580_read_physical},
    [OP_READ_ID] = {"read_id", TRACK, am9580_position, am9580_read_id},
    [OP_SEEK] = {"seek", TRACK, am9580_position, am9580_verify_track},
    [OP_RESTORE] = {"restore", DRIVE, am9580_start_restore, am9580_verify_track},
    [OP_ESDI_CHANNEL] = {"esdi_channel", DRIVE, am9580_esdi_channel, NULL},
    [OP_LOAD_DPB] = {"load_drive_parameter_block", 0, am9580_load_dpb, NULL},
    [OP_DUMP_DPB] = {"dump_drive_parameter_block", 0, am9580_dump_dpb, NULL},
    [OP_LOAD_BUFFER] = {"load_buffer", NEEDS_DPB | MAPS, am9580_load_buffer, NULL},
    [OP_DUMP_BUFFER] = {"dump_buffer", NEEDS_DPB | MAPS, am9580_dump_buffer, NULL},
    [OP_LOAD_SYNDROME] = {"load_syndrome", 0, am9580_load_syndrome, NULL},
    [OP_DUMP_SYNDROME] = {"dump_syndrome", 0, am9580_dump_syndrome, NULL},
    [OP_CORRECT_BUFFER] = {"correct_buffer", NEEDS_DPB, am9580_correct_buffer, NULL},
    [OP_MOVE_DATA] = {"move_data", NEEDS_DPB | MAPS, am9580_move_data, NULL},
};

static const struct {
    const char *name;
    unsigned traits;
} RESULTS[SRB_CODES] = {
    [SRB_INDEX_ERROR] = {"index error", OF_TRACK},
    [SRB_NO_IDS] = {"no IDs found on track", OF_TRACK},
    [SRB_SEEK_ERROR] = {"seek error", NOT_FATAL},
    [SRB_CORRECTED] = {"data recovered with ECC", OF_SECTOR | NOT_FATAL},
    [SRB_SYNC_FAULT] = {"data sync fault", OF_SECTOR},
    [SRB_RELOCATED] = {"relocated track found", HAS_TRACK},
    [SRB_NO_VECTOR] = {"relocated track with no vector", OF_TRACK},
    [SRB_NOT_FOUND_ID_ERRORS] = {"record not found, with ID errors", OF_SECTOR},
    [SRB_FATAL_SEEK_ERROR] = {"fatal seek error", 0},
    [SRB_NOT_FOUND] = {"record not found", OF_SECTOR},
    [SRB_RETRIED] = {"data recovered with retries", OF_SECTOR | NOT_FATAL},
    [SRB_NON_VERIFY] = {"data non-verify", OF_SECTOR},
    [SRB_DATA_TIME_OUT] = {"data time-out", 0},
    [SRB_OVERFLOW] = {"multi-record overflow", OF_SECTOR},
    [SRB_MARK_ERROR] = {"data mark error", OF_SECTOR},
    [SRB_SIZE_MISMATCH] = {"sector size mismatch", OF_SECTOR},
    [SRB_NO_ECC] = {"ECC not selected", 0},
    [SRB_SELECTION_FAULT] = {"drive selection fault", 0},
    [SRB_SEEK_FAULT] = {"fault while seeking", HAS_TRACK},
    [SRB_HEAD_FAULT] = {"fault at head select", HAS_HEAD},
    [SRB_DRIVE_TRAP] = {"drive trap", 0},
    [SRB_END_OF_MAP] = {"end of data map", 0},
    [SRB_RESTORE_FAULT] = {"fault in restore", 0},
    [SRB_NOT_RECOVERED] = {"data not recovered", OF_SECTOR},
    [SRB_TERMINATED] = {"multi-record command terminated", OF_SECTOR},
    [SRB_ID_CRC_ERROR] = {"ID CRC error", 0},
    [SRB_CHANNEL_ERROR] = {"ESDI channel error", 0},
    [SRB_FLAG_MISMATCH] = {"ESDI ID flag mismatch", HAS_TRACK | HAS_SECTOR},
    [SRB_NOT_CORRECTED] = {"data not corrected", 0},
    [SRB_DESELECT_FAULT] = {"drive deselect fault", 0},
};

const Command *am9580_command(unsigned code) {
    return code < OPCODES ? &COMMANDS[code] : NULL;
}

const char *am9580_srb_name(SrbCode code) {
    return RESULTS[code].name;
}

unsigned am9580_srb_traits(SrbCode code) {
    return RESULTS[code].traits;
}

// ---- Stopping ----

void am9580_stop(Hdc *chip, Cft cft, Step resume) {
    schedule(chip, STEP_STOPPED, NEVER);
    chip->cft = cft;
    chip->resume = resume;
    chip->stopping = false;
    chip->irq |= may_interrupt(chip);
}

bool am9580_idles(Hdc *chip) {
    if (!chip->stopping)
        return false;
    am9580_stop(chip, CFT_FORCED_IDLE, STEP_STOPPED);
    return true;
}

// Under lockout a step that would change a register waits, and is run again when the mode is written.
static bool locked_out(Hdc *chip, Step step) {
    if (chip->mode & MODE_UNLOCKED)
        return false;
    if (!am9580_idles(chip))
        schedule(chip, step, NEVER);
    return true;
}

static void time_out(Hdc *chip, Board *board) {
    (void)board;
    am9580_stop(chip, chip->cft, STEP_STOPPED);
}

// ---- Status result blocks ----

void am9580_warn(Hdc *chip, Board *board, Time at, SrbCode code, Step then) {
    const unsigned traits = RESULTS[code].traits;
    const Place place = chip->job.place;
    memset(chip->srb, 0, SRB_SIZE);
    memcpy(chip->srb + SRB_ID, chip->job.iopb + IOPB_ID, 2);
    chip->srb[SRB_CODE] = code;
    store_le(chip->srb + SRB_TRACK, 2, traits & HAS_TRACK ? place.track : 0);
    chip->srb[SRB_HEAD] = traits & HAS_HEAD ? place.head : 0;
    chip->srb[SRB_SECTOR] = traits & HAS_SECTOR ? place.sector : 0;
    chip->after_srb = then;
    chip->srb_at = MAX(at, board->now);
    if (!(traits & NOT_FATAL))
        chip->job.failed = true;
    schedule(chip, STEP_SRB, chip->srb_at + am9580_bus_time(chip, SRB_SIZE));
}

void am9580_fail(Hdc *chip, Board *board, Time at, SrbCode code) {
    am9580_warn(chip, board, at, code, STEP_END);
}

static void write_srb(Hdc *chip, Board *board) {
    if (chip->job.failed)
        chip->job.watch = 0;
    if (!chip->srl) {
        am9580_stop(chip, CFT_AREA_FULL, STEP_SRB);
        return;
    }
    if (locked_out(chip, STEP_SRB) || !am9580_reaches(chip, board, chip->srp, SRB_SIZE, CFT_SRB_TIME_OUT))
        return;
    TELL(board, am9580_tell_srb(chip, board));
    board->memory_write(board->context, chip->srp, chip->srb, SRB_SIZE);
    memcpy(chip->last_srb, chip->srb, SRB_SIZE);
    chip->has_written_srb = true;
    chip->chain_has_srb = true;
    chip->srp += SRB_SIZE;
    chip->srbs++;
    chip->srl--;
    chip->disk_at = chip->bus_at = board->now;
    if (chip->srb[SRB_CODE] == SRB_DATA_TIME_OUT)
        am9580_stop(chip, CFT_DATA_TIME_OUT, STEP_STOPPED);
    else if (option(chip, OPT_SSRB))
        am9580_stop(chip, CFT_SRB, chip->job.failed ? STEP_STOPPED : chip->after_srb);
    else
        schedule(chip, chip->after_srb, board->now);
}

// ---- The chain ----

const char *am9580_dpb_fault(const Hdc *chip, const uint8_t *dpb) {
    if (!chip->is_9590 && ((dpb[DPB_DRIVE] & DRIVE_CABLE) >= CABLE_ESDI || dpb[DPB_DRIVE] & DRIVE_HARD_SECTORS))
        return "byte 0 asks for ESDI, Special or hard sectors, which only the am9590 has";
    if ((dpb[DPB_RECORD] & RECORD_SIZE) == RECORD_SIZE)
        return "byte 1 has 3 for the sector size, which must be 0, 1 or 2 (128, 256 or 512 bytes)";
    if (!dpb_cylinders(dpb))
        return "bytes 2 and 3, the cylinders, are 0";
    if (!dpb[DPB_HEADS])
        return "byte 4, the heads, is 0";
    if (!dpb[DPB_SECTORS])
        return "byte 5, the sectors, is 0";
    return dpb[DPB_EXTERNAL_SIZE] > EXTERNAL_LIMIT ? "byte 22, the external check bytes, is above 16" : NULL;
}

void am9580_begin_iopb(Hdc *chip, Board *board) {
    chip->job = (Job){.iopb[IOPB_CODE] = OPCODES};
    schedule(chip, STEP_FETCH, board->now + am9580_bus_time(chip, IOPB_SIZE));
}

static bool take_dpb(Hdc *chip) {
    Job *job = &chip->job;
    memcpy(job->dpb, chip->dpbs[unit_of(chip)], DPB_SIZE);
    if (am9580_dpb_fault(chip, job->dpb))
        return false;
    job->recording = am9580_recording(job->dpb);
    return opcode_of(chip) != OP_ESDI_CHANNEL || job->recording.esdi;
}

static void fetch(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    if (!am9580_reaches(chip, board, chip->nbp, IOPB_SIZE, CFT_IOPB_TIME_OUT))
        return;
    board->memory_read(board->context, chip->nbp, job->iopb, IOPB_SIZE);
    TELL(board, am9580_tell_iopb(chip, board));
    const Command *command = am9580_command(opcode_of(chip));
    if (!command || (command->traits & NEEDS_DPB && !take_dpb(chip))) {
        am9580_stop(chip, CFT_ILLEGAL_IOPB, STEP_STOPPED);
        return;
    }
    job->place = (Place){iopb_field(chip, IOPB_TRACK, 2), job->iopb[IOPB_HEAD], job->iopb[IOPB_SECTOR]};
    chip->disk_at = chip->bus_at = board->now;
    chip->dma.stream = STREAM_MAIN;
    chip->dma.streams[STREAM_MAIN] =
        am9580_stream(iopb_field(chip, IOPB_ADDRESS, 4), command->traits & MAPS && option(chip, OPT_DME));
    if (command->traits & USES_DRIVE)
        am9580_select(chip, board);
    else
        command->start(chip, board);
}

void am9580_finish(Hdc *chip, Board *board) {
    if (chip->job.watch) {
        chip->job.watch = SRB_DESELECT_FAULT;
        schedule(chip, STEP_DESELECT, board->now + 5 * CLK);
    } else {
        schedule(chip, STEP_END, board->now);
    }
}

static void next_iopb(Hdc *chip, Board *board) {
    const uint32_t next = iopb_field(chip, IOPB_NEXT, 4);
    if (am9580_idles(chip))
        return;
    if (!next) {
        am9580_stop(chip, CFT_NORMAL, STEP_STOPPED);
    } else if (!locked_out(chip, STEP_NEXT_IOPB)) {
        chip->nbp = next;
        am9580_begin_iopb(chip, board);
    }
}

static void end_iopb(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    const bool unfinished = COMMANDS[opcode_of(chip)].traits & RECORDS && job->iopb[IOPB_COUNT] > 1 &&
                            chip->srb[SRB_CODE] != SRB_DESELECT_FAULT;
    if (job->failed && unfinished && !job->terminated) {
        job->terminated = true;
        am9580_fail(chip, board, board->now, SRB_TERMINATED);
        return;
    }
    TELL(board, am9580_tell_iopb_end(chip, board));
    if (job->failed && option(chip, OPT_SE)) {
        am9580_stop(chip, CFT_ERROR, STEP_STOPPED);
    } else if (option(chip, OPT_W) && !chip->stopping) {
        am9580_stop(chip, CFT_WAIT, STEP_NEXT_IOPB);
    } else {
        next_iopb(chip, board);
    }
}

void am9580_run(Hdc *chip, Board *board, Step step) {
    static Action *const actions[STEPS] = {
        [STEP_FETCH] = fetch,
        [STEP_SRB] = write_srb,
        [STEP_END] = end_iopb,
        [STEP_NEXT_IOPB] = next_iopb,
        [STEP_TIME_OUT] = time_out,
        [STEP_MAP_ENTRY] = am9580_map_entry,
        [STEP_BURSTS] = am9580_bursts,
        [STEP_SELECTED] = am9580_selected,
        [STEP_DESELECT] = am9580_deselect,
        [STEP_ESDI_SENT] = am9580_esdi_sent,
        [STEP_ESDI_COMPLETE] = am9580_esdi_complete,
        [STEP_SEEK] = am9580_seek,
        [STEP_LOOK_AHEAD] = am9580_look_ahead,
        [STEP_ARRIVE] = am9580_arrive,
        [STEP_RESTORE] = am9580_restore,
        [STEP_RETURN] = am9580_return,
        [STEP_TRACK0] = am9580_track0,
        [STEP_ON_TRACK] = am9580_on_track,
        [STEP_VECTOR] = am9580_vector,
        [STEP_ID_READ] = am9580_id_read,
        [STEP_ID_DUMPED] = am9580_id_dumped,
        [STEP_FINISH] = am9580_finish,
        [STEP_LOADED] = am9580_loaded,
        [STEP_WRITE_FIELD] = am9580_write_field,
        [STEP_READ_FIELD] = am9580_read_field,
        [STEP_DELIVERED] = am9580_delivered,
        [STEP_NEXT_SECTOR] = am9580_next_sector,
        [STEP_ORDER_LOADED] = am9580_order_loaded,
        [STEP_FORMAT_SECTOR] = am9580_format_sector,
        [STEP_DPB_LOADED] = am9580_dpb_loaded,
        [STEP_BUFFER_LOADED] = am9580_buffer_loaded,
        [STEP_BUFFER_DONE] = am9580_buffer_done,
        [STEP_SYNDROME_LOADED] = am9580_syndrome_loaded,
        [STEP_MOVE_OUT] = am9580_move_out,
    };
    if (step != STEP_STOPPED)
        actions[step](chip, board);
}
