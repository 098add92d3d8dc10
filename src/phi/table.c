/* The list of back ends. */
#include "phi/phiimpl.h"

const PhiBackEnd phi_back_ends[] = {
    {NULL, NULL},
};
