/* Stoker's dam break on a wet bed, for shallow water in its conservative variables h and h u, between walls. */
#include "cases/case.h"
#include "models/conservation_law/conservation_law.h"

static const PetscReal gravity = 9.81, dam = 5, upstream = 0.005, downstream = 0.001;

static void Flux(const PetscReal q[], PetscReal f[])
{
  f[0] = q[1];
  f[1] = q[1] * q[1] / q[0] + gravity * q[0] * q[0] / 2;
}

static void Jacobian(const PetscReal q[], FluxJacobian df)
{
  const PetscReal u = q[1] / q[0];

  df[0][0] = 0;
  df[0][1] = 1;
  df[1][0] = gravity * q[0] - u * u;
  df[1][1] = 2 * u;
}

static PetscReal Speed(const PetscReal q[])
{
  return PetscAbsReal(q[1] / q[0]) + PetscSqrtReal(gravity * q[0]);
}

static PetscBool IsWet(const PetscReal q[])
{
  return q[0] > 0;
}

static void Initial(PetscReal x, PetscReal width, PetscReal q[])
{
  const PetscReal behind_dam = PetscClipInterval((dam - x) / width + 0.5, 0, 1);

  q[0] = behind_dam * upstream + (1 - behind_dam) * downstream;
  q[1] = 0;
}

static const Component components[] = {{{"h", "depth of the water", .units = "m"}, .total = "mass"},
                                       {{"hu", "discharge per unit width", .units = "m2 s-1"}, .is_odd = PETSC_TRUE}};

static const ConservationLaw law = {
    .fields       = 2,
    .components   = components,
    .flux         = Flux,
    .jacobian     = Jacobian,
    .speed        = Speed,
    .admits       = IsWet,
    .requirement  = "a positive depth",
    .length       = 10,
    .length_units = "m",
    .has_walls    = PETSC_TRUE,
    .cells        = 1000,
    .top_speed    = 0.3,
    .initial      = Initial,
};

static PetscErrorCode Describe(Model *model)
{
  model->end_time   = 6;
  model->time_units = "s";
  return ConservationLawDescribe(model, &law);
}

const Case dam_break_case = {"dam_break", "a dam break on a wet bed: a bore and a rarefaction", Describe};
