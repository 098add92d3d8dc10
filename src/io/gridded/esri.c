/* ESRI ASCII grids: a header of keys and values, then the rows, north first. Rank 0 goes through the file once to find
   where each row starts; after that every rank reads its own rows. */
#include <inttypes.h>
#include <errno.h>
#include "io/gridded/impl.h"

#define WORD_SIZE 128

typedef enum { COLUMNS, ROWS, X_CORNER, Y_CORNER, X_CENTRE, Y_CENTRE, DX, DY, CELL_SIZE, NO_DATA, N_KEYS } Key;

static const char *const keys[N_KEYS] = {
    "ncols",   "nrows",   "xllcorner", "yllcorner",          "xllcenter|xllcentre", "yllcenter|yllcentre",
    "dx|xdim", "dy|ydim", "cellsize",  "nodata_value|nodata"};

typedef struct {
  FILE    *file;
  double   header[N_KEYS]; /* NaN if not given */
  int64_t *row_starts;
} Esri;

/* Gives the next word, with a point for a decimal comma. Zero bytes are dropped, which makes ASCII of UTF-16. */
static bool NextWord(FILE *file, char word[WORD_SIZE])
{
  int n = 0;

  for (int c; (c = getc_unlocked(file)) != EOF;) {
    if (c > ' ') word[n] = (char)(c == ',' ? '.' : c), n += n < WORD_SIZE - 1;
    else if (c && n) break;
  }
  word[n] = 0;
  return n > 0;
}

static bool ToNumber(const char word[], double *value)
{
  char *end;

  *value = strtod(word, &end);
  return end > word && !*end;
}

/* Leaves the file at the first value. */
static bool ReadHeader(Esri *esri, Problem *problem)
{
  double *header = esri->header, value;
  char    word[WORD_SIZE], number[WORD_SIZE];
  off_t   start = 0;

  for (int k = 0; k < N_KEYS; k++) header[k] = k == NO_DATA ? -9999 : NAN;
  for (; NextWord(esri->file, word) && !ToNumber(word, &value); start = ftello(esri->file)) {
    const char *key = word + strspn(word, "\xEF\xBB\xBF\xFE\xFF"); /* after a byte-order mark */
    int         k   = 0;

    while (k < N_KEYS && !IsOneOf(key, keys[k])) k++;
    if (k == N_KEYS && start == 0)
      return COMPLAIN(problem,
                      "it is neither NetCDF nor an ESRI ASCII grid; convert it, as with gdal_translate -of netCDF");
    if (k == N_KEYS) return COMPLAIN(problem, "its ESRI header has the unknown key \"%s\"; remove that line", key);
    if (!NextWord(esri->file, number) || !ToNumber(number, &header[k]))
      return COMPLAIN(problem, "its ESRI header has no number after %s; the file is truncated or damaged", key);
  }
  if (start == 0)
    return COMPLAIN(problem, "it is neither NetCDF nor an ESRI ASCII grid; make a grid of it, as with gmt xyz2grd");
  for (int d = 0; d < 2; d++) {
    const double size = header[COLUMNS + d];

    if (isnan(header[DX + d])) header[DX + d] = header[CELL_SIZE];
    if (isnan(header[X_CENTRE + d])) header[X_CENTRE + d] = header[X_CORNER + d] + header[DX + d] / 2;
    if (!(size >= 2 && size <= 1e8 && size == floor(size) && header[DX + d] > 0 && isfinite(header[X_CENTRE + d])))
      return COMPLAIN(problem, "its ESRI header is truncated or wrong; it needs ncols and nrows of at least 2, "
                               "xllcorner, yllcorner and a positive cellsize");
  }
  return fseeko(esri->file, start, SEEK_SET) == 0 || COMPLAIN(problem, "cannot read it (%s)", strerror(errno));
}

static bool FindRows(Esri *esri, Problem *problem)
{
  const int64_t columns = (int64_t)esri->header[COLUMNS], rows = (int64_t)esri->header[ROWS];
  char          word[WORD_SIZE];

  for (int64_t j = 0; j < rows; j++) {
    esri->row_starts[j] = ftello(esri->file);
    for (int64_t i = 0; i < columns; i++)
      if (!NextWord(esri->file, word))
        return COMPLAIN(problem, "it is truncated: it has %" PRId64 " of %" PRId64 " values; copy or download it again",
                        j * columns + i, rows * columns);
  }
  if (NextWord(esri->file, word))
    return COMPLAIN(problem, "it has more values than ncols times nrows; correct its header");
  return true;
}

