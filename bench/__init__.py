"""Benchmarks of shardmeans beside its peers. `bench/run --help` tells how to run them."""
