#!/bin/sh
# Writes the stored certificates that are missing from format-1/.
#
# Those that exist stand for every format 1 file that users hold, so they are never replaced. If a
# change stops one from verifying, mend the change or give it a new generator name.
#
# Usage: add-fixtures.sh RACHECK, where RACHECK is the binary of a release that writes format 1.
set -eu
racheck=$(realpath "${1:?give the path of a released racheck}")
cd "$(dirname "$0")"

certify() {
    name=$1 expected=$2 code=0
    shift 2
    [ ! -e "format-1/$name.cert.json" ] || return 0
    "$racheck" "$@" --quiet --out "format-1/$name.cert.json" >/dev/null || code=$?
    if [ "$code" != "$expected" ]; then
        echo "$name: exit $code, not $expected" >&2
        exit 1
    fi
}

for name in spline table rbf cells network; do
    certify "$name" 0 "specs/$name.ra"
done
certify tree 1 specs/tree.ra
certify data 0 specs/data.ra --set limit=2 --confidence 0.9 --seed 7
certify cut 3 specs/spline.ra --accuracy 0.0001 --budget 300ms
for spec in specs/coupling-*.ra specs/law-*.ra specs/varying-*.ra; do
    certify "$(basename "$spec" .ra)" 0 "$spec"
done
