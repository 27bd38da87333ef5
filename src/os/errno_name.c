#include "os/errno_name.h"

#include "base/failure.h"

#define NAMED(code)                                                                                                    \
    { code, #code }

static const struct {
    int code;
    const char *name;
} NAMES[] = {
    NAMED(EACCES),       NAMED(EAGAIN),          NAMED(EBADMSG),   NAMED(EBUSY),     NAMED(EEXIST),      NAMED(EFBIG),
    NAMED(EINTR),        NAMED(EINVAL),          NAMED(EIO),       NAMED(EISDIR),    NAMED(EMEDIUMTYPE), NAMED(ENODEV),
    NAMED(ENOENT),       NAMED(ENOMEDIUM),       NAMED(ENOMEM),    NAMED(ENOSPC),    NAMED(ENOTCONN),    NAMED(ENOTDIR),
    NAMED(EOPNOTSUPP),   NAMED(EPERM),           NAMED(ERANGE),    NAMED(EREMOTEIO), NAMED(EROFS),       NAMED(EUCLEAN),
    NAMED(ENAMETOOLONG), NAMED(ENOTRECOVERABLE), NAMED(ETIMEDOUT),
};

const char *errno_name(int code) {
    for (size_t i = 0; i < COUNT(NAMES); i++)
        if (NAMES[i].code == code)
            return NAMES[i].name;
    return "EUNKNOWN";
}
