/* One burst as a page that needs no other file. */
#include "burstdn/report/page.h"

#include "burstdn/io/path.h"
#include "burstdn/report/json.h"
#include "burstdn/report/plot.h"
#include "burstdn/report/text.h"

static const char STYLE[] =
    ":root{color-scheme:dark}body{font:15px/1.45 "
    "system-ui,sans-serif;background:#1d1f21;color:#e4e4e4;margin:24px auto;max-width:1220px;padding:0 20px}"
    "h1{font-size:22px;overflow-wrap:anywhere}h2{font-size:17px;margin:28px 0 10px}"
    ".row{display:flex;flex-wrap:wrap;gap:20px;align-items:flex-start}figure{margin:0;max-width:100%}"
    "figcaption,.dim{color:#a8a8a8;font-size:13px}"
    "img,svg{display:block;max-width:100%;height:auto}.doubt{color:#ffc266}.failed{color:#ff8a80}"
    ".slider{position:relative;--at:50%}.slider img+img{position:absolute;top:0;clip-path:inset(0 0 0 "
    "var(--at))}"
    ".slider:after{content:'';position:absolute;top:0;bottom:0;left:var(--at);border-left:1px solid "
    "#fff;pointer-events:none}"
    ".slider "
    "input{position:absolute;inset:0;width:100%;height:100%;margin:0;opacity:0;cursor:ew-resize}.slider:"
    "focus-within{outline:2px solid #7ab8ff}"
    ".slider b{position:absolute;top:6px;background:#000a;padding:0 6px;font-weight:400;font-size:12px}"
    "table{border-collapse:collapse}td,th{padding:4px 18px 4px 0;text-align:left;border-bottom:1px solid "
    "#383b3e;overflow-wrap:anywhere}"
    ".card{width:224px;overflow-wrap:anywhere}.card "
    ".picture{height:170px;background:#121314;display:flex;align-items:center;justify-content:center}"
    ".card img{max-height:170px}.card p{margin:4px 0;font-size:13px}";

void report_start_page(FILE *stream, const char *title) {
    print(stream,
          "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" "
          "content=\"width=device-width\">\n<style>%s</style>\n",
          STYLE);
    for (int i = 0; i < 2; i++) {
        print(stream, i ? "<h1>" : "<title>");
        text_write(stream, title, FOR_MARKUP);
        print(stream, i ? "</h1>\n" : "</title>\n");
    }
}

static void write_picture(FILE *stream, Bytes jpeg, const char *description, const char *style,
                          Arena *arena) {
    const char *url = text_data_url(jpeg, arena);
    print(stream, "<img alt=\"%s\" style=\"%s\" src=\"%s\">", description, style, url ? url : "");
}

static void write_summary(FILE *stream, const json_t *report, const Findings *findings) {
    const json_t *noise = json_object_get(report, "noise"), *doubts = json_object_get(report, "doubts");
    print(stream, "<p>%d of %d frames, %d &times; %d pixels.", burst_used_count(findings->burst),
          findings->burst->count, findings->burst->format.width, findings->burst->format.height);
    if (findings->fused)
        print(stream,
              " Method: %s. The frames gained %.1f stops: noise went from %.2g&nbsp;%% of white to "
              "%.2g&nbsp;%%.",
              json_text_at(report, "method"), json_number_at(noise, "stops_gained"),
              100 * json_number_at(noise, "before"), 100 * json_number_at(noise, "merged"));
    if (findings->fused && findings->detail.made)
        print(stream,
              " The result has %d &times; %d pixels, and %.0f&nbsp;%% of it gained detail from the frames' "
              "shifts.",
              findings->fused->canvas.format.width, findings->fused->canvas.format.height,
              100 * (double)findings->detail.gained);
    print(stream, "</p>\n");
    for (size_t i = 0; i < json_array_size(doubts); i++)
        print(stream, "<p class=\"doubt\">Worth a look: %s.</p>\n",
              json_string_value(json_array_get(doubts, i)));
}

