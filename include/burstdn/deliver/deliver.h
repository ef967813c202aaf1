/* The files that a run writes. None gets its name until all are whole. */
#pragma once

#include "burstdn/deliver/render.h"
#include "burstdn/io/output.h"
#include "burstdn/load/survey.h"
#include "burstdn/report/page.h"

enum { MOST_REPORTS = 8 };

/* What the user wants written. */
typedef struct {
    const char *path; /* the picture, or NULL to name it after the frames; for batch and synth, a folder */
    bool force;
    bool hdr;  /* keep the highlights of darker frames */
    int depth; /* 0: the format's default */
    int quality;
    const char *map, *residual, *aligned, *plot;
    const char *reports[MOST_REPORTS];
    int report_count;
    bool thumbnail; /* wanted in the previews even without a page */
} Outputs;

typedef struct {
    const Outputs *wanted;
    const Survey *survey;
    Output picture, map, residual, plot, reports[MOST_REPORTS];
    FileKind kind;          /* of the picture */
    int depth;              /* likewise */
    const char *new_folder; /* made for the aligned frames */
} Deliveries;

#define SCOPED_DELIVERIES(name) __attribute__((cleanup(deliveries_close))) Deliveries name = {0}

/* The picture's name: the one wanted, else FOLDER-denoised or FRAME-denoised in the current directory. NULL
 * if memory is short. */
const char *deliveries_picture_name(const Outputs *wanted, const Paths *inputs, const Burst *burst,
                                    const Survey *survey, Arena *arena);

/* Opens every output, so that a wrong path fails before the work. `picture` is NULL if none is made. */
MUST_USE Status deliveries_open(Deliveries *deliveries, const Outputs *wanted, const char *picture,
                                const Burst *burst, const Survey *survey, Error *error);

/* Also makes the previews that the reports need, in `keep`. */
MUST_USE Status deliver_pictures(const Deliveries *deliveries, const Result *result, Previews *previews,
                                 Arena *keep, const Workers *workers, Error *error);

/* Writes the reports, and then gives every output its name. */
MUST_USE Status deliver_reports(Deliveries *deliveries, const Findings *findings, const Previews *previews,
                                Error *error);

void deliveries_close(Deliveries *deliveries);
