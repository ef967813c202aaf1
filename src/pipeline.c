#include "burstdn/pipeline.h"

#include "burstdn/defects.h"
#include "burstdn/deliver.h"
#include "burstdn/equalise.h"
#include "burstdn/load.h"
#include "burstdn/numeric.h"
#include "burstdn/register.h"

static Status survey(Run *run, Error *error) {
    run_enter(run, STAGE_SURVEY);
    TRY(survey_inputs(run, error));
    TRY(survey_settle_format(run, error));
    return run_review_frames(run, error);
}

static Status load(Run *run, FileKind output, Error *error) {
    run_enter(run, STAGE_LOAD);
    TRY(budget_plan(run, output, error));
    TRY(load_frames(run, error));
    return run_review_frames(run, error);
}

static Status align(Run *run, bool local_motion, Error *error) {
    run_enter(run, STAGE_REGISTER);
    TRY(register_burst(&run->burst, (Registration){local_motion, !run->reference_fixed}, &run->workers,
                       error));
    TRY(run_review_frames(run, error));
    run_enter(run, STAGE_EQUALISE);
    TRY(defects_find(&run->burst, &(Workers){.threads = run->workers.threads}, error));
    return equalise_burst(&run->burst, &run->workers, error);
}

static Status measure(Run *run, Error *error) {
    const Settings *settings = run->settings;
    run_enter(run, STAGE_NOISE);
    TRY(noise_measure(&run->noise, &run->burst, &run->workers, error));
    if (settings->noise_given)
        noise_impose(&run->noise, &run->burst.format, settings->noise_a, settings->noise_b);
    return OK;
}

static Status fuse(Run *run, Error *error) {
    const FuseOptions options = run->settings->fuse;
    run_enter(run, STAGE_MERGE);
    TRY(fuse_merge(&run->fused, &run->burst, &run->noise, options, &run->workers, error));
    run_enter(run, STAGE_FINISH);
    if (options.method == METHOD_HYBRID)
        TRY(fuse_finish(&run->fused, &run->burst, &run->noise, options, &run->workers, error));
    TRY(noise_left_share(&run->noise_left, &run->fused.picture, &run->burst, error));
    run->noise_left = min_float(run->noise_left, 1 / run->fused.mean_frames);
    return OK;
}

Status pipeline_denoise(Run *run, Error *error) {
    const Method method = run->settings->fuse.method;
    SCOPED_DELIVERIES(deliveries);
    TRY(survey(run, error));
    TRY(deliveries_open(&deliveries, run, true, error));
    TRY(load(run, deliveries.kind, error));
    TRY(align(run, method != METHOD_AVERAGE && method != METHOD_CLASSIC, error));
    fuse_limit_frames(&run->burst, method);
    TRY(measure(run, error));
    TRY(fuse(run, error));
    run_enter(run, STAGE_WRITE);
    return deliver(&deliveries, run, error);
}

Status pipeline_measure_noise(Run *run, Error *error) {
    Estimation how = run->settings->estimation;
    SCOPED_DELIVERIES(deliveries);
    TRY(survey(run, error));
    TRY(deliveries_open(&deliveries, run, false, error));
    TRY(load(run, FILE_OTHER, error));
    TRY(align(run, true, error));
    run_enter(run, STAGE_NOISE);
    if (how.estimator == ESTIMATOR_AUTO)
        how.estimator = burst_used_count(&run->burst) > 1 ? ESTIMATOR_TEMPORAL : ESTIMATOR_PCA;
    TRY(noise_estimate(&run->noise, &run->burst, how, &run->workers, error));
    run_enter(run, STAGE_WRITE);
    return deliver(&deliveries, run, error);
}
