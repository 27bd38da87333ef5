// An example of an emulator on a `ports` file: runs an unmodified PC BIOS on the Unicorn CPU, with the port I/O of the
// first IDE channel sent to a controller. The BIOS boots from the disk, and then serves the INT 13h calls asked for.
#include "tools/bios/devices.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unicorn/unicorn.h>
#include <unistd.h>

static const char USAGE[] =
    "usage: pcbios [-v] BIOS PORTS [CALL...]\n"
    "Boots BIOS from the ATA drive behind the file PORTS, until the boot sector halts with interrupts off.\n"
    "What the boot sector writes to port 0xe9 is printed; with -v, the BIOS's log too. Each CALL then goes to INT "
    "13h:\n"
    "  geometry                   AH=08h\n"
    "  read:C/H/S:COUNT:FILE      AH=02h, into FILE\n"
    "  write:C/H/S:COUNT:FILE     AH=03h, from FILE\n";

enum { RAM_SIZE = 32 << 20, VIDEO_ROM = 0xc0000, ROM_END = 1 << 20, ROM_LIMIT = 256 << 10, APIC_SIZE = 4 << 20 };
#define APIC_BASE UINT64_C(0xfec00000)
enum { TICKS = 0x46c, STUB = 0x600, BOOT_SECTOR = 0x7c00, BUFFER = 0x10000, SECTOR = 512, MOST_SECTORS = 127 };
enum { CARRY = 1, TRAP = 0x100, INTERRUPTS = 0x200, CONSOLE = 0xe9, FIRST_DISK = 0x80 };
// A run that halts this often, or goes this long without halting, is stuck.
enum { MOST_HALTS = 2000, STUCK_SECONDS = 30 };

typedef struct Pc {
    uc_engine *cpu;
    int ports;
    Devices devices;
} Pc;

static _Noreturn void die(const char *what, const char *why) {
    fprintf(stderr, "pcbios: %s: %s\n", what, why);
    exit(2);
}

static void check(uc_err error) {
    if (error != UC_ERR_OK)
        die("the CPU stopped", uc_strerror(error));
}

static uint16_t get(const Pc *pc, int reg) {
    uint64_t value = 0;
    check(uc_reg_read(pc->cpu, reg, &value));
    return (uint16_t)value;
}

static void set(const Pc *pc, int reg, uint64_t value) {
    check(uc_reg_write(pc->cpu, reg, &value));
}

// ---- The bus: one read or write of the file is one cycle ----

static bool is_disk(uint32_t port) {
    return (port >= 0x1f0 && port <= 0x1f7) || port == 0x3f6;
}

static uint32_t on_in(uc_engine *cpu, uint32_t port, int size, void *context) {
    Pc *pc = context;
    uint8_t bytes[4] = {0};
    (void)cpu;
    if (!is_disk(port))
        return devices_read(&pc->devices, (uint16_t)port);
    if (pread(pc->ports, bytes, (size_t)size, port) != size)
        die("reading a port", strerror(errno));
    return bytes[0] | (uint32_t)bytes[1] << 8;
}

static void on_out(uc_engine *cpu, uint32_t port, int size, uint32_t value, void *context) {
    Pc *pc = context;
    const uint8_t bytes[4] = {(uint8_t)value, (uint8_t)(value >> 8)};
    (void)cpu;
    if (port == CONSOLE)
        putchar(bytes[0]);
    else if (!is_disk(port))
        devices_write(&pc->devices, (uint16_t)port, bytes[0]);
    else if (pwrite(pc->ports, bytes, (size_t)size, port) != size)
        die("writing a port", strerror(errno));
}

// ---- The CPU ----

static void push(const Pc *pc, uint16_t value) {
    const uint16_t top = get(pc, UC_X86_REG_SP) - 2;
    const uint8_t bytes[] = {(uint8_t)value, (uint8_t)(value >> 8)};
    set(pc, UC_X86_REG_SP, top);
    check(uc_mem_write(pc->cpu, get(pc, UC_X86_REG_SS) * 16U + top, bytes, sizeof bytes));
}

