add_subdirectory(kernels)
add_subdirectory(runtime)
add_subdirectory(steps)
