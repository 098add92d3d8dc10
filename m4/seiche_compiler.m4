# What the C compiler can do.

# Sets SEICHE_CFLAGS to the flags that apply whatever CFLAGS is.
AC_DEFUN([SEICHE_COMPILER_FLAGS], [
AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat the compiler's warnings as errors])])
seiche_saved_cflags=$CFLAGS
SEICHE_CFLAGS=
# -fp-model=precise is for Intel's compilers, which reorder sums unless told not to.
for seiche_flag in -std=gnu11 -Wall -Wextra -fp-model=precise -ffp-contract=fast -fno-math-errno -fno-trapping-math -fopenmp-simd; do
  AC_MSG_CHECKING([whether $CC takes $seiche_flag])
  CFLAGS="$seiche_saved_cflags -Werror $seiche_flag"
  AC_COMPILE_IFELSE([AC_LANG_SOURCE([[extern int unused;]])],
    [SEICHE_CFLAGS="$SEICHE_CFLAGS $seiche_flag"; AC_MSG_RESULT([yes])],
    [test $seiche_flag = -fopenmp-simd && SEICHE_CFLAGS="$SEICHE_CFLAGS -Wno-unknown-pragmas"; AC_MSG_RESULT([no])])
done

CFLAGS="$SEICHE_CFLAGS $seiche_saved_cflags"
AC_COMPILE_IFELSE([AC_LANG_SOURCE([[
  #if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || __FINITE_MATH_ONLY__
  #error unsafe arithmetic
  #endif
  extern int unused;]])], [],
  [AC_MSG_ERROR([CFLAGS lets the compiler reorder sums or ignore NaN, which breaks exact conservation and the checks
of a run. Remove -ffast-math, -Ofast and the like; -O3 is enough.])])
CFLAGS=$seiche_saved_cflags
AS_IF([test "$enable_werror" = yes], [SEICHE_CFLAGS="$SEICHE_CFLAGS -Werror"])
AC_SUBST([SEICHE_CFLAGS])
])

# Defines TARGET_CLONES, for src/common/simd.h. GCC knows the levels of x86-64 from release 12; the second list gives
# older releases the same instructions for doubles.
AC_DEFUN([SEICHE_TARGET_CLONES], [
AC_ARG_ENABLE([target-clones],
  [AS_HELP_STRING([--disable-target-clones], [compile hot loops only for the instruction set that CFLAGS names])])
AC_CACHE_CHECK([for vector instructions chosen at run time], [seiche_cv_target_clones], [
  seiche_cv_target_clones=no
  seiche_saved_cflags=$CFLAGS
  CFLAGS="$CFLAGS -Werror"
  for seiche_targets in '"arch=x86-64-v4", "arch=x86-64-v3", "default"' '"avx512f", "fma", "default"'; do
    test "$enable_target_clones" = no && break
    AC_LINK_IFELSE([AC_LANG_SOURCE([[
      #ifdef __clang__
      #error Clang needs the attribute on every declaration, and makes the resolver of a static function global
      #endif
      static inline __attribute__((always_inline)) double Square(double x) { return x * x; }
      __attribute__((target_clones($seiche_targets))) static double Cloned(double x) { return Square(x) + x; }
      int main(int argc, char **argv) { return Cloned(argc) > **argv; }]])],
      [seiche_cv_target_clones=$seiche_targets; break])
  done
  CFLAGS=$seiche_saved_cflags])
AS_IF([test "$seiche_cv_target_clones" != no],
  [AC_DEFINE_UNQUOTED([TARGET_CLONES], [$seiche_cv_target_clones], [The instruction sets for which hot loops are compiled.])])
])
