// An HD63463 driven through its registers, on either bus. Bytes are written as in the datasheet: "00 1F".
#pragma once

#include "chips/hd63463/include/hd63463.h"
#include "tests/support/pace.h"

#define ST506 "cylinders=20 heads=4"
#define SMD "cylinders=20 heads=4 interface=smd rate=9677000 sector_bytes=600" // 33 sectors
#define TURN UINT64_C(16666667)

// The controller under test.
extern Rig *rig;

// A new controller with a medium in drive 0, formatted by the driver unless `format` is NULL, and then reset.
void power_on(unsigned bus, const char *medium, const char *format);
int power_off(void **state);
#define TEST(name) cmocka_unit_test_teardown(name, power_off)

// The parameters for the next specify(), which power_on() sets to suit the medium: PIO, ECC without ACOR, normal seeks
// on ST506, a time-over of 40 ms, and unit 0 alone.
extern uint8_t spec[PB_SIZE];
// Aborts, specifies and recalibrates.
void specify(void);
// power_on() and specify(), with these bits added to OM0 and OM1.
void prepare(const char *medium, const char *format, uint8_t om0, uint8_t om1);

uint8_t status(void);
void put_bytes(const uint8_t *bytes, size_t count);
void get_bytes(uint8_t *bytes, size_t count);
void issue(unsigned opcode, const char *parameters);

// Checks STR and the first results, and recalls.
void expect_at(const char *file, int line, unsigned str, const char *results);
#define expect(str, results) expect_at(__FILE__, __LINE__, str, results)
#define run(opcode, parameters, str, results) (issue(opcode, parameters), expect(str, results))

// Whole buffers from DBUF0 on, by Open Buffer.
void fill_buffers(const uint8_t *data, size_t count);
void read_buffers(uint8_t *data, size_t count);

void assert_hex_at(const char *file, int line, const uint8_t *bytes, const char *hex);
#define assert_hex(bytes, hex) assert_hex_at(__FILE__, __LINE__, bytes, hex)
// Track 0 of drive 0, as recorded.
const uint8_t *track(void);

// Random data in the first sectors of drive 0, through the driver. It must come before specify().
extern uint8_t pattern[1 << 16];
void write_pattern(size_t count);

// Where sector n of the Archimedes layout has its ID's mark, its data's mark, and its data.
enum { SECTOR_PITCH = 320, ID_AT = 32, MARK_AT = 57, DATA_AT = 59 };
void flip(uint32_t byte, uint32_t bit, uint32_t bits);

Drive *drive(unsigned unit);
Time now(void);
void manual(void);
void advance(Time duration);
// Runs events until BSY drops, and returns how long that took.
Time await_end(void);
void pulse_done(void);
// Sets one of a drive's faults, as `status` does.
#define set_fault(unit, fault, level) (drive(unit)->state.fault = (level), machine_drive_changed(rig->machine, unit))

// A check computed one bit at a time.
uint32_t reference_check(unsigned width, uint32_t polynomial, uint32_t preset, const uint8_t *data, size_t count);
