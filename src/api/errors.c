// Refusals, as callers get them.
#include "api/api.h"

#define CODE(name)                                                                                                     \
    { name, PLATTER_##name }

static const struct {
    int own, given;
} CODES[] = {
    CODE(ENOENT),    CODE(EIO),       CODE(EAGAIN),       CODE(ENOMEM),          CODE(EACCES),    CODE(EBUSY),
    CODE(EEXIST),    CODE(ENOTDIR),   CODE(EISDIR),       CODE(EINVAL),          CODE(EFBIG),     CODE(ENOSPC),
    CODE(EROFS),     CODE(ERANGE),    CODE(ENAMETOOLONG), CODE(EBADMSG),         CODE(EUCLEAN),   CODE(EOPNOTSUPP),
    CODE(EREMOTEIO), CODE(ENOMEDIUM), CODE(EMEDIUMTYPE),  CODE(ENOTRECOVERABLE), CODE(ETIMEDOUT),
};

Error *api_error(void) {
    static _Thread_local Error error;
    return &error;
}

const char *platter_error(void) {
    return api_error()->text;
}

int api_result(int code) {
    if (!code)
        return 0;
    for (size_t i = 0; i < COUNT(CODES); i++)
        if (CODES[i].own == code)
            return CODES[i].given;
    // tests/layers.py sees to it that the portable code has no others. The store may pass one of Linux's own on.
    return code;
}

int api_refuse_null(const char *function, const char *argument) {
    error_set(api_error(), EINVAL, "%s() was given NULL for `%s`; see platter.h", function, argument);
    return PLATTER_EINVAL;
}
