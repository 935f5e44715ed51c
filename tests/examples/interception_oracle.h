/* The interception example as one plain ODE, solved by GSL's rk8pd with no part of the engine. */
#ifndef HDEVS_TESTS_INTERCEPTION_ORACLE_H
#define HDEVS_TESTS_INTERCEPTION_ORACLE_H

typedef struct interception_case {
  double manoeuvre, gain;
  double azimuth_error; /* radians */
} interception_case;

typedef struct interception_answer {
  double detection_time, launch_azimuth, closest_time, miss_distance;
  double missile[3];
} interception_answer;

interception_answer solve_interception(interception_case given);

#endif
