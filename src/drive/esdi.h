// The serial command and status lines of an ESDI drive. A controller that has the shift register in it uses
// esdi_command(); one whose computer works the lines by hand uses esdi_set_lines(). A drive that is empty or has no
// power answers neither.
#pragma once

#include "drive/esdi_words.h"

struct Drive;

// Plain data, part of DriveState. All zero at power-on.
typedef struct Esdi {
    uint16_t faults; // kept until ESDI_CLEAR_STATUS
    bool cleared;    // since power-on
    bool stopped;    // by ESDI_STOP_MOTOR
    uint32_t shift;  // a word and its parity, on their way in or out
    uint8_t bits;    // of those 17, how many have gone
    bool answering;
    bool acknowledge, status_data; // the lines TRANSFER ACK and CONFIG/STATUS DATA
} Esdi;

// Carries out a word that came with good parity. Returns whether it has an answer, which is then in *answer.
bool esdi_command(struct Drive *drive, Time now, uint16_t word, uint16_t *answer);

// Drives TRANSFER REQ and COMMAND DATA. The drive follows at once, in Esdi.acknowledge and Esdi.status_data.
void esdi_set_lines(struct Drive *drive, Time now, bool request, bool command_data);

// ATTENTION: the status word holds a fault.
bool esdi_attention(const struct Drive *drive);

// COMMAND COMPLETE: the last word has been carried out, a failed seek too, and no word or answer is on its way.
bool esdi_command_complete(const struct Drive *drive, Time now);

// In words, for a trace.
const char *esdi_command_name(uint16_t word);
