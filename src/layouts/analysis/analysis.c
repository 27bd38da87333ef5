#include "layouts/analysis/analysis.h"

int analyse(Medium *medium, const Progress *progress, Analysis *analysis, Error *error) {
    (void)medium;
    (void)progress;
    (void)analysis;
    (void)error;
    return 0;
}
