cmake_minimum_required(VERSION 3.21)
project(burstdn VERSION 1.1.0 LANGUAGES C
        DESCRIPTION "Turns a burst of noisy hand-held photographs into one clean picture")

option(BURSTDN_TESTS "Build the tests" OFF)
option(BURSTDN_WERROR "Treat warnings as errors" OFF)
option(BURSTDN_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(BURSTDN_FUZZ "Build the libFuzzer targets (needs clang)" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(OpenMP REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET
                  libjpeg libpng libtiff-4>=4.5 libraw_r>=0.20 libheif>=1.14 lcms2 jansson lapacke zlib)
find_library(VLFEAT vl REQUIRED)

add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64 BURSTDN_VERSION="${PROJECT_VERSION}")
# Nothing reads errno or exception flags after arithmetic. Unlike -ffast-math these change no result.
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -fno-math-errno -fno-trapping-math -ffp-contract=off)
include_directories(include)
if(BURSTDN_WERROR)
    add_compile_options(-Werror)
endif()
if(BURSTDN_SANITIZE OR BURSTDN_FUZZ)
    # Reports need only line numbers, and tracking the kernels' variables takes long.
    add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -g1 -UNDEBUG)
    add_link_options(-fsanitize=address,undefined)
    add_compile_definitions(BURSTDN_SANITIZED)
endif()

file(GLOB KERNEL_SOURCES CONFIGURE_DEPENDS src/kernels/vector/*.c)
file(GLOB_RECURSE SOURCES CONFIGURE_DEPENDS src/*.c)
list(FILTER SOURCES EXCLUDE REGEX "/src/(kernels/vector/[^/]*|cli/main\\.c)$")

add_library(stages STATIC ${SOURCES})
target_link_libraries(stages PUBLIC PkgConfig::LIBRARIES OpenMP::OpenMP_C ${VLFEAT} m)

function(add_kernel_level level)
    add_library(kernels_${level} OBJECT ${KERNEL_SOURCES})
    target_compile_definitions(kernels_${level} PRIVATE KERNEL_LEVEL=${level})
    target_compile_options(kernels_${level} PRIVATE -ffp-contract=fast -Wno-psabi ${ARGN})
    target_sources(stages PRIVATE $<TARGET_OBJECTS:kernels_${level}>)
endfunction()

add_kernel_level(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    add_kernel_level(avx2 -mavx2 -mfma)
    add_kernel_level(avx512 -mavx2 -mfma -mavx512f -mavx512bw -mavx512dq -mavx512vl -mprefer-vector-width=512)
endif()

add_executable(burstdn src/cli/main.c)
target_link_libraries(burstdn PRIVATE stages)

include(cmake/Package.cmake)

if(BURSTDN_FUZZ)
    target_compile_options(stages PRIVATE -fsanitize=fuzzer-no-link)
    foreach(parser exif opcodes sizes packets picture dng lossless video)
        add_executable(fuzz_${parser} tests/fuzz/entry.c tests/fuzz/parsers.c)
        target_compile_definitions(fuzz_${parser} PRIVATE EXERCISE=exercise_${parser})
        target_include_directories(fuzz_${parser} PRIVATE src)
        target_link_libraries(fuzz_${parser} PRIVATE stages -fsanitize=fuzzer)
    endforeach()
endif()

if(BURSTDN_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
