#include "isolate.h"

#include "burstdn/report/json.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static _Noreturn void be_child(int answer, pid_t parent, IsolatedWork work, const void *context) {
    /* A child that outlived a killed batch would race with the next run. */
    if (prctl(PR_SET_PDEATHSIG, SIGTERM) != 0 || getppid() != parent)
        _exit(1);
    json_t *result = NULL;
    NEW_ERROR(error);
    const json_t *message = work(&result, context, &error) == OK
                                ? json_pack("{s:o}", "result", result)
                                : json_pack("{s:o}", "error", json_text(error.text));
    FILE *stream = fdopen(answer, "w");
    _exit(!(message && stream && json_dumpf(message, stream, JSON_COMPACT) == 0 && fclose(stream) == 0));
}

static json_t *read_answer(int descriptor) {
    FILE *stream = fdopen(descriptor, "r");
    json_t *message = stream ? json_loadf(stream, 0, NULL) : NULL;
    if (stream)
        (void)fclose(stream);
    else
        close(descriptor);
    return message;
}

Status run_isolated(json_t **result, IsolatedWork work, const void *context, Error *error) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return FAIL(error, "cannot start a process: %s", strerror(errno));
    (void)fflush(NULL);
    const pid_t parent = getpid(), child = fork();
    const int cause = errno;
    if (child == 0) {
        close(ends[0]);
        be_child(ends[1], parent, work, context);
    }
    close(ends[1]);
    SCOPED_JSON(message) = read_answer(ends[0]);
    if (child < 0)
        return FAIL(error, "cannot start a process: %s", strerror(cause));
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    if (WIFSIGNALED(status))
        return FAIL(error, "its process was ended by a signal: %s", strsignal(WTERMSIG(status)));
    *result = json_incref(json_object_get(message, "result"));
    return *result ? OK
                   : FAIL(error, "%s",
                          message ? json_text_at(message, "error") : "its process ran out of memory");
}
