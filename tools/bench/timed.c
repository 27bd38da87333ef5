// One measurement for tools/benchmark. It prints the seconds that the work took.
//     timed read|write|random|peek|poke FILE SIZE
#include "base/util.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { BLOCK = 1 << 20, PAGE = 4096, RANDOM_READS = 2000, CYCLES = 20000 };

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

// The same data every time, with each page's number at its start, so that a wrong read is caught.
static void fill(uint8_t *data, size_t size) {
    for (size_t at = 0; at < size; at += 8)
        store_be64(data + at, at % PAGE ? seeded(1, at) : at);
}

static void read_checked(int fd, uint8_t *data, size_t count, uint64_t at) {
    check(pread(fd, data, count, (off_t)at) == (ssize_t)count, "read");
    check(load_be64(data) == at && load_be64(data + 8) == seeded(1, at + 8), "wrong data");
}

int main(int argc, char **argv) {
    check(argc == 4, "usage: timed WORK FILE SIZE");
    const char *work = argv[1];
    const bool writing = strcmp(work, "write") == 0;
    const size_t size = strtoull(argv[3], NULL, 10) / PAGE * PAGE;
    uint8_t *data = aligned_alloc(PAGE, writing ? size : BLOCK);
    const int fd = open(argv[2], O_RDWR);
    check(fd >= 0 && data, argv[2]);
    fill(data, writing ? size : BLOCK);
    const double start = now();
    if (writing) {
        for (size_t at = 0; at < size; at += BLOCK)
            check(write(fd, data + at, MIN(size - at, BLOCK)) == (ssize_t)MIN(size - at, BLOCK), "write");
        check(fsync(fd) == 0, "fsync");
    } else if (strcmp(work, "read") == 0) {
        for (size_t at = 0; at < size; at += BLOCK)
            read_checked(fd, data, MIN(size - at, BLOCK), at);
    } else if (strcmp(work, "random") == 0) {
        for (uint64_t i = 0; size && i < RANDOM_READS; i++)
            read_checked(fd, data, PAGE, seeded(2, i) % (size / PAGE) * PAGE);
    } else {
        const bool poking = strcmp(work, "poke") == 0;
        for (unsigned i = 0; i < CYCLES; i++)
            check((poking ? pwrite(fd, data, 1, 1) : pread(fd, data, 1, 0)) == 1, work);
    }
    printf("%.9f\n", now() - start);
    free(data);
    return close(fd) != 0;
}
