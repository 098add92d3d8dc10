check_PROGRAMS = \
  tests/unit/test_fourier
EXTRA_DIST += \
  tests/unit/unit.h

unit_libs = libmodel.la $(CMOCKA_LIBS)
tests_unit_test_fourier_LDADD = $(unit_libs)
