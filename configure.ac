AC_INIT([qsolve], [0.1.0])
AC_CONFIG_SRCDIR([src/qss/step.c])
: "${CFLAGS=-O2 -g}"
AC_PROG_CC

# A release tarball holds the generated parser, and needs neither.
AC_CHECK_PROG([FLEX], [flex], [flex])
AC_CHECK_PROG([BISON], [bison], [bison])
AS_IF([test ! -f "$srcdir/grammar/parser.c" && { test -z "$FLEX" || test -z "$BISON"; }],
      [AC_MSG_ERROR([flex and bison are needed; try 'make deps'])])

AC_SEARCH_LIBS([cos], [m])
AC_SEARCH_LIBS([dlopen], [dl])
AC_SEARCH_LIBS([pthread_create], [pthread])
AC_SEARCH_LIBS([cblas_dgemm], [gslcblas cblas], [], [AC_MSG_ERROR([GSL is needed; try 'make deps'])])
AC_SEARCH_LIBS([gsl_odeiv2_step_alloc], [gsl], [], [AC_MSG_ERROR([GSL is needed; try 'make deps'])])

# What src/base/platform.c uses beyond POSIX, if it is there.
m4_foreach_w([call], [fopencookie ioctl madvise mallopt sched_getaffinity],
             [AC_CHECK_FUNC(call, [EXTENSIONS="$EXTENSIONS -DHAVE_[]m4_toupper(call)"])])
AC_SUBST([EXTENSIONS])

for folder in /usr/include /usr/local/include /opt/homebrew/include; do
    AS_IF([test -f "$folder/suitesparse/klu.h"], [CPPFLAGS="$CPPFLAGS -isystem $folder/suitesparse"; break])
done
AC_CHECK_HEADER([klu.h], [], [AC_MSG_ERROR([SuiteSparse is needed; try 'make deps'])])
AC_SEARCH_LIBS([btf_maxtrans], [btf], [], [AC_MSG_ERROR([SuiteSparse's BTF is needed; try 'make deps'])])
AC_SEARCH_LIBS([klu_factor], [klu], [], [AC_MSG_ERROR([SuiteSparse's KLU is needed; try 'make deps'])])

AC_ARG_WITH([sundials], [AS_HELP_STRING([--without-sundials], [leave out the cvode method])], [], [with_sundials=check])
AS_IF([test "$with_sundials" != no], [
    # Version 7 keeps its core in a library of its own, and the types in its headers differ from those of version 6.
    AC_CHECK_HEADER([cvode/cvode.h], [
        AC_MSG_CHECKING([for SUNDIALS 6 or 7])
        other_libs=$LIBS
        for sundials_libs in "-lsundials_cvode" "-lsundials_cvode -lsundials_core"; do
            LIBS="$sundials_libs $other_libs"
            AC_LINK_IFELSE([AC_LANG_PROGRAM([[#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>]], [[SUNContext context = 0;
return !N_VNew_Serial(1, context) || !CVodeCreate(CV_BDF, context) || SUNContext_Free(&context);]])],
                [FEATURES=-DHAVE_SUNDIALS; break], [LIBS=$other_libs; sundials_libs=no])
        done
        AC_MSG_RESULT([$sundials_libs])])
    AS_IF([test -n "$FEATURES"], [], [test "$with_sundials" = yes], [AC_MSG_ERROR([SUNDIALS 6 or 7 was not found])],
          [AC_MSG_WARN([SUNDIALS 6 or 7 was not found, so there will be no cvode method.
Stiff models of more than a few hundred states can then take a thousand times as long.
To have it, run 'make deps distclean' and build again.])])])
AC_SUBST([FEATURES])

AS_IF([pkg-config --exists check 2>/dev/null],
      [CHECK_LIBS=`pkg-config --libs check`],
      [AC_MSG_NOTICE([Check was not found; only 'make check' needs it])])
AC_SUBST([CHECK_LIBS])

AC_CONFIG_FILES([config.mk:config.mk.in])
AC_OUTPUT
