// A libfuse filesystem with one file that does as little as it can: the limit for any other.
//     barefs MOUNTPOINT [FILE]
// With FILE it passes each call on to that. Without, it does nothing: the least that a register access could cost.
#define FUSE_USE_VERSION 35
#include <errno.h>
#include <fcntl.h>
#include <fuse_lowlevel.h>
#include <stddef.h>
#include <unistd.h>

enum { PIECE = 1 << 20, FILE_INODE = 2 };
static const double FOR_EVER = 1e5; // seconds

static int backing = -1;
static off_t file_size = 2;

static struct stat describe(fuse_ino_t inode) {
    return (struct stat){.st_ino = inode,
                         .st_nlink = 1,
                         .st_size = file_size,
                         .st_mode = inode == FUSE_ROOT_ID ? S_IFDIR | 0555 : S_IFREG | 0666};
}

static void do_init(void *data, struct fuse_conn_info *connection) {
    (void)data;
    connection->max_write = PIECE;
}

static void do_lookup(fuse_req_t req, fuse_ino_t parent, const char *name) {
    (void)parent, (void)name;
    const struct fuse_entry_param entry = {
        .ino = FILE_INODE, .attr = describe(FILE_INODE), .attr_timeout = FOR_EVER, .entry_timeout = FOR_EVER};
    fuse_reply_entry(req, &entry);
}

static void do_getattr(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info) {
    (void)info;
    const struct stat status = describe(inode);
    fuse_reply_attr(req, &status, FOR_EVER);
}

static void do_open(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info) {
    (void)inode;
    info->direct_io = 1;
    fuse_reply_open(req, info);
}

static void do_read(fuse_req_t req, fuse_ino_t inode, size_t size, off_t offset, struct fuse_file_info *info) {
    (void)inode, (void)info;
    static _Thread_local char data[PIECE];
    const ssize_t count = backing < 0 ? 1 : pread(backing, data, size < PIECE ? size : PIECE, offset);
    if (count < 0)
        fuse_reply_err(req, errno);
    else
        fuse_reply_buf(req, data, (size_t)count);
}

static void do_write(fuse_req_t req, fuse_ino_t inode, const char *data, size_t size, off_t offset,
                     struct fuse_file_info *info) {
    (void)inode, (void)info;
    const ssize_t count = backing < 0 ? (ssize_t)size : pwrite(backing, data, size, offset);
    if (count < 0)
        fuse_reply_err(req, errno);
    else
        fuse_reply_write(req, (size_t)count);
}

static void do_fsync(fuse_req_t req, fuse_ino_t inode, int data_only, struct fuse_file_info *info) {
    (void)inode, (void)data_only, (void)info;
    fuse_reply_err(req, backing >= 0 && fdatasync(backing) != 0 ? errno : 0);
}

int main(int argc, char **argv) {
    static const struct fuse_lowlevel_ops operations = {.init = do_init,
                                                        .lookup = do_lookup,
                                                        .getattr = do_getattr,
                                                        .open = do_open,
                                                        .read = do_read,
                                                        .write = do_write,
                                                        .fsync = do_fsync};
    if (argc == 3) {
        backing = open(argv[2], O_RDWR);
        file_size = lseek(backing, 0, SEEK_END);
    }
    struct fuse_args args = FUSE_ARGS_INIT(1, argv);
    struct fuse_session *session = fuse_session_new(&args, &operations, sizeof operations, NULL);
    if (argc < 2 || argc > 3 || file_size < 0 || !session || fuse_session_mount(session, argv[1]) != 0)
        return 1;
    fuse_session_loop_mt(session, &(struct fuse_loop_config){.max_idle_threads = 10});
    fuse_session_destroy(session);
    return 0;
}
