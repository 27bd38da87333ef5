# The ATA drive through the files of a mount: its interrupt, long commands, and a FAT filesystem.
. "$SOURCE/tests/e2e/lib.sh"
need mformat mcopy python3

mount_lab -o empty
rig ide chip=clsh366 'cylinders=40 heads=4 rate=7500000 encoding=rll27' default
cd ide
command() { printf 'w drive_head 0xe0\nw count %d\nw sector %d\nw cyl_low 0\nw cyl_high 0\nw command %s\n' "$3" "$2" "$1" >bus; }
head -c 1024 /dev/urandom >"$T/data"

# The interrupt comes after each sector of a write, and before each of a read. Only the status register ends it.
command 0x30 5 2
is "$(cat pins/irq regs/status)" "0 0x58"
head -c 512 "$T/data" >pio
is "$(cat pins/irq regs/alt_status pins/irq regs/status pins/irq)" "1 0x58 1 0x58 0"
tail -c 512 "$T/data" >pio
is "$(cat pins/irq regs/status pins/irq)" "1 0x50 0"
command 0x20 5 2
echo 2 >regs/control
is "$(cat pins/irq)" 0
echo 0 >regs/control
is "$(cat pins/irq regs/status pins/irq)" "1 0x58 0"
head -c 512 pio >"$T/back"
is "$(cat pins/irq regs/status)" "1 0x58"
head -c 512 pio >>"$T/back"
is "$(cat pins/irq regs/status)" "0 0x50"
cmp "$T/data" "$T/back"

# spoil LONG_BYTES BITS: rewrites sector 5 with bits inverted from its byte 100, under the old check bytes.
spoil() {
    dd if="$T/data" of=drive0/disk.img bs=512 seek=5 status=none
    echo $(($1 == 4 ? 0xbb : 0x44)) >regs/features
    echo 0xef >regs/command
    command 0x22 5 1
    head -c $((512 + $1)) pio >"$T/long"
    is "$(cat regs/status)" 0x50
    command 0x32 5 1
    python3 -c 'import sys
field, bits = open(sys.argv[1], "rb").read(), int(sys.argv[2])
burst = (1 << bits) - 1 << 8 * (len(field) - 100) - bits
sys.stdout.buffer.write((int.from_bytes(field, "big") ^ burst).to_bytes(len(field), "big"))' "$T/long" "$2" >pio
    is "$(cat regs/status)" 0x50
    command 0x20 5 1
}
for long in 4 11; do
    for bits in 3 11 22; do
        spoil $long $bits
        is "$(cat regs/status)" 0x5c
        head -c 512 pio | cmp -n 512 - "$T/data"
    done
    spoil $long 100
    is "$(cat regs/status regs/error)" "0x59 0x40"
    fails EBUSY head -c 512 drive0/disk.img
    head -c 512 pio >/dev/null
    fails EIO dd if=drive0/disk.img bs=512 skip=5 count=1
done

cd ..
rig xt 'chip=clsh366 host=xt' 'cylinders=40 heads=4' interleave=3
head -c 300000 /dev/urandom >"$T/file"
echo default >ide/drive0/format
for drive in ide:26 xt:17; do
    mformat -i "${drive%:*}/drive0/disk.img" -t 40 -h 4 -s "${drive#*:}" ::
    mcopy -i "${drive%:*}/drive0/disk.img" "$T/file" ::FILE.BIN
done
remount_lab
for drive in ide xt; do
    mcopy -i $drive/drive0/disk.img ::FILE.BIN - | cmp - "$T/file"
done
