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

for folder in /usr/include /usr/local/include /opt/homebrew/include; do
    AS_IF([test -f "$folder/suitesparse/klu.h"], [CPPFLAGS="$CPPFLAGS -isystem $folder/suitesparse"; break])
done
AC_CHECK_HEADER([klu.h], [], [AC_MSG_ERROR([SuiteSparse is needed; try 'make deps'])])
AC_SEARCH_LIBS([btf_maxtrans], [btf], [], [AC_MSG_ERROR([SuiteSparse's BTF is needed; try 'make deps'])])
AC_SEARCH_LIBS([klu_factor], [klu], [], [AC_MSG_ERROR([SuiteSparse's KLU is needed; try 'make deps'])])

AC_ARG_WITH([sundials], [AS_HELP_STRING([--without-sundials], [leave out the cvode method])], [], [with_sundials=check])
AS_IF([test "$with_sundials" != no], [
    AC_CHECK_HEADER([sunlinsol/sunlinsol_klu.h], [
        AC_CHECK_LIB([sundials_cvode], [SUNContext_Create], [
            FEATURES=-DHAVE_SUNDIALS
            LIBS="-lsundials_cvode -lsundials_sunlinsolklu $LIBS"])])
    AS_IF([test "$with_sundials" = yes && test -z "$FEATURES"], [AC_MSG_ERROR([SUNDIALS 6 with KLU was not found])])])
AC_SUBST([FEATURES])

AS_IF([pkg-config --exists check 2>/dev/null],
      [CHECK_LIBS=`pkg-config --libs check`],
      [AC_MSG_NOTICE([Check was not found; only 'make check' needs it])])
AC_SUBST([CHECK_LIBS])

AC_CONFIG_FILES([config.mk:config.mk.in])
AC_OUTPUT
