#!/usr/bin/env bash
# Sourced by the checks of a cluster: waiting, a corpus, and comparing answers with those of a local run.

filbert=$(realpath "${FILBERT:-target/release/filbert}")
scratch=$(mktemp -d)
# The pages call it by name.
PATH=$(dirname "$filbert"):$PATH

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# wait_for WHAT COMMAND...
wait_for() {
    local deadline=$((SECONDS + 90))
    until "${@:2}" >/dev/null 2>&1; do
        [ "$SECONDS" -lt "$deadline" ] || fail "waited in vain for $1"
        sleep 0.2
    done
}

# status_is URL CONDITION, in Python, on the fields of `filbert status --json`
status_is() {
    "$filbert" status --coordinator "$1" --json |
        python3 -c 'import json, sys; sys.exit(not eval(sys.argv[1], json.load(sys.stdin)))' "$2"
}

# write_corpus N: two scripts in $scratch/corpus-N, which share no task with those for another N
write_corpus() {
    mkdir "$scratch/corpus-$1"
    for script in 1 2; do
        for k in {1..10}; do
            local m=$((100 * $1 + 10 * script + k))
            echo "def multiple$k \"Ek n=$m*k\":"
            echo "eval step$k \"An \$multiple$k(n) => \$multiple$k(n+$m)\":"
        done >"$scratch/corpus-$1/$script.txt"
    done
}

# assert_local_answers N FILE: the JSON in the file is that of a local run of corpus N
assert_local_answers() {
    local volatile='s/"cached":[a-z]+,//; s/"seconds":[^,]+,//'
    "$filbert" check "$scratch/corpus-$1" --no-store --json >"$scratch/local.json"
    [ "$(wc -l <"$scratch/local.json")" -eq 40 ] || fail "the local run is not whole"
    diff <(sed -E "$volatile" "$scratch/local.json") <(sed -E "$volatile" "$2") || fail "the answers differ"
}

free_port() {
    python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'
}

# install_for PROGRAM PACKAGE...: from Debian, unless the program is there
install_for() {
    PATH=$PATH:/usr/sbin
    if ! command -v "$1" >/dev/null; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${@:2}" >/dev/null
    fi
}

# suffix_regex N: a command whose automaton has 2^(N + 1) states
suffix_regex() {
    echo "reg suffix$1 {0,1} \"(0|1)*1$(printf '(0|1)%.0s' $(seq "$1"))\":"
}
