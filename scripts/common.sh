# shellcheck shell=bash
# Shared by the scripts: go to the checkout, install what is missing, build.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit 1

# Open MPI refuses to run as root, which is the usual user of a container.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

build_packages=(
  g++ cmake ninja-build pkg-config openmpi-bin libopenmpi-dev libopenblas-serial-dev libpetsc-real-dev
  libhdf5-openmpi-dev libtrilinos-kokkos-dev libtrilinos-kokkos-kernels-dev libtomlplusplus-dev libcli11-dev
  libfmt-dev nlohmann-json3-dev libeigen3-dev zlib1g-dev libgtest-dev python3-numpy python3-h5py python3-matplotlib
  python3-openpyxl python3-xlrd
)

# Installs those of the named Debian packages that are missing. Elsewhere it can only say what to look for.
need_packages() {
  local package missing=() as_root=()
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "There is no apt here, so nothing is installed. This needs what Debian calls: $*" >&2
    return
  fi
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Missing, and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

need_commands() {
  local name missing=()
  for name in "$@"; do command -v "$name" >/dev/null || missing+=("$name"); done
  if ((${#missing[@]} > 0)); then
    echo "Missing: ${missing[*]}. docs/install.md lists all that bain needs." >&2
    exit 1
  fi
}

# As many compilers at once as there are cores, and 2 GB of memory for each.
job_count() {
  awk -v cores="$(nproc)" '/MemTotal/ { n = int($2 / 2e6); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo
}

# build PRESET TARGET [PACKAGE...]
# If BAIN_PREFIX names where PETSc and Kokkos are, the site has its own libraries, and nothing is installed.
build() {
  local extra=("${@:3}")
  [[ $1 != int64 ]] || extra+=(libpetsc64-real-dev)
  [[ $1 != clang ]] || extra+=(clang)
  [[ -n ${BAIN_PREFIX:-} ]] || need_packages "${build_packages[@]}" "${extra[@]}"
  need_commands cmake ninja pkg-config mpirun python3
  cmake --preset "$1" --log-level=WARNING ${BAIN_WERROR:+"-DBAIN_WERROR=$BAIN_WERROR"} \
    ${BAIN_PREFIX:+"-DCMAKE_PREFIX_PATH=${BAIN_PREFIX//:/;}"}
  cmake --build --preset "$1" --target "$2" --parallel "$(job_count)"
}
