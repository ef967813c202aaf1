#!/bin/bash
# Each kind of file reads as ImageMagick reads it, and what is written reads back elsewhere.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

# reads_alike DB NAME OPTION...
reads_alike() {
    local least=$1 name=$2
    shift 2
    convert in/answer/clean.png "$@" "$name"
    convert "$name" -alpha off -colorspace sRGB -depth 16 -define png:bit-depth=16 -define png:color-type=2 theirs.png
    expect 0 burstdn "$name" --method average --force -o ours.png
    as_good_as "$least" ours.png theirs.png
}

test_jpeg() {
    burst in --size 67x45 --frames 1
    local sampling
    for sampling in 1x1 2x1 1x2 2x2 4x1 2x2,2x1,1x1; do reads_alike 52 a.jpg -sampling-factor $sampling; done
    reads_alike 52 a.jpg -interlace JPEG
    reads_alike 90 a.jpg -colorspace gray
    reads_alike 52 a.jpg -colorspace cmyk
}

test_png() {
    burst in --size 67x45 --frames 1
    reads_alike 90 a.png -interlace PNG
    reads_alike 90 a.png -depth 8 -colors 13 -define png:color-type=3
    reads_alike 90 a.png -colorspace gray -depth 2
    reads_alike 90 a.png -alpha set -channel A -evaluate set 40% +channel
}

test_tiff() {
    burst in --size 67x45 --frames 1
    reads_alike 90 a.tif -depth 8 -compress lzw -define tiff:tile-geometry=32x32
    reads_alike 90 a.tif -interlace plane -define tiff:endian=msb -define tiff:rows-per-strip=7
    reads_alike 90 a.tif -depth 12
    reads_alike 90 a.tif -depth 32
    reads_alike 90 a.tif -depth 32 -define quantum:format=floating-point -compress zip
    reads_alike 70 a.tif -depth 16 -define quantum:format=floating-point -compress zip
    reads_alike 90 a.tif -depth 8 -colors 13 -type palette
    reads_alike 90 a.tif -monochrome -compress group4
    reads_alike 90 a.tif -depth 8 -compress jpeg
    reads_alike 80 a.tif -colorspace cmyk
    reads_alike 80 a.tif -alpha set -channel A -evaluate set 60% +channel -define tiff:alpha=associated
    convert in/000.png TIFF64:big.tif && expect 0 burstdn big.tif -o big.png
}

test_damage_is_refused() {
    burst in --frames 1
    local kind
    for kind in jpg png tif; do
        convert in/000.png -interlace line "cut.$kind"
        truncate -s $(($(stat -c %s "cut.$kind") * 2 / 3)) "cut.$kind"
        expect 1 burstdn "cut.$kind" -o out.png && says "cut.$kind: damaged"
    done
    convert in/000.png twelve.jpg
    printf '\14' | dd of=twelve.jpg bs=1 conv=notrunc status=none seek=$(($(LC_ALL=C grep -obUaP '\xff\xc0' twelve.jpg | head -n 1 | cut -d: -f1) + 4))
    expect 1 burstdn twelve.jpg -o out.png && says "12-bit"
    convert in/000.png huge.tif && exiftool -q -overwrite_original -ImageWidth=60000 -ImageHeight=50000 huge.tif
    expect 1 burstdn huge.tif -o out.png && says "60000 x 50000 pixels is beyond the limit"
    absent out.png
}

test_outputs_read_alike_elsewhere() {
    burst in --size 700x600 --frames 2
    expect 0 burstdn in -o wide.png && expect 0 burstdn in -o wide.tif
    expect 0 burstdn in -o narrow.tif --depth 8 && expect 0 burstdn in -o narrow.jpg
    equal "$(identify -format '%z ' wide.png wide.tif narrow.tif narrow.jpg)" "16 16 8 8 "
    equal "$(convert -regard-warnings wide.png rgb:- | cksum)" "$(convert -regard-warnings wide.tif rgb:- | cksum)"
    convert -regard-warnings narrow.jpg narrow.png
    as_good_as 58 narrow.tif wide.png
    as_good_as 44 narrow.png wide.png
    [ "$(identify -format %k wide.png)" -gt "$(identify -format %k narrow.tif)" ] || fail "16 bits hold no more"
}

test_metadata_reaches_every_format_without_the_thumbnail() {
    burst in --format jpg && burst raw --format dng --frames 1
    expect 0 burstdn raw -o profiled.jpg
    convert in/000.jpg -resize 20% thumbnail.jpg
    exiftool -q -overwrite_original -Model="Z <6>" -ISO=6400 -GPSLatitude=48.5 -XMP:Title="Salle 7" -IPTC:Keywords=oil \
        -ExifImageWidth=9999 -XMP-exif:ExifImageWidth=9999 "-ThumbnailImage<=thumbnail.jpg" -XResolution=600 \
        -tagsFromFile profiled.jpg -ICC_Profile in/000.jpg
    local from to
    for from in jpg png tif; do
        expect 0 burstdn in --reference first -o "first.$from"
        for to in jpg png tif; do
            expect 0 burstdn "first.$from" --force -o "second.$to"
            exiftool -j -n "second.$to" >tags.json
            holds tags.json '.[0] | .Model == "Z <6>" and .ISO == 6400 and .GPSLatitude == 48.5 and .Title == "Salle 7"
                and .Keywords == "oil" and .XResolution == 600 and .ProfileDescription == "sRGB"
                and (.Software | startswith("burstdn")) and .ExifImageWidth == 192 and .ThumbnailImage == null'
        done
    done
}

run_tests
