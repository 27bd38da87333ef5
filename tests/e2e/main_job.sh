# Mount a new database, keep files on a disk, damage a sector, and find it all again after a remount.
. "$SOURCE/tests/e2e/lib.sh"
need mkfs.ext2 debugfs e2fsck

mount_lab
cd hd63463
is "$(cat regs/str)" 0x00
is "$(stat -c %s drive0/disk.img)" $((615 * 4 * 32 * 256))
mkfs.ext2 -qF -E nodiscard drive0/disk.img
debugfs -wR "write $BASH shell" drive0/disk.img >/dev/null 2>&1
e2fsck -fn drive0/disk.img >/dev/null 2>&1

head -c 256 /dev/urandom >"$T/one"
cp "$T/one" drive0/sectors/600/3/5
is "$(hex drive0/tracks/0600/03/bytes 1632 5)" "a1 02 58 03 05"
is "$(hex drive0/tracks/0600/03/bytes 1657 258)" "a1 f8 $(hex "$T/one" 0 256)"
cmp -n 256 "$T/one" drive0/disk.img 0 $((((600 * 4 + 3) * 32 + 5) * 256))

echo 'cyl=600 head=3 sector=5 offset=100 bits=9' >>drive0/defects
cmp "$T/one" drive0/sectors/600/3/5
has drive0/stats corrected=1
has drive0/tracks/600/3/map '1632 600 3 5 256 ok corrected 76901'
echo 'cyl=600 head=3 sector=5 offset=10 bits=40' >>drive0/defects

the_damage_is_there() {
    fails EIO cat drive0/sectors/600/3/5
    cat drive0/sectors/600/3/{4,6} >/dev/null
    has drive0/stats uncorrectable=1
    is "$(sed 's/#.*//' drive0/defects)" "cyl=600 head=3 byte=1669 bit=0 bits=40 kind=flip
                                          cyl=600 head=3 byte=1759 bit=0 bits=9 kind=flip"
    is "$(grep -v '^#' ../media/hd63463/damage)" "600 3 1632 600 3 5 256 ok bad 76901"
    is "$(cmp -l "$T/one" drive0/tracks/600/3/data/5 | wc -l || true)" 7
}
the_damage_is_there

unmount_lab
is "$(ls "$T" | grep '^lab' | grep -v -- -lock)" lab.db
mount_lab
cd hd63463
has clock now=0 mode=instant
the_damage_is_there
debugfs -R 'cat shell' drive0/disk.img 2>/dev/null | cmp - "$BASH"

# Cells are the only truth: change some, with no defect entry, and the chip notices.
cp "$T/one" drive0/sectors/601/0/0
cells=drive0/tracks/601/0/cells
invert() { printf "\\x$(printf %x $((0x$(hex $cells "$1" 1) ^ 0x55)))" | dd of=$cells bs=1 seek="$1" conv=notrunc status=none; }
invert 200
cmp "$T/one" drive0/sectors/601/0/0
has drive0/stats corrected=1
invert 400
fails EIO cat drive0/sectors/601/0/0
is "$(wc -l <drive0/defects)" 2

# The three things that the mount's README says to try.
sed -n 's/^       //p' ../README >"$T/try"
bash -e "$T/try" | tr -d '\0' >"$T/tried"
has "$T/tried" waiting=none hello corrected=2
