// Moves sectors between the disk and the PC through a ring in the buffer: seeks, runs of the sequencer, retries and
// corrections.
#include "chips/clsh366/firmware/parts.h"

enum { RETRIES = 3, FETCH_ADDRESS = 2 * SECTOR_LENGTH };

// A long sector does not fit a place in the ring, so those go one at a time through its start.
static uint32_t ring_size(const Job *job) {
    return job->check_bytes ? 1 : RING_SECTORS;
}

static uint16_t ring_address(const Job *job, uint32_t sector) {
    return job->check_bytes ? 0 : (uint16_t)(sector % RING_SECTORS * SECTOR_LENGTH);
}

static bool records(const Job *job) {
    return job->task == TASK_WRITE || job->task == TASK_FORMAT;
}

static bool uses_disk(const Job *job) {
    return job->task && job->task != TASK_SEND && job->task != TASK_RECEIVE;
}

static void stop_sequencer(const Mcu *mcu) {
    out(mcu, R_SEQUENCER, WCS_STOP);
    in(mcu, R_DISK_EVENTS);
    mcu->fw->job.run = 0;
}

void clsh366_job_abandon(const Mcu *mcu) {
    Job *job = &mcu->fw->job;
    if (job->run)
        stop_sequencer(mcu);
    if (uses_disk(job))
        unit_of(mcu)->last_used = mcu->board->now;
    job->task = TASK_NONE;
    job->piece = 0;
}

// ---- The disk's side ----

static Fault drive_fault(const Job *job, uint8_t signals) {
    if (!(signals & P03_READY))
        return FAULT_NOT_READY;
    if (records(job) && signals & (P03_FAULT | P03_PROTECTED))
        return FAULT_WRITE;
    if (signals & P03_SEEK_ERROR)
        return job->task == TASK_RECALIBRATE ? FAULT_TRACK_0 : FAULT_SEEK;
    return FAULT_NONE;
}

// Returns whether the heads are there. If they are on their way, their arrival brings us here again.
static bool seek(const Mcu *mcu, Chs at) {
    Job *job = &mcu->fw->job;
    out(mcu, PORT_SELECT, (mcu->fw->unit ? P00_DRIVE_1 : 0) | at.head);
    if (job->task == TASK_RECALIBRATE || in(mcu, PORT_DRIVE) & P03_SEEK_ERROR)
        out(mcu, PORT_DRIVE, 0);
    out(mcu, PORT_CYL_HIGH, at.cylinder >> 8);
    out(mcu, PORT_CYL_LOW, at.cylinder);
    const uint8_t signals = in(mcu, PORT_DRIVE);
    job->fault = drive_fault(job, signals);
    if (!(signals & P03_SEEK_COMPLETE) && counts_tracks(job->task))
        clsh366_show_drives(mcu);
    return !job->fault && signals & P03_SEEK_COMPLETE;
}

// The sectors that the disk could go on with.
static uint32_t disk_scope(const Job *job) {
    const uint32_t left = job->count - job->disk_done;
    if (job->task == TASK_READ)
        return MIN(left, ring_size(job) - (job->disk_done - job->pc_done));
    return job->task == TASK_WRITE ? job->pc_done - job->disk_done : left;
}

static void start_run(const Mcu *mcu, Chs at, uint32_t count) {
    Job *job = &mcu->fw->job;
    const bool reads = !records(job);
    Operation operation = job->task == TASK_VERIFY ? OPERATION_VERIFY : reads ? OPERATION_READ : OPERATION_WRITE;
    if (job->check_bytes)
        operation = reads || job->fetching ? OPERATION_READ_LONG : OPERATION_WRITE_LONG;
    // The corrector uses up the syndrome, so a reading that may be the only one goes without it.
    job->on_the_fly = reads && job->retries && !job->tries && !job->stops_on_correction;
    if (reads && !job->check_bytes && (job->on_the_fly || job->block))
        job->run_events |= R7D_TRANSFER | R7D_ECC;
    job->run = job->tries ? 1 : count;
    job->run_target = (uint8_t)at.sector;
    clsh366_run_formatter(mcu, operation, at, job->run,
                          job->fetching ? FETCH_ADDRESS : ring_address(job, job->disk_done));
}

Chs clsh366_job_place(const Job *job, Task task, const Layout *layout, uint32_t index) {
    const uint32_t heads = job->heads ? job->heads : layout->heads;
    const uint32_t per_track = counts_tracks(task) ? 1 : layout->sectors;
    const uint32_t number = job->first + index;
    const uint32_t track = number / per_track;
    return (Chs){track / heads, track % heads, layout->first_sector + number % per_track};
}

static bool is_within_reach(const Job *job, const Layout *layout, Chs at) {
    return at.cylinder < layout->cylinders && at.head < layout->heads &&
           (!job->cylinders || at.cylinder < job->cylinders);
}

