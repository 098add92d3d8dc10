/* The list of back ends. */
#include "phi/phiimpl.h"

PetscErrorCode PhiCreate_Arnoldi(SeichePhi phi);
PetscErrorCode PhiCreate_Expokit(SeichePhi phi);
PetscErrorCode PhiCreate_Iom(SeichePhi phi);
PetscErrorCode PhiCreate_Lanczos(SeichePhi phi);

const PhiBackEnd phi_back_ends[] = {
    {SEICHEPHIARNOLDI, PhiCreate_Arnoldi},
    {SEICHEPHIEXPOKIT, PhiCreate_Expokit},
    {SEICHEPHIIOM, PhiCreate_Iom},
    {SEICHEPHILANCZOS, PhiCreate_Lanczos},
    {NULL, NULL},
};
