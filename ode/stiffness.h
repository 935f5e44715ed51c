/* Judging, as a run goes, whether a multistep method should treat its system as stiff. */
#ifndef HDEVS_ODE_STIFFNESS_H
#define HDEVS_ODE_STIFFNESS_H

#include "ode/method.h"

typedef struct hd_stiffness {
  double longest;    /* step since the last look */
  double last;       /* step */
  int wait, between; /* steps until the next look, and from one look to the next */
  int votes;         /* looks in a row that spoke for a change */
  int returns;       /* times the system has ceased to be stiff */
  bool stiff;
} hd_stiffness;

void hd_stiffness_forget(hd_stiffness *judge, bool stiff);

/* Notes a step, and how often the corrector failed in it. A failure quarters the step, and it is
 * the length that was wanted which tells of stiffness. */
static inline void hd_stiffness_note(hd_stiffness *judge, double step, int failures) {
  judge->longest = hd_greater(judge->longest, failures ? 4 * step : step);
  judge->last = step;
  judge->wait -= judge->stiff ? 1 : 1 + 10 * failures;
}

/* To be called after a step, once `wait` has run out. It overwrites the stepper's `coefficient`.
 * If it changes `stiff` it returns true, with the stepper's `rate` ready for a restart. */
bool hd_stiffness_review(hd_stiffness *judge, hd_stepper *stepper);

#endif
