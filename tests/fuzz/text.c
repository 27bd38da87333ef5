// Any bytes into every file that takes text, and into the readers of defect lists. The first byte picks the file.
#include "tests/fuzz/fuzz.h"

#include "exchange/lists.h"
#include "lab/bundle.h"
#include "tests/support/files.h"
#include <fcntl.h>

static const char *const SEEDS[][2] = {
    {"ctl", "medium x cylinders=2 heads=1 rpm=300 rate=250000 encoding=rll27 table=ibm interface=floppy\nclone m "
            "y\nrevert m y\n"
            "remove media/y\ncontroller d chip=am9590 retries=2 bus=8 memory=4096\nmedium z model=m2351 sectoring=hard "
            "sector_bytes=99"},
    {"media/m/defects",
     "lba=3 count=2 kind=soft\ncyl=1 head=0 sector=2 offset=10 bit=1 bits=5 field=id\r\n"
     "cyl=0 head=0 byte=0x15 bits=9 kind=weak p=0.3 seed=7 # x\nscatter count=9 bits=1-40 seed=1\n"
     "scratch head=0 cyl=0-1 byte=50 bits=300 kind=note\n"
     "scatter count=3 lba=1-9 after=0-5 times=2 kind=stuck\nlba=1 kind=write_fault after=1\nremove lba=2-4 kind=soft"},
    {"media/m/info", "write_protect=1"},
    {"media/n/tracks/0/0/marks", "byte=5 bit=1 bits=24"},
    {"c/bus",
     "w dtr 1 $2 3h 0b1\nr str =0x00\nr 1:8\ndr 2 =00ff\ndw 00 11\nadvance 1.5ms\nadvance next\nreset\nmode manual\n"
     "bw pb 0 00\nbr pb 0 1 =00\npin done 1\nw cmr check_drive | 0\nwait str &BSY|POL=0 limit=1ms\nr str & 0x80 = 0\n"
     "wait irq=0\nrepeat 2 w dtr 1\nmw 0 00"},
    {"c/regs/dtr", "\xef\xbb\xbf"
                   "0x1f 09"},
    {"c/pins/reset", "1"},
    {"c/clock", "mode=manual advance=10us speed=0.5\nuntil=sector:1 drive=0\nuntil=index\nuntil=write_gate limit=1ms"},
    {"c/trace", "driver=1"},
    {"c/drive0/format",
     "sectors=2 sector_size=512 first_sector=1 interleave=1 check=crc16 gap1=9 cylinders=1\nadopt=1\ndefault"},
    {"c/drive0/status", "ready=0 write_fault=1 seek_error=0"},
    {"c/drive0/stats", "reset"},
    {"c/drive1/medium", "n\nnone"},
    {".import", "M\x1d\x01\x01\x01"},
    {NULL, "# m\n0x0 + 1\n0 0x200 +\n512 512 -\n02000 1 ?"},
    {NULL, "1\n2\n"},
    {NULL, "Title 1\nNo;Cyl;Head;BFI;Len (bytes);x\n1;1;0;\"50\";2;y\n---\nTotal 1"},
    {NULL, "CYL HD BFI CYL HD BFI\n1 0 5 1 0 9\n"},
    {NULL, "1/0\t500\n"},
    {NULL, "# CYL HD BYTE OFFSET LENGTH REMARK\n                    (bytes)\n1 1 0 1,015 2 bits a b\nPage 1 of 2"},
    {NULL, "Note,Cyl (hex),Hd,\"Bits from\nindex\"\ntotal #1,0x1,0,\"1 015\"\nTotal,1,0,1015"},
    {NULL, "cyl=1 head=0 byte=5 bit=0 bits=8 kind=weak p=0.5 seed=1 # gap\nlba=1"},
};

// Formatting by each chip's own keys.
static const char *const FORMATS[][3] = {
    {"hd64950", "rate=7000000 encoding=nrz", "sectors=2 sector_size=256 check=ecc48"},
    {"um83c001", "", "style=wd1003 sectors=2 sector_size=512 check=ecc32"},
    {"clsh366", "", "sectors=2 interleave=1 check=rs88"},
    {"am9580", "", "sectors=3 sector_size=128 check=rs_single"},
};

typedef struct Receiver {
    BundleReader *reader;
    Lab *lab;
} Receiver;

static int receive(void *context, const uint8_t *data, size_t count, Error *error) {
    const Receiver *receiver = context;
    return bundle_receive(receiver->reader, receiver->lab, data, count, error);
}

static void convert_list(Lab *lab, Bytes input) {
    LabObject *medium = lab_find(lab, LAB_MEDIUM, "m");
    DefectList list = {.type = LIST_UNKNOWN, .kind = UNSET, .block_size = 512, .label_rate = UNSET};
    BundleReader reader = {0};
    Receiver receiver = {&reader, lab};
    Error error;
    // What a list gives, the writer takes.
    if (!lists_convert(&list, lab_disk(medium), input.data, input.size, &error)) {
        REQUIRE(!bundle_send_flaws("m", &list.lines, receive, &receiver, &error));
        REQUIRE(!bundle_end_flaws(receive, &receiver, &error));
    }
    bundle_close(&reader);
    lists_free(&list);
    lab_put(medium);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static char shown[1 << 16];
    Bytes input = {data, size};
    const size_t which = take(&input, 1) % (COUNT(SEEDS) + COUNT(FORMATS));
    const char *const *format = which < COUNT(SEEDS) ? NULL : FORMATS[which - COUNT(SEEDS)];
    const char *path = format ? "c/drive0/format" : SEEDS[which][0];
    Lab *lab = NULL;
    Error error;
    snprintf(
        shown, sizeof shown,
        "controller c chip=%s\nmedium m cylinders=2 heads=1 rpm=14400 %s\nmedium n cylinders=1 heads=1 encoding=nrz",
        format ? format[0] : "hd63463", format ? format[1] : "");
    REQUIRE(!lab_open(&(LabConfig){.mode = LAB_SNAPSHOT}, &lab, &error) && !files_say(lab, "ctl", shown));
    REQUIRE(!files_say(lab, "c/drive0/medium", "m") && !files_say(lab, "c/drive0/format", "default"));
    size_t count = sizeof shown;
    // Large counts are slow, and no more.
    if (!path) {
        convert_list(lab, input);
    } else if (!memmem(data, size, "0000", 4) && !memmem(data, size, "9999", 4)) {
        const int code = files_write(lab, path, size % 2 ? O_TRUNC : 0, 0, input.data, input.size);
        REQUIRE(code != EIO && code != EUCLEAN && code != EREMOTEIO);
        // What `defects` shows can be written back, and a layout that was taken can be used.
        if (!files_read(lab, path, 0, shown, &count) && strstr(path, "defects") && count < sizeof shown)
            REQUIRE(!files_write(lab, path, O_TRUNC, 0, shown, count));
        if (!code && strstr(path, "format") && !memmem(data, size, "dopt", 4) && !memmem(data, size, "DOPT", 4))
            REQUIRE(!files_read(lab, "c/drive0/disk.img", 0, shown, &(size_t){sizeof shown}));
    }
    REQUIRE(!lab_close(lab, &error));
    return 0;
}

bool fuzz_seed(unsigned n, Text *out) {
    if (n >= COUNT(SEEDS) + COUNT(FORMATS))
        return false;
    text_printf(out, "%c%s", n, n < COUNT(SEEDS) ? SEEDS[n][1] : FORMATS[n - COUNT(SEEDS)][2]);
    return true;
}
