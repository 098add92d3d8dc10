# PETSc and SLEPc, and the MPI and LAPACK that PETSc was built with.

# Finds PETSc's files, before there is a compiler. Sets petsc_libdir, petsc_version and petsc_compiler, empty if there
# is no PETSc, and defines the shell function petsc_variable.
AC_DEFUN([SEICHE_LOCATE_PETSC], [
AC_ARG_VAR([PETSC_DIR], [where PETSc is built or installed])
AC_ARG_VAR([PETSC_ARCH], [which build under PETSC_DIR and SLEPC_DIR, if they are not installed])
AC_ARG_VAR([SLEPC_DIR], [where SLEPc is built or installed])
AC_ARG_VAR([PKG_CONFIG], [the pkg-config program])
AC_ARG_VAR([PKG_CONFIG_PATH], [folders with the .pc files of libraries])
AC_PATH_PROGS([PKG_CONFIG], [pkg-config pkgconf], [false])
AS_IF([test "$PKG_CONFIG" = false], [SEICHE_MISSING([pkg-config], [pkg-config], [load or build pkgconf])])
_SEICHE_SEARCH_FIRST([SLEPC_DIR], [slepc])
_SEICHE_SEARCH_FIRST([PETSC_DIR], [petsc])
export PKG_CONFIG_PATH

petsc_libdir=`$PKG_CONFIG --variable=libdir $petsc_module 2>/dev/null`
petsc_version=`$PKG_CONFIG --modversion $petsc_module 2>/dev/null`
petsc_compiler=`$PKG_CONFIG --variable=ccompiler $petsc_module 2>/dev/null`
petsc_variable () {
  sed -n "s/^$[]1 *= *//p" "$petsc_libdir/petsc/conf/petscvariables" 2>/dev/null
}
AS_CASE([$petsc_compiler], [/*], [test -z "$CC" && test -x "$petsc_compiler" && CC=$petsc_compiler])
])

# _SEICHE_SEARCH_FIRST(VARIABLE, MODULE) sets MODULE_module. If VARIABLE names a folder, it is there or nowhere:
# another copy is never taken in its place.
AC_DEFUN([_SEICHE_SEARCH_FIRST], [
$2_module=$2
$PKG_CONFIG --exists $2 2>/dev/null || $2_module=m4_if([$2], [petsc], [PETSc], [SLEPc])
AS_IF([test -n "$$1"], [
  for seiche_folder in "$$1/$PETSC_ARCH/lib/pkgconfig" "$$1/lib/pkgconfig" ""; do
    test -f "$seiche_folder/$2.pc" && break
  done
  AS_IF([test -z "$seiche_folder"], [AC_MSG_ERROR([$1 is $$1 and PETSC_ARCH is '$PETSC_ARCH',
but there is no lib/pkgconfig/$2.pc under them. Correct them, or unset them to use the system's copy.])])
  $2_module=$2
  PKG_CONFIG_PATH=$seiche_folder${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}])
])

# Sets MPIEXEC, and MPI_CFLAGS for tools that cannot go through the compiler wrapper.
AC_DEFUN([SEICHE_MPI], [
AC_MSG_CHECKING([whether $CC builds MPI programs])
SEICHE_TRY([], [], [#include <mpi.h>], [return MPI_Init(0, 0);], [],
  [SEICHE_MISSING([MPI], [libopenmpi-dev openmpi-bin], [load Open MPI or MPICH, or set CC to its mpicc])])
AC_MSG_RESULT([$seiche_links])
seiche_cflags=`$CC -show 2>/dev/null | tr ' ' '\n' | grep '^-I'`
AC_SUBST([MPI_CFLAGS], [`seiche_system_headers $seiche_cflags`])

AC_ARG_VAR([MPIEXEC], [the command that starts MPI programs in tests and benchmarks; it is given -n RANKS])
AS_IF([test -z "$MPIEXEC"], [
  seiche_launcher=`petsc_variable MPIEXEC`
  command -v "${seiche_launcher%% *}" >/dev/null 2>&1 && MPIEXEC=$seiche_launcher])
AC_CHECK_PROGS([MPIEXEC], [mpiexec mpirun srun], [mpiexec])
])

# Sets SLEPC_CFLAGS and SLEPC_LIBS, which cover PETSc too, and BLAS_LIBS.
AC_DEFUN([SEICHE_PETSC], [
AC_MSG_CHECKING([for PETSc 3.18 or later, with real double scalars])
petsc_cflags=`$PKG_CONFIG --cflags $petsc_module 2>/dev/null`
petsc_libs=`$PKG_CONFIG --libs $petsc_module 2>/dev/null`
SEICHE_TRY([$petsc_cflags], [$petsc_libs],
  [#include <petscts.h>
   #if PETSC_VERSION_LT(3, 18, 0) || defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
   #error unsuitable PETSc
   #endif],
  [return TSInitializePackage();], [],
  [AS_IF([test -n "$petsc_version"], [seiche_seen=" ($petsc_version in $petsc_libdir is not)"])
   SEICHE_MISSING([PETSc 3.18 or later, real, double, shared, built with the MPI of $CC$seiche_seen],
                  [libpetsc-real-dev], [build it from https://petsc.org, and set PETSC_DIR and PETSC_ARCH])])
AC_MSG_RESULT([$seiche_links])
have_petsc=$seiche_links

AC_MSG_CHECKING([for SLEPc])
seiche_cflags=`$PKG_CONFIG --cflags $slepc_module $petsc_module 2>/dev/null`
seiche_libs=`$PKG_CONFIG --libs $slepc_module $petsc_module 2>/dev/null`
SEICHE_TRY([$seiche_cflags], [$seiche_libs], [#include <slepcmfn.h>], [return MFNCreate(PETSC_COMM_SELF, NULL);], [],
  [SEICHE_MISSING([SLEPc, of the same release as PETSc], [libslepc-real-dev],
                  [configure PETSc with --download-slepc, or set SLEPC_DIR])])
AC_MSG_RESULT([$seiche_links])
AC_SUBST([SLEPC_CFLAGS], [`seiche_system_headers $seiche_cflags`])
AC_SUBST([SLEPC_LIBS], [`seiche_run_paths $seiche_libs`])

AC_ARG_VAR([BLAS_LIBS], [linker flags for BLAS and LAPACK; by default those of PETSc])
AS_IF([test $have_petsc = yes], [
  AC_MSG_CHECKING([for the BLAS and LAPACK of PETSc])
  test -n "$BLAS_LIBS" || BLAS_LIBS=`petsc_variable BLASLAPACK_LIB`
  SEICHE_TRY([$petsc_cflags], [$petsc_libs $BLAS_LIBS],
    [#include <petscsys.h>
     #include <petscblaslapack.h>],
    [PetscBLASInt n = 1, pivot, info;
     PetscScalar  a = 1;
     LAPACKgetrf_(&n, &n, &a, &n, &pivot, &info);
     BLASscal_(&n, &a, &a, &n);],
    [AC_MSG_RESULT([$BLAS_LIBS])],
    [AC_MSG_RESULT([no])
     SEICHE_MISSING([BLAS and LAPACK], [libopenblas-dev], [set BLAS_LIBS to those that PETSc was built with])])])
])
