#include "exchange/gzip.h"

#include <stdlib.h>

enum { FIRST_BYTE = 0x1f };

bool gzip_identify(const uint8_t *start, size_t count) {
    enum { DEFLATED = 8, AT_FLAGS = 3, RESERVED_FLAGS = 0xe0 };
    static const uint8_t magic[] = {FIRST_BYTE, 0x8b, DEFLATED};
    return count > AT_FLAGS && memcmp(start, magic, sizeof magic) == 0 && !(start[AT_FLAGS] & RESERVED_FLAGS);
}

#if HAVE_ZLIB

#define ZLIB_CONST
#include <zlib.h>

// Added to the size of the window, it has zlib expect gzip's header and check its trailer.
enum { WITH_GZIP_WRAPPER = 16 };

typedef enum Place { IN_MEMBER, AFTER_MEMBER, AT_END, CUT_SHORT } Place;

struct Gzip {
    FILE *file;
    z_stream stream;
    Place place;
    uint64_t taken; // from the file
    uint8_t packed[1 << 16];
};

int gzip_begin(FILE *file, const uint8_t *start, size_t count, Gzip **out, Error *error) {
    Gzip *gzip = calloc(1, sizeof *gzip);
    if (!gzip || inflateInit2(&gzip->stream, MAX_WBITS + WITH_GZIP_WRAPPER) != Z_OK) {
        free(gzip);
        return FAIL_MEMORY(error);
    }
    gzip->file = file;
    gzip->stream.next_in = start;
    gzip->stream.avail_in = (uInt)count;
    gzip->taken = count;
    *out = gzip;
    return 0;
}

void gzip_end(Gzip *gzip) {
    if (gzip)
        inflateEnd(&gzip->stream);
    free(gzip);
}

static int refill(Gzip *gzip, Error *error) {
    size_t count = 0;
    TRY(input_next(gzip->file, gzip->packed, sizeof gzip->packed, &count, error));
    gzip->stream.next_in = gzip->packed;
    gzip->stream.avail_in = (uInt)count;
    gzip->taken += count;
    if (gzip->taken > STREAM_LIMIT)
        return FAIL(error, ERANGE, "its gzip data pass %d GiB; unpack it into a file, and import that", STREAM_GIB);
    return 0;
}

// Zeros are padding, as a tape or dd adds it. Anything else may be a member that has lost its header.
static void seek_member(Gzip *gzip) {
    z_stream *stream = &gzip->stream;
    for (; stream->avail_in && !*stream->next_in; stream->avail_in--)
        stream->next_in++;
    if (stream->avail_in)
        gzip->place = *stream->next_in == FIRST_BYTE && inflateReset(stream) == Z_OK ? IN_MEMBER : CUT_SHORT;
}

static int unpack_some(Gzip *gzip, Error *error) {
    z_stream *stream = &gzip->stream;
    if (!stream->avail_in)
        TRY(refill(gzip, error));
    const bool file_ended = !stream->avail_in;
    if (gzip->place == AFTER_MEMBER) {
        if (file_ended)
            gzip->place = AT_END;
        seek_member(gzip);
        return 0;
    }
    const int result = inflate(stream, Z_NO_FLUSH);
    if (result == Z_STREAM_END)
        gzip->place = AFTER_MEMBER;
    else if (result == Z_BUF_ERROR && file_ended)
        gzip->place = CUT_SHORT;
    else if (result == Z_MEM_ERROR)
        return FAIL_MEMORY(error);
    else if (result != Z_OK)
        return FAIL(error, EINVAL, "its gzip data are damaged (%s); get another copy", stream->msg ? stream->msg : "?");
    return 0;
}

int gzip_read(Gzip *gzip, uint8_t *data, size_t count, size_t *done, Error *error) {
    gzip->stream.next_out = data;
    gzip->stream.avail_out = (uInt)count;
    while (gzip->stream.avail_out && gzip->place != AT_END && gzip->place != CUT_SHORT)
        TRY(unpack_some(gzip, error));
    *done = count - gzip->stream.avail_out;
    return 0;
}

uint64_t gzip_packed(const Gzip *gzip) {
    return gzip->taken - gzip->stream.avail_in;
}

bool gzip_is_cut_short(const Gzip *gzip) {
    return gzip->place == CUT_SHORT;
}

#else

static int refuse(Error *error) {
    return FAIL(error, EOPNOTSUPP,
                "it is packed with gzip, and this build has no zlib; first run: gzip -dk FILE.gz, or build with zlib");
}

int gzip_begin(FILE *file, const uint8_t *start, size_t count, Gzip **out, Error *error) {
    (void)file;
    (void)start;
    (void)count;
    *out = NULL;
    return refuse(error);
}

// There is never a Gzip for the rest to work on.

void gzip_end(Gzip *gzip) {
    (void)gzip;
}

int gzip_read(Gzip *gzip, uint8_t *data, size_t count, size_t *done, Error *error) {
    (void)gzip;
    (void)data;
    (void)count;
    *done = 0;
    return refuse(error);
}

uint64_t gzip_packed(const Gzip *gzip) {
    (void)gzip;
    return 0;
}

bool gzip_is_cut_short(const Gzip *gzip) {
    (void)gzip;
    return false;
}

#endif
