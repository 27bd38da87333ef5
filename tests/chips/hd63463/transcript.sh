# The chip by hand, with echo and cat on regs/: format a track, write a sector, and meet three kinds of error.
. "$SOURCE/tests/e2e/lib.sh"
mount_lab -o empty
rig hdc chip=hd63463 'cylinders=615 heads=4'
cd hdc

put() { for b; do echo "0x$b"; done >regs/dtr; }
get() { for _ in $(seq "$1"); do cat regs/dtr; done; }
cmd() { echo "0x$1" >regs/cmr; cat regs/str; }
# run OPCODE STR RESULT...
run() { is "$({ cmd "$1"; get $(($# - 2)); cmd 08; } | sed s/0x//)" "${*:2} 00"; }
bytes=drive0/tracks/0/0/bytes

is "$(cat regs/str)" 0x00
put 1F 02 12 01 FE 66 03 1F 21 0A 0D 0C 02 66 00 80
run E8 40 00 00
put 00 00; run C8 70 00 00 00 01
put 00 00; is "$(cmd 38)" 0x40
for s in $(seq 0 31); do echo 0 0 0 "$s"; done >regs/dtr; is "$(cmd 08)" 0x00
put 00 00 00 20; run A3 60 00 00 00 00 00 00
put 00 00; is "$(cmd 38)" 0x40
seq 0 255 >regs/dtr; is "$(cmd 08)" 0x00
put 00 00 00 00 00 05 00 01; run 87 60 00 00 00 00 00 00 00 06 00 00

times() { printf "$2 %.0s" $(seq "$1"); }
is "$(hex $bytes 1616 320)" "$(times 16 00) a1 00 00 00 05 d4 65 4e 4e $(times 16 00)
    a1 f8 $(printf '%02x ' $(seq 0 255)) 93 b5 77 ca $(times 17 4e)"
# Sector 0 has the checks that a real chip wrote.
is "$(hex $bytes 32 7) $(hex $bytes 315 4)" "a1 00 00 00 00 84 c0 bc c1 e7 85"

put 00 00 00 00 00 04 00 01; run 40 60 00 00
put 00 00; run 30 40 4e 4e 4e 4e
put 00 00 00 00 00 05 00 01; run 40 60 00 00
put 00 00; run 30 40 00 01 02 03
put 00 00 00 00 00 20 00 01; run 40 64 00 58

echo cyl=0 head=0 byte=1759 bits=5 >>drive0/defects
put 00 00 00 00 00 05 00 01; run 40 64 00 48 00 00 00 00 00 06 00 00
put 00 63; run 30 40 63 64 65
run F0 64 00 04
put 1E 02 12 01 FE 66 03 1F 21 0A 0D 0C 02 66 00 80
run E8 40 00 00
put 00 00 00 00 00 05 00 01; run 40 64 00 40
put 00 63; run 30 40 63 9c 65
run 20 40 00 00 00 64 f8 00 00 00
