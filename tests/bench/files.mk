EXTRA_PROGRAMS = \
  tests/bench/bench_sweep

bench_libs = libmodel.la
tests_bench_bench_sweep_LDADD = $(bench_libs)