static bool Read(Gridded *gridded, Box box, double values[], Problem *problem)
{
  const Esri  *esri    = gridded->data;
  const double no_data = esri->header[NO_DATA];
  char         word[WORD_SIZE];

  for (PetscInt j = box.start[1]; j < box.start[1] + box.count[1]; j++) {
    if (fseeko(esri->file, (off_t)esri->row_starts[j], SEEK_SET) != 0)
      return COMPLAIN(problem, "cannot read it (%s)", strerror(errno));
    for (PetscInt i = 0; i < box.start[0]; i++) (void)NextWord(esri->file, word);
    for (PetscInt i = 0; i < box.count[0]; i++, values++) {
      if (!NextWord(esri->file, word) || !ToNumber(word, values))
        return COMPLAIN(problem,
                        "row %" PetscInt_FMT ", column %" PetscInt_FMT " of its values is \"%s\"; write a number there",
                        j + 1, box.start[0] + i + 1, word);
      if (*values == no_data || fabs(*values) > 1e30) *values = NAN;
    }
  }
  return true;
}

/* Takes the kind of coordinates from the projection file beside the grid, if there is one. */
static void ReadProjection(const char path[], char units[NAME_SIZE])
{
  const char *dot  = strrchr(path, '.');
  const int   stem = dot && !strchr(dot, '/') ? (int)(dot - path) : (int)strlen(path);
  char        name[PETSC_MAX_PATH_LEN + 8], *text = NULL;

  for (int upper = 0; upper < 2 && !text; upper++) {
    (void)snprintf(name, sizeof name, "%.*s.%s", stem, path, upper ? "PRJ" : "prj");
    text = LoadText(name, NULL, NULL, &(Problem){0});
  }
  if (!text) return;
  if (IsOneOf(text, "*PROJCS*|*PROJCRS*|*projection*UTM*"))
    (void)snprintf(units, NAME_SIZE, "%s", IsOneOf(text, "*PROJECTION*UNIT*foot*") ? "ft" : "m");
  else if (IsOneOf(text, "*GEOGCS*|*GEOGCRS*|*geographic*")) (void)snprintf(units, NAME_SIZE, "degrees");
  free(text);
}

static PetscErrorCode Close(Gridded *gridded)
{
  Esri *esri = gridded->data;

  PetscFunctionBeginUser;
  if (esri->file) (void)fclose(esri->file);
  PetscCall(PetscFree(esri->row_starts));
  PetscCall(PetscFree(gridded->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateAxes(Gridded *gridded, const double header[])
{
  PetscFunctionBeginUser;
  for (int d = 0; d < 2; d++) {
    FileAxis *axis = &gridded->axes[d];

    axis->size    = (PetscInt)header[COLUMNS + d];
    axis->name[0] = "xy"[d];
    ReadProjection(gridded->path, axis->units);
    PetscCall(PetscMalloc1(axis->size, &axis->points));
    for (PetscInt i = 0; i < axis->size; i++)
      axis->points[d ? axis->size - 1 - i : i] = header[X_CENTRE + d] + (double)i * header[DX + d];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OpenEsri(Gridded *gridded, const char path[], Problem *problem)
{
  Esri       *esri;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&esri));
  gridded->data   = esri;
  gridded->close  = Close;
  gridded->format = "ESRI ASCII";
  esri->file      = fopen(path, "rb");
  if (!esri->file) NoteProblem(problem, PETSC_ERR_FILE_OPEN, "cannot open it (%s); check the path", strerror(errno));
  else (void)ReadHeader(esri, problem);
  PetscCall(RaiseProblem(gridded->comm, gridded->option, gridded->path, problem));
  if (gridded->field == GRIDDED_U || gridded->field == GRIDDED_V) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1((size_t)esri->header[ROWS], &esri->row_starts));
  PetscCallMPI(MPI_Comm_rank(gridded->comm, &rank));
  if (rank == 0) (void)FindRows(esri, problem);
  PetscCall(RaiseProblem(gridded->comm, gridded->option, gridded->path, problem));
  PetscCallMPI(MPI_Bcast(esri->row_starts, (int)esri->header[ROWS], MPI_INT64_T, 0, gridded->comm));
  PetscCall(CreateAxes(gridded, esri->header));
  gridded->name[0] = 'z';
  gridded->read    = Read;
  PetscFunctionReturn(PETSC_SUCCESS);
}
