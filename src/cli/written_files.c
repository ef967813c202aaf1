#include "written_files.h"

#include "burstdn/report/json.h"

enum { FILE_COUNT = MOST_REPORTS + 2 };

static Output *file_at(WrittenFiles *files, int index) {
    if (index < MOST_REPORTS)
        return &files->reports[index];
    return index == MOST_REPORTS ? &files->plot : &files->profile;
}

static Status open_file(WrittenFiles *files, Output *output, const char *path, bool replace, Error *error) {
    if (!path)
        return OK;
    TRY(report_check_target(path, error));
    TRY(output_open(output, path, replace, error));
    for (int i = 0; i < FILE_COUNT; i++)
        if (file_at(files, i) != output && file_at(files, i)->stream &&
            output_same_target(output, file_at(files, i)))
            return FAIL(error, "%s: it is named for two outputs", path);
    return OK;
}

Status written_files_open(WrittenFiles *files, const Outputs *wanted, Error *error) {
    TRY(open_file(files, &files->profile, wanted->path, wanted->force, error));
    TRY(open_file(files, &files->plot, wanted->plot, true, error));
    for (int i = 0; i < wanted->report_count; i++)
        TRY(open_file(files, &files->reports[i], wanted->reports[i], true, error));
    return OK;
}

Status written_files_commit(WrittenFiles *files, const json_t *report, Error *error) {
    if (!report)
        return FAIL_MEMORY(error);
    for (int i = 0; i < MOST_REPORTS && files->reports[i].stream; i++)
        TRY(report_write_json(files->reports[i].stream, report, error));
    for (int i = 0; i < FILE_COUNT; i++)
        if (file_at(files, i)->stream)
            TRY(output_flush(file_at(files, i), error));
    for (int i = 0; i < FILE_COUNT; i++)
        if (file_at(files, i)->stream)
            TRY(output_commit(file_at(files, i), error));
    return OK;
}

void written_files_close(WrittenFiles *files) {
    for (int i = 0; i < FILE_COUNT; i++)
        output_close(file_at(files, i));
}
