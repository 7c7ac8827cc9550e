#!/bin/bash
# Usage: generate.sh [PROTO_ROOT]
# Generates the Go package shardmeans/v1 in this folder. PROTO_ROOT holds shardmeans/v1/*.proto.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
protos=$(realpath "${1:-$here/../../proto}")
cd "$here"

plugins=$(mktemp -d)
trap 'rm -r "$plugins"' EXIT
GOBIN=$plugins go install google.golang.org/protobuf/cmd/protoc-gen-go
GOBIN=$plugins go install google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.3.0
PATH=$plugins:$PATH protoc -I "$protos" --go_out=. --go-grpc_out=. "$protos"/shardmeans/v1/*.proto
