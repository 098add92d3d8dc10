libseiche_la_SOURCES += \
  src/ts/package.c \
  src/ts/table.c \
  src/ts/tsimpl.h
