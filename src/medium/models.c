#include "medium/models.h"

#include <assert.h>

#define MS(track, average, stroke) (track) * 1000, (average)*1000, (stroke)*1000
#define FLOPPY(cylinders, step, settle)                                                                                \
    MS((step) + (settle), (cylinders) / 3 * (step) + (settle), ((cylinders)-1) * (step) + (settle))

// docs/media.md says which of these figures are the commonly quoted ones rather than the maker's.
static const Model MODELS[] = {
    {"st506", {153, 4, 3600, 5000000, ENCODING_MFM, INTERFACE_ST506, 0, MS(3, 170, 500)}, 32, 256},
    {"st412", {306, 4, 3600, 5000000, ENCODING_MFM, INTERFACE_ST506, 0, MS(3, 85, 205)}, 17, 512},
    {"st225", {615, 4, 3600, 5000000, ENCODING_MFM, INTERFACE_ST506, 0, MS(20, 65, 150)}, 17, 512},
    {"st238r", {615, 4, 3600, 7500000, ENCODING_RLL_WD, INTERFACE_ST506, 0, MS(20, 65, 150)}, 26, 512},
    {"st251", {820, 6, 3600, 5000000, ENCODING_MFM, INTERFACE_ST506, 0, MS(8, 40, 95)}, 17, 512},
    {"st277r", {820, 6, 3600, 7500000, ENCODING_RLL_WD, INTERFACE_ST506, 0, MS(8, 40, 95)}, 26, 512},
    {"st4096", {1024, 9, 3600, 5000000, ENCODING_MFM, INTERFACE_ST506, 0, MS(6, 28, 65)}, 17, 512},
    {"d5126", {615, 4, 3600, 5000000, ENCODING_MFM, INTERFACE_ST506, 0, MS(18, 85, 205)}, 17, 512},
    {"micropolis1325", {1024, 8, 3600, 5000000, ENCODING_MFM, INTERFACE_ST506, 0, MS(6, 28, 62)}, 17, 512},
    {"xt2190", {1224, 15, 3600, 5000000, ENCODING_MFM, INTERFACE_ST506, 0, MS(5, 30, 54)}, 17, 512},
    {"micropolis1355", {1024, 8, 3600, 10000000, ENCODING_NRZ, INTERFACE_ESDI, 595, MS(5, 23, 50)}, 35, 512},
    {"m2351", {842, 20, 3961, 14872000, ENCODING_NRZ, INTERFACE_SMD, 612, MS(5, 18, 35)}, 46, 512},
    {"floppy360", {40, 2, 300, 250000, ENCODING_MFM, INTERFACE_FLOPPY, 0, FLOPPY(40, 6, 15)}, 9, 512},
    {"floppy720", {80, 2, 300, 250000, ENCODING_MFM, INTERFACE_FLOPPY, 0, FLOPPY(80, 3, 15)}, 9, 512},
    {"floppy1200", {80, 2, 360, 500000, ENCODING_MFM, INTERFACE_FLOPPY, 0, FLOPPY(80, 3, 15)}, 15, 512},
    {"floppy1440", {80, 2, 300, 500000, ENCODING_MFM, INTERFACE_FLOPPY, 0, FLOPPY(80, 3, 15)}, 18, 512},
    {"floppy8", {77, 1, 360, 250000, ENCODING_FM, INTERFACE_FLOPPY, 0, FLOPPY(77, 8, 8)}, 26, 128},
};

size_t model_count(void) {
    return COUNT(MODELS);
}

const Model *model_at(size_t n) {
    assert(n < COUNT(MODELS));
    return &MODELS[n];
}

bool model_take(Geometry *geometry, Options *options) {
    const char *names[COUNT(MODELS) + 1] = {0};
    for (size_t i = 0; i < COUNT(MODELS); i++)
        names[i] = MODELS[i].name;
    const unsigned chosen = options_choice(options, "model", names, COUNT(MODELS));
    if (chosen == COUNT(MODELS))
        return false;
    *geometry = MODELS[chosen].geometry;
    return true;
}

void model_default_seeks(Geometry *geometry) {
    const uint32_t cylinders = MAX(3U, MIN(geometry->cylinders, 256U));
    const uint32_t seeks[][3] = {
        [INTERFACE_ST506] = {MS(8, 40, 95)},
        [INTERFACE_ESDI] = {MS(5, 23, 50)},
        [INTERFACE_SMD] = {MS(5, 18, 35)},
        [INTERFACE_FLOPPY] = {FLOPPY(cylinders, 3, 15)},
    };
    geometry->seek_track = seeks[geometry->interface][0];
    geometry->seek_average = seeks[geometry->interface][1];
    geometry->seek_stroke = seeks[geometry->interface][2];
}
