#include "truth.h"

#include "scenery.h"

#include "burstdn/io/output.h"
#include "burstdn/io/picture.h"
#include "burstdn/report/json.h"

const char *truth_frame_name(const Synthesis *synthesis, int index, Arena *arena) {
    return arena_printf(arena, "%0*d.%s", synthesis->frames > 1000 ? 4 : 3, index,
                        extension_of_kind(synthesis->kind));
}

bool truth_has_unclipped_answer(const Synthesis *synthesis) {
    return synthesis->bracket.count || synthesis->window > 0;
}

static json_t *frame_truth(const Studio *studio, int index, Arena *arena) {
    const Synthesis *synthesis = studio->synthesis;
    const TestShot take = take_of_frame(studio, index);
    json_t *frame = json_pack("{s:s, s:o, s:o}", "file", truth_frame_name(synthesis, index, arena),
                              "homography", json_homography(&take.motion), "gain", json_measure(take.gain));
    if (synthesis->iso.count)
        json_put(&frame, "iso", json_measure(take.iso));
    if (synthesis->bracket.count)
        json_put(&frame, "stops", json_measure(take.stops));
    if (synthesis->bands > 0)
        json_put(&frame, "band_phase", json_measure(take.band_phase));
    if (synthesis->shake > 0)
        json_put(&frame, "blur", json_pack("[o, o]", json_measure(take.blur.x), json_measure(take.blur.y)));
    if (scenery_has_horizon(synthesis)) {
        const Homography sky = homography_compose(&take.motion, &take.sky_motion);
        json_put(&frame, "sky_homography", json_homography(&sky));
    }
    return frame;
}

static void put_lines(json_t **truth, const char *key, const int *lines, int count) {
    if (!count)
        return;
    json_t *list = json_array();
    for (int i = 0; i < count; i++)
        json_append(&list, json_integer(lines[i]));
    json_put(truth, key, list);
}

static json_t *dust_truth(const Studio *studio) {
    json_t *list = json_array();
    for (int i = 0; i < studio->synthesis->dust; i++) {
        const DustShadow *dust = &studio->flaws.dust[i];
        json_append(&list,
                    json_pack("{s:f, s:f, s:o, s:o}", "x", dust->centre.x, "y", dust->centre.y, "radius",
                              json_measure(dust->radius), "depth", json_measure(dust->depth)));
    }
    return list;
}

static json_t *burst_truth(const Studio *studio, Arena *arena) {
    const Synthesis *synthesis = studio->synthesis;
    json_t *frames = json_array();
    for (int i = 0; i < synthesis->frames; i++)
        json_append(&frames, frame_truth(studio, i, arena));
    json_t *truth =
        json_pack("{s:i, s:I, s:{s:o, s:o}}", "version", 1, "seed", (json_int_t)synthesis->seed, "noise", "a",
                  json_measure(synthesis->noise_a), "b", json_measure(synthesis->noise_b));
    json_put(&truth, "frames", frames);
    put_lines(&truth, "dead_rows", studio->flaws.dead_rows, synthesis->dead_rows);
    put_lines(&truth, "dead_columns", studio->flaws.dead_columns, synthesis->dead_columns);
    if (synthesis->dust)
        json_put(&truth, "dust", dust_truth(studio));
    if (synthesis->window > 0) {
        const Rect window = scenery_window(studio);
        json_put(&truth, "window",
                 json_pack("[i, i, i, i]", window.x, window.y, window.width, window.height));
    }
    if (truth_has_unclipped_answer(synthesis))
        json_put(&truth, "unclipped_stops", json_measure(take_of_unclipped_answer(studio).stops));
    return truth;
}

Status truth_write(const Studio *studio, const char *path, Arena *arena, Error *error) {
    SCOPED_JSON(truth) = burst_truth(studio, arena);
    SCOPED_OUTPUT(output);
    TRY(path && truth ? output_open(&output, path, studio->synthesis->force, error) : FAIL_MEMORY(error));
    TRY(report_write_json(output.stream, truth, error));
    return output_commit(&output, error);
}
