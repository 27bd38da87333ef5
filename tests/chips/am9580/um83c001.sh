# The UM83C001 reads floppies that this chip formatted and filled, in both densities.
. "$SOURCE/tests/e2e/lib.sh"
mount_lab -o empty
echo 'controller umc chip=um83c001' >ctl
for model in floppy720 floppy8; do
    rig $model chip=am9580 model=$model interleave=2
    head -c "$(stat -c %s $model/drive0/disk.img)" /dev/urandom >"$T/image"
    cp "$T/image" $model/drive0/disk.img
    echo none >$model/drive0/medium
    echo $model >umc/drive2/medium
    echo adopt=1 >umc/drive2/format
    has umc/drive2/format style=ibm first_sector=1 interleave=2
    cmp umc/drive2/disk.img "$T/image"
done
