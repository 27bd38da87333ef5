// The files of a Controller and of a Disk, in a program that has no lab and no database to link with.
#include "tests/support/rig.h"

#include "fs/node.h"
#include <fcntl.h>

static int get(void *self, Slot slot, uint32_t number, Subject *subject, Error *error) {
    (void)slot, (void)number, (void)error;
    *subject = *(const Subject *)self;
    return 0;
}

static Tree *tree_of(const NodeType *root, Subject *subject) {
    static const Custodian custodian = {.get = get};
    Tree *tree = NULL;
    Error error;
    assert_ok(tree_create(root, NULL, &custodian, subject, &tree, &error), &error);
    return tree;
}

static File *open_path(Tree *tree, const char *path, int flags) {
    Inode inode = 0;
    File *file = NULL;
    Error error;
    assert_ok(tree_resolve(tree, path, &inode, &error), &error);
    assert_ok(file_open(tree, inode, flags, &file, &error), &error);
    return file;
}

static int put(Tree *tree, const char *path, const char *text) {
    Error error;
    File *file = open_path(tree, path, O_WRONLY);
    const int code = file_write(file, &(Io){.data = (uint8_t *)text, .count = strlen(text)}, &error);
    file_close(file);
    return code;
}

static void assert_holds(Tree *tree, const char *path, const char *wanted) {
    char text[2048] = "";
    Error error;
    File *file = open_path(tree, path, O_RDONLY);
    assert_ok(file_read(file, &(Io){.data = (uint8_t *)text, .count = sizeof text - 1}, &error), &error);
    file_close(file);
    if (!strstr(text, wanted))
        fail_msg("%s lacks '%s':\n%s", path, wanted, text);
}

static void a_controller_and_its_disk_are_worked_through_their_files(void **state) {
    (void)state;
    static const NodeType controller_root = {"", 0755, .children = CONTROLLER_FILES};
    static const NodeType medium_root = {"", 0755, .children = MEDIUM_FILES};
    Rig *rig = rig_create("chip=hd63463", "cylinders=2 heads=1");
    Subject controller_subject = {.controller = rig->controller, .name = "c"};
    Subject medium_subject = {.disk = rig->disks[0], .name = "m"};
    Tree *controller = tree_of(&controller_root, &controller_subject);
    Tree *medium = tree_of(&medium_root, &medium_subject);

    assert_int_equal(put(controller, "drive0/format", "sectors=17 sector_size=512\n"), 0);
    assert_holds(medium, "info", "chip=hd63463\nsectors=17\nsector_size=512\n");
    assert_int_equal(put(controller, "drive0/sectors/1/0/3", "hello"), 0);
    assert_holds(medium, "tracks/1/0/data/3", "hello");
    assert_int_equal(put(medium, "defects", "cyl=1 head=0 sector=3 offset=1 bits=5\n"), 0);
    assert_holds(medium, "damage", " 1 0 3 512 ok corrected 20\n");
    assert_holds(controller, "drive0/sectors/1/0/3", "hello");
    assert_holds(controller, "drive0/stats", "corrected=1\n");
    assert_int_equal(put(medium, "info", "write_protect=1\n"), 0);
    assert_holds(controller, "drive0/status", "write_protect=1\n");
    assert_int_equal(put(controller, "drive0/disk.img", "x"), EROFS);

    tree_destroy(controller);
    tree_destroy(medium);
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_controller_and_its_disk_are_worked_through_their_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
