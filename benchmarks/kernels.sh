#!/usr/bin/env bash
# Prints each kernel's time over its time at another commit, for each instruction set of this x86-64
# processor. Ours are built without auto-vectorisation, since a compiler may have little of it.
set -euo pipefail
cd "$(dirname "$0")/.."
commit=${1:?usage: [CXX=clang++] benchmarks/kernels.sh COMMIT}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git archive "$commit" cpp/src/kernels | tar -x -C "$work"
compile=("${CXX:-g++}" -std=c++17 -O3 -ffp-contract=fast -fno-math-errno -fno-trapping-math)
"${compile[@]}" -O1 -Icpp/src -c benchmarks/kernels.cpp -o "$work/main.o"

table() {
  local name=$1 sources=$2
  shift 2
  "${compile[@]}" "$@" -I"$sources" -DTBTLRR_ISA="$name" -DTBTLRR_ISA_NAME='""' \
    -c "$sources/kernels/table.cpp" -o "$work/$name.o"
}

measure() {
  grep -qw "$1" /proc/cpuinfo || return 0
  echo "$1"
  shift
  table ours cpp/src -fno-tree-vectorize -fno-tree-slp-vectorize "$@"
  table theirs "$work/cpp/src" -fopenmp-simd "$@"
  "${compile[@]}" "$work"/*.o -o "$work/kernels"
  "$work/kernels"
}

measure sse2
measure avx2 -mavx2 -mfma
measure avx512vl -mavx512f -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512
