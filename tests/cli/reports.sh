#!/bin/bash
# Reports, plots and the pictures about a result.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

test_json_has_the_documented_keys_and_the_true_motion() {
    burst in --size 320x240
    echo old >report.json
    expect 0 burstdn in --reference first -o out.png --report - --report report.json
    equal "$(jq -S . <<<"$OUT")" "$(jq -S . report.json)"
    holds report.json '.version == 1 and (.noise.channels | map(.name) == ["R", "G", "B"]) and .noise.after < .noise.before / 2'
    jq -s . report.json in/answer/truth.json >both.json
    holds both.json '[.[].frames[3].homography[2]] | (.[0] - .[1]) | fabs < 0.3'
    local key
    for key in $(jq -r '[paths | last | strings] | unique[]' report.json); do
        grep -qE "[\`.]$key(\`|\\[|\\.)" "$SOURCE/docs/report.md" || fail "docs/report.md lacks $key"
    done
}

test_the_page_needs_no_other_file() {
    burst in --size 800x400 --mover
    expect 0 burstdn in -o out.jpg --report page.html
    equal "$(grep -o 'type="range"' page.html | wc -l)" 2
    equal "$(grep -oE '(src|href)="[^"]{5}' page.html | sort -u)" 'src="data:'
    grep -q '<svg' page.html && grep -q '<td>003.png' page.html || fail "the page lacks the curves or the frames"
    grep -oE 'base64,[^"]+' page.html | sed -n 1p | cut -d, -f2 | base64 -d >crop.jpg
    equal "$(identify -format %wx%h crop.jpg)" 384x384
}

test_noise_prints_writes_and_plots() {
    burst in --format jpg --size 320x240
    expect 0 burstdn noise in --bins 5 --plot plot.svg --report noise.json
    prints "temporal estimator"
    equal "$(grep -c '^G ' <<<"$OUT")" 5
    equal "$ERR" ""
    holds noise.json '.noise.channels[1].sigma | length == 5'
    grep -q '>Level' plot.svg && grep -q 'deviation' plot.svg || fail "the axes have no labels"
    equal "$(grep -c '<polyline' plot.svg)" 3
    expect 0 burstdn noise in/000.jpg && prints "pca estimator" && says "understates"
    expect 1 burstdn noise in/000.jpg --estimator temporal && says "two frames"
    convert -size 200x200 xc:gray flat.png
    expect 1 burstdn noise flat.png && says flat.png
}

test_aligned_frames_lie_on_the_reference() {
    burst in --noise 0,0 --depth 16 --shift 3
    expect 0 burstdn in --reference first -o out.png --aligned aligned
    equal "$(contents aligned)" "0000-000.tif 0001-001.tif 0002-002.tif 0003-003.tif"
    convert aligned/0002-002.tif -shave 16x16 +repage moved.png && convert in/000.png -shave 16x16 +repage still.png
    as_good_as 48 moved.png still.png
    expect 1 burstdn in -o again.png --aligned aligned && says --force
    absent again.png
}

test_compare_reports_and_refuses() {
    burst in && burst other --size 100x100
    expect 0 burstdn compare in/000.png in/answer/clean.png --report result.json && prints "SSIM 0."
    holds result.json '.psnr > 26 and .psnr < 28 and .rms > 0.04'
    expect 1 burstdn compare in/000.png other/000.png && says "sizes differ"
    expect 1 burstdn compare in/000.png in/001.png --report in/002.png && says "never replaces"
}

run_tests
