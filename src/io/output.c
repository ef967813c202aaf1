/* An output is an unnamed file until it is whole, so that not even SIGKILL leaves anything. Where the file
 * system has no such files it has a hidden name, which the signal handler removes. */
#include "burstdn/io/output.h"

#include "burstdn/io/path.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { MOST_TEMPORARIES = 32 };

static char temporaries[MOST_TEMPORARIES][PATH_MAX];
static volatile sig_atomic_t in_use[MOST_TEMPORARIES];
static pthread_t main_thread;

static void remove_temporaries(void) {
    for (int i = 0; i < MOST_TEMPORARIES; i++)
        if (in_use[i])
            unlink(temporaries[i]);
}

/* On the main thread, which alone makes files, none can appear between the removal and the end. */
static void on_signal(int number) {
    if (!pthread_equal(pthread_self(), main_thread)) {
        pthread_kill(main_thread, number);
        return;
    }
    remove_temporaries();
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

void output_handle_signals(void) {
    static const int ENDING[] = {SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM, SIGXCPU};
    main_thread = pthread_self();
    for (int i = 0; i < COUNT_OF(ENDING); i++) {
        struct sigaction action;
        if (sigaction(ENDING[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaction(ENDING[i], &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
    }
    (void)signal(SIGXFSZ, SIG_IGN);
    (void)atexit(remove_temporaries); /* OpenMP exits when it cannot start a thread */
}

static Status fail_on(const Output *output, int cause, Error *error) {
    if (cause == EEXIST)
        return FAIL(error, "%s: it exists already; --force replaces it", output->name);
    return FAIL(error, "%s: cannot write: %s", output->name, strerror(cause));
}

static void folder_of(char folder[PATH_MAX], const char *path) {
    char copy[PATH_MAX];
    format_text(copy, sizeof copy, "%s", path);
    format_text(folder, PATH_MAX, "%s", dirname(copy));
}

/* A hidden name beside the target, known to the signal handler before the file exists. */
static const char *name_temporary(Output *output) {
    int slot = 0;
    while (slot < MOST_TEMPORARIES - 1 && in_use[slot])
        slot++;
    char folder[PATH_MAX];
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    folder_of(folder, output->target);
    format_text(temporaries[slot], PATH_MAX, "%s/.burstdn-%x-%lx-%d.part", folder, (unsigned)getpid(),
                (unsigned long)now.tv_nsec, slot);
    in_use[slot] = true;
    output->temporary = slot + 1;
    return temporaries[slot];
}

static void forget_temporary(Output *output) {
    if (output->temporary) {
        unlink(temporaries[output->temporary - 1]);
        in_use[output->temporary - 1] = false;
    }
    output->temporary = 0;
}

static int create_hidden(Output *output) {
    char folder[PATH_MAX];
    folder_of(folder, output->target);
    const int descriptor =
        access("/proc/self/fd", X_OK) == 0 ? open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666) : -1;
    return descriptor >= 0 ? descriptor
                           : open(name_temporary(output), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
}

Status output_open(Output *output, const char *path, bool replace, Error *error) {
    *output = (Output){.name = path, .replace = replace};
    struct stat status;
    const bool standard = strcmp(path, "-") == 0, exists = !standard && stat(path, &status) == 0;
    if (!standard && !exists && (errno != ENOENT || !*path || path[strlen(path) - 1] == '/'))
        return fail_on(output, errno, error);
    if (exists && S_ISDIR(status.st_mode))
        return fail_on(output, EISDIR, error);
    output->direct = standard || (exists && !S_ISREG(status.st_mode));
    if (exists && !output->direct && !replace)
        return fail_on(output, EEXIST, error);
    if (!exists || !realpath(path, output->target)) /* a link is written through */
        format_text(output->target, sizeof output->target, "%s", path);
    const int descriptor = standard         ? dup(STDOUT_FILENO)
                           : output->direct ? open(path, O_WRONLY | O_CLOEXEC)
                                            : create_hidden(output);
    if (descriptor >= 0 && exists && !output->direct) /* a private file stays private */
        (void)fchmod(descriptor, status.st_mode & 0777);
    output->stream = descriptor >= 0 ? fdopen(descriptor, "wb") : NULL;
    if (output->stream)
        return OK;
    const int cause = errno;
    if (descriptor >= 0)
        close(descriptor);
    forget_temporary(output);
    return fail_on(output, cause, error);
}

Status output_flush(Output *output, Error *error) {
    errno = 0;
    if (fflush(output->stream) != 0 || ferror(output->stream) ||
        (!output->direct && fdatasync(fileno(output->stream)) != 0 && errno != EINVAL))
        return fail_on(output, errno ? errno : ENOSPC, error);
    return OK;
}

static int link_unnamed(const Output *output, const char *name) {
    char unnamed[32];
    format_text(unnamed, sizeof unnamed, "/proc/self/fd/%d", fileno(output->stream));
    return linkat(AT_FDCWD, unnamed, AT_FDCWD, name, AT_SYMLINK_FOLLOW);
}

/* Returns 0, or -1 with errno set. */
static int give_name(Output *output) {
    if (!output->temporary) {
        const int linked = link_unnamed(output, output->target);
        if (linked == 0 || errno != EEXIST || !output->replace)
            return linked;
        if (link_unnamed(output, name_temporary(output)) != 0)
            return -1;
    }
    if (!output->replace && access(output->target, F_OK) == 0) {
        errno = EEXIST;
        return -1;
    }
    return rename(temporaries[output->temporary - 1], output->target);
}

Status output_commit(Output *output, Error *error) {
    TRY(output_flush(output, error));
    if (!output->direct && give_name(output) != 0)
        return fail_on(output, errno, error);
    output_close(output);
    return OK;
}

void output_close(Output *output) {
    if (output->stream)
        (void)fclose(output->stream);
    output->stream = NULL;
    forget_temporary(output);
}

bool output_same_target(const Output *a, const Output *b) {
    char first[PATH_MAX], second[PATH_MAX];
    folder_of(first, a->target);
    folder_of(second, b->target);
    return !a->direct && !b->direct && strcmp(path_name(a->target), path_name(b->target)) == 0 &&
           same_file(first, second);
}

Status make_folders(const char *path, Error *error) {
    char partial[PATH_MAX];
    if (strlen(path) >= sizeof partial || !*path)
        return FAIL(error, "'%.80s': cannot make the folder: %s", path,
                    strerror(*path ? ENAMETOOLONG : ENOENT));
    for (size_t length = 1; path[length - 1]; length++) {
        if (path[length] != '/' && path[length] != '\0')
            continue;
        format_text(partial, sizeof partial, "%.*s", (int)length, path);
        const int cause = mkdir(partial, 0777) == 0 ? 0 : errno;
        if (cause && !is_folder(partial))
            return FAIL(error, "%s: cannot make the folder: %s", path,
                        strerror(cause == EEXIST ? ENOTDIR : cause));
    }
    return OK;
}