static void feed_disk(const Mcu *mcu) {
    Job *job = &mcu->fw->job;
    const uint32_t scope = disk_scope(job);
    if (!scope)
        return;
    Layout spare;
    const Layout *layout = layout_of(mcu, &spare);
    const Chs at = layout->sectors ? clsh366_job_place(job, job->task, layout, job->disk_done) : (Chs){0};
    if (!layout->sectors || !is_within_reach(job, layout, at)) {
        job->fault = FAULT_ADDRESS;
        return;
    }
    if (!seek(mcu, at))
        return;
    job->run_start = job->disk_done;
    job->run_events = R7D_STOPPED;
    if (job->task == TASK_FORMAT) {
        job->run = 1;
        clsh366_run_format(mcu, at);
    } else if (counts_tracks(job->task)) {
        job->disk_done++;
    } else {
        start_run(mcu, at, MIN(scope, layout->first_sector + layout->sectors - at.sector));
    }
}

// A search that begins just before index is cut off after barely a turn, so a missing ID is always sought twice.
static void retry_or_fail(Job *job, Fault fault) {
    const unsigned limit = fault == FAULT_BAD_BLOCK ? 0 : job->retries ? RETRIES : fault == FAULT_NO_ID;
    if (job->tries++ >= limit)
        job->fault = fault;
}

static void reach(Job *job, uint32_t done) {
    for (; job->disk_done < done; job->tries = 0)
        job->corrected[job->disk_done++ % RING_SECTORS] = false;
}

static void note_correction(Job *job) {
    job->corrected[(job->disk_done + RING_SECTORS - 1) % RING_SECTORS] = job->any_corrected = true;
    if (job->stops_on_correction)
        job->count = job->disk_done;
}

// A PC that gives only some of the check bytes keeps the others that the sector has.
static bool must_fetch(const Job *job) {
    return job->task == TASK_WRITE && job->check_bytes && job->check_bytes < RS88_CHECK_BYTES;
}

static void keep_other_check_bytes(const Mcu *mcu, bool found) {
    Job *job = &mcu->fw->job;
    uint8_t others[RS88_CHECK_BYTES] = {0};
    const unsigned offset = SECTOR_LENGTH + job->check_bytes, count = RS88_CHECK_BYTES - job->check_bytes;
    if (found)
        clsh366_unload_buffer(mcu, FETCH_ADDRESS + offset, others, count);
    clsh366_load_buffer(mcu, offset, others, count);
    job->fetching = false;
}

static void end_long_run(const Mcu *mcu, uint8_t status) {
    Job *job = &mcu->fw->job;
    const Fault fault = clsh366_search_fault(mcu, status);
    if (job->fetching && fault != FAULT_NO_ID) {
        keep_other_check_bytes(mcu, !fault);
    } else if (fault) {
        retry_or_fail(job, fault);
    } else {
        reach(job, job->disk_done + 1);
        job->fetching = must_fetch(job);
    }
}

// Takes stock as a sector's data begins, when one proves uncorrectable, and at the stop.
static void follow_run(const Mcu *mcu, uint8_t status) {
    Job *job = &mcu->fw->job;
    const uint8_t left = in(mcu, R_SECTORS);
    const uint32_t passed = job->run - MIN(job->run, left);
    const bool bad = status & R79_UNCORRECTABLE && passed;
    reach(job, job->run_start + passed - bad);
    if (status & R79_CORRECTED) {
        note_correction(job);
        out(mcu, R_SYNDROME, 0);
    }
    if (bad) {
        stop_sequencer(mcu);
        if (job->on_the_fly || !clsh366_correct_sector(mcu, ring_address(job, job->disk_done))) {
            retry_or_fail(job, FAULT_DATA);
            return;
        }
        reach(job, job->run_start + passed);
        note_correction(job);
    } else if (status & R79_STOPPED) {
        job->run = 0;
        const Fault fault = left ? clsh366_search_fault(mcu, status) : FAULT_NONE;
        if (left)
            retry_or_fail(job, fault ? fault : FAULT_NO_ID);
    }
}

// A write that a drive's fault cuts short is good as far as the target has moved on, which it does after each ECC.
static void cut_run_short(const Mcu *mcu) {
    Job *job = &mcu->fw->job;
    if (job->task == TASK_WRITE) {
        const uint8_t passed = in(mcu, R_TARGET) - job->run_target;
        const uint8_t left = in(mcu, R_SECTORS);
        const uint32_t begun = job->run - MIN(job->run, left);
        // With its pad still to come, even the last sector is not done.
        reach(job, job->run_start + MIN(MIN(passed, begun), job->run - 1));
    }
    stop_sequencer(mcu);
}

// ---- The PC's side ----

