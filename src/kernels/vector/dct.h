/* The orthonormal 8-point DCT, in place on each lane. Define DCT_VECTOR and DCT_NAME before each inclusion.
 */

#ifndef DCT_COSINES
#define DCT_COSINES
/* cos(k pi / 16) / 2 */
static const float C1 = 0.49039264F, C2 = 0.46193977F, C3 = 0.41573481F, C4 = 0.35355339F, C5 = 0.27778512F,
                   C6 = 0.19134172F, C7 = 0.09754516F;
#endif

INLINE void DCT_NAME(forward)(DCT_VECTOR v[DCT_SIZE]) {
    const DCT_VECTOR s0 = v[0] + v[7], s1 = v[1] + v[6], s2 = v[2] + v[5], s3 = v[3] + v[4];
    const DCT_VECTOR d0 = v[0] - v[7], d1 = v[1] - v[6], d2 = v[2] - v[5], d3 = v[3] - v[4];
    const DCT_VECTOR outer = s0 + s3, inner = s1 + s2, outer_step = s0 - s3, inner_step = s1 - s2;
    v[0] = C4 * (outer + inner);
    v[4] = C4 * (outer - inner);
    v[2] = C2 * outer_step + C6 * inner_step;
    v[6] = C6 * outer_step - C2 * inner_step;
    v[1] = C1 * d0 + C3 * d1 + C5 * d2 + C7 * d3;
    v[3] = C3 * d0 - C7 * d1 - C1 * d2 - C5 * d3;
    v[5] = C5 * d0 - C1 * d1 + C7 * d2 + C3 * d3;
    v[7] = C7 * d0 - C5 * d1 + C3 * d2 - C1 * d3;
}

INLINE void DCT_NAME(inverse)(DCT_VECTOR v[DCT_SIZE]) {
    const DCT_VECTOR outer = C4 * (v[0] + v[4]), inner = C4 * (v[0] - v[4]);
    const DCT_VECTOR outer_step = C2 * v[2] + C6 * v[6], inner_step = C6 * v[2] - C2 * v[6];
    const DCT_VECTOR even[4] = {outer + outer_step, inner + inner_step, inner - inner_step,
                                outer - outer_step};
    const DCT_VECTOR odd[4] = {
        C1 * v[1] + C3 * v[3] + C5 * v[5] + C7 * v[7], C3 * v[1] - C7 * v[3] - C1 * v[5] - C5 * v[7],
        C5 * v[1] - C1 * v[3] + C7 * v[5] + C3 * v[7], C7 * v[1] - C5 * v[3] + C3 * v[5] - C1 * v[7]};
    UNROLL for (int k = 0; k < 4; k++) {
        v[k] = even[k] + odd[k];
        v[7 - k] = even[k] - odd[k];
    }
}

#undef DCT_VECTOR
#undef DCT_NAME
