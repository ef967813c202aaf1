#!/bin/bash
# The installed program and the package, away from the checkout.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

works_from() {
    burst in
    expect 0 "$1/bin/burstdn" in --reference first -o out.png
    as_good_as 36 out.png in/answer/clean.png
    [[ $(zcat "$1/share/man/man1/burstdn.1.gz") == *".TH BURSTDN 1"* ]] || fail "there is no man page"
}

test_cmake_install() {
    expect 0 cmake --install "$BUILD" --prefix "$PWD/prefix"
    works_from prefix
}

test_the_package() {
    expect 0 cpack --config "$BUILD/CPackConfig.cmake" -B "$PWD"
    expect 0 dpkg-deb --field burstdn_*.deb Depends
    prints libraw && prints libvlfeat && prints libgomp && prints libheif
    equal "$(dpkg-deb --field burstdn_*.deb Recommends)" ffmpeg
    dpkg-deb --extract burstdn_*.deb root
    works_from root/usr
    [ -f root/usr/share/bash-completion/completions/burstdn ] || fail "there is no completion"
}

completions() {
    COMP_WORDS=("$@")
    COMP_CWORD=$(($# - 1))
    _burstdn
    echo "${COMPREPLY[*]}"
}

test_completion() {
    # shellcheck source=packaging/burstdn.bash
    . "$SOURCE/packaging/burstdn.bash"
    equal "$(completions burstdn ba)" batch
    equal "$(completions burstdn in --meth)" --method
    equal "$(completions burstdn in --method v)" vbm3d
    equal "$(completions burstdn noise --estimator p)" "percentile pca"
}

run_tests
