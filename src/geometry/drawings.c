#include "burstdn/geometry/drawings.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/picture.h"
#include "burstdn/report/text.h"

#include <stdlib.h>

enum { PAGE_WIDTH = 900, CAPTION_HEIGHT = 30, PICTURE_QUALITY = 88, MOST_EXAGGERATION = 1000 };

static const double SHOWN_BEND = 0.04; /* of the picture's width: what the usual bend is enlarged to */

static void start_drawing(FILE *stream, double height) {
    print(
        stream,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" "
        "viewBox=\"0 0 %d %.0f\" width=\"%d\" height=\"%.0f\" font-family=\"sans-serif\" font-size=\"15\">\n"
        "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
        PAGE_WIDTH, height, PAGE_WIDTH, height);
}

static void draw_lines(FILE *stream, Traces lines, double exaggeration, double zoom, const char *colour) {
    print(stream, "<g fill=\"none\" stroke=\"%s\">\n", colour);
    for (const Trace *trace = lines.at; trace < lines.at + lines.count; trace++) {
        const Line line = line_through(*trace);
        print(stream, "<polyline points=\"");
        for (const Point *at = trace->points; at < trace->points + trace->count; at++) {
            const Point drawn = line_point(line, line_along(line, *at), exaggeration * line_aside(line, *at));
            print(stream, "%.1f,%.1f ", zoom * drawn.x, CAPTION_HEIGHT + zoom * drawn.y);
        }
        print(stream, "\"/>\n");
    }
    print(stream, "</g>\n");
}

void draw_lens(FILE *stream, const LensMeasurement *measurement) {
    const Lens *lens = &measurement->profile.lens;
    const double zoom = (double)PAGE_WIDTH / lens->width, panel = CAPTION_HEIGHT + zoom * lens->height;
    const double exaggeration =
        fmin(ceil(SHOWN_BEND * lens->width / (measurement->before.max + TINY)), MOST_EXAGGERATION);
    start_drawing(stream, 2 * panel);
    for (int after = 0; after < 2; after++) {
        const Traces lines = after ? measurement->ideal : measurement->seen;
        const Straightness error = after ? measurement->after : measurement->before;
        print(stream, "<svg y=\"%.1f\" width=\"%d\" height=\"%.1f\">\n", after * panel, PAGE_WIDTH, panel);
        draw_lines(stream, lines, 1, zoom, "#ccc");
        draw_lines(stream, lines, exaggeration, zoom, after ? "#238b45" : "#c8372d");
        print(stream,
              "<rect width=\"%d\" height=\"%d\" fill=\"#eee\"/><text x=\"10\" y=\"20\">%s: %.3f px RMS, %.3f "
              "px from "
              "side to side. In colour, each bend is drawn %.0f times as large.</text>\n</svg>\n",
              PAGE_WIDTH, CAPTION_HEIGHT, after ? "After" : "Before", error.rms, error.max, exaggeration);
    }
    print(stream, "</svg>\n");
}

static Status embed_picture(FILE *stream, const Overview *overview, Error *error) {
    SCOPED_ARENA(arena);
    SCOPED_IMAGE(image);
    const Format format = format_plain(overview->grey.width, overview->grey.height,
                                       overview->channels.count == 1 ? LAYOUT_GREY : LAYOUT_RGB, 8);
    TRY(image_create(&image, &format, error));
    image_put(&image, overview->channels.at, 0, 0);
    Bytes jpeg;
    TRY(picture_encode(&jpeg, &image, &(Writing){.kind = FILE_JPEG, .quality = PICTURE_QUALITY}, &arena,
                       error));
    const char *url = text_data_url(jpeg, &arena);
    if (!url)
        return FAIL_MEMORY(error);
    print(stream, "<image x=\"-0.5\" y=\"-0.5\" width=\"%d\" height=\"%d\" xlink:href=\"%s\"/>\n",
          format.width * overview->scale, format.height * overview->scale, url);
    return OK;
}

static void draw_axis(FILE *stream, const SymmetryAxis *axis, int rank, double dot) {
    static const char *const COLOURS[] = {"#ffe119", "#42d4f4", "#f032e6", "#3cb44b", "#f58231", "#ffffff"};
    const char *colour = COLOURS[rank % COUNT_OF(COLOURS)];
    print(stream, "<g fill=\"%s\"><title>Axis %d: %d matches</title>\n", colour, rank + 1, axis->matches);
    for (const Point *at = axis->points; at < axis->points + (ptrdiff_t)2 * axis->matches; at++)
        print(stream, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%.2f\"/>", at->x, at->y, 2 * dot);
    for (int outline = 1; outline >= 0; outline--)
        print(stream,
              "\n<line x1=\"%.1f\" y1=\"%.1f\" x2=\"%.1f\" y2=\"%.1f\" stroke=\"%s\" stroke-width=\"%.2f\"/>",
              axis->from.x, axis->from.y, axis->to.x, axis->to.y, outline ? "#000" : colour,
              (3 + 2 * outline) * dot);
    print(stream, "</g>\n");
}

Status draw_symmetries(FILE *stream, const Symmetries *symmetries, const Overview *overview,
                       const Camera *camera, Error *error) {
    /* From stored to shown, about the centre, for each EXIF orientation. */
    static const char *const TURNS[] = {"1 0 0 1", "-1 0 0 1", "-1 0 0 -1", "1 0 0 -1",
                                        "0 1 1 0", "0 1 -1 0", "0 -1 -1 0", "0 -1 1 0"};
    const bool turned = camera->orientation >= 5;
    const double zoom = (double)PAGE_WIDTH / (turned ? camera->height : camera->width);
    const double height = ceil(zoom * (turned ? camera->width : camera->height));
    start_drawing(stream, height);
    print(stream, "<g transform=\"translate(%.1f %.1f) scale(%g) matrix(%s 0 0) translate(%.1f %.1f)\">\n",
          PAGE_WIDTH / 2.0, height / 2, zoom, TURNS[camera->orientation - 1], (1 - camera->width) / 2.0,
          (1 - camera->height) / 2.0);
    TRY(embed_picture(stream, overview, error));
    for (int i = symmetries->count; i-- > 0;)
        draw_axis(stream, &symmetries->axes[i], i, 1 / zoom);
    print(stream, "</g>\n</svg>\n");
    return OK;
}
