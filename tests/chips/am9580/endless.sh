# A chain or a data map that points to itself leaves the mount responsive, and Idle stops it.
. "$SOURCE/tests/chips/am9580/computer.sh"
mount_lab -o empty
rig hdc chip=am9580 'cylinders=4 heads=2' default
cd hdc

stops() {
    is "$(run 0x1000)" 0x0003
    grep -qxE "command=($1|start_chain)" state
    fails EBUSY head -c 1 drive0/disk.img
    echo 0 >regs/command
    is "$(cat regs/status)" 0x8400
    cmp -n 512 drive0/disk.img /dev/zero
}

put 0x1000 00100000 0100 00 0c 0000 0100 00 00 2200 00400000
stops read
# 65,535 sectors, again and again, through a map that has no end either.
put 0x3000 00300000 0082 00400000
put 0x1000 00100000 0100 0c 11 0000 ffff 00300000 00300000
stops move_data
# An entry of no bytes.
put 0x3000 00300000 0080 00400000
put 0x1000 00000000 0100 08 0d 0000 0000 00 00 0100 00300000
stops write
