#!/bin/bash
# Usage: fit.sh [HOST:PORT]
# Clusters six points with nothing but grpcurl, which learns the API by reflection.
set -euo pipefail
server=${1:-127.0.0.1:7411}

# call METHOD JSON
call() { grpcurl -plaintext -d "$2" "$server" "shardmeans.v1.$1"; }

job=$(call JobService/SubmitJob '{"job": {
  "problem": {"k": 2},
  "points": {"rows": [[0, 0], [0, 3], [3, 0], [10, 10], [10, 13], [13, 10]]}
}}' | grep -om1 'jobs/[^"]*')

# The stream ends when the job does.
call JobService/WatchJob "{\"name\": \"$job\"}" >&2

for kind in CENTERS LABELS; do
  call ResultService/ReadResult "{\"job\": \"$job\", \"kind\": \"$kind\", \"as_values\": true}"
done
