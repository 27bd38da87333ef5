#include "controller/log.h"

#include "controller/internal.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { LINE_SIZE = 192 };

void log_add(Log *log, const LogEntry *entry) {
    log->edits++;
    // Pages that are never touched take no memory.
    if (!log->entries)
        log->entries = malloc(LOG_ENTRIES * sizeof *log->entries);
    if (!log->entries) {
        log->has_gap = true;
        return;
    }
    LogEntry *place = &log->entries[log->added % LOG_ENTRIES];
    if (log->added >= LOG_ENTRIES)
        log->size -= place->length;
    *place = *entry;
    log->added++;
}

void log_free(Log *log) {
    free(log->entries);
    *log = (Log){.edits = log->edits + 1};
}

int controller_log_flush(Controller *controller, unsigned unit, int code, Error *error) {
    LogEntry entry = {.at = machine_now(controller->machine), .op = LOG_FLUSH, .failed_lba = UNSET};
    if (code) {
        entry.outcome = OUTCOME_HOST_FAULT;
    } else if (!machine_has_power(controller->machine, unit)) {
        entry.outcome = OUTCOME_NO_POWER;
        code = driver_refuse(OUTCOME_NO_POWER, (Chs){0}, error);
    }
    log_add(&controller->logs[unit], &entry);
    return code;
}

void controller_clear_log(Controller *controller, unsigned unit) {
    log_free(&controller->logs[unit]);
}

uint64_t controller_log_edition(const Controller *controller, unsigned unit) {
    return controller->logs[unit].edits;
}

// Returns its length.
static size_t print_line(const LogEntry *entry, char line[LINE_SIZE]) {
    static const char *const ops[] = {[LOG_READ] = "read", [LOG_WRITE] = "write", [LOG_FLUSH] = "flush"};
    static const char *const outcomes[] = {
        [OUTCOME_OK] = "ok",
        [OUTCOME_CORRECTED] = "corrected",
        [OUTCOME_UNCORRECTABLE] = "uncorrectable",
        [OUTCOME_NOT_FOUND] = "not_found",
        [OUTCOME_NOT_READY] = "not_ready",
        [OUTCOME_WRITE_FAULT] = "write_fault",
        [OUTCOME_SEEK_ERROR] = "seek_error",
        [OUTCOME_CONFUSED] = "chip_error",
        [OUTCOME_NO_POWER] = "no_power",
        [OUTCOME_INTERRUPTED] = "interrupted",
        [OUTCOME_HOST_FAULT] = "host_error",
    };
    char failure[32] = "";
    if (entry->failed_lba != UNSET)
        snprintf(failure, sizeof failure, " failed_lba=%" PRIu32, entry->failed_lba);
    return (size_t)snprintf(
        line, LINE_SIZE, "time=%" PRIu64 " took=%" PRIu64 " op=%s lba=%" PRIu32 " count=%" PRIu32 " outcome=%s%s\n",
        entry->at, entry->took, ops[entry->op], entry->lba, entry->count, outcomes[entry->outcome], failure);
}

static uint64_t oldest_kept(const Log *log) {
    return log->added - MIN(log->added, (uint64_t)LOG_ENTRIES);
}

uint64_t controller_log_size(Controller *controller, unsigned unit) {
    Log *log = &controller->logs[unit];
    char line[LINE_SIZE];
    for (log->measured = MAX(log->measured, oldest_kept(log)); log->measured < log->added; log->measured++) {
        LogEntry *entry = &log->entries[log->measured % LOG_ENTRIES];
        entry->length = (uint8_t)print_line(entry, line);
        log->size += entry->length;
    }
    return log->size;
}

int controller_copy_log(const Controller *controller, unsigned unit, Text *copy, Error *error) {
    const Log *log = &controller->logs[unit];
    if (log->has_gap)
        return FAIL(error, ENOMEM, "the host was out of memory, so the log lacks lines; clear it with `: > log`");
    if (!log->added)
        return 0;
    const size_t count = (size_t)(log->added - oldest_kept(log));
    const size_t oldest = oldest_kept(log) % LOG_ENTRIES;
    text_append(copy, log->entries + oldest, (count - oldest) * sizeof(LogEntry));
    text_append(copy, log->entries, oldest * sizeof(LogEntry));
    return text_check(copy, error);
}

void log_print_copy(const Text *copy, Text *out) {
    char line[LINE_SIZE];
    for (size_t at = 0; at < copy->length; at += sizeof(LogEntry)) {
        LogEntry entry;
        memcpy(&entry, copy->data + at, sizeof entry);
        text_append(out, line, print_line(&entry, line));
    }
}
