// A libfuse filesystem with one file that does nothing: the least that a register access could cost.
//     emptyfs MOUNTPOINT
#define FUSE_USE_VERSION 35
#include <fuse_lowlevel.h>
#include <stddef.h>

static struct stat describe(fuse_ino_t inode) {
    return (struct stat){.st_ino = inode,
                         .st_nlink = 1,
                         .st_size = 2,
                         .st_mode = inode == FUSE_ROOT_ID ? S_IFDIR | 0555 : S_IFREG | 0666};
}

static void do_lookup(fuse_req_t req, fuse_ino_t parent, const char *name) {
    (void)parent, (void)name;
    fuse_reply_entry(
        req, &(struct fuse_entry_param){.ino = 2, .attr = describe(2), .attr_timeout = 1e5, .entry_timeout = 1e5});
}

static void do_getattr(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info) {
    (void)info;
    const struct stat status = describe(inode);
    fuse_reply_attr(req, &status, 1e5);
}

static void do_open(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info) {
    (void)inode;
    info->direct_io = 1;
    fuse_reply_open(req, info);
}

static void do_read(fuse_req_t req, fuse_ino_t inode, size_t size, off_t offset, struct fuse_file_info *info) {
    (void)inode, (void)size, (void)offset, (void)info;
    fuse_reply_buf(req, "", 1);
}

static void do_write(fuse_req_t req, fuse_ino_t inode, const char *data, size_t size, off_t offset,
                     struct fuse_file_info *info) {
    (void)inode, (void)data, (void)offset, (void)info;
    fuse_reply_write(req, size);
}

int main(int argc, char **argv) {
    static const struct fuse_lowlevel_ops operations = {
        .lookup = do_lookup, .getattr = do_getattr, .open = do_open, .read = do_read, .write = do_write};
    struct fuse_args args = FUSE_ARGS_INIT(1, argv);
    struct fuse_session *session = fuse_session_new(&args, &operations, sizeof operations, NULL);
    if (argc != 2 || !session || fuse_session_mount(session, argv[1]) != 0)
        return 1;
    fuse_session_loop_mt(session, &(struct fuse_loop_config){.max_idle_threads = 10});
    fuse_session_destroy(session);
    return 0;
}
