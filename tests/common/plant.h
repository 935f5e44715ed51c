/* A model with some of everything, for tests that compare one way of running it with another. */
#ifndef HDEVS_TESTS_PLANT_H
#define HDEVS_TESTS_PLANT_H

/* A thermostat, a stiff filter, a bouncing ball and a random queue. Its top model, Plant, has the
 * analog input `outside`, the event input `job` and the event output `done`. */
extern const char plant_text[];

/* A value of each part; the list ends with NULL. */
extern const char *const plant_signals[];

#endif
