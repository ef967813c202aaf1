#include "jpeg_errors.h"

static void leave(j_common_ptr codec) {
    JpegErrors *errors = (JpegErrors *)codec->err;
    char cause[JMSG_LENGTH_MAX];
    codec->err->format_message(codec, cause);
    const int code = codec->err->msg_code;
    if (code == JERR_BAD_PRECISION)
        error_set(errors->error, false, "it is a %d-bit JPEG, which libjpeg-turbo cannot decode",
                  codec->err->msg_parm.i[0]);
    else if (code == JERR_OUT_OF_MEMORY)
        error_set(errors->error, true, "out of memory");
    else if (code == JWRN_JPEG_EOF || code == JWRN_HIT_MARKER)
        error_set(errors->error, false, "damaged JPEG: its data end too soon");
    else
        error_set(errors->error, false, "%s JPEG: %s",
                  code == JERR_SOF_UNSUPPORTED ? "unsupported" : "damaged", cause);
    longjmp(errors->escape, 1);
}

/* libjpeg only warns of missing data, and makes up grey for it. */
static void judge_warning(j_common_ptr codec, int level) {
    const int code = codec->err->msg_code;
    const JpegErrors *errors = (JpegErrors *)codec->err;
    if (level >= 0 || !codec->is_decompressor || code == JWRN_JFIF_MAJOR || code == JWRN_ADOBE_XFORM ||
        code == JWRN_BOGUS_ICC || code == JWRN_NOT_SEQUENTIAL)
        return;
    const struct jpeg_decompress_struct *decoder = (j_decompress_ptr)codec;
    /* In a single Huffman scan a lack of data has a warning of its own, so only the end marker is missing. */
    if (code == JWRN_JPEG_EOF && decoder->input_scan_number == 1 && !decoder->progressive_mode &&
        !decoder->arith_code && decoder->comps_in_scan == decoder->num_components)
        return;
    if (code != JWRN_EXTRANEOUS_DATA)
        leave(codec);
    if (errors->reading && decoder->input_scan_number > 0)
        format_text(errors->reading->remark, REMARK_SIZE,
                    "%d stray bytes follow its picture data, which may be damaged",
                    codec->err->msg_parm.i[0]);
}

struct jpeg_error_mgr *jpeg_catch_errors(JpegErrors *errors, Error *error) {
    jpeg_std_error(&errors->manager);
    errors->manager.error_exit = leave;
    errors->manager.emit_message = judge_warning;
    errors->error = error;
    return &errors->manager;
}
