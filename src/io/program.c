#include "program.h"

#include "burstdn/core/store.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* Returns 0 or an errno. */
static int spawn(pid_t *process, const char *const *words, int output, int complaints) {
    posix_spawn_file_actions_t actions;
    int code = posix_spawn_file_actions_init(&actions);
    if (code)
        return code;
    code = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    code = code ? code : posix_spawn_file_actions_adddup2(&actions, complaints, STDERR_FILENO);
    code = code ? code : posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    code = code ? code : posix_spawnp(process, words[0], &actions, NULL, (char *const *)words, environ);
    posix_spawn_file_actions_destroy(&actions);
    return code;
}

Status program_start(Program *program, const char *const *words, const char *missing, Error *error) {
    int complaints, ends[2];
    TRY(temporary_file(&complaints, error));
    pid_t process = 0;
    const bool piped = pipe2(ends, O_CLOEXEC) == 0;
    const int code = piped ? spawn(&process, words, ends[1], complaints) : errno;
    if (piped)
        close(ends[1]);
    if (piped && !code) {
        *program = (Program){process, ends[0], complaints};
        return OK;
    }
    if (piped)
        close(ends[0]);
    close(complaints);
    return code == ENOENT ? FAIL_FATALLY(error, "%s", missing)
                          : FAIL_FATALLY(error, "cannot run %s: %s", words[0], strerror(code));
}

size_t program_read(const Program *program, void *out, size_t size) {
    size_t done = 0;
    while (done < size) {
        const ssize_t got = TEMP_FAILURE_RETRY(read(program->output, (char *)out + done, size - done));
        if (got <= 0)
            break;
        done += (size_t)got;
    }
    return done;
}

bool program_finish(Program *program, char *complaint, size_t size) {
    int status = 0;
    close(program->output);
    TEMP_FAILURE_RETRY(waitpid(program->process, &status, 0));
    const ssize_t got = pread(program->complaints, complaint, size - 1, 0);
    complaint[got > 0 ? got : 0] = '\0';
    complaint[strcspn(complaint, "\n")] = '\0';
    close(program->complaints);
    *program = (Program){0};
    return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

void program_stop(Program *program) {
    if (!program->process)
        return;
    kill(program->process, SIGKILL);
    program_finish(program, (char[1]){0}, 1);
}
