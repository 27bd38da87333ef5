// One measurement for tools/benchmark. It prints the seconds that the work took.
//     timed read|write|random|scatter|sector|peek|poke FILE SIZE
#include "base/util.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { BLOCK = 1 << 20, PAGE = 4096, SECTOR = 512 };
// tools/benchmark has these too.
enum { RANDOM_PAGES = 2000, SYNCED_SECTORS = 100, CYCLES = 20000 };

typedef struct Target {
    int fd;
    size_t size;
    uint8_t *data; // all that the file is to hold, for work that writes; else room for a block
} Target;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void check(bool good, const char *what) {
    if (!good) {
        perror(what);
        exit(EXIT_FAILURE);
    }
}

// Other data every time, so that no write is spared as changing nothing. But each page starts with its number, and
// with bytes that follow from that, so that a wrong read is caught.
static void fill(uint8_t *data, size_t size) {
    const uint64_t seed = (uint64_t)(now() * 1e6);
    for (size_t at = 0; at < size; at += 8)
        store_be64(data + at, at % PAGE == 0 ? at : seeded(at % PAGE == 8 ? 1 : seed, at));
}

static void read_checked(const Target *target, size_t count, uint64_t at) {
    const uint8_t *data = target->data;
    check(pread(target->fd, target->data, count, (off_t)at) == (ssize_t)count, "read");
    check(load_be64(data) == at && load_be64(data + 8) == seeded(1, at + 8), "wrong data");
}

static void write_checked(const Target *target, size_t count, uint64_t at) {
    check(pwrite(target->fd, target->data + at, count, (off_t)at) == (ssize_t)count, "write");
}

static void sync_checked(const Target *target) {
    check(fsync(target->fd) == 0, "fsync");
}

static uint64_t random_page(const Target *target, uint64_t draw) {
    return seeded(2, draw) % (target->size / PAGE) * PAGE;
}

static void read_in_order(const Target *target) {
    for (size_t at = 0; at < target->size; at += BLOCK)
        read_checked(target, MIN(target->size - at, BLOCK), at);
}

static void write_in_order(const Target *target) {
    for (size_t at = 0; at < target->size; at += BLOCK)
        write_checked(target, MIN(target->size - at, BLOCK), at);
    sync_checked(target);
}

static void read_at_random(const Target *target) {
    for (uint64_t i = 0; i < RANDOM_PAGES; i++)
        read_checked(target, PAGE, random_page(target, i));
}

static void write_at_random(const Target *target) {
    for (uint64_t i = 0; i < RANDOM_PAGES; i++)
        write_checked(target, PAGE, random_page(target, i));
    sync_checked(target);
}

static void write_synced_sectors(const Target *target) {
    for (uint64_t i = 0; i < SYNCED_SECTORS; i++) {
        write_checked(target, SECTOR, random_page(target, i));
        sync_checked(target);
    }
}

static void peek(const Target *target) {
    for (unsigned i = 0; i < CYCLES; i++)
        check(pread(target->fd, target->data, 1, 0) == 1, "peek");
}

static void poke(const Target *target) {
    for (unsigned i = 0; i < CYCLES; i++)
        check(pwrite(target->fd, target->data, 1, 1) == 1, "poke");
}

typedef struct Work {
    const char *name;
    void (*run)(const Target *target);
    bool needs_size, writes;
} Work;

static const Work WORKS[] = {
    {"read", read_in_order, true, false},
    {"write", write_in_order, true, true},
    {"random", read_at_random, true, false},
    {"scatter", write_at_random, true, true},
    {"sector", write_synced_sectors, true, true},
    {"peek", peek, false, false},
    {"poke", poke, false, false},
};

int main(int argc, char **argv) {
    check(argc == 4, "usage: timed WORK FILE SIZE");
    const Work *work = WORKS;
    while (work < WORKS + COUNT(WORKS) && strcmp(work->name, argv[1]) != 0)
        work++;
    const size_t size = strtoull(argv[3], NULL, 10) / PAGE * PAGE;
    check(work < WORKS + COUNT(WORKS) && (size || !work->needs_size), "usage: timed WORK FILE SIZE");
    const size_t room = work->writes ? size : BLOCK;
    const Target target = {.fd = open(argv[2], O_RDWR), .size = size, .data = aligned_alloc(PAGE, room)};
    check(target.fd >= 0 && target.data, argv[2]);
    fill(target.data, room);
    const double start = now();
    work->run(&target);
    printf("%.9f\n", now() - start);
    free(target.data);
    return close(target.fd) != 0;
}
