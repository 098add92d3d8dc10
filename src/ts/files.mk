libseiche_la_SOURCES += \
  src/ts/package.c \
  src/ts/registry.c \
  src/ts/registry.h \
  src/ts/table.c \
  src/ts/tsimpl.h
