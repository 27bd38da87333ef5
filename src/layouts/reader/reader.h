// The one interpreter of descriptions: it reads the IDs and the data of a track. It knows no layout by name.
#pragma once

#include "codes/crc.h"
#include "layouts/places.h"
#include "layouts/reader/hunt.h"
#include "layouts/type.h"

// A search begins so far before index, since an ID near index may have its preamble or its address mark before it.
enum { RUN_IN_BYTES = 128 };

// A description, made ready for one track.
typedef struct Reader {
    Head *head;
    const Layout *layout;
    const TrackPlan *plan;
    const Scheme *scheme;
    uint32_t byte_cells;
    MarkHunt hunts[FIELD_RULE_LIMIT];
    uint8_t id_fixed[TEMPLATE_LIMIT]; // the ID's fixed bits, less those of its values
    bool has_made_tables, has_tables;
    Crc tables;     // of the data's check
    uint8_t *field; // room for FIELD_BYTE_LIMIT bytes
} Reader;

// The head is open on the plan's track. All three, and `field`, must last as long as the Reader.
void reader_begin(Reader *reader, Head *head, const Layout *layout, const TrackPlan *plan, uint8_t *field);

// How many cells before index to start, so as to be in step with the sectors there.
Cell reader_run_in(const Reader *reader);

// As a LayoutType's next_id(). It leaves the head where the search for the next is to go on.
bool reader_next_id(Reader *reader, Cell limit, Sector *sector);
// As its read_data(). The mended data is left in `field`.
void reader_read_data(Reader *reader, Sector *sector, uint8_t *raw);

// Whether a data field's mark and first bytes are in [from, limit). Always false if other fields start alike.
bool reader_sees_data(Reader *reader, Cell from, Cell limit);
