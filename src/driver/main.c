#include <seiche.h>

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(SeicheInitializePackage());
  PetscCall(PetscFinalize());
  return 0;
}
