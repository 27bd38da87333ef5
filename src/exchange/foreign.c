#include "exchange/foreign.h"

#include "codes/crc.h"

typedef struct Foreign {
    const char *name, *command;
    size_t at;
    const char *magic;
    size_t length;
    bool (*confirm)(const uint8_t *start); // where the magic is so short that a sector might begin with it
} Foreign;

#define MAGIC_AT(offset, bytes) .at = (offset), .magic = (bytes), .length = sizeof(bytes) - 1
#define MAGIC(bytes) MAGIC_AT(0, bytes)
#define GREASEWEAZLE(file) "gw convert " file " OUT.scp"
#define FLOPTOOL(format) "floptool flopconvert " format " pc FILE OUT.img (for a PC's disk; floptool lists the others)"
#define QEMU(format) "qemu-img convert -f " format " -O raw FILE OUT.img"

static bool is_teledisk(const uint8_t *start) {
    enum { POLYNOMIAL = 0xa097, AT_CHECK = 10 };
    Crc crc;
    crc_init(&crc, 16, POLYNOMIAL);
    return crc_update(&crc, 0, start, AT_CHECK) == load_le(start + AT_CHECK, 2);
}

// A stream begins with a block that is not flux: a line of text, or a position in the stream, which is then 0.
static bool is_kryoflux(const uint8_t *start) {
    enum { STREAM_INFO = 1, INDEX = 2, TEXT = 4, AT_BODY = 4 };
    const uint64_t length = load_le(start + 2, 2);
    if (start[1] == TEXT)
        return length < FOREIGN_BYTES - AT_BODY && memchr(start + AT_BODY, '=', length) && !start[AT_BODY + length - 1];
    const bool positioned = (start[1] == STREAM_INFO && length == 8) || (start[1] == INDEX && length == 12);
    return positioned && load_le(start + AT_BODY, 4) == 0;
}

static bool is_imagedisk(const uint8_t *start) {
    return start[4] >= ' ' && start[4] <= '~';
}

static bool is_bzip2(const uint8_t *start) {
    return memcmp(start + 4, "1AY&SY", 6) == 0;
}

static const Foreign DISKS[] = {
    {"one track of a KryoFlux stream", GREASEWEAZLE("track00.0.raw"), MAGIC("\x0d"), .confirm = is_kryoflux},
    {"an ImageDisk (IMD) file", GREASEWEAZLE("FILE.imd"), MAGIC("IMD "), .confirm = is_imagedisk},
    {"a Teledisk (TD0) file", GREASEWEAZLE("FILE.td0"), MAGIC("TD"), .confirm = is_teledisk},
    {"a Teledisk (TD0) file", GREASEWEAZLE("FILE.td0"), MAGIC("td"), .confirm = is_teledisk},
    {"an Applesauce (A2R) file", GREASEWEAZLE("FILE.a2r"), MAGIC("A2R3\xff")},
    {"an IPF file", GREASEWEAZLE("FILE.ipf"), MAGIC("CAPS\0\0\0\x0c")},
    {"a CPC DSK file", GREASEWEAZLE("FILE.edsk"), MAGIC("EXTENDED CPC DSK")},
    {"a CPC DSK file", GREASEWEAZLE("FILE.edsk"), MAGIC("MV - CPC")},
    {"a MAME floppy image (MFI)", FLOPTOOL("mfi"), MAGIC("MAMEFLOPPYIMAGE")},
    {"a MAME floppy image (MFI)", FLOPTOOL("mfi"), MAGIC("MESSFLOPPYIMAGE")},
    {"an HxC MFM file", FLOPTOOL("mfm"), MAGIC("HXCMFM\0")},
    {"a DiscFerret (DFI) file", FLOPTOOL("dfi"), MAGIC("DFE2")},
    {"a CopyQM file", FLOPTOOL("cqm"), MAGIC("CQ\x14")},
    {"a dynamic VHD", QEMU("vpc"), MAGIC("conectix")},
    {"a VHDX file", QEMU("vhdx"), MAGIC("vhdxfile")},
    {"a qcow file", QEMU("qcow"), MAGIC("QFI\xfb\0\0\0\x01")},
    {"a qcow2 file", QEMU("qcow2"), MAGIC("QFI\xfb")},
    {"a QED file", QEMU("qed"), MAGIC("QED\0")},
    {"a VMDK file", QEMU("vmdk"), MAGIC("KDMV")},
    {"a VMDK file", QEMU("vmdk"), MAGIC("# Disk DescriptorFile")},
    {"a VirtualBox (VDI) file", QEMU("vdi"), MAGIC_AT(64, "\x7f\x10\xda\xbe")},
    {"a Parallels disk", QEMU("parallels"), MAGIC("WithoutFreeSpace")},
    {"a Parallels disk", QEMU("parallels"), MAGIC("WithouFreSpacExt")},
    {"a Bochs disk", QEMU("bochs"), MAGIC("Bochs Virtual HD Image")},
};

static const Foreign PACKED[] = {
    {"packed with xz", "xz -dk FILE.xz", MAGIC("\3757zXZ\0")},
    {"packed with zstd", "zstd -d FILE.zst", MAGIC("\x28\xb5\x2f\xfd")},
    {"packed with bzip2", "bzip2 -dk FILE.bz2", MAGIC("BZh"), .confirm = is_bzip2},
    {"a zip archive", "unzip FILE", MAGIC("PK\3\4")},
    {"a 7-Zip archive", "7z x FILE", MAGIC("7z\xbc\xaf\x27\x1c")},
};

static int refuse_among(const Foreign *types, size_t count, const uint8_t *start, Error *error) {
    for (const Foreign *type = types; type < types + count; type++)
        if (memcmp(start + type->at, type->magic, type->length) == 0 && (!type->confirm || type->confirm(start)))
            return FAIL(error, EINVAL, "it is %s; first run: %s", type->name, type->command);
    return 0;
}

int foreign_refuse_disk(const uint8_t start[FOREIGN_BYTES], Error *error) {
    return refuse_among(DISKS, COUNT(DISKS), start, error);
}

int foreign_refuse_packed(const uint8_t start[FOREIGN_BYTES], Error *error) {
    return refuse_among(PACKED, COUNT(PACKED), start, error);
}
