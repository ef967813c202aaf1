/* A batch as a contact sheet: failures first, then doubtful results, then the rest. */
#include "burstdn/report/sheet.h"

#include "burstdn/report/json.h"
#include "burstdn/report/page.h"
#include "burstdn/report/text.h"

#include <stdlib.h>
#include <string.h>

typedef enum { GROUP_FAILED, GROUP_DOUBTFUL, GROUP_FINE, GROUP_COUNT } Group;

typedef struct {
    Group group;
    size_t doubts, place;
    const json_t *burst;
} Card;

static int compare_cards(const void *left, const void *right) {
    const Card *a = left, *b = right;
    if (a->group != b->group)
        return a->group < b->group ? -1 : 1;
    if (a->doubts != b->doubts)
        return a->doubts > b->doubts ? -1 : 1;
    return a->place < b->place ? -1 : 1;
}

static void write_line(FILE *stream, const char *style, const char *text) {
    print(stream, "<p class=\"%s\">", style);
    text_write(stream, text ? text : "", FOR_MARKUP);
    print(stream, "</p>");
}

static void write_card(FILE *stream, const json_t *burst) {
    const json_t *report = json_object_get(burst, "report"), *noise = json_object_get(report, "noise"),
                 *doubts = json_object_get(report, "doubts");
    const char *thumbnail = json_text_at(burst, "thumbnail");
    print(stream, "<div class=\"card\"><div class=\"picture\">");
    if (strstr(thumbnail, "data:image/jpeg;") == thumbnail) {
        print(stream, "<img alt=\"\" loading=\"lazy\" src=\"");
        text_write(stream, thumbnail, FOR_MARKUP);
        print(stream, "\">");
    } else {
        print(stream, "<span class=\"dim\">no picture</span>");
    }
    print(stream, "</div>");
    write_line(stream, "", json_text_at(burst, report ? "output" : "folder"));
    if (noise) {
        print(stream, "<p class=\"dim\">%zu frames; noise %.2g&nbsp;%%",
              json_array_size(json_object_get(burst, "frames")), 100 * json_number_at(noise, "before"));
        if (json_object_get(noise, "stops_gained")) /* the records of version 1.0 lack it */
            print(stream, "; %.1f stops gained", json_number_at(noise, "stops_gained"));
        print(stream, "</p>");
    }
    if (*json_text_at(burst, "error"))
        write_line(stream, "failed", json_text_at(burst, "error"));
    for (size_t i = 0; i < json_array_size(doubts); i++)
        write_line(stream, "doubt", json_string_value(json_array_get(doubts, i)));
    print(stream, "</div>\n");
}

Status report_write_sheet(FILE *stream, const json_t *report, Error *error) {
    static const char *const HEADINGS[GROUP_COUNT] = {"Failed", "Worth a look", "No doubts"};
    SCOPED_ARENA(arena);
    const json_t *bursts = json_object_get(report, "bursts");
    const size_t count = json_array_size(bursts);
    Card *cards = NEW(&arena, Card, count);
    if (!cards)
        return FAIL_MEMORY(error);
    int sizes[GROUP_COUNT] = {0};
    for (size_t i = 0; i < count; i++) {
        const json_t *burst = json_array_get(bursts, i);
        const size_t doubts = json_array_size(json_object_get(json_object_get(burst, "report"), "doubts"));
        cards[i] = (Card){*json_text_at(burst, "error") ? GROUP_FAILED
                          : doubts                      ? GROUP_DOUBTFUL
                                                        : GROUP_FINE,
                          doubts, i, burst};
        sizes[cards[i].group]++;
    }
    qsort(cards, count, sizeof *cards, compare_cards);
    report_start_page(stream, "Contact sheet");
    for (Group group = 0; group < GROUP_COUNT; group++) {
        if (!sizes[group])
            continue;
        print(stream, "<h2>%s (%d)</h2>\n<div class=\"row\">\n", HEADINGS[group], sizes[group]);
        for (int i = 0; i < sizes[group]; i++)
            write_card(stream, (cards++)->burst);
        print(stream, "</div>\n");
    }
    print(stream, "</html>\n");
    return OK;
}
