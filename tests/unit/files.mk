check_PROGRAMS =
EXTRA_DIST += \
  tests/unit/unit.h

unit_libs = libmodel.la $(CMOCKA_LIBS)
