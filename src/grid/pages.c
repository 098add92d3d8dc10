/* A tile touches hundreds of rows, each on a small page of its own; and faulting in small pages can take a third of a
   short run, at a pace that more ranks do not improve. */
#include "grid/pages.h"

#include <sys/mman.h>
#if defined(__GLIBC__)
#include <malloc.h>
#endif

/* Where it uses posix_memalign(), PETSc gives its memory back by a plain free(). */
#if defined(MADV_HUGEPAGE) && defined(PETSC_HAVE_POSIX_MEMALIGN) && !defined(PETSC_HAVE_MEMKIND)
#define HUGE_PAGE ((size_t)1 << 21)

static PetscErrorCode (*ordinary)(size_t, PetscBool, int, const char[], const char[], void **);

static PetscErrorCode Allocate(size_t bytes, PetscBool clear, int line, const char function[], const char file[],
                               void **result)
{
  /* Whole pages, unless less than half of the last would be used. */
  const size_t huge = (bytes + HUGE_PAGE / 2) / HUGE_PAGE * HUGE_PAGE;

  if (!huge || posix_memalign(result, HUGE_PAGE, PetscMax(bytes, huge)) != 0)
    return ordinary(bytes, clear, line, function, file, result);
  (void)madvise(*result, huge, MADV_HUGEPAGE);
  if (clear) memset(*result, 0, bytes);
  return PETSC_SUCCESS;
}

PetscErrorCode UseHugePages(void)
{
  PetscBool debugging;

  PetscFunctionBeginUser;
  PetscCall(PetscMallocGetDebug(&debugging, NULL, NULL));
  if (!debugging) {
    ordinary      = PetscTrMalloc;
    PetscTrMalloc = Allocate;
#if defined(__GLIBC__)
    (void)mallopt(M_MMAP_THRESHOLD, HUGE_PAGE); /* in the heap, the gaps between aligned arrays would stay resident */
#endif
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
#else
PetscErrorCode UseHugePages(void)
{
  return PETSC_SUCCESS;
}
#endif
