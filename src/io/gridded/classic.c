/* The length that a classic NetCDF file (CDF-1, 2 or 5) must have. The library reads zeros past the end of a truncated
   one, and does not tell where variables begin, so we walk the header as the NetCDF User's Guide specifies it. */
#include <sys/stat.h>
#include "io/gridded/impl.h"

#define MAX_DIMENSIONS 1024

typedef struct {
  FILE  *file;
  double length; /* of the file; sizes are doubles so that no damaged header makes them overflow */
  int    width;  /* of a count, in bytes */
  bool   broken;
} Header;

static double Number(Header *h, int bytes)
{
  double value = 0;

  for (int b = 0; b < bytes && !h->broken; b++) {
    const int c = getc(h->file);

    h->broken = c == EOF;
    value     = 256 * value + c;
  }
  return h->broken ? 0 : value;
}

/* Reads the number of things that follow in the header, which the file must have room for. */
static int64_t Count(Header *h)
{
  const double count = Number(h, h->width);

  h->broken |= count > h->length;
  return h->broken ? 0 : (int64_t)count;
}

static int64_t ListLength(Header *h)
{
  (void)Number(h, 4); /* the tag */
  return Count(h);
}

static double Padded(double bytes)
{
  return 4 * ceil(bytes / 4);
}

static void SkipArray(Header *h, double item_size)
{
  const double bytes = Padded((double)Count(h) * item_size);

  h->broken |= fseeko(h->file, (off_t)bytes, SEEK_CUR) != 0;
}

static double TypeSize(Header *h)
{
  static const double sizes[] = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
  const double        type    = Number(h, 4);

  h->broken |= type < 1 || type > 11;
  return h->broken ? 0 : sizes[(int)type];
}

static void SkipAttributes(Header *h)
{
  for (int64_t left = ListLength(h); left > 0 && !h->broken; left--) {
    SkipArray(h, 1);
    SkipArray(h, TypeSize(h));
  }
}

static double NeededLength(Header *h, int version)
{
  const double  records              = Number(h, h->width);
  const int64_t n_dims               = ListLength(h);
  double        dims[MAX_DIMENSIONS] = {0}, end = 0, record_end = 0, record_size = 0, last_size = 0;

  for (int64_t d = 0; d < n_dims && !h->broken; d++) {
    SkipArray(h, 1);
    dims[PetscMin(d, MAX_DIMENSIONS - 1)] = Number(h, h->width);
  }
  if (n_dims > MAX_DIMENSIONS) return 0;
  SkipAttributes(h);
  for (int64_t left = ListLength(h); left > 0 && !h->broken; left--) {
    double size      = 1;
    bool   is_record = false;

    SkipArray(h, 1);
    for (int64_t d = Count(h); d > 0 && !h->broken; d--) {
      const double id = Number(h, h->width), length = id < (double)n_dims ? dims[(int)id] : 0;

      if (length == 0) is_record = true;
      else size *= length;
    }
    SkipAttributes(h);
    size *= TypeSize(h);
    (void)Number(h, h->width); /* the padded size, which is wrong for a large variable */
    const double its_end = Number(h, version == 1 ? 4 : 8) + size;

    if (!is_record) end = fmax(end, its_end);
    else record_end = fmax(record_end, its_end), record_size += Padded(size), last_size = size;
  }
  if (record_size == Padded(last_size)) record_size = last_size;         /* a lone record variable is not padded */
  if (records == 0 || records >= ldexp(1, 8 * h->width) - 1) return end; /* the latter: a stream of unknown length */
  return fmax(end, record_end + (records - 1) * record_size);
}

bool CheckClassicLength(const char path[], Problem *problem)
{
  Header      h = {.file = fopen(path, "rb")};
  struct stat status;
  double      needed = 0;

  if (!h.file) return COMPLAIN(problem, "cannot open it; check its permissions");
  h.broken = fstat(fileno(h.file), &status) != 0;
  if (!h.broken) {
    const int version = (int)fmod(Number(&h, 4), 256);

    h.length = (double)status.st_size;
    h.width  = version == 5 ? 8 : 4;
    needed   = NeededLength(&h, version);
  }
  (void)fclose(h.file);
  if (h.broken)
    return COMPLAIN(problem, "it is truncated or damaged within its NetCDF header; copy or download it again");
  if (needed > h.length)
    return COMPLAIN(problem, "it is truncated: it has %.0f bytes of %.0f; copy or download it again", h.length, needed);
  return true;
}
