// The fast path of Read and Write: the good sectors of a track, one after another, with no events. It takes over as a
// sector is about to cross the bus, and leaves the chip at the same step, some sectors on. One that is in any way
// amiss, or for which the bus is late, is left to the plain steps.
#include "chips/am9580/model.h"

// Whether a whole sector is to cross the bus in one piece, for a command with no option that acts between sectors.
static bool is_plain_transfer(const Hdc *chip) {
    const Job *job = &chip->job;
    const Dma *dma = &chip->dma;
    if (dma->done || dma->streams[STREAM_MAIN].mapped || chip->stopping || interrupts_at_sectors(chip))
        return false;
    if (option(chip, OPT_RWL) || job->passed < skew(chip))
        return false;
    if (opcode_of(chip) == OP_READ)
        return !job->verdict && job->recording.code != CODE_EXTERNAL;
    return opcode_of(chip) == OP_WRITE && !option(chip, OPT_FW);
}

// How many follow the one in hand, in this command and on this track.
static unsigned sectors_to_come(const Job *job) {
    const unsigned last = MIN(job->dpb[DPB_FIRST_SECTOR] + job->dpb[DPB_SECTORS] - 1U, (unsigned)UINT8_MAX);
    return MIN(job->left - 1U, last - MIN(job->place.sector, last));
}

static bool find_sector(const Job *job, Head *head, unsigned later) {
    Place place = wanted_place(job);
    place.sector += later;
    return am9580_find_id(head, &job->recording, place, job->iopb[IOPB_FLAG], search_limit(head));
}

// The one in hand has crossed the bus.
static void count_sector(Hdc *chip) {
    Job *job = &chip->job;
    chip->dma.streams[STREAM_MAIN].address += job->recording.size;
    chip->current ^= 1;
    job->left--;
    job->place.sector++;
}

static void read_ahead(Hdc *chip, Board *board, Head *head, unsigned count) {
    Job *job = &chip->job;
    const Recording *recording = &job->recording;
    const Time on_bus = am9580_bus_time(chip, recording->size);
    const uint8_t mark = data_mark(chip);
    DataField fields[2]; // the last good one outlives the next
    const DataField *in_hand = NULL;
    uint8_t syndromes[SYNDROME_SIZE];
    for (; count && job->spare_free <= chip->disk_at; count--) {
        DataField *next = &fields[count % 2];
        if (!find_sector(job, head, 1) || !am9580_find_field(head, recording, mark, next) ||
            am9580_in_error(recording, head->encoding, mark, next->bytes, next->bytes + recording->size, syndromes))
            break;
        board->memory_write(board->context, chip->dma.streams[STREAM_MAIN].address,
                            in_hand ? buffer_of(chip) : chip->dma.bytes, recording->size);
        count_sector(chip);
        memcpy(buffer_of(chip), next->bytes, recording->size);
        in_hand = next;
        chip->disk_at = drive_head_time(drive_of(chip, board));
        job->spare_free = chip->bus_at;
        chip->bus_at = MAX(chip->bus_at, chip->disk_at) + on_bus;
    }
    if (in_hand)
        memcpy(chip->dma.bytes, in_hand->bytes, (size_t)recording->size + recording->check_size);
}

static void write_ahead(Hdc *chip, Board *board, Head *head, unsigned count) {
    Job *job = &chip->job;
    const Recording *recording = &job->recording;
    const Time on_bus = am9580_bus_time(chip, recording->size);
    for (; count && chip->bus_at <= chip->disk_at && find_sector(job, head, 0); count--) {
        board->memory_read(board->context, chip->dma.streams[STREAM_MAIN].address, buffer_of(chip), recording->size);
        head_skip(head, recording->postamble1);
        am9580_record_field(chip, head);
        count_sector(chip);
        chip->disk_at = drive_head_time(drive_of(chip, board));
        chip->bus_at = MAX(chip->bus_at, job->spare_free) + on_bus;
        job->spare_free = chip->disk_at;
        board->now = MAX(board->now, chip->disk_at);
    }
}

Time am9580_run_ahead(void *state, Board *board) {
    Hdc *chip = state;
    if (chip->step != STEP_BURSTS || !is_plain_transfer(chip))
        return chip->due;
    const Job *job = &chip->job;
    const unsigned count = sectors_to_come(job);
    if (!count || !am9580_in_memory(chip, chip->dma.streams[STREAM_MAIN].address, count * job->recording.size))
        return chip->due;
    // A fault is the next step's to report.
    if (chip->due != chip->bus_at || !am9580_drive_looks_well(chip, board))
        return chip->due;
    Head *head = drive_head(drive_of(chip, board), chip->disk_at);
    if (can_read_ahead(head))
        (opcode_of(chip) == OP_READ ? read_ahead : write_ahead)(chip, board, head, count);
    chip->due = chip->bus_at;
    return chip->due;
}
