# What every step starts with. Tools are installed under target/tools, so no step needs root.
set -euo pipefail
step=$(basename "$0")
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
tools=$root/target/tools
PATH=$PATH:$tools/bin
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
if [ -n "${CI-}" ]; then
  export CARGO_INCREMENTAL=0 # nothing is built twice
fi

# skipped WHAT: says that a check is left out, now and at the end of the run.
skipped() { echo "SKIPPED in $step: $1" | tee -a "${SKIPPED:-/dev/null}"; }

# from_debian COMMAND PACKAGE: root installs a missing command. For anyone else the step ends here, and fails only in CI.
from_debian() {
  if command -v "$1" >/dev/null; then return; fi
  if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$2" >/dev/null
  else
    skipped "all of it, since \`$1\` is missing. On Debian, install the package $2."
    if [ -n "${CI-}" ]; then exit 1; else exit 0; fi
  fi
}

# from_pypi COMMAND REQUIREMENT: installs a missing command from a wheel, which saves compiling it.
from_pypi() {
  if command -v "$1" >/dev/null; then return; fi
  [ -d "$tools/venv" ] || python3 -m venv "$tools/venv"
  "$tools/venv/bin/pip" install --quiet --disable-pip-version-check "$2"
  mkdir -p "$tools/bin"
  ln -sf "../venv/bin/$1" "$tools/bin/$1"
}

# Sets QUIMPER to a release build of the command, with the example plugins beside it, unless the caller has set it.
build_quimper() {
  if [ -z "${QUIMPER-}" ]; then
    cargo build --locked --release --workspace
    export QUIMPER=$root/target/release/quimper
  fi
}
