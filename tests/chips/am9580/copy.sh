# The datasheet's example: one chain copies a floppy to a hard disk, verifies the copy, and formats the floppy again.
. "$SOURCE/tests/chips/am9580/computer.sh"
mount_lab -o empty
rig hdc chip=am9580 'cylinders=20 heads=4' default
echo 'medium floppy model=floppy360' >ctl
cd hdc
echo floppy >drive1/medium
echo default >drive1/format
head -c 368640 /dev/urandom >"$T/floppy.img"
cp "$T/floppy.img" drive1/disk.img

echo 1 >regs/command
put 0x0800 c022 1400 04 11 00 82 ffff ffff 0a01 0000 100d030d0314 0000
put 0x0820 0102 2800 02 09 01 02 ffff ffff 0a3c 0f32 320c160c0153 0000
put 0x0900 010203040506070809

at=$((0x1000))
word() { printf %02x%02x $(($1 & 255)) $(($1 >> 8)); }
# iopb CODE DRIVE TRACK SECTOR HEAD COUNT ADDRESS, with Stop on Error.
iopb() {
    put $at "$(word $((at + 32)))0000 $(word $at) 40 $1 0${2}00 $(word "$3") $(printf %02x "$4" "$5") $(word "$6") $7"
    ((at += 32))
}
iopb 00 0 0 0 0 0 00080000
iopb 00 1 0 0 0 0 20080000
iopb 08 0 0 0 0 0 00000000
iopb 08 1 0 0 0 0 00000000
for lba in 0 180 360 540; do
    iopb 0c 1 $((lba / 18)) 1 0 180 00000100
    for code in 0d 0f; do iopb $code 0 $((lba / 68)) $((lba % 17)) $((lba / 17 % 4)) 180 00000100; done
done
iopb 07 1 0 0xf6 0 80 00090000
put $((at - 32)) 00000000

is "$(run 0x1000) $(cat regs/{nbp_lo,srl})" '0x8000 0x1200 0x0008'
cmp -n 368640 drive0/disk.img "$T/floppy.img"
head -c 368640 /dev/zero | tr '\0' '\366' | cmp - drive1/disk.img
