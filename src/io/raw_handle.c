#include "raw_handle.h"

#include <errno.h>
#include <string.h>

#if LIBRAW_COMPILE_CHECK_VERSION_NOTLESS(0, 22)
typedef INT64 DamageOffset;
#else
typedef int DamageOffset;
#endif

static void note_damage(void *context, const char *file, const DamageOffset offset) {
    (void)file, (void)offset;
    ((RawHandle *)context)->damaged = true;
}

Status raw_start(RawHandle *handle, Error *error) {
    handle->raw = libraw_init(0);
    if (!handle->raw)
        return FAIL_MEMORY(error);
    libraw_set_dataerror_handler(handle->raw, note_damage, handle);
#if !LIBRAW_COMPILE_CHECK_VERSION_NOTLESS(0, 21)
    libraw_set_memerror_handler(handle->raw, NULL, NULL); /* the default prints */
#endif
    return OK;
}

void raw_close(RawHandle *handle) {
    if (handle->raw)
        libraw_close(handle->raw);
}

Status raw_failure(int code, const char *doing, Error *error) {
    if (code == LIBRAW_UNSUFFICIENT_MEMORY || code == ENOMEM)
        return FAIL_MEMORY(error);
    return FAIL(error, "%s: %s", doing,
                code > 0                  ? strerror(code)
                : code == LIBRAW_IO_ERROR ? "its data end too soon"
                                          : libraw_strerror(code));
}

Rect raw_visible_area(const libraw_data_t *raw) {
    return (Rect){raw->sizes.left_margin, raw->sizes.top_margin, raw->sizes.width, raw->sizes.height};
}

Rect raw_makers_crop(const libraw_data_t *raw) {
#if LIBRAW_COMPILE_CHECK_VERSION_NOTLESS(0, 21)
    const libraw_raw_inset_crop_t *inset = &raw->sizes.raw_inset_crops[0];
#else
    const libraw_raw_inset_crop_t *inset = &raw->sizes.raw_inset_crop;
#endif
    const Rect visible = raw_visible_area(raw),
               crop =
                   rect_intersect((Rect){inset->cleft, inset->ctop, inset->cwidth, inset->cheight}, visible);
    return 2 * crop.width > visible.width && 2 * crop.height > visible.height ? crop : (Rect){0};
}

Rect raw_lost_margin(const libraw_data_t *raw, const Metadata *metadata) {
    const double top = raw->sizes.top_margin -
                       directory_number(&metadata->sensor, TAG_ACTIVE_AREA, 0, raw->sizes.top_margin);
    const double left = raw->sizes.left_margin -
                        directory_number(&metadata->sensor, TAG_ACTIVE_AREA, 1, raw->sizes.left_margin);
    return (Rect){left > 0 && left < MOSAIC_SIZE ? (int)left : 0, top > 0 && top < MOSAIC_SIZE ? (int)top : 0,
                  0, 0};
}
