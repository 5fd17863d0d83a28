# shellcheck shell=bash
# Sourced by the checks that use Quarry as a user does, from an empty directory elsewhere.
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
trap 'echo "$0:$LINENO: failed: $BASH_COMMAND" >&2' ERR
cd "$outside"

# Usage: expect OUTPUT COMMAND...
expect() {
    echo "+ ${*:2}"
    "${@:2}" >output
    diff -u <(echo "$1") output
}

# Usage: expect_recall_list COMMAND EXAMPLES
expect_recall_list() {
    expect $'Ann Lee,555-0101\nDi Rao,555-0104' "$1" answer "$2/customers" --sort
}

# Runs a build of examples/embedding.
expect_managers() {
    expect $'boss(ann, cy)\nboss(bo, cy)\nmanaged(di)' "$@" \
        'boss(?e, ?m) <- reportsTo(?e, ?m)' 'managed(?e) <- reportsTo(?e, ?m), manages(?m, research)'
}

# Usage: expect_cmake_consumer [CMAKE OPTION...]
expect_cmake_consumer() {
    cmake -S "$checkout/examples/embedding" -B consumer "$@" >/dev/null
    cmake --build consumer --parallel "$(nproc)" >/dev/null
    expect_managers consumer/managers
    expect_managers consumer/managers_static
}