// Unicorn leaves it to us to take an interrupt.
static void on_interrupt(uc_engine *cpu, uint32_t number, void *context) {
    const Pc *pc = context;
    const uint16_t flags = get(pc, UC_X86_REG_EFLAGS);
    uint8_t vector[4];
    push(pc, flags);
    push(pc, get(pc, UC_X86_REG_CS));
    push(pc, get(pc, UC_X86_REG_IP));
    check(uc_mem_read(cpu, 4 * number, vector, sizeof vector));
    set(pc, UC_X86_REG_EFLAGS, flags & ~(INTERRUPTS | TRAP));
    set(pc, UC_X86_REG_CS, vector[2] | vector[3] << 8);
    set(pc, UC_X86_REG_EIP, vector[0] | vector[1] << 8);
}

static void tick(const Pc *pc) {
    uint8_t count[4];
    check(uc_mem_read(pc->cpu, TICKS, count, sizeof count));
    for (size_t i = 0; i < sizeof count && ++count[i] == 0; i++)
        continue;
    check(uc_mem_write(pc->cpu, TICKS, count, sizeof count));
}

static void on_alarm(int number) {
    static const char text[] = "pcbios: the CPU runs on without a halt; end the boot sector with cli and hlt\n";
    (void)number;
    const ssize_t written = write(STDERR_FILENO, text, sizeof text - 1);
    (void)written;
    _exit(2);
}

// Runs to a halt with interrupts off. Any other halt waits for the timer.
static void run(const Pc *pc, uint16_t segment, uint16_t offset) {
    set(pc, UC_X86_REG_CS, segment);
    for (unsigned halts = 0; halts < MOST_HALTS; halts++) {
        alarm(STUCK_SECONDS);
        check(uc_emu_start(pc->cpu, get(pc, UC_X86_REG_CS) * 16U + offset, UINT32_MAX, 0, 0));
        if (!(get(pc, UC_X86_REG_EFLAGS) & INTERRUPTS))
            return;
        tick(pc);
        offset = get(pc, UC_X86_REG_IP);
    }
}

static size_t load(const char *path, uint8_t *data, size_t room) {
    FILE *file = fopen(path, "rb");
    if (!file)
        die(path, strerror(errno));
    const size_t size = fread(data, 1, room, file);
    fclose(file);
    return size;
}

static void build(Pc *pc, const char *bios) {
    static uint8_t rom[ROM_LIMIT + 1];
    const size_t size = load(bios, rom, sizeof rom);
    uc_hook hook = 0;
    if (!size || size > ROM_LIMIT)
        die(bios, "that is no BIOS; give an image of up to 256 KiB");
    check(uc_open(UC_ARCH_X86, UC_MODE_16, &pc->cpu));
    check(uc_mem_map(pc->cpu, 0, RAM_SIZE, UC_PROT_ALL));
    check(uc_mem_map(pc->cpu, APIC_BASE, APIC_SIZE, UC_PROT_ALL));
    // Bochs 3 insists on a video ROM. This one has its signature, its length, a far return and a checksum.
    static const uint8_t video_rom[] = {0x55, 0xaa, 0x01, 0xcb, 0x35};
    check(uc_mem_write(pc->cpu, VIDEO_ROM, video_rom, sizeof video_rom));
    check(uc_mem_write(pc->cpu, ROM_END - size, rom, size));
    check(uc_hook_add(pc->cpu, &hook, UC_HOOK_INSN, on_in, pc, 1, 0, UC_X86_INS_IN));
    check(uc_hook_add(pc->cpu, &hook, UC_HOOK_INSN, on_out, pc, 1, 0, UC_X86_INS_OUT));
    check(uc_hook_add(pc->cpu, &hook, UC_HOOK_INTR, on_interrupt, pc, 1, 0));
}

// ---- INT 13h ----

// Returns whether the BIOS reports success.
static bool int13(const Pc *pc, unsigned ax, unsigned cx, unsigned head) {
    const int zeroed[] = {UC_X86_REG_SS, UC_X86_REG_DS, UC_X86_REG_EBX};
    for (size_t i = 0; i < sizeof zeroed / sizeof *zeroed; i++)
        set(pc, zeroed[i], 0);
    set(pc, UC_X86_REG_ESP, BOOT_SECTOR);
    set(pc, UC_X86_REG_ES, BUFFER / 16);
    set(pc, UC_X86_REG_EAX, ax);
    set(pc, UC_X86_REG_ECX, cx);
    set(pc, UC_X86_REG_EDX, head << 8 | FIRST_DISK);
    run(pc, 0, STUB);
    return !(get(pc, UC_X86_REG_EFLAGS) & CARRY);
}

