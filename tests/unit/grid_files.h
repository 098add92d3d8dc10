/* One known sea floor, written in the many forms that gridded files take. */
#ifndef SEICHE_GRID_FILES_H
#define SEICHE_GRID_FILES_H

#include "samples.h"

#define GRID_MAX_POINTS 80

typedef enum { LAYOUT_CF, LAYOUT_GMT_OLD, LAYOUT_ESRI } GridLayout;

typedef struct {
  GridLayout  layout;
  int         count[2];
  double      first[2], spacing[2], jitter;           /* point k is at first + (k + jitter sin k) spacing */
  bool        falling[2], transposed, pixel, wrapped; /* wrapped: longitudes are folded into -180...180 */
  bool        has_time, single, planes;               /* planes: the coordinates are 2-D variables */
  int         mode, type;                             /* for nc_create(); of the values */
  const char *names[3], *units[3];                    /* of x, y and the values; units may be NULL */
  const char *attribute[2];                           /* one more of the values, or NULLs */
  double      factor;                                 /* stored value over height */
  double      fill;
} GridForm;

/* Whole multiples of 4 m, of period 360 in x, and NaN here and there. */
double KnownHeight(const GridForm *form, int i, int j);
double GridPoint(const GridForm *form, int d, int k);

/* A plain CF file of 12 by 9 degrees. */
GridForm PlainGridForm(void);

/* Collective. */
void WriteGrid(const char path[], const GridForm *form);

#endif
