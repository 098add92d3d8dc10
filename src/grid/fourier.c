#include "grid/fourier.h"

#include <fftw3-mpi.h>
#include <petscsf.h>
#include "grid/dmda.h"

/* On a shorter line the exchanges would cost more than the transform. */
#define LONG_LINE 16384

/* FFTW sees an array of shape[0] slabs, and leaves the spectrum with its first two axes swapped, which saves an
   exchange. A short line is an array of one row, on rank 0 alone. A long one is spread over the ranks, and held as
   complex numbers, since FFTW has no distributed real transform in one dimension. */
struct FourierPlans {
  int        rank;
  ptrdiff_t  shape[3], spectrum_shape[3]; /* slowest first, before the swap */
  fftw_plan  to_points, to_modes;
  PetscReal *buffer;      /* transformed in place; a row of points is padded to the length of a row of the spectrum */
  PetscInt   row, padded; /* points to a row of the buffer, and the room that it takes */
  PetscInt   spectrum_size;
  PetscBool  complex_line;
  PetscSF    kept; /* from the spectrum to the modes of the DMDA */
};

static PetscErrorCode CreateDM(MPI_Comm comm, PetscInt fields, Fourier *f)
{
  PetscFunctionBeginUser;
  PetscCall(DMDACreate(comm, &f->dm));
  PetscCall(DMSetDimension(f->dm, f->dim));
  PetscCall(DMDASetSizes(f->dm, f->largest[0] + 1, f->largest[1] + 1, f->largest[2] + 1));
  PetscCall(DMDASetDof(f->dm, fields << f->dim));
  PetscCall(DMDASetStencilWidth(f->dm, 0));
  PetscCall(SetUpDMDA(f->dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListModes(Fourier *f)
{
  const PetscInt signs = 1 << (f->dim - 1);
  PetscInt       first[3], count[3];

  PetscFunctionBeginUser;
  PetscCall(DMDAGetCorners(f->dm, &first[0], &first[1], &first[2], &count[0], &count[1], &count[2]));
  f->modes = count[0] * count[1] * count[2] * signs;
  PetscCall(PetscMalloc1(f->modes, &f->mode));
  for (PetscInt m = 0; m < f->modes; m++) {
    FourierMode *mode  = &f->mode[m];
    PetscInt     point = m / signs;

    for (PetscInt d = 0; d < 3; point /= count[d++]) mode->k[d] = (PetscReal)(first[d] + point % count[d]);
    mode->weight = mode->k[0] > 0 ? 2 : 1;
    for (PetscInt d = 1; d < f->dim; d++) {
      if (!(m >> (d - 1) & 1)) continue;
      if (mode->k[d] > 0) mode->k[d] *= -1;
      else mode->weight = 0;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AllocateBuffer(FourierPlans *p, ptrdiff_t room)
{
  PetscFunctionBeginUser;
  p->buffer = fftw_alloc_real(2 * (size_t)PetscMax(room, 1));
  PetscCheck(p->buffer, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for the Fourier transform; use more ranks");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* FFTW_ESTIMATE always picks the same algorithm, so that a restart repeats every bit. */
static PetscErrorCode PlanSlabs(MPI_Comm comm, Fourier *f)
{
  FourierPlans *p = f->plans;
  ptrdiff_t     slabs, first_slab, spectrum_slabs, first_spectrum_slab;

  PetscFunctionBeginUser;
  const ptrdiff_t room = fftw_mpi_local_size_transposed(p->rank, p->spectrum_shape, comm, &slabs, &first_slab,
                                                        &spectrum_slabs, &first_spectrum_slab);
  p->spectrum_size     = (PetscInt)(spectrum_slabs * p->spectrum_shape[0] * p->spectrum_shape[2]);
  PetscCall(AllocateBuffer(p, room));
  p->to_modes  = fftw_mpi_plan_dft_r2c(p->rank, p->shape, p->buffer, (fftw_complex *)p->buffer, comm,
                                       FFTW_ESTIMATE | FFTW_MPI_TRANSPOSED_OUT);
  p->to_points = fftw_mpi_plan_dft_c2r(p->rank, p->shape, (fftw_complex *)p->buffer, p->buffer, comm,
                                       FFTW_ESTIMATE | FFTW_MPI_TRANSPOSED_IN);
  PetscCheck(p->to_modes && p->to_points, comm, PETSC_ERR_LIB, "FFTW has no plan for this grid");

  f->size = (PetscInt)(slabs * p->shape[1] * p->shape[2]);
  for (PetscInt a = 1; a < f->dim; a++) f->count[a] = (PetscInt)p->shape[a];
  f->start[0] = f->dim > 1 && slabs ? (PetscInt)first_slab : 0;
  f->count[0] = f->dim > 1 ? (PetscInt)slabs : f->size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlanLongLine(MPI_Comm comm, Fourier *f)
{
  FourierPlans   *p = f->plans;
  const ptrdiff_t n = f->points[0];
  ptrdiff_t       points, first_point, modes, first_mode;

  PetscFunctionBeginUser;
  const ptrdiff_t room =
      fftw_mpi_local_size_1d(n, comm, FFTW_FORWARD, FFTW_ESTIMATE, &points, &first_point, &modes, &first_mode);
  PetscCall(AllocateBuffer(p, room));
  fftw_complex *line = (fftw_complex *)p->buffer;
  p->to_modes        = fftw_mpi_plan_dft_1d(n, line, line, comm, FFTW_FORWARD, FFTW_ESTIMATE);
  p->to_points       = fftw_mpi_plan_dft_1d(n, line, line, comm, FFTW_BACKWARD, FFTW_ESTIMATE);
  PetscCheck(p->to_modes && p->to_points, comm, PETSC_ERR_LIB, "FFTW has no plan for this grid");
  p->complex_line  = PETSC_TRUE;
  p->row           = 1;
  p->padded        = 2;
  p->spectrum_size = (PetscInt)modes;
  f->size = f->count[0] = (PetscInt)points;
  f->start[0]           = points ? (PetscInt)first_point : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreatePlans(MPI_Comm comm, Fourier *f)
{
  FourierPlans *p = f->plans;
  PetscMPIInt   rank, ranks;

  PetscFunctionBeginUser;
  fftw_mpi_init();
  p->rank = (int)PetscMax(f->dim, 2);
  for (int a = 0; a < 3; a++) p->shape[a] = p->spectrum_shape[a] = a < p->rank ? f->points[p->rank - 1 - a] : 1;
  p->spectrum_shape[p->rank - 1] = f->points[0] / 2 + 1;
  p->row                         = f->points[0];
  p->padded                      = 2 * (f->points[0] / 2 + 1);
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (f->dim > 1) PetscCall(PlanSlabs(comm, f));
  else if (ranks > 1 && f->points[0] >= LONG_LINE) PetscCall(PlanLongLine(comm, f));
  else if (rank == 0) PetscCall(PlanSlabs(PETSC_COMM_SELF, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a mode lies in the whole spectrum. */
static PetscInt SpectrumIndex(const FourierPlans *p, const FourierMode *mode)
{
  ptrdiff_t i[3] = {0};

  for (int a = 0; a < p->rank; a++) i[a] = ((ptrdiff_t)mode->k[p->rank - 1 - a] + p->shape[a]) % p->shape[a];
  return (PetscInt)((i[1] * p->spectrum_shape[0] + i[0]) * p->spectrum_shape[2] + i[2]);
}

static PetscErrorCode LinkModes(MPI_Comm comm, const Fourier *f)
{
  FourierPlans *p = f->plans;
  PetscLayout   layout;
  PetscInt     *here, *there, used = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(f->modes, &here, f->modes, &there));
  for (PetscInt m = 0; m < f->modes; m++) {
    if (f->mode[m].weight == 0) continue;
    here[used]    = m;
    there[used++] = SpectrumIndex(p, &f->mode[m]);
  }
  PetscCall(PetscLayoutCreateFromSizes(comm, p->spectrum_size, PETSC_DECIDE, 1, &layout));
  PetscCall(PetscSFCreate(comm, &p->kept));
  PetscCall(PetscSFSetGraphLayout(p->kept, layout, used, here, PETSC_COPY_VALUES, there));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCall(PetscFree2(here, there));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FourierCreate(MPI_Comm comm, PetscInt dim, const PetscInt points[], PetscInt fields, Fourier **fourier)
{
  Fourier *f;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&f));
  *fourier = f;
  PetscCall(PetscNew(&f->plans));
  f->dim = dim;
  for (PetscInt d = 0; d < 3; d++) {
    f->points[d]  = d < dim ? points[d] : 1;
    f->largest[d] = (f->points[d] - 1) / 3;
  }
  PetscCall(CreateDM(comm, fields, f));
  PetscCall(ListModes(f));
  PetscCall(CreatePlans(comm, f));
  PetscCall(LinkModes(comm, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FourierDestroy(Fourier **fourier)
{
  Fourier *f = *fourier;

  PetscFunctionBeginUser;
  if (!f) PetscFunctionReturn(PETSC_SUCCESS);
  fftw_destroy_plan(f->plans->to_modes);
  fftw_destroy_plan(f->plans->to_points);
  fftw_free(f->plans->buffer);
  PetscCall(PetscSFDestroy(&f->plans->kept));
  PetscCall(PetscFree(f->plans));
  PetscCall(PetscFree(f->mode));
  PetscCall(DMDestroy(&f->dm));
  PetscCall(PetscFree(*fourier));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FourierToPoints(const Fourier *fourier, const PetscComplex c[], PetscReal values[])
{
  const FourierPlans *p  = fourier->plans;
  const PetscInt      nx = p->row, padded = p->padded;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(p->buffer, 2 * (size_t)p->spectrum_size));
  PetscCall(PetscSFReduceBegin(p->kept, MPIU_COMPLEX, c, p->buffer, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(p->kept, MPIU_COMPLEX, c, p->buffer, MPI_REPLACE));
  if (p->complex_line) /* the real part is taken, so c(k) stands for c(-k) too */
    for (PetscInt i = fourier->start[0] == 0 && fourier->size ? 2 : 0; i < 2 * p->spectrum_size; i++) p->buffer[i] *= 2;
  if (p->to_points) fftw_execute(p->to_points);
  for (size_t row = 0; row < (size_t)(fourier->size / nx); row++)
    for (PetscInt i = 0; i < nx; i++) values[row * nx + i] = p->buffer[row * padded + i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FourierToModes(const Fourier *fourier, const PetscReal values[], PetscComplex c[])
{
  const FourierPlans *p  = fourier->plans;
  const PetscInt      nx = p->row, padded = p->padded;
  const PetscReal     mean =
      1 / ((PetscReal)fourier->points[0] * (PetscReal)fourier->points[1] * (PetscReal)fourier->points[2]);

  PetscFunctionBeginUser;
  if (p->complex_line) PetscCall(PetscArrayzero(p->buffer, 2 * (size_t)fourier->size));
  for (size_t row = 0; row < (size_t)(fourier->size / nx); row++)
    for (PetscInt i = 0; i < nx; i++) p->buffer[row * padded + i] = values[row * nx + i];
  if (p->to_modes) fftw_execute(p->to_modes);
  PetscCall(PetscSFBcastBegin(p->kept, MPIU_COMPLEX, p->buffer, c, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(p->kept, MPIU_COMPLEX, p->buffer, c, MPI_REPLACE));
  for (PetscInt m = 0; m < fourier->modes; m++) c[m] = fourier->mode[m].weight > 0 ? mean * c[m] : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
