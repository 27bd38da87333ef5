# Tracks that David Gesswein's ext2emu laid out as an Archimedes would, put into `cells`, read back through the chip.
. "$SOURCE/tests/e2e/lib.sh"
need_vectors
mount_lab -o empty
rig hdc chip=hd63463 'cylinders=3 heads=4' default

# An .emu file holds its cells in little-endian words.
load() {
    python3 - "$PLATTER_VECTORS/files/$1" <<'END'
import struct, sys
emu = open(sys.argv[1], "rb").read()
first, size, header = struct.unpack_from("<III", emu, 12)
for at in range(first, first + 12 * (header + size), header + size):
    cylinder, head = struct.unpack_from("<ii", emu, at + 4)
    with open(f"media/hdc/tracks/{cylinder}/{head}/cells", "r+b") as cells:
        cells.write(struct.pack(">5208I", *struct.unpack_from("<5208I", emu, at + header)))
END
}

load acorn.emu
cmp hdc/drive0/disk.img "$PLATTER_VECTORS/files/acorn.img"
has hdc/drive0/stats corrected=0

# The chip's own recording of that image has the same bytes as the peer's, up to gap 4.
rig own chip=hd63463 'cylinders=3 heads=4' default
cp "$PLATTER_VECTORS/files/acorn.img" own/drive0/disk.img
for track in 0/0 1/2 2/3; do cmp -n 10256 {hdc,own}/drive0/tracks/$track/bytes; done

# Interleave 3, and one sector with wrong check bytes.
load acorn_bad.emu
fails EIO cat hdc/drive0/sectors/1/2/5
cmp -i $((198 * 256)) hdc/drive0/disk.img "$PLATTER_VECTORS/files/acorn.img"
