AC_PREREQ([2.69])
AC_INIT([Seiche], [0.1.0], [], [seiche])
AC_CONFIG_SRCDIR([include/seiche.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.15 foreign subdir-objects tar-ustar -Wall])
AM_SILENT_RULES([yes])

: ${CFLAGS="-O3 -g"}
AC_PROG_CC([mpicc])
AM_PROG_AR
LT_INIT([disable-static])
PKG_PROG_PKG_CONFIG

PKG_CHECK_MODULES([SLEPC], [SLEPc >= 3.18 PETSc >= 3.18])
PKG_CHECK_MODULES([HDF5], [hdf5-mpi])
PKG_CHECK_MODULES([NETCDF], [netcdf-mpi])
NETCDF_CFLAGS="-I`$PKG_CONFIG --variable=prefix netcdf-mpi`/include $NETCDF_CFLAGS"
PKG_CHECK_MODULES([JANSSON], [jansson])
PKG_CHECK_MODULES([CMOCKA], [cmocka])
AC_SUBST([BLAS_LIBS], ["-llapack -lblas"])
AC_SUBST([PYTHON], [/usr/bin/python3])
AC_SUBST([MPIEXEC], [mpiexec])

AC_SUBST([SEICHE_CFLAGS], ["-std=gnu11 -Wall -Wextra -fopenmp-simd -fno-math-errno"])
AC_DEFINE([HAVE_TARGET_CLONES], [1], [Define if functions can be cloned for x86-64-v3 and v4.])

AC_CONFIG_FILES([Makefile seiche.pc])
AC_OUTPUT
