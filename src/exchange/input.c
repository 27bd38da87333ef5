#include "exchange/input.h"

#include "medium/geometry.h"

static int unreadable(Error *error) {
    return FAIL(error, EREMOTEIO, "cannot read it: %s", strerror(errno));
}

int input_size(FILE *file, uint64_t *size, Error *error) {
    if (fseeko(file, 0, SEEK_END) != 0)
        return FAIL(error, EINVAL, "it is a pipe or the like; save it as a file first");
    const off_t end = ftello(file);
    *size = (uint64_t)end;
    return end < 0 ? unreadable(error) : 0;
}

int input_next(FILE *file, void *data, size_t count, size_t *done, Error *error) {
    *done = fread(data, 1, count, file);
    return ferror(file) ? unreadable(error) : 0;
}

int input_read(FILE *file, uint64_t offset, void *data, size_t count, const char *what, Error *error) {
    if (offset <= INT64_MAX && fseeko(file, (off_t)offset, SEEK_SET) == 0 && fread(data, 1, count, file) == count)
        return 0;
    return ferror(file) ? unreadable(error)
                        : FAIL(error, EINVAL, "the file ends within %s; it has been cut short", what);
}

int input_check_size(uint64_t cylinders, uint64_t heads, Error *error) {
    if (!cylinders || cylinders > CYLINDER_LIMIT || !heads || heads > HEAD_LIMIT)
        return FAIL(error, ERANGE, "it claims %llu cylinders and %llu heads; a medium has 1 to %d, and 1 to %d",
                    (unsigned long long)cylinders, (unsigned long long)heads, CYLINDER_LIMIT, HEAD_LIMIT);
    return 0;
}

int output_write(FILE *file, const void *data, size_t count, Error *error) {
    if (fwrite(data, 1, count, file) == count)
        return 0;
    const int code = errno == ENOSPC || errno == EFBIG || errno == EDQUOT ? ENOSPC : EREMOTEIO;
    return FAIL(error, code, "cannot write it: %s", strerror(errno));
}
