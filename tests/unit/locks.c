// The locks know who holds them, and stop a thread that takes them out of order.
#include "os/thread.h"

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

static void *is_held_here(void *mutex) {
    return mutex_is_held(mutex) ? mutex : NULL;
}

static void a_lock_is_held_by_one_thread_until_its_last_unlock(void **state) {
    (void)state;
    Mutex mutex;
    pthread_t other;
    void *held_there = NULL;
    mutex_init_recursive(&mutex, RANK_WRITER);
    mutex_lock(&mutex);
    mutex_lock(&mutex);
    mutex_unlock(&mutex);
    assert_true(mutex_is_held(&mutex));
    assert_true(mutex_any_held_from(RANK_WRITER));
    assert_false(mutex_any_held_from(RANK_READER));
    assert_int_equal(pthread_create(&other, NULL, is_held_here, &mutex), 0);
    assert_int_equal(pthread_join(other, &held_there), 0);
    assert_null(held_there);
    mutex_unlock(&mutex);
    assert_false(mutex_is_held(&mutex));
}

static bool is_stopped(LockRank first_rank, int64_t first_number, LockRank second_rank, int64_t second_number) {
    const pid_t child = fork();
    if (child == 0) {
        Mutex first;
        Mutex second;
        setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        close(STDERR_FILENO);
        mutex_init(&first, first_rank, first_number);
        mutex_init(&second, second_rank, second_number);
        mutex_lock(&first);
        mutex_lock(&second);
        _exit(0);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    return WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT;
}

static void the_order_is_asserted(void **state) {
    (void)state;
#ifdef NDEBUG
    print_message("SKIP: this build has no assertions\n");
    skip();
#endif
    assert_false(is_stopped(RANK_CONTROLLER, 9, RANK_MEDIUM, 1));
    assert_false(is_stopped(RANK_MEDIUM, 1, RANK_MEDIUM, 2));
    assert_true(is_stopped(RANK_MEDIUM, 2, RANK_MEDIUM, 1));
    assert_true(is_stopped(RANK_MEDIUM, 1, RANK_CONTROLLER, 9));
    assert_true(is_stopped(RANK_LEAF, 0, RANK_LEAF, 0));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lock_is_held_by_one_thread_until_its_last_unlock),
        cmocka_unit_test(the_order_is_asserted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
