EXTRA_PROGRAMS =

bench_libs = libmodel.la
