/* A suspect is faulty if the moving scene shows it to be, or if it has a shape that light cannot have. */
#include "faults.h"

#include "fill.h"
#include "line_votes.h"
#include "photosites.h"
#include "suspects.h"

#include "burstdn/base/numeric.h"

#include <stdlib.h>

enum {
    ASKED = 8,                /* witnesses for each blot */
    LINE_TRIALS = 5,          /* places along a line, most of which must prove it */
    HINT_OF_MORE = 4,         /* points */
    USUAL_PER_MEGAPIXEL = 50, /* hot photosites */
};

typedef enum { SOUND, PHOTOSITE, BY_SHAPE, BY_SCENE } Verdict;

typedef struct {
    Verdict verdict;
    int reach;
} Ruling;

typedef struct {
    Witnesses witnesses;
    Suspects suspects;
    Ruling *rulings;
} Court;

static bool is_line(Rect suspect) {
    return suspect.width > 1 || suspect.height > 1;
}

/* The piece that starts `start` pixels along the line. */
static Blot piece_of(Rect line, int start, int reach) {
    const bool upright = line.height > 1;
    const Rect piece = upright ? (Rect){line.x, line.y + start, 1, BLOT_LENGTH}
                               : (Rect){line.x + start, line.y, BLOT_LENGTH, 1};
    return (Blot){rect_intersect(piece, line), reach, true, upright};
}

static Status judge_point(Ruling *ruling, const Witnesses *witnesses, Rect point, Arena *scratch,
                          Error *error) {
    const Format *format = &witnesses->burst->format;
    const bool apart = photosites_are_apart(format);
    const Position site = {point.x, point.y};
    ShapeFinding shape = SHAPE_DOUBTFUL;
    /* A lone developed picture may be a drawing, or scaled down until its glints are single pixels. */
    if (format->raw || witnesses->count >= FEWEST_WITNESSES)
        TRY(photosite_judge(&shape, witnesses, site, scratch, error));
    Blot blot = {.core = point};
    bool proven = false;
    if ((!apart || shape == SHAPE_DOUBTFUL) && witnesses_moved(witnesses, point, blot_parting(&blot, 1)))
        TRY(blot_measure(&proven, &blot, witnesses, scratch, error));
    if (proven)
        *ruling = (Ruling){apart ? PHOTOSITE : BY_SCENE, blot.reach};
    else if (shape == SHAPE_FAULTY)
        *ruling = (Ruling){apart ? PHOTOSITE : BY_SHAPE, 0};
    return OK;
}

static Status judge_line(Ruling *ruling, const Witnesses *witnesses, Rect line, Arena *scratch,
                         Error *error) {
    const int spare = max_int(line.width, line.height) - BLOT_LENGTH;
    int proofs = 0;
    for (int i = 0; i < LINE_TRIALS; i++) {
        Blot blot = piece_of(line, (2 * i + 1) * spare / (2 * LINE_TRIALS), 0);
        bool proven = false;
        if (witnesses_moved(witnesses, blot.core, blot_parting(&blot, 1)))
            TRY(blot_measure(&proven, &blot, witnesses, scratch, error));
        proofs += proven;
        ruling->reach = max_int(ruling->reach, proven ? blot.reach : 0);
    }
    if (2 * proofs > LINE_TRIALS) {
        ruling->verdict = BY_SCENE;
        return OK;
    }
    bool faulty = false;
    if (photosites_are_apart(&witnesses->burst->format))
        TRY(photosite_line_judge(&faulty, witnesses->burst, line, scratch, error));
    *ruling = (Ruling){faulty ? BY_SHAPE : SOUND, 0};
    return OK;
}

static Status judge(const void *context, int index, Arena *scratch, Error *error) {
    const Court *court = context;
    const Rect suspect = court->suspects.at[index];
    if (is_line(suspect))
        return judge_line(&court->rulings[index], &court->witnesses, suspect, scratch, error);
    return judge_point(&court->rulings[index], &court->witnesses, suspect, scratch, error);
}

/* A fault may go on where the scene hides it. Other frames fill a sound stretch without harm; bridging does
 * not. */
static Rect extended(Rect line, Verdict verdict, const Format *format) {
    const int extra = verdict == BY_SCENE ? MOST_SIDE : LINE_PIECE;
    const Rect longer = line.height > 1 ? (Rect){line.x, line.y - extra, 1, line.height + 2 * extra}
                                        : (Rect){line.x - extra, line.y, line.width + 2 * extra, 1};
    return rect_intersect(longer, format_rect(format));
}

typedef struct {
    Blot *at;
    int count;
} Blots;

static Status add_blot(Blots *blots, Blot blot, Arena *arena) {
    blots->at = arena_grow(arena, blots->at, blots->count, sizeof blot);
    if (!blots->at)
        return FAILED;
    blots->at[blots->count++] = blot;
    return OK;
}

/* A spread line stands out in its neighbours too, and they come next in the list. */
static bool is_beside(Rect line, Rect last) {
    const Rect shared = rect_intersect(line, rect_grow(last, MOST_BLOT_REACH));
    return is_line(last) && (line.height > 1) == (last.height > 1) && shared.width && shared.height;
}

