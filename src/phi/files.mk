libseiche_la_SOURCES += \
  src/phi/apply.c \
  src/phi/arnoldi.c \
  src/phi/choose.c \
  src/phi/expokit.c \
  src/phi/hints.c \
  src/phi/hints.h \
  src/phi/interface.c \
  src/phi/iom.c \
  src/phi/krylov.c \
  src/phi/krylov.h \
  src/phi/lanczos.c \
  src/phi/phiimpl.h \
  src/phi/probe.c \
  src/phi/probe.h \
  src/phi/projection.c \
  src/phi/projection.h \
  src/phi/scalar.c \
  src/phi/shared.h \
  src/phi/table.c