static bool geometry(const Pc *pc) {
    const bool good = int13(pc, 0x0800, 0, 0);
    const unsigned cx = get(pc, UC_X86_REG_CX), dx = get(pc, UC_X86_REG_DX);
    printf("geometry: cf=%d drives=%u last_cylinder=%u last_head=%u sectors=%u\n", !good, dx & 0xff,
           cx >> 8 | (cx & 0xc0) << 2, dx >> 8, cx & 0x3f);
    return good;
}

// A number of at most `most`, and the character after it.
static unsigned number(const char **text, unsigned most, char separator) {
    char *end = NULL;
    const unsigned long value = strtoul(*text, &end, 10);
    if (end == *text || *end != separator || value > most)
        die(*text, "that does not fit C/H/S:COUNT:FILE; see pcbios without arguments");
    *text = end + 1;
    return (unsigned)value;
}

static bool transfer(const Pc *pc, bool writing, const char *text) {
    static uint8_t data[MOST_SECTORS * SECTOR];
    const unsigned cylinder = number(&text, 1023, '/'), head = number(&text, 255, '/'), sector = number(&text, 63, ':');
    const unsigned count = number(&text, MOST_SECTORS, ':');
    if (writing && load(text, data, sizeof data) < count * SECTOR)
        die(text, "the file is shorter than the sectors; lower COUNT");
    check(uc_mem_write(pc->cpu, BUFFER, data, sizeof data));
    const bool good =
        int13(pc, (writing ? 0x300 : 0x200) | count, (cylinder & 0xff) << 8 | (cylinder >> 2 & 0xc0) | sector, head);
    const unsigned ax = get(pc, UC_X86_REG_AX), done = (ax & 0xff) < count ? ax & 0xff : count;
    printf("%s: cf=%d ah=0x%02x al=%u\n", writing ? "write" : "read", !good, ax >> 8, ax & 0xff);
    if (writing)
        return good;
    check(uc_mem_read(pc->cpu, BUFFER, data, sizeof data));
    FILE *file = fopen(text, "wb");
    if (!file || fwrite(data, SECTOR, done, file) != done || fclose(file) != 0)
        die(text, strerror(errno));
    return good;
}

static bool call(const Pc *pc, const char *text) {
    if (strcmp(text, "geometry") == 0)
        return geometry(pc);
    if (strncmp(text, "read:", 5) != 0 && strncmp(text, "write:", 6) != 0)
        die(text, "there is no such call; use geometry, read: or write:");
    return transfer(pc, text[0] == 'w', strchr(text, ':') + 1);
}

int main(int argc, char **argv) {
    static const uint8_t stub[] = {0xcd, 0x13, 0xfa, 0xf4}; // int 13h; cli; hlt
    const bool verbose = argc > 1 && strcmp(argv[1], "-v") == 0;
    argv += verbose;
    if (argc - verbose < 3) {
        fputs(USAGE, stderr);
        return 2;
    }
    Pc pc = {.ports = open(argv[2], O_RDWR), .devices.log = verbose ? stderr : NULL};
    if (pc.ports < 0)
        die(argv[2], strerror(errno));
    build(&pc, argv[1]);
    signal(SIGALRM, on_alarm);
    run(&pc, 0xf000, 0xfff0);
    const unsigned halted_at = get(&pc, UC_X86_REG_CS) * 16U + get(&pc, UC_X86_REG_IP);
    if (halted_at <= BOOT_SECTOR || halted_at > BOOT_SECTOR + SECTOR)
        die(argv[1], "it did not come to a halt in a boot sector; see its log with -v");
    check(uc_mem_write(pc.cpu, STUB, stub, sizeof stub));
    bool good = true;
    for (argv += 3; *argv; argv++)
        good &= call(&pc, *argv);
    uc_close(pc.cpu);
    return good ? 0 : 1;
}
