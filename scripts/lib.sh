# What the scripts share. Source it from Bash; it sets `root` to the top of the source tree.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

# These versions build with Debian 12's Go and later ones, but versitygw needs Go 1.25.
declare -A go_tools=(
  [buf]=github.com/bufbuild/buf/cmd/buf@v1.28.1
  [grpcurl]=github.com/fullstorydev/grpcurl/cmd/grpcurl@v1.8.9
  [kustomize]=sigs.k8s.io/kustomize/kustomize/v5@v5.0.3
  [versitygw]=github.com/versity/versitygw/cmd/versitygw@v1.8.0
)

say() { printf '==> %s\n' "$*" >&2; }

fail() {
  printf '%s: %s\n' "$0" "$*" >&2
  exit 1
}

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    fail "there is no sudo; run this as root, then try again: $*"
  fi
}

# install_packages NAME...: installs those of the Debian packages that are missing.
install_packages() {
  local package missing=()
  command -v dpkg-query >/dev/null || fail "this needs Debian 12, for the packages $*"
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Abbrev}' "$package" 2>/dev/null) =~ (^|\ )[ih]i ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  say "Installing ${missing[*]}"
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)
  # One unreachable source fails the update, though the others may have all that is needed.
  as_root "${apt[@]}" update >&2 || say "Some package lists could not be updated"
  as_root "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2 ||
    fail "could not install ${missing[*]}"
}

# install_lists NAME...: installs the packages in scripts/packages/NAME.txt.
install_lists() {
  local list packages=()
  for list in "$@"; do
    mapfile -t -O "${#packages[@]}" packages < <(grep -E '^[a-z0-9]' "$root/scripts/packages/$list.txt")
  done
  install_packages "${packages[@]}"
}

# go_tool NAME: prints the path of a pinned Go program, which it first builds into build/tools if
# need be.
go_tool() {
  local name=$1 module=${go_tools[$1]:-} tools=$root/build/tools
  [[ -n $module ]] || fail "no tool is called $name; there are: ${!go_tools[*]}"
  if [[ ! -x $tools/$name || $(cat "$tools/$name.version" 2>/dev/null) != "$module" ]]; then
    command -v go >/dev/null || install_packages ca-certificates golang-go
    say "Building $module"
    CGO_ENABLED=0 GOBIN=$tools go install "$module" >&2 || fail "could not build $module"
    echo "$module" >"$tools/$name.version"
  fi
  echo "$tools/$name"
}

# configure FOLDER [OPTION...]: sets up a CMake build folder, given relative to the root.
configure() {
  cmake -S "$root" -B "$root/$1" -G Ninja --log-level=WARNING "${@:2}" >/dev/null
}

# configure_unity FOLDER [OPTION...]: likewise with the tests, and with each target as one
# translation unit, so that the large headers are read once a target and not once a file.
configure_unity() {
  configure "$@" -DSHARDMEANS_TESTS=ON -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0
}

# compile FOLDER [TARGET...]
compile() {
  ninja -C "$root/$1" -j "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" "${@:2}" >&2
}
