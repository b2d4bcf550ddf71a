# shellcheck shell=bash
# Sourced by tools/run, tools/test and .ci/run: installs what is missing, and builds.
# Everything here leaves standard input and output to the caller's program.

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)

# Open MPI refuses root otherwise, and root is the usual user in a container.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

BUILD_PACKAGES=(gcc libc6-dev make cmake pkg-config openmpi-bin libopenmpi-dev libstarpu-dev libhwloc-dev libfftw3-dev
    zlib1g-dev librandom123-dev)

has_command() { command -v "$1" >/dev/null; }
has_library() { pkg-config --exists "$1" 2>/dev/null; }
has_header() { echo "#include <$1>" | "${CC:-cc}" -E -x c - >/dev/null 2>&1; }

# Looks for what a Debian package would provide, so that a cluster's own libraries count too.
has_package() {
    case $1 in
    gcc) has_command "${CC:-cc}" ;;
    libc6-dev) has_header stdio.h ;;
    openmpi-bin) has_command mpirun || has_command srun ;;
    libopenmpi-dev) has_command mpicc && echo '#include <mpi.h>' | mpicc -E -x c - >/dev/null 2>&1 ;;
    libstarpu-dev) has_library starpu-1.4 || has_library starpu-1.3 ;;
    libhwloc-dev) has_library hwloc ;;
    libfftw3-dev) has_library fftw3f ;;
    libcriterion-dev) has_library criterion ;;
    zlib1g-dev) has_header zlib.h ;;
    librandom123-dev) has_header Random123/philox.h ;;
    libsimde-dev) has_header simde/hedley.h ;;
    libclang-rt-dev) compgen -G "$(clang -print-resource-dir 2>/dev/null)/lib/*/libclang_rt.fuzzer*" >/dev/null ;;
    libomp-dev) CC=clang has_header omp.h ;;
    qemu-user) has_command qemu-x86_64 ;;
    dpkg-dev) has_command dpkg-shlibdeps ;;
    pajeng) has_command pj_dump ;;
    python3) [[ -x /usr/bin/python3 ]] ;;
    python3-*) /usr/bin/python3 -c "import ${1#python3-}" 2>/dev/null ;;
    *) has_command "$1" ;;
    esac
}

install_packages() {
    local package missing=() as_root=()
    for package in "${BUILD_PACKAGES[@]}" "$@"; do
        has_package "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    if ! has_command apt-get || ! has_command "${as_root[0]:-apt-get}"; then
        echo "ERROR: these are missing, and installing them takes apt-get, as root or with sudo."
        echo "Their Debian names are: ${missing[*]}"
        return 1
    fi
    echo "Installing ${missing[*]}"
    # One unreachable source fails the update, although the others may have all that is needed.
    "${as_root[@]}" apt-get -qq update || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 install -y \
        --no-install-recommends "${missing[@]}" >/dev/null && return
    echo "ERROR: cannot install these missing packages: ${missing[*]}"
    return 1
} </dev/null >&2

# build FOLDER TARGET [CMAKE_OPTION...]. Shows the compiler's output only if the build fails.
build() {
    local folder=$root/$1 target=$2
    shift 2
    mkdir -p "$folder"
    (
        flock 9
        # CMake refuses a folder that was configured before the checkout moved.
        grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$folder/CMakeCache.txt" ||
            rm -rf "$folder/CMakeCache.txt" "$folder/CMakeFiles"
        echo "Building $target in $folder"
        if ! { cmake -S "$root" -B "$folder" "$@" &&
            cmake --build "$folder" --target "$target" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"; } \
            >"$folder/build.log" 2>&1; then
            tail -n 60 "$folder/build.log"
            echo "ERROR: the build failed. All of its output is in $folder/build.log"
            exit 1
        fi
    ) 9>"$folder/build.lock"
} </dev/null >&2
