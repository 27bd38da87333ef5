# First steps by hand: load a parameter block, restore, format a track, write a sector, and read it through a flaw.
. "$SOURCE/tests/chips/am9580/computer.sh"
mount_lab -o empty
rig hdc chip=am9580 'cylinders=615 heads=4' default
cd hdc

echo 1 >regs/command
is "$(cat pins/irq regs/status pins/irq)" '1 0x8f00 0'
echo 0x0480 >regs/mode
ramp=$(printf %02x {0..255} {0..255})
put 0x0800 c022 6702 04 11 00 82 2c01 ffff 0a01 0000 100d030d0314 0000
put 0x0900 000102030405060708090a0b0c0d0e0f10
put 0x4000 "$ramp"
put 0x1000 20100000 0100 40 00 0000 0000 00 00 0000 00080000
put 0x1020 40100000 0200 40 08 0000 0000 00 00 0000 00000000
put 0x1040 60100000 0300 40 07 0000 0200 e5 01 0100 00090000
put 0x1060 80100000 0400 40 0d 0000 0200 05 01 0100 00400000
put 0x1080 00000000 0500 40 0c 0000 0200 05 01 0100 00500000
is "$(run 0x1000) $(cat regs/{nbp_lo,srp_lo,srl})" '0x8000 0x1080 0x2000 0x0008'
cmp -n 512 memory memory 0x4000 0x5000
[[ $(hex drive0/tracks/2/1/bytes 0 10400 | tr -d ' ') == *a1fe000201055792$(printf %032d 0)a1f8${ramp}93a957ad45c3ff443208ac80c9ae73* ]]

echo 'cyl=2 head=1 sector=5 offset=100 bits=41' >drive0/defects
put 0x5064 000000000000
is "$(run 0x1080) $(cat regs/{srp_lo,srl})" '0x8000 0x200a 0x0007'
is "$(get 0x2000 10) $(get 0x5064 6)" '05000300020001000500 646566676869'
is "$(hex buffers/syndrome 0 16 | tr -d ' ')" 7f46ed85c000b1ad5d8900d66c285e00

echo 'cyl=2 head=1 sector=5 offset=100 bits=49' >drive0/defects
is "$(run 0x1080) $(get 0x2000 10)" '0x8500 05001700020001000500'

# The driver has a memory of its own.
before=$(head -c 300000 memory | cksum)
head -c 100000 /dev/urandom >drive0/disk.img
head -c 50000 drive0/disk.img >/dev/null
is "$(head -c 300000 memory | cksum)" "$before"
