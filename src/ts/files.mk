libseiche_la_SOURCES += \
  src/ts/attempt.c \
  src/ts/boundary.c \
  src/ts/combine.c \
  src/ts/combine.h \
  src/ts/control.c \
  src/ts/declared.c \
  src/ts/declared.h \
  src/ts/equation.c \
  src/ts/equation.h \
  src/ts/expimpl.h \
  src/ts/exponential.c \
  src/ts/exprb.c \
  src/ts/exprk.c \
  src/ts/factor.c \
  src/ts/jacobian.c \
  src/ts/mass.c \
  src/ts/package.c \
  src/ts/registry.c \
  src/ts/registry.h \
  src/ts/stages.c \
  src/ts/table.c \
  src/ts/tsimpl.h
