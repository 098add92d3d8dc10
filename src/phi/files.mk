libseiche_la_SOURCES += \
  src/phi/hints.c \
  src/phi/hints.h \
  src/phi/phiimpl.h \
  src/phi/table.c
