# A layout that our driver does not know: soft sectors of 700 bytes, sync bytes that start with 0 bits, gaps that are not
# zero, IDs of three bytes under a home-made 48-bit ECC, and data under the CRC.
. "$SOURCE/tests/chips/hd64950/manager.sh"
mount_lab -o empty
rig fdp chip=hd64950 'cylinders=1 heads=2 rate=864000 encoding=nrz'
cd fdp

w 00=19 3F=0D 3B=6C 1A=03 2F=40 44=02 38=12 37=34 36=56 34=78 33=9A 32=BD 30=F3 31=10
echo 9 7 0x42 8 7 0x42 >regs/buf0
w 2A=00 2E=32 10=01
is "$(run 184E10 410004 080008 B80004 284E0A 300008 C802BD 204E08 0D4E20 104E04 000000)" 0x00
cells=drive0/tracks/0/1/cells
is "$(hex $cells 14 18)" "4e 4e $(repeat 12 00) 19 09 07 42"
is "$(hex $cells 38 15)" "$(repeat 4 4e) $(repeat 8 00) 0d 6c 6c"

seq 1000 1279 >"$T/data"
w 2A=00 2E=74 01=08 02=07 03=42 08=02 0C=BC 0D=02 10=01 45=02
is "$(run 500004 B30004 5E0004 9E4E0A 080008 C002BD 204E04 FD0004 000000)" 0xa0
cat "$T/data" >dma
is "$(cat regs/cend)" 0x00
cmp -n 700 $cells "$T/data" 51 700

w 01=08 10=01 45=02
is "$(run B30004 5E0004 8E000C E002BE 600004 FD0004 000000)" 0xa0
cmp dma "$T/data"
is "$(cat regs/cend)" 0x00
refuses EMEDIUMTYPE drive0/format adopt=1
