libmodel_la_SOURCES += \
  src/io/cells.c \
  src/io/cells.h \
  src/io/edges.c \
  src/io/gauge_table.c \
  src/io/gridded.h \
  src/io/gridded/axis.c \
  src/io/gridded/classic.c \
  src/io/gridded/esri.c \
  src/io/gridded/impl.h \
  src/io/gridded/meaning.c \
  src/io/gridded/netcdf.c \
  src/io/gridded/netcdf_axes.c \
  src/io/gridded/netcdf_impl.h \
  src/io/gridded/netcdf_variable.c \
  src/io/gridded/open.c \
  src/io/gridded/regrid.c \
  src/io/observer.h \
  src/io/problem.h \
  src/io/table.h \
  src/io/text.c \
  src/io/text.h \
  src/io/units.h
