#include "command_symmetry.h"

#include "options.h"
#include "terminal.h"
#include "written_files.h"

#include "burstdn/geometry/drawings.h"
#include "burstdn/report/json.h"

static json_t *describe_point(Point point) {
    return json_pack("[o, o]", json_measure(point.x), json_measure(point.y));
}

static json_t *describe_symmetries(const Symmetries *found, const Camera *camera) {
    json_t *axes = json_array();
    for (const SymmetryAxis *axis = found->axes; axis < found->axes + found->count; axis++)
        json_append(&axes, json_pack("{s:o, s:o, s:i, s:o, s:o}", "from", describe_point(axis->from), "to",
                                     describe_point(axis->to), "matches", axis->matches, "likeness",
                                     json_measure(axis->likeness), "homography",
                                     json_homography(&axis->to_frontal)));
    return json_pack("{s:i, s:s, s:i, s:i, s:o}", "version", 1, "software", "burstdn " BURSTDN_VERSION,
                     "width", camera->width, "height", camera->height, "axes", axes);
}

static Status find_axes(Symmetries *found, const Request *request, Arena *arena, Error *error) {
    const Settings *settings = &request->batch.settings;
    const char *path = settings->inputs.operands.paths[0];
    SCOPED_WRITTEN_FILES(files);
    Camera camera;
    Overview overview;
    TRY(camera_read(&camera, path, error));
    TRY(written_files_open(&files, &settings->outputs, error));
    TRY(overview_of_file(&overview, path, (OverviewSize){SYMMETRY_SAMPLES, files.plot.stream != NULL}, arena,
                         error));
    TRY(symmetries_find(found, &overview, (uint64_t)request->symmetry_seed,
                        &(Workers){.threads = settings->threads}, arena, error));
    if (files.plot.stream)
        TRY(draw_symmetries(files.plot.stream, found, &overview, &camera, error));
    SCOPED_JSON(report) = describe_symmetries(found, &camera);
    return written_files_commit(&files, report, error);
}

ExitStatus command_symmetry(const Request *request) {
    const Settings *settings = &request->batch.settings;
    SCOPED_ARENA(arena);
    Symmetries found;
    NEW_ERROR(error);
    if (find_axes(&found, request, &arena, &error) != OK)
        return say_failure(&error);
    for (int i = 0; i < found.count && !reports_to_standard_output(settings); i++) {
        const SymmetryAxis *axis = &found.axes[i];
        say(stdout, "axis %d: from %.1f, %.1f to %.1f, %.1f; %d matches, likeness %.2f", i + 1, axis->from.x,
            axis->from.y, axis->to.x, axis->to.y, axis->matches, axis->likeness);
    }
    if (!found.count && !request->quiet)
        say(stderr, "%s shows no mirror symmetry", settings->inputs.operands.paths[0]);
    return EXIT_DONE;
}
