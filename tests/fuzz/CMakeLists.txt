# Replays the corpus with any compiler. scripts/fuzz builds the same target for libFuzzer.
shardmeans_tests(fuzz_corpus DEPS shardmeans_formats)
target_compile_definitions(fuzz_corpus_test PRIVATE CORPUS="${CMAKE_CURRENT_SOURCE_DIR}/corpus")
