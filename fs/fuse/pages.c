// read(2) always comes to us, but sendfile(2), splice(2) and mmap(2) go through the kernel's page cache, and stop at
// the size that it last heard. So before a change is answered, the kernel is told to drop the pages of each open file
// that the change may have touched, and of any that has grown, its size.
#include "fs/fuse/internal.h"

#include "os/clock.h"
#include <stdlib.h>

// Real time changes files with no request to answer, so no page is kept for longer than this.
#define PAGE_LIFE (100 * MILLISECOND)
#define SIZE_UNTOLD UINT64_MAX

// A file that is open for reading. It is under the binding's lock.
typedef struct View {
    struct View *next;
    Inode inode;
    LabTouches touch;
    bool is_costly;
    unsigned users;
    bool read_directly;
    uint64_t page_reads, page_reads_dropped; // the kernel has pages if they differ
    uint64_t epoch;                          // counts the droppings, from 1
    uint64_t size;                           // as the kernel was last told
} View;

// The lock is held.
static void put_view(Binding *binding, View *view) {
    if (--view->users)
        return;
    View **link = &binding->views;
    while (*link != view)
        link = &(*link)->next;
    *link = view->next;
    free(view);
}

int pages_open(Binding *binding, Handle *handle, int flags) {
    const SizeCost cost = file_size_cost(handle->file);
    if (cost == SIZE_NONE || (flags & O_ACCMODE) == O_WRONLY)
        return 0;
    mutex_lock(&binding->lock);
    View *view = binding->views;
    while (view && view->inode != handle->inode)
        view = view->next;
    if (!view && (view = malloc(sizeof *view))) {
        *view = (View){.next = binding->views,
                       .inode = handle->inode,
                       .touch = lab_tree_touch(handle->file),
                       .is_costly = cost == SIZE_COSTLY,
                       .epoch = 1};
        binding->views = view;
    }
    if (view) {
        view->users++;
        view->read_directly = false;
        view->size = SIZE_UNTOLD;
    }
    handle->view = view;
    mutex_unlock(&binding->lock);
    return view ? 0 : ENOMEM;
}

void pages_close(Binding *binding, Handle *handle) {
    mutex_lock(&binding->lock);
    if (handle->view)
        put_view(binding, handle->view);
    mutex_unlock(&binding->lock);
}

// The lock is held before and after each of these, but not during it.

// Storing its last byte is the one way to tell the kernel that a file has grown. That page is dropped at once; a reader
// who gets in between sees a newline, as all text ends. That a file has shrunk, the kernel learns from a short read.
static void tell_size(Binding *binding, View *view) {
    const uint64_t told = view->size;
    uint64_t size = 0;
    mutex_unlock(&binding->lock);
    if (tree_size(binding->tree, view->inode, NULL, &size) == 0 && size && (size > told || told == SIZE_UNTOLD)) {
        char newline = '\n';
        struct fuse_bufvec last = FUSE_BUFVEC_INIT(1);
        last.buf[0].mem = &newline;
        fuse_lowlevel_notify_store(binding->session, view->inode, (off_t)size - 1, &last, 0);
        fuse_lowlevel_notify_inval_inode(binding->session, view->inode, (off_t)size - 1, 1);
    }
    mutex_lock(&binding->lock);
    view->size = size;
}

static void drop_pages(Binding *binding, View *view) {
    const uint64_t reads = view->page_reads;
    if (reads == view->page_reads_dropped)
        return;
    view->epoch++;
    mutex_unlock(&binding->lock);
    fuse_lowlevel_notify_inval_inode(binding->session, view->inode, 0, 0);
    mutex_lock(&binding->lock);
    view->page_reads_dropped = MAX(view->page_reads_dropped, reads);
}

static void freshen(Binding *binding, View *view) {
    drop_pages(binding, view);
    // `tail -f trace` must not make every bus cycle print the trace. Its next read brings the size up to date.
    if (view->is_costly && view->read_directly && !view->page_reads)
        view->size = SIZE_UNTOLD;
    else
        tell_size(binding, view);
}

static void for_views(Binding *binding, LabTouches touches, void (*work)(Binding *binding, View *view)) {
    mutex_lock(&binding->lock);
    for (View *view = binding->views, *next; view; view = next) {
        view->users++;
        if (view->touch & touches)
            work(binding, view);
        next = view->next;
        put_view(binding, view);
    }
    mutex_unlock(&binding->lock);
}

void pages_begin_change(void) {
    lab_take_touches();
}

void pages_end_change(Binding *binding) {
    const LabTouches touches = lab_take_touches();
    if (touches)
        for_views(binding, touches, freshen);
}

void pages_sweep(void *context) {
    for_views(context, ~(LabTouches)0, drop_pages);
}

bool pages_note_read(Binding *binding, Handle *handle) {
    mutex_lock(&binding->lock);
    View *view = handle->view;
    const bool may_have_changed = view && handle->page_epoch != view->epoch;
    if (view) {
        view->page_reads++;
        handle->page_epoch = view->epoch;
    }
    mutex_unlock(&binding->lock);
    alarm_set(&binding->sweeper, wall_clock() + PAGE_LIFE);
    return may_have_changed;
}

void pages_note_direct_read(Binding *binding, Handle *handle) {
    mutex_lock(&binding->lock);
    View *view = handle->view;
    handle->page_epoch = 0;
    if (view && view->is_costly && view->read_directly && view->size == SIZE_UNTOLD)
        tell_size(binding, view);
    if (view)
        view->read_directly = true;
    mutex_unlock(&binding->lock);
}
