#!/bin/sh
# Writes the stored certificates that are missing from format-1/ and format-2/.
#
# Those of a release stand for every file that users hold, so they are never replaced. If a change
# stops one from verifying, mend the change or give it a new generator name or format.
#
# Usage: add-fixtures.sh RACHECK, where RACHECK is the binary of the release.
set -eu
racheck=$(realpath "${1:?give the path of a released racheck}")
cd "$(dirname "$0")"

certify() {
    name=$1 expected=$2 code=0
    shift 2
    [ ! -e "$folder/$name.cert.json" ] || return 0
    "$racheck" "$@" --quiet --out "$folder/$name.cert.json" >/dev/null || code=$?
    if [ "$code" != "$expected" ]; then
        echo "$name: exit $code, not $expected" >&2
        exit 1
    fi
}

folder=format-1
for name in spline table rbf cells network; do
    certify "$name" 0 "specs/$name.ra"
done
certify tree 1 specs/tree.ra
certify data 0 specs/data.ra --set limit=2 --confidence 0.9 --seed 7
certify cut 3 specs/spline.ra --accuracy 0.0001 --budget 300ms
for spec in specs/coupling-*.ra specs/law-*.ra specs/varying-*.ra; do
    certify "$(basename "$spec" .ra)" 0 "$spec"
done

folder=format-2
mkdir -p $folder
for spec in specs/exact-*.ra specs/sweep-*.ra specs/sample-*.ra; do
    certify "$(basename "$spec" .ra)" 0 "$spec" --budget 10min
done
certify sweep-stopped 3 specs/sweep-plain.ra --budget 0.001ms
