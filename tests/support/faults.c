/* Linked around the executable's own calls, to make the system fail on request:
 *   FAIL_ALLOCATION=N    the Nth allocation fails; if there are fewer, "unreached" is printed at exit
 *   NO_UNNAMED_FILES=1   the file system has no O_TMPFILE, like FAT or NFS
 *   STOP_BEFORE_SYNC=1   the process stops itself when an output is written but not yet named
 *   KILL_ONCE_THERE=F    the process is killed at the first sync that finds file F there */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/types.h>
#include <unistd.h>

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker chooses these names
int __real_posix_memalign(void **memory, size_t alignment, size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *memory, size_t size);
int __real_open64(const char *path, int flags, ...);
int __real_fdatasync(int descriptor);

static atomic_long allocations;

static long doomed(void) {
    const char *number = getenv("FAIL_ALLOCATION");
    return number ? strtol(number, NULL, 10) : 0;
}

static bool fails(void) {
    return ++allocations == doomed();
}

__attribute__((destructor)) static void tell_if_unreached(void) {
    if (allocations < doomed())
        (void)fputs("unreached\n", stderr);
}

int __wrap_posix_memalign(void **memory, size_t alignment, size_t size) {
    return fails() ? ENOMEM : __real_posix_memalign(memory, alignment, size);
}

void *__wrap_calloc(size_t count, size_t size) {
    return fails() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *memory, size_t size) {
    return fails() ? NULL : __real_realloc(memory, size);
}

int __wrap_open64(const char *path, int flags, ...) {
    const bool unnamed = (flags & O_TMPFILE) == O_TMPFILE;
    va_list arguments;
    va_start(arguments, flags);
    const mode_t mode = unnamed || flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    if (!unnamed || !getenv("NO_UNNAMED_FILES"))
        return __real_open64(path, flags, mode);
    errno = EOPNOTSUPP;
    return -1;
}

int __wrap_fdatasync(int descriptor) {
    if (getenv("STOP_BEFORE_SYNC"))
        (void)raise(SIGSTOP);
    const char *awaited = getenv("KILL_ONCE_THERE");
    if (awaited && access(awaited, F_OK) == 0)
        (void)raise(SIGKILL);
    return __real_fdatasync(descriptor);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
