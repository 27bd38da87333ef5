# What the scripts of this folder share. They run in a controller's folder.
. "$SOURCE/tests/e2e/lib.sh"

put() { printf "$(tr -d ' ' <<<"${*:2}" | sed 's/../\\x&/g')" | dd of=memory bs=4096 seek=$(($1)) oflag=seek_bytes conv=notrunc status=none; }
get() { hex memory $(($1)) "$2" | tr -d ' '; }
run() { echo "$1" >regs/nbp_lo; echo 0x2000 >regs/srp_lo; echo 8 >regs/srl; echo 3 >regs/command; cat regs/status; }