static void request(const Mcu *mcu, uint32_t sectors, bool to_pc) {
    Job *job = &mcu->fw->job;
    const uint16_t address = ring_address(job, job->pc_done);
    const bool on_demand = unit_of(mcu)->dma_mode & ATA_MODE_MULTIWORD;
    const uint8_t control =
        (in(mcu, R_TRANSFER) & R53_FROM_DISK) | (to_pc ? R53_TO_HOST : 0) | (on_demand ? R53_DEMAND : 0);
    bool corrected = false;
    for (uint32_t i = job->pc_done; job->any_corrected && i < MIN(job->pc_done + sectors, job->disk_done); i++)
        corrected |= job->corrected[i % RING_SECTORS];
    job->piece = sectors;
    out(mcu, R_TRANSFER, control);
    out16(mcu, R_HAP, address);
    // On the AT the chip adds a long command's check bytes by itself.
    out16(mcu, R_STOP, address + sectors * SECTOR_LENGTH - 1 + (mcu->fw->rom.xt ? job->check_bytes : 0));
    out(mcu, R_TRANSFER, control | R53_START);
    protocol_of(mcu->fw)->requested(mcu, corrected);
}

// The sectors that the ring could give the PC now, or take from it.
static uint32_t pc_scope(const Job *job) {
    if (job->task == TASK_READ)
        return job->disk_done - job->pc_done;
    const uint32_t unwritten = job->pc_done - job->disk_done;
    // Drivers take the request for a block as word that the one before is on the disk.
    if (job->fault || (job->block && unwritten))
        return 0;
    return ring_size(job) - unwritten;
}

static void feed_pc(const Mcu *mcu) {
    Job *job = &mcu->fw->job;
    const bool to_pc = job->task == TASK_READ || job->task == TASK_SEND;
    if (job->pc_done >= job->count || !(to_pc || job->task == TASK_WRITE || job->task == TASK_RECEIVE))
        return;
    const uint32_t left = job->count - job->pc_done;
    const uint32_t scope = pc_scope(job);
    const uint32_t wanted = MIN(left, job->block ? job->block : scope);
    job->piece_fails = wanted > scope && job->offers_bad_sector && job->fault && job->fault <= FAULT_ADDRESS;
    if (wanted && (wanted <= scope || job->piece_fails))
        request(mcu, wanted, to_pc);
}

// ---- Both ----

static bool is_over(const Job *job) {
    if (job->run || (job->piece && (job->task == TASK_READ || !job->fault)))
        return false;
    return job->fault || (uses_disk(job) ? job->disk_done : job->pc_done) >= job->count;
}

static void finish(const Mcu *mcu) {
    const Task task = mcu->fw->job.task;
    clsh366_job_abandon(mcu);
    out(mcu, R_TRANSFER, 0);
    protocol_of(mcu->fw)->finished(mcu, task);
}

static void advance(const Mcu *mcu) {
    const Job *job = &mcu->fw->job;
    if (uses_disk(job) && !job->run && !job->fault)
        feed_disk(mcu);
    if (!job->piece)
        feed_pc(mcu);
    if (is_over(job))
        finish(mcu);
}

void clsh366_job_begin(const Mcu *mcu, const Job *wanted) {
    Job *job = &mcu->fw->job;
    *job = *wanted;
    job->fetching = must_fetch(job);
    if (uses_disk(job)) {
        // A seek error may yet yield to recalibration.
        const Fault fault = drive_fault(job, clsh366_signals_of(mcu, mcu->fw->unit) & ~P03_SEEK_ERROR);
        job->fault = fault ? fault : job->fault;
        unit_of(mcu)->standby = false;
    }
    advance(mcu);
}

void clsh366_job_disk_event(const Mcu *mcu) {
    Job *job = &mcu->fw->job;
    if (!(in(mcu, R_DISK_EVENTS) & job->run_events) || !job->run)
        return;
    const uint8_t status = in(mcu, R_SEQUENCER);
    if (job->task == TASK_FORMAT) {
        job->run = 0;
        job->disk_done++;
    } else if (job->check_bytes) {
        job->run = 0;
        end_long_run(mcu, status);
    } else {
        follow_run(mcu, status);
    }
    advance(mcu);
}

void clsh366_job_pc_done(const Mcu *mcu) {
    Job *job = &mcu->fw->job;
    job->pc_done += job->piece;
    job->piece = 0;
    if (job->piece_fails)
        finish(mcu);
    else
        advance(mcu);
}

void clsh366_job_drive_changed(const Mcu *mcu, bool new_disk) {
    Job *job = &mcu->fw->job;
    if (!uses_disk(job) || job->fault || job->disk_done >= job->count)
        return;
    job->fault = new_disk ? FAULT_NOT_READY : drive_fault(job, clsh366_signals_of(mcu, mcu->fw->unit));
    if (job->fault && job->run)
        cut_run_short(mcu);
    advance(mcu);
}
