#pragma once

// "EINVAL" for EINVAL; "EUNKNOWN" for a code that the project never gives.
const char *errno_name(int code);
