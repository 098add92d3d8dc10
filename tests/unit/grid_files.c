#include "grid_files.h"

#include <netcdf.h>

#define PACKING_SCALE  2.0
#define PACKING_OFFSET 100.0

double GridPoint(const GridForm *form, int d, int k)
{
  return form->first[d] + (k + form->jitter * sin(k)) * form->spacing[d];
}

double KnownHeight(const GridForm *form, int i, int j)
{
  const int period = (int)round(360 / form->spacing[0]), column = period > 1 ? (i % period + period) % period : i;

  return !isinf(form->fill) && (3 * column + 5 * j) % 23 == 7 ? NAN : -4000 + 12 * column + 40 * j;
}

GridForm PlainGridForm(void)
{
  return (GridForm){.count   = {12, 9},
                    .first   = {140, 30},
                    .spacing = {1, 1},
                    .type    = NC_FLOAT,
                    .factor  = 1,
                    .fill    = INFINITY,
                    .names   = {"lon", "lat", "elevation"},
                    .units   = {"degrees_east", "degrees_north", "m"}};
}

/* The index of the point that the file has k-th. */
static int Stored(const GridForm *form, int d, int k)
{
  return form->falling[d] || (d == 1 && form->layout != LAYOUT_CF) ? form->count[d] - 1 - k : k;
}

static double StoredValue(const GridForm *form, int k)
{
  const int fast = form->count[form->transposed], i = form->transposed ? k / fast : k % fast,
            j        = form->transposed ? k % fast : k / fast;
  const double value = form->factor * KnownHeight(form, Stored(form, 0, i), Stored(form, 1, j));

  if (isnan(value)) return form->fill;
  return form->type == NC_SHORT ? (value - PACKING_OFFSET) / PACKING_SCALE : value;
}

static void WriteEsri(const char path[], const GridForm *form)
{
  FILE       *file = fopen(path, "w");
  const char *end = form->single ? "\r\n" : "\n", *anchor = form->pixel ? "corner" : "CENTER";

  assert_non_null(file);
  (void)fprintf(file, "%sncols %d%sNROWS  %d%s", form->single ? "\uFEFF" : "", form->count[0], end, form->count[1],
                end);
  for (int d = 0; d < 2; d++)
    (void)fprintf(file, "%cll%s %.15g%sd%c %.15g%s", "xy"[d], anchor,
                  form -> first[d] - form -> pixel * form -> spacing[d] / 2, end, "xy"[d], form -> spacing[d], end);
  (void)fprintf(file, "NODATA_value %g%s", form->fill, end);
  for (int k = 0; k < form->count[0] * form->count[1]; k++)
    (void)fprintf(file, " %g%s", StoredValue(form, k), (k + 1) % (form->has_time ? 7 : form->count[0]) ? "" : end);
  OK(fclose(file));
}

static void PutText(int file, int id, const char name[], const char text[])
{
  if (text) OK(nc_put_att_text(file, id, name, strlen(text), text));
}

static void PutVariable(int file, const char name[], const char units[], int type, int rank, const int dims[],
                        const double values[])
{
  int id;

  OK(nc_def_var(file, name, type, rank, dims, &id));
  PutText(file, id, "units", units);
  OK(nc_enddef(file));
  OK(nc_put_var_double(file, id, values));
  OK(nc_redef(file));
}

/* Gives the dimensions of the field, slowest first. */
static void PutCoordinates(int file, const GridForm *form, int dims[2])
{
  static double values[GRID_MAX_POINTS * GRID_MAX_POINTS];

  for (int d = 0; d < 2; d++)
    OK(nc_def_dim(file, form->planes ? (d ? "nj" : "ni") : form->names[d], (size_t)form->count[d],
                  &dims[d == form->transposed]));
  for (int d = 0; d < 2; d++) {
    const bool is_fast = d == form->transposed;

    for (int k = 0; k < form->count[d] * (form->planes ? form->count[1 - d] : 1); k++) {
      values[k] =
          GridPoint(form, d, Stored(form, d, form->planes && !is_fast ? k / form->count[1 - d] : k % form->count[d]));
      if (form->wrapped && d == 0) values[k] = remainder(values[k], 360);
    }
    PutVariable(file, form->names[d], form->units[d], form->single ? NC_FLOAT : NC_DOUBLE, 1 + form->planes,
                form->planes ? dims : &dims[is_fast], values);
  }
}

static void PutRanges(int file, const GridForm *form, int *dim)
{
  int side;

  OK(nc_def_dim(file, "side", 2, &side));
  OK(nc_def_dim(file, "xysize", (size_t)form->count[0] * (size_t)form->count[1], dim));
  for (int d = 0; d < 2; d++) {
    const double margin = form->pixel * form->spacing[d] / 2;

    PutVariable(file, d ? "y_range" : "x_range", d ? "user_y_unit" : "user_x_unit", NC_DOUBLE, 1, &side,
                (double[]){form->first[d] - margin, GridPoint(form, d, form->count[d] - 1) + margin});
  }
  PutVariable(file, "dimension", NULL, NC_INT, 1, &side, (double[]){form->count[0], form->count[1]});
}

static void WriteNetcdf(const char path[], const GridForm *form)
{
  static double values[GRID_MAX_POINTS * GRID_MAX_POINTS];
  const bool    old = form->layout == LAYOUT_GMT_OLD, timed = form->has_time && !old;
  const size_t  size = (size_t)form->count[0] * (size_t)form->count[1], fast = (size_t)form->count[form->transposed];
  const size_t  start[3] = {0, 0, 0}, count[3] = {1, size / fast, old ? size : fast};
  const int     skip = old ? 2 : !timed;
  int           file, id, dims[3] = {0, 0, 0};

  OK(nc_create(path, form->mode, &file));
  if (old) PutRanges(file, form, &dims[2]);
  else PutCoordinates(file, form, &dims[1]);
  if (timed) OK(nc_def_dim(file, "time", NC_UNLIMITED, &dims[0]));
  OK(nc_def_var(file, old ? "z" : form->names[2], form->type, 3 - skip, dims + skip, &id));
  if (form->mode & NC_NETCDF4) OK(nc_def_var_deflate(file, id, 1, 1, 1));
  PutText(file, id, "units", form->units[2]);
  PutText(file, id, form->attribute[0], form->attribute[1]);
  if (old) OK(nc_put_att_int(file, id, "node_offset", NC_INT, 1, (int[]){form->pixel}));
  if (isfinite(form->fill))
    OK(nc_put_att_double(file, id, form->pixel ? "missing_value" : "_FillValue", form->pixel ? NC_DOUBLE : form->type,
                         1, &form->fill));
  if (form->type == NC_SHORT) {
    OK(nc_put_att_double(file, id, "scale_factor", NC_FLOAT, 1, (double[]){PACKING_SCALE}));
    OK(nc_put_att_double(file, id, "add_offset", NC_FLOAT, 1, (double[]){PACKING_OFFSET}));
  }
  OK(nc_enddef(file));
  for (size_t k = 0; k < size; k++) values[k] = StoredValue(form, (int)k);
  OK(nc_put_vara_double(file, id, start, count + skip, values));
  OK(nc_close(file));
}

void WriteGrid(const char path[], const GridForm *form)
{
  if (TakeTurnToWrite()) {
    (void)remove(path);
    (form->layout == LAYOUT_ESRI ? WriteEsri : WriteNetcdf)(path, form);
  }
  OK(MPI_Barrier(PETSC_COMM_WORLD));
}
