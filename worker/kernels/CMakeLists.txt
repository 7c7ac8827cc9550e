find_package(hwy CONFIG REQUIRED)
shardmeans_library(kernels DEPS shardmeans_common hwy::hwy hwy::hwy_contrib)

# The kernels keep vectors in arrays, which SVE's cannot be; such machines run NEON.
target_compile_definitions(shardmeans_kernels PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
# Highway compiles these files once for each instruction set, by having each include itself.
set_source_files_properties(packing.cc sieve_loops.cc simd.cc
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
