libseiche_la_SOURCES += \
  src/phi/apply.c \
  src/phi/choose.c \
  src/phi/hints.c \
  src/phi/hints.h \
  src/phi/interface.c \
  src/phi/phiimpl.h \
  src/phi/scalar.c \
  src/phi/table.c
