#include "line_votes.h"

#include "burstdn/base/numeric.h"
#include "burstdn/core/plane.h"

enum { LEAST_LEAD = 6 }; /* of the pieces for over those against: the scene seldom follows a line so far */

/* Times the lesser differences between lines nearby, which a pattern of stripes raises as well as noise does.
 */
static const float STANDS_OUT = 7;
static const float FAINTEST = 1.0F / 1024; /* so that a picture without noise has no votes for its rounding */

LineVotes line_votes_new(const Format *format, int step, Arena *arena) {
    const int width = format->width, height = format->height;
    return (LineVotes){width,
                       height,
                       step,
                       {[ALONG_ROWS] = NEW_ZEROED(arena, int8_t, divide_up(width, LINE_PIECE) * height),
                        [ALONG_COLUMNS] = NEW_ZEROED(arena, int8_t, divide_up(height, LINE_PIECE) * width)}};
}

/* `means` are of up to LINE_PIECE lines side by side, and are read `step` beyond both ends. */
static void vote(int8_t *votes, const float *means, int count, int step) {
    float differences[LINE_PIECE], mean = 0, largest = 0, lesser = 0, lesser_count = 0;
    for (int i = 0; i < count; i++) {
        differences[i] = fabsf(means[i] - means[i + step]);
        mean += differences[i] / (float)count;
        largest = max_float(largest, differences[i]);
    }
    /* A faulty line makes several of the differences itself, so those above the mean are left out. */
    for (int i = 0; i < count; i++) {
        const float counts = (float)(differences[i] <= mean);
        lesser += counts * differences[i];
        lesser_count += counts;
    }
    const float typical = lesser / max_float(lesser_count, 1);
    const float least = max_float(STANDS_OUT * typical, FAINTEST);
    for (int i = 0; largest > least && i < count; i++) {
        const float before = means[i] - means[i - step], after = means[i] - means[i + step];
        votes[i] = (int8_t)((min_float(before, after) > least) - (max_float(before, after) < -least));
    }
}

static float piece_mean(const float *samples, int count) {
    enum { LANES = 8 }; /* separate sums, which the compiler may keep in one vector */
    float sums[LANES] = {0}, total = 0;
    for (int x = 0; x + LANES <= count; x += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += samples[x + lane];
    for (int lane = 0; lane < LANES; lane++)
        total += sums[lane];
    return total / (float)max_int(count / LANES * LANES, 1);
}

Status line_votes_cast(const LineVotes *votes, Plane band, int index, Arena *scratch) {
    REWIND_AT_EXIT(scratch);
    const int step = votes->step;
    const Plane columns = plane_zeroed(scratch, band.width + 2 * step, 1);
    if (!columns.data)
        return FAILED;
    for (int y = 0; y < band.height; y++)
        plane_add(columns, plane_view(band, (Rect){-step, y, columns.width, 1}), 1 / (float)band.height);
    for (int x = 0; x < band.width; x += LINE_PIECE) {
        const int width = min_int(LINE_PIECE, band.width - x);
        float rows[LINE_PIECE + 2 * MOSAIC_SIZE] = {0};
        for (int y = -step; y < band.height + step; y++)
            rows[y + step] = piece_mean(plane_at(band, x, y), width);
        vote(votes->votes[ALONG_ROWS] + x / LINE_PIECE * votes->height + index * LINE_PIECE, rows + step,
             band.height, step);
        vote(votes->votes[ALONG_COLUMNS] + index * votes->width + x, columns.data + step + x, width, step);
    }
    return OK;
}

typedef struct {
    int start, end, lead; /* in pieces */
} Stretch;

/* The stretch in which the votes of this sign lead by most. A piece that abstains counts half against, since
 * a line is lost in busy places. */
static Stretch best_stretch(const int8_t *votes, int stride, int pieces, int sign) {
    Stretch best = {0};
    for (int i = 0, start = 0, halves = 0; i < pieces; i++) {
        halves += votes[i * stride] == sign ? 2 : -1;
        if (halves <= 0) {
            halves = 0;
            start = i + 1;
        } else if (halves / 2 > best.lead) {
            best = (Stretch){start, i + 1, halves / 2};
        }
    }
    return best;
}

int line_votes_count(const LineVotes *votes, Rect *lines) {
    int count = 0;
    for (Direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        const bool rows = direction == ALONG_ROWS;
        const int across = rows ? votes->height : votes->width, length = rows ? votes->width : votes->height;
        const int pieces = divide_up(length, LINE_PIECE);
        for (int line = 0; line < across; line++) {
            const Stretch bright = best_stretch(votes->votes[direction] + line, across, pieces, 1);
            const Stretch dark = best_stretch(votes->votes[direction] + line, across, pieces, -1);
            const Stretch best = bright.lead > dark.lead ? bright : dark;
            if (best.lead < LEAST_LEAD)
                continue;
            const int start = best.start * LINE_PIECE, size = min_int(best.end * LINE_PIECE, length) - start;
            lines[count++] = rows ? (Rect){start, line, size, 1} : (Rect){line, start, 1, size};
        }
    }
    return count;
}
