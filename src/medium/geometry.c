#include "medium/geometry.h"

#include "medium/models.h"

static const char *const ENCODINGS[] = {"mfm", "fm", "rll27", "nrz", NULL};
static const char *const INTERFACES[] = {"st506", "esdi", "smd", "floppy", NULL};
static const char *const TABLES[] = {"wd", "ibm", NULL};
static const char *const SECTORINGS[] = {"soft", "hard", NULL};

enum { SEEK_LIMIT = 2000000, HARD_SECTOR_LIMIT = 1024 };

const char *encoding_name(Encoding encoding) {
    return ENCODINGS[encoding_is_rll(encoding) ? ENCODING_RLL_WD : encoding];
}

const char *interface_name(Interface interface) {
    return INTERFACES[interface];
}

static void take_recording(Geometry *geometry, Options *options) {
    const bool ibm = options_choice(options, "table", TABLES, geometry->encoding == ENCODING_RLL_IBM);
    const Encoding before = geometry->encoding;
    geometry->encoding = (Encoding)options_choice(options, "encoding", ENCODINGS, before);
    if (encoding_is_rll(geometry->encoding))
        geometry->encoding = ibm ? ENCODING_RLL_IBM : ENCODING_RLL_WD;
    else if (options_has(options, "table"))
        options_refuse(options, EINVAL, "table belongs to RLL 2,7; add encoding=rll27");

    if (before != ENCODING_NRZ && geometry->encoding == ENCODING_NRZ)
        geometry->interface = INTERFACE_ESDI;
    geometry->interface = (Interface)options_choice(options, "interface", INTERFACES, geometry->interface);
    const bool carries_nrz = geometry->interface == INTERFACE_ESDI || geometry->interface == INTERFACE_SMD;
    if (carries_nrz && !options_has(options, "encoding"))
        geometry->encoding = ENCODING_NRZ;
    if (carries_nrz && geometry->encoding != ENCODING_NRZ)
        options_refuse(options, EINVAL, "an %s cable carries NRZ; use encoding=nrz", INTERFACES[geometry->interface]);
}

static void take_sectoring(Geometry *geometry, Options *options) {
    const uint32_t track = geometry_track_bytes(geometry);
    const bool sized = options_has(options, "sector_bytes");
    const bool hard = options_choice(options, "sectoring", SECTORINGS, sized || geometry->sector_bytes);
    const uint32_t least = MAX(16U, track / HARD_SECTOR_LIMIT);
    geometry->sector_bytes = (uint32_t)options_number(options, "sector_bytes", least, track, geometry->sector_bytes);
    if (hard && !geometry->sector_bytes)
        options_refuse(options, EINVAL, "hard sectors need a length; add sector_bytes=N");
    if (!hard && sized)
        options_refuse(options, EINVAL, "sector_bytes belongs to hard sectors; use sectoring=hard");
    if (geometry->sector_bytes > track)
        options_refuse(options, ERANGE, "a hard sector is longer than the track; lower sector_bytes");
    if (!hard)
        geometry->sector_bytes = 0;
}

static void take_seeks(Geometry *geometry, Options *options, bool known) {
    if (!known)
        model_default_seeks(geometry);
    geometry->seek_track = (uint32_t)options_number(options, "seek_track_us", 0, SEEK_LIMIT, geometry->seek_track);
    geometry->seek_average =
        (uint32_t)options_number(options, "seek_average_us", 0, SEEK_LIMIT, geometry->seek_average);
    geometry->seek_stroke = (uint32_t)options_number(options, "seek_stroke_us", 0, SEEK_LIMIT, geometry->seek_stroke);
    if (geometry->seek_track > geometry->seek_average || geometry->seek_average > geometry->seek_stroke)
        options_refuse(options, ERANGE, "the seek times are out of order; give track <= average <= stroke");
}

void geometry_amend(Geometry *geometry, Options *options) {
    const bool from_model = model_take(geometry, options);
    const Interface before = geometry->interface;
    geometry->cylinders = (uint32_t)options_number(options, "cylinders", 1, CYLINDER_LIMIT, geometry->cylinders);
    geometry->heads = (uint32_t)options_number(options, "heads", 1, HEAD_LIMIT, geometry->heads);
    geometry->rpm = (uint32_t)options_number(options, "rpm", 30, 20000, geometry->rpm);
    geometry->rate = (uint32_t)options_number(options, "rate", 1000, 100000000, geometry->rate);
    if (!geometry->cylinders || !geometry->heads)
        options_refuse(options, EINVAL, "the size is missing; give cylinders=N heads=N, or model=NAME");
    const uint32_t track = geometry_track_bytes(geometry);
    if (track < TRACK_BYTES_MIN || track > TRACK_BYTES_LIMIT)
        options_refuse(options, ERANGE, "rate and rpm give a track of %u bytes; it must hold %d to %d", track,
                       TRACK_BYTES_MIN, TRACK_BYTES_LIMIT);
    take_recording(geometry, options);
    take_sectoring(geometry, options);
    take_seeks(geometry, options, from_model || (geometry->seek_stroke && geometry->interface == before));
}

int geometry_parse(Geometry *geometry, const char *line, Error *error) {
    Options options;
    options_parse(&options, line, error);
    *geometry = (Geometry){.rpm = 3600, .rate = 5000000};
    geometry_amend(geometry, &options);
    return options_end(&options);
}

void geometry_print(const Geometry *geometry, char separator, Text *out) {
    const char s = separator;
    text_printf(out, "cylinders=%u%cheads=%u%crpm=%u%crate=%u%cencoding=%s%c", geometry->cylinders, s, geometry->heads,
                s, geometry->rpm, s, geometry->rate, s, encoding_name(geometry->encoding), s);
    if (encoding_is_rll(geometry->encoding))
        text_printf(out, "table=%s%c", TABLES[geometry->encoding == ENCODING_RLL_IBM], s);
    text_printf(out, "interface=%s%csectoring=%s%c", INTERFACES[geometry->interface], s,
                SECTORINGS[geometry->sector_bytes != 0], s);
    if (geometry->sector_bytes)
        text_printf(out, "sector_bytes=%u%c", geometry->sector_bytes, s);
    text_printf(out, "seek_track_us=%u%cseek_average_us=%u%cseek_stroke_us=%u%c", geometry->seek_track, s,
                geometry->seek_average, s, geometry->seek_stroke, s);
}