static void write_crops(FILE *stream, const Previews *previews, Arena *arena) {
    static const char *const PLACES[PREVIEW_CROPS] = {"Most detail", "Least detail", "Fewest frames"};
    print(stream, "<h2>Before and after, at full size</h2>\n<div class=\"row\">\n");
    for (int i = 0; i < previews->crop_count && i < PREVIEW_CROPS; i++) {
        print(stream, "<figure><div class=\"slider\">");
        write_picture(stream, previews->before[i], "Before", "", arena);
        write_picture(stream, previews->after[i], "After", "", arena);
        print(stream,
              "<b style=\"left:6px\">before</b><b style=\"right:6px\">after</b>"
              "<input type=\"range\" value=\"50\" aria-label=\"Where before meets after\" "
              "oninput=\"this.parentNode.style.setProperty('--at',this.value+'%%')\">"
              "</div><figcaption>%s, at %d, %d. Drag to compare.</figcaption></figure>\n",
              PLACES[i], previews->crops[i].x, previews->crops[i].y);
    }
    print(stream, "</div>\n");
}

static void write_overview(FILE *stream, const Findings *findings, const Previews *previews, Arena *arena) {
    print(stream, "<h2>Frames used at each pixel</h2>\n<div class=\"row\"><figure>");
    write_picture(stream, previews->thumbnail, "The result", "height:300px;object-fit:contain", arena);
    print(stream, "<figcaption>The result</figcaption></figure><figure>");
    write_picture(stream, previews->map, "Map of frames used", "height:300px;object-fit:contain", arena);
    print(stream, "<figcaption>White: all %d. Mean: %.1f.</figcaption></figure></div>\n",
          burst_used_count(findings->burst), (double)findings->fused->mean_frames);
}

static void write_frame(FILE *stream, const json_t *frame, bool reference) {
    const json_t *shift = json_object_get(frame, "shift"), *sharpness = json_object_get(frame, "sharpness");
    const bool used = json_is_true(json_object_get(frame, "used"));
    print(stream, "<tr%s><td>", used ? "" : " class=\"doubt\"");
    text_write(stream, path_name(json_text_at(frame, "file")), FOR_MARKUP);
    print(stream, "</td><td>");
    if (used)
        print(stream, "%+.2f, %+.2f", json_number_value(json_array_get(shift, 0)),
              json_number_value(json_array_get(shift, 1)));
    print(stream, "</td><td>");
    if (json_is_number(sharpness))
        print(stream, "%.2f", json_number_value(sharpness));
    print(stream, "</td><td>%s", reference ? "reference" : used ? "used" : "dropped: ");
    text_write(stream, json_text_at(frame, "reason"), FOR_MARKUP);
    if (used && json_number_at(frame, "weight") < 1)
        print(stream, ", blurred (weight %.2f)", json_number_at(frame, "weight"));
    if (json_is_true(json_object_get(frame, "local_motion")))
        print(stream, ", with local motion");
    print(stream, "%s", *json_text_at(frame, "warning") ? "; " : "");
    text_write(stream, json_text_at(frame, "warning"), FOR_MARKUP);
    print(stream, "</td></tr>\n");
}

Status report_write_page(FILE *stream, const json_t *report, const Findings *findings,
                         const Previews *previews, Error *error) {
    SCOPED_ARENA(arena);
    report_start_page(stream, json_text_at(report, findings->output ? "output" : "reference"));
    write_summary(stream, report, findings);
    if (findings->fused) {
        write_crops(stream, previews, &arena);
        write_overview(stream, findings, previews, &arena);
    }
    print(stream, "<h2>Noise</h2>\n");
    report_write_plot(stream, findings->noise, &findings->burst->format);
    print(stream, "<h2>Frames</h2>\n<table><tr><th>File</th><th>Shift "
                  "(pixels)</th><th>Sharpness</th><th>Use</th></tr>\n");
    for (int i = 0; i < findings->burst->count; i++)
        write_frame(stream, json_array_get(json_object_get(report, "frames"), (size_t)i),
                    i == findings->burst->reference);
    print(stream, "</table>\n<p class=\"dim\">%s</p>\n</html>\n", json_text_at(report, "software"));
    return arena.failed ? FAIL_MEMORY(error) : OK;
}
