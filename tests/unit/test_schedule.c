/* The steps of a run, and the checksum of a split array. */
#include "driver/schedule.h"
#include "io/block.h"
#include "unit.h"

/* Walks through a run as the time loop does, with steps that advance time by `slip` times their length. */
static PetscReal Walk(const Schedule *schedule, PetscReal slip)
{
  PetscReal t = 0, steps = 0, legs = 0;

  while (t < schedule->end) {
    const Leg       leg  = LegAt(schedule, t);
    const PetscReal step = FitStep(&leg, t, leg.step);
    const bool      ends = RoundTime(&leg, t + step) == leg.end;

    if (slip == 1) {
      assert_true(step == leg.step && step <= schedule->step);
      assert_true(steps + CountSteps(schedule, t) == CountSteps(schedule, 0));
    }
    ASSERT_BETWEEN(step / leg.step, 0.49, 1.01);
    t = RoundTime(&leg, t + (ends ? step : slip * step));
    steps++;
    legs += t == leg.end;
  }
  assert_true(t == schedule->end && legs == CountLegs(schedule, 0));
  return steps;
}

static void StepsThatFitAreKept(void **state)
{
  (void)state;
  assert_true(Walk(&(Schedule){.end = 16000, .step = 0.02}, 1) == 800000);
  assert_true(Walk(&(Schedule){.end = 1.1, .step = 0.1}, 1) == 11);
  assert_true(Walk(&(Schedule){.end = 210, .step = 0.1, .interval = 0.7}, 1) == 2100);
  assert_true(Walk(&(Schedule){.end = 86400, .step = 9.35}, 1) == ceil(86400 / 9.35));
  assert_true(LegAt(&(Schedule){.end = 0.3, .step = 0.1}, 0).step == 0.1);
  /* A run that ended at 0.3 goes on to the next output time, though 3 * 0.1 > 0.3. */
  assert_true(LegAt(&(Schedule){.end = 1, .step = 0.1, .interval = 0.1}, 0.3).end == 0.4);
}

static void RandomSchedulesLandWithoutSlivers(void **state)
{
  unsigned short seed[3] = {1, 2, 3};

  (void)state;
  for (int trial = 0; trial < 2000; trial++) {
    const PetscReal unit     = pow(10, floor(8 * erand48(seed)) - 4);
    Schedule        schedule = {.end = unit * ceil(300 * erand48(seed)), .step = unit * ceil(90 * erand48(seed)) / 7};

    if (trial % 4) schedule.interval = unit * ceil(100 * erand48(seed)) / 3;
    assert_true(Walk(&schedule, 1) == CountSteps(&schedule, 0));
    Walk(&schedule, 1 + 1e-3 * (erand48(seed) - 0.5));
  }
}

static void TheChecksumKnowsOrderButNotSplitting(void **state)
{
  const Block whole = {2, {2, 3}, {0, 0}, {2, 3}}, left = {2, {2, 3}, {0, 0}, {2, 1}},
              right  = {2, {2, 3}, {0, 1}, {2, 2}};
  const uint64_t sum = BlockChecksum(&whole, (double[]){1, 2, 3, 4, 5, 6});

  (void)state;
  assert_true(sum == BlockChecksum(&left, (double[]){1, 4}) + BlockChecksum(&right, (double[]){2, 3, 5, 6}));
  assert_true(sum != BlockChecksum(&whole, (double[]){4, 2, 3, 1, 5, 6}));
  assert_true(sum != BlockChecksum(&whole, (double[]){-1, -2, 3, 4, 5, 6}));
}

UNIT_MAIN(cmocka_unit_test(StepsThatFitAreKept), cmocka_unit_test(RandomSchedulesLandWithoutSlivers),
          cmocka_unit_test(TheChecksumKnowsOrderButNotSplitting))
