/* The units that input files name. */
#ifndef SEICHE_UNITS_H
#define SEICHE_UNITS_H

#include "io/text.h"

/* Gives 0 for what is not a known length. */
static inline double MetresPerUnit(const char unit[])
{
  if (IsOneOf(unit, "m|meter|meters|metre|metres")) return 1;
  if (IsOneOf(unit, "km|kilometer|kilometers|kilometre|kilometres")) return 1000;
  if (IsOneOf(unit, "cm|centimeter|centimeters|centimetre|centimetres")) return 0.01;
  if (IsOneOf(unit, "mm|millimeter|millimeters|millimetre|millimetres")) return 0.001;
  if (IsOneOf(unit, "ft|foot|feet")) return 0.3048;
  if (IsOneOf(unit, "fathom|fathoms")) return 1.8288;
  return 0;
}

static inline bool IsDegreesEast(const char unit[])
{
  return IsOneOf(unit, "degrees_east|degree_east|degrees_e|degree_e|degreese|degreee|degrees east|deg e|dege|°E");
}

static inline bool IsDegreesNorth(const char unit[])
{
  return IsOneOf(unit, "degrees_north|degree_north|degrees_n|degree_n|degreesn|degreen|degrees north|deg n|degn|°N");
}

static inline bool IsDegrees(const char unit[])
{
  return IsOneOf(unit, "degrees|degree|deg|°|dd|decimal degrees|decimal_degrees") || IsDegreesEast(unit) ||
         IsDegreesNorth(unit);
}

/* What programs write where they know no unit. */
static inline bool IsNoUnit(const char unit[])
{
  return !*unit || IsOneOf(unit, "1|-|none|unknown|x|y|z|user_x_unit|user_y_unit|user_z_unit");
}

#endif
