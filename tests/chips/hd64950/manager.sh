# A file manager in bash, for a test that stands in a controller's folder. Everything is hex.
. "$SOURCE/tests/e2e/lib.sh"

# w REGISTER=VALUE..., r REGISTER...
w() { for pair; do echo "0x${pair%=*}" >regs/ar; echo "0x${pair#*=}" >regs/dtr; done; }
r() { for address; do echo "0x$address" >regs/ar; cat regs/dtr; done; }

# run WORD...: loads a program, starts it, and prints CEND.
run() {
    w 14=00 15=00 13=00
    for word; do w 3C="${word:0:2}" 3D="${word:2:2}" 3E="${word:4:2}"; done
    w 13=00
    echo 0 1 >regs/cmr
    cat regs/cend
}

# The datasheet's formatting example, on three hard sectors of 600 bytes. It omits the second WCRC, prints LPCNT as 02,
# which makes four sectors, and PLY1 as A0, which is not its polynomial.
format_as_in_the_datasheet() {
    rig fdp chip=hd64950 'cylinders=2 heads=2 rate=864000 encoding=nrz sectoring=hard sector_bytes=600'
    cd fdp
    w 00=A0 3F=A1 3B=00 18=A2 10=01 1A=03 1B=FF 2E=32 2F=3D 1D=02 44=14 32=05 33=08 37=A0 38=00 2A=00 2B=00
    echo 0 1 1 1 0 0 1 1 2 0 0 1 1 3 0 >regs/buf0
    w 2A=00
    is "$(run 180007 0B000B B80006 200006 08000B C80201 280006 3D0007 \
        08000B B80006 200006 08000B C80201 280006 100004 000000; r 14 13)" '0x00 0x00 0x0f'
    w 01=00 02=01 03=01 04=01 05=00 08=10 0C=00 0D=02 2A=00
}

# repeat COUNT BYTE: as `hex` prints them.
repeat() { local blanks; printf -v blanks '%*s' "$1" ''; echo "${blanks// /$2 }"; }
