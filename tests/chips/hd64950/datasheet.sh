# The datasheet's programs for formatting, writing and reading, and its worked correction, through regs/.
. "$SOURCE/tests/chips/hd64950/manager.sh"
mount_lab -o empty
format_as_in_the_datasheet

write=(500004 B30004 5E0006 7E000C C60201 280006 FD0004 000000)
read=(B30004 5E0006 6E0004 E60202 800005 FD0004 000000)
cells=drive0/tracks/0/0/cells
crcs=('' '63 b9' '36 ea' '05 db') eccs=('' '70 11 1c f6' 'c4 62 28 cc' 'a8 4c c4 da')
id() { echo "$(repeat 18 00) a0 00 01 01 0$1 00 ${crcs[$1]}"; }

for s in 1 2 3; do
    is "$(hex $cells $((600 * (s - 1))) 600)" "$(id $s) $(repeat 15 00) a1 $(repeat 512 00) 1c 3f f0 e0 $(repeat 42 00)"
done

for byte in '\021' '\042' '\063'; do head -c 512 /dev/zero | tr '\0' "$byte"; done >"$T/data"
w 2E=34 10=02 45=03
is "$(run "${write[@]}")" 0xa0
cat "$T/data" >dma
is "$(cat regs/cend; r 04)" '0x00 0x04'
for s in 1 2 3; do
    is "$(hex $cells $((600 * (s - 1))) 600)" \
        "$(id $s) $(repeat 10 00) a1 $(repeat 512 $s$s) ${eccs[s]} 00 00 3f f0 e0 $(repeat 42 00)"
done

w 04=01 10=02 45=03
is "$(run "${read[@]}")" 0xa0
cmp dma "$T/data"
is "$(cat regs/cend; r 04)" '0x00 0x04'

# Nine bad bits at byte 100 of sector 1, with interrupts on.
echo 'cyl=0 head=0 byte=137 bits=9' >drive0/defects
w 2E=00 04=01 10=01
is "$(run "${read[@]}"; r 14 13; cat pins/irq)" '0x50 0x08 0x04 1'
is "$(r 27 26 22 21)" '0xa0 0x9f 0xf5 0x04'
w 14=00 2F=39 38=40 37=20 33=0A 32=01
echo 0 2 >regs/cmr
is "$(cat regs/cend; r 20 1F 22 21)" '0x10 0x0d 0x02 0x07 0xfc'
is "$(hex buffers/buf0 99 4)" '11 ee 91 11'

# A sector that is not there.
w 38=00 37=A0 33=08 32=05 04=09
is "$(run "${read[@]}"; r 14 15)" '0x50 0x90 0x4a'

# The worked correction: 256 bytes, with the burst 1010000101 starting 409 bits from the end.
printf 'cyl=0 head=0 byte=%s bit=%s bits=1\n' 245 7 246 1 246 6 247 0 >drive0/defects
w 04=01 10=00 0D=01
is "$(run B30004 5E0006 7E000C C00101 280006 000000)" 0x10
is "$(run B30004 5E0006 6E0004 E00102 800005 000000; r 14)" '0x50 0x08'
is "$(r 27 26 22 21)" '0xfe 0x94 0x2f 0xf4'
w 14=00 38=40 37=20 33=0A 32=01
echo 0 2 >regs/cmr
is "$(cat regs/cend; r 21 22)" '0x10 0x0a 0x05'
is $(($(r 20) << 8 | $(r 1F))) 410