static Status list_blots(Blots *blots, Marks *marks, const Court *court, Arena *arena) {
    Rect last = {0};
    for (int i = 0; i < court->suspects.count; i++) {
        const Ruling ruling = court->rulings[i];
        const Rect suspect = court->suspects.at[i];
        if (ruling.verdict == SOUND || ruling.verdict == PHOTOSITE)
            continue;
        if (!is_line(suspect)) {
            TRY(add_blot(blots, (Blot){.core = suspect, .reach = ruling.reach}, arena));
            marks->point_count++;
            continue;
        }
        const Rect line = extended(suspect, ruling.verdict, &court->witnesses.burst->format);
        for (int start = 0; start < max_int(line.width, line.height); start += BLOT_LENGTH)
            TRY(add_blot(blots, piece_of(line, start, ruling.reach), arena));
        marks->line_count += !ruling.reach || !is_beside(line, last);
        last = line;
    }
    return OK;
}

static int count_verdicts(const Court *court, Verdict verdict) {
    int count = 0;
    for (int i = 0; i < court->suspects.count; i++)
        count += court->rulings[i].verdict == verdict;
    return count;
}

static int in_reading_order(const void *left, const void *right) {
    const Position *a = left, *b = right;
    return a->y != b->y ? a->y - b->y : a->x - b->x;
}

static Status list_photosites(Burst *burst, const Court *court) {
    Marks *marks = &burst->marks;
    const int more = count_verdicts(court, PHOTOSITE);
    if (!more)
        return OK;
    Position *sites = NEW(&burst->memory, Position, marks->photosite_count + more);
    if (!sites)
        return FAILED;
    for (int i = 0; i < marks->photosite_count; i++)
        sites[i] = marks->photosites[i];
    for (int i = 0; i < court->suspects.count; i++)
        if (court->rulings[i].verdict == PHOTOSITE)
            sites[marks->photosite_count++] = (Position){court->suspects.at[i].x, court->suspects.at[i].y};
    qsort(sites, (size_t)marks->photosite_count, sizeof *sites, in_reading_order);
    marks->photosites = sites;
    return OK;
}

static Status try_suspects(Blots *blots, Court *court, Burst *burst, const Workers *workers, Arena *arena,
                           Error *error) {
    court->rulings = NEW_ZEROED(arena, Ruling, court->suspects.count);
    if (!court->rulings)
        return FAIL_MEMORY(error);
    TRY(parallel_for(workers, court->suspects.count, judge, court, error));
    *blots = (Blots){0};
    if (list_blots(blots, &burst->marks, court, arena) != OK || list_photosites(burst, court) != OK)
        return FAIL_MEMORY(error);
    return OK;
}

/* Where a glance has found many, it has missed some on the scene's edges. Nearly every raw burst has a few.
 */
static bool worth_searching(const Court *court, const Witnesses *witnesses) {
    const Format *format = &witnesses->burst->format;
    const double megapixels = (double)format->width * format->height / 1e6;
    return witnesses_moved(witnesses, format_rect(format), (Parting){.distance = 2}) >= FEWEST_WITNESSES &&
           count_verdicts(court, BY_SCENE) + count_verdicts(court, PHOTOSITE) >=
               fmax(HINT_OF_MORE, photosites_are_apart(format) ? USUAL_PER_MEGAPIXEL * megapixels : 0);
}

/* Lines go first: they hide the points near them, and look like rows of points themselves. Where two cross,
 * each spoils the other's filling, so they are filled twice. */
static Status mend_lines(Burst *burst, const Witnesses *witnesses, Suspects lines, const Workers *workers,
                         Error *error) {
    SCOPED_ARENA(arena);
    Court court = {witnesses_first(witnesses, ASKED), lines, NULL};
    Blots blots;
    TRY(try_suspects(&blots, &court, burst, workers, &arena, error));
    for (int pass = 0; pass < min_int(burst->marks.line_count, 2); pass++)
        TRY(fill_blots(burst->store, witnesses, blots.at, blots.count, workers, error));
    return OK;
}

static Status mend_points(bool *more, Burst *burst, const Witnesses *witnesses, Suspects points,
                          const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    Court court = {witnesses_first(witnesses, ASKED), points, NULL};
    Blots blots;
    TRY(try_suspects(&blots, &court, burst, workers, &arena, error));
    *more = worth_searching(&court, witnesses);
    return fill_blots(burst->store, witnesses, blots.at, blots.count, workers, error);
}

Status faults_mend(Burst *burst, const Witnesses *witnesses, const Workers *workers, Error *error) {
    SCOPED_ARENA(arena);
    Suspects points, lines;
    bool more;
    TRY(suspects_glance(&points, &lines, witnesses, workers, &arena, error));
    TRY(mend_lines(burst, witnesses, lines, workers, error));
    TRY(mend_points(&more, burst, witnesses, points, workers, error));
    if (!more)
        return OK;
    TRY(suspects_search(&points, witnesses, workers, &arena, error));
    return mend_points(&more, burst, witnesses, points, workers, error);
}
