# A program that runs for a very long time, or for ever, leaves the mount responsive, and can be aborted.
. "$SOURCE/tests/chips/hd64950/manager.sh"
mount_lab -o empty
format_as_in_the_datasheet

stays_busy_until_aborted() {
    for _ in 1 2 3; do is "$(timeout 5 cat regs/cend)" 0x80; done
    has state command=start waiting=disk
    timeout 5 ls "$MNT/media" >/dev/null
    echo 0 >regs/cmr
    is "$(cat regs/cend)" 0x00
    has state command=none
}

# IDINC steps the wanted sector once a turn, so each of the 256 passes finds it after 255 turns.
w 2E=30 04=02 10=FF 1A=00
is "$(run AB0004 F80004 5E0006 6E0004 FD0004 000000)" 0x80
stays_busy_until_aborted

echo none >drive0/medium
w 1B=00
is "$(run A80004 000000)" 0x80
stays_busy_until_aborted

# It goes on when a medium comes; and TMC ends the wait for one.
is "$(run A80004 000000)" 0x80
echo fdp >drive0/medium
is "$(cat regs/cend)" 0x00
echo none >drive0/medium
w 1B=FF
is "$(run A80004 000000; r 14 15)" '0x40 0x00 0x20'
