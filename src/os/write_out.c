#include "os/write_out.h"

#include <fcntl.h>
#include <unistd.h>

WriteOut write_out_open(const char *path) {
    return (WriteOut){open(path, O_RDONLY | O_CLOEXEC)};
}

void write_out_start(WriteOut file, uint64_t offset, uint64_t count) {
    if (file.fd >= 0)
        sync_file_range(file.fd, (off_t)offset, (off_t)count, SYNC_FILE_RANGE_WRITE);
}

void write_out_close(WriteOut file) {
    if (file.fd >= 0)
        close(file.fd);
}
