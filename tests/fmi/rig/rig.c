#include "tests/fmi/rig/rig.h"

#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double FAULT_TIME = 0.3, RESTING_SPEED = 0.1;
static atomic_int alive; /* shows whether instances share the binary's globals */
static atomic_bool had_fatal_error;

static hd_fmi_status say(rig *r, hd_fmi_status status, const char *first, const char *second) {
  char message[200];
  (void)snprintf(message, sizeof message, "%s%.150s", first, second);
  if (r->log_2) r->log_2(r->host, "rig", status, "all", "%s", message);
  if (r->log_3) r->log_3(r->host, status, "all", message);
  if (status >= HD_FMI_ERROR) r->now.mode = FAILED;
  return status;
}

/* Where no status can tell of a wrong call. */
static void insist(bool truth, const char *rule) {
  if (truth) return;
  (void)fprintf(stderr, "not allowed: %s\n", rule);
  abort();
}

static bool refuses(rig *r, bool wrong, const char *call) {
  insist(!had_fatal_error, "a call after a fatal error");
  insist(r->now.mode != FAILED, "a call after an error");
  if (wrong) say(r, HD_FMI_ERROR, "not allowed: ", call);
  return wrong;
}

rig *rig_create(rig settings, const char *token, const char *folder) {
  char path[4200], number[32] = "";
  (void)snprintf(path, sizeof path, "%soffset.txt", folder);
  FILE *file = fopen(path, "r");
  bool found = file && fgets(number, sizeof number, file);
  if (file) (void)fclose(file);
  if (!found || strcmp(token, "{rig}") != 0) {
    say(&settings, HD_FMI_ERROR, found ? "wrong token " : "cannot read ", found ? token : path);
    return NULL;
  }
  rig *r = malloc(sizeof *r);
  if (!r) return NULL;
  *r = settings;
  r->now = (rig_state){
      .mode = INSTANTIATED,
      .value = {[H] = 1, [G] = 10, [E] = 0.5, [PERIOD] = 0.25, [MARK] = 1e9, [SIZE] = 2},
      .weights = {1, 2}};
  r->now.value[OFFSET] = strtod(number, NULL);
  r->now.value[ALIVE] = ++alive;
  return r;
}

void rig_free(rig *r) {
  insist(!had_fatal_error, "FreeInstance after a fatal error");
  insist(r->now.mode < IN_EVENT || r->now.mode >= TERMINATED, "FreeInstance before Terminate");
  alive--;
  free(r);
}

/* ---- Modes ---- */

hd_fmi_status rig_switch(rig *r, const char *call, unsigned from, rig_mode to) {
  if (refuses(r, !(r->now.mode & from), call)) return HD_FMI_ERROR;
  r->now.mode = to;
  r->now.updated = r->now.set_since_step = false;
  return HD_FMI_OK;
}

hd_fmi_status rig_set_up(rig *r, double tolerance, double start) {
  rig_state *s = &r->now;
  s->value[TOLERANCE] = tolerance;
  s->value[TIME] = s->earliest = s->completed = s->step_end = start;
  return rig_switch(r, "SetupExperiment", INSTANTIATED, INSTANTIATED);
}

hd_fmi_status rig_exit_initialization(rig *r) {
  r->now.next_tick = r->now.value[TIME] + r->now.value[PERIOD];
  return rig_switch(r, "ExitInitializationMode", INITIALIZING,
                    r->cosimulation && !r->event_mode ? STEPPING : IN_EVENT);
}

hd_fmi_status rig_enter_event(rig *r) {
  rig_state *s = &r->now;
  bool ready = r->cosimulation ? r->event_mode : s->completed == s->value[TIME];
  if (refuses(r, !ready, "an event that does not end a completed step")) return HD_FMI_ERROR;
  s->earliest = s->value[TIME];
  s->value[EVENTS]++;
  return rig_switch(r, "EnterEventMode", CONTINUOUS | STEPPING, IN_EVENT);
}

hd_fmi_status rig_leave_event(rig *r, rig_mode to) {
  if (refuses(r, !r->now.updated, "leaving an event that has not settled")) return HD_FMI_ERROR;
  return rig_switch(r, "leaving event mode", IN_EVENT, to);
}

/* ---- The model ---- */

static bool react(rig_state *s) {
  double *x = s->value;
  x[POKES] += x[POKE];
  x[POKE] = 0;
  x[DOUBLED] = 2 * x[GEAR];
  x[BOUNCED] = x[H] <= 0 && x[V] < 0;
  if (x[BOUNCED]) {
    x[SPEED] = -x[V];
    x[H] = 0;
    x[V] *= -x[E];
    if (x[V] < RESTING_SPEED) x[V] = x[G] = 0;
  }
  if (x[TIME] >= s->next_tick) {
    s->next_tick += x[PERIOD];
    s->wants_end = ++x[TICKS] == x[LAST];
  }
  return x[BOUNCED];
}

hd_fmi_status rig_update(rig *r, bool *again) {
  if (refuses(r, r->now.mode != IN_EVENT, "an update outside event mode")) return HD_FMI_ERROR;
  *again = react(&r->now) || r->now.value[FAULT] == NEVER_SETTLES;
  r->now.updated = !*again;
  return HD_FMI_OK;
}

static hd_fmi_status misbehave(rig *r, double time) {
  const char *name = r->version == 2 ? "#r1#" : "#1#";
  switch (time < FAULT_TIME ? NO_FAULT : (int)r->now.value[FAULT]) {
  case FAILS: return say(r, HD_FMI_ERROR, "sensor ##4\nlost track of ", name);
  case DISCARDS: return say(r, HD_FMI_DISCARD, "cannot work out ", name);
  case WARNS: return say(r, HD_FMI_WARNING, "is unsure of ", name);
  case IS_FATAL: had_fatal_error = true; return say(r, HD_FMI_FATAL, "has overwritten ", name);
  default: return HD_FMI_OK;
  }
}

hd_fmi_status rig_complete(rig *r, bool *event) {
  rig_state *s = &r->now;
  if (refuses(r, s->mode != CONTINUOUS || s->value[TIME] < s->completed, "CompletedIntegratorStep"))
    return HD_FMI_ERROR;
  s->earliest = fmax(s->earliest, s->completed);
  s->completed = s->value[TIME];
  *event = s->value[TIME] >= s->value[MARK] && s->value[MARKED] == 0;
  if (*event) s->value[MARKED] = s->value[TIME];
  return HD_FMI_OK;
}

/* Follows the parabola to `end` or to the next event, and says whether it met one. */
static bool fly(rig_state *s, double end) {
  double *x = s->value, pull = x[G] - x[FORCE];
  double fall = pull > 0 ? (x[V] + sqrt(x[V] * x[V] + 2 * pull * x[H])) / pull : INFINITY;
  double landing = x[TIME] + fall, next = fmin(end, fmin(landing, s->next_tick));
  double span = next - x[TIME];
  x[H] = next == landing ? 0 : x[H] + x[V] * span - pull * span * span / 2;
  x[V] -= pull * span;
  x[TIME] = next;
  return next == landing || next == s->next_tick;
}

hd_fmi_status rig_step(rig *r, double time, double size, bool *event) {
  rig_state *s = &r->now;
  if (refuses(r, s->mode != STEPPING || size <= 0 || fabs(time - s->step_end) > 1e-12, "DoStep"))
    return HD_FMI_ERROR;
  hd_fmi_status status = misbehave(r, time + size);
  if (status > HD_FMI_WARNING) return status;
  s->set_since_step = *event = false;
  if (!r->event_mode) s->value[DOUBLED] = 2 * s->value[GEAR];
  while (!s->wants_end && !*event && fly(s, time + size)) {
    *event = r->event_mode;
    if (!*event) react(s);
  }
  s->step_end = s->value[TIME];
  return status;
}

/* ---- Values ---- */

static bool is_output(uint32_t reference) {
  return reference == H || reference == Y || reference == OFFSET || reference == TICKS ||
         reference == DOUBLED || reference == SCALED || reference == POKES;
}

hd_fmi_status rig_get(rig *r, uint32_t reference, double *values) {
  rig_state *s = &r->now;
  double *x = s->value;
  bool known = s->mode > INITIALIZING || (s->mode == INITIALIZING && is_output(reference));
  if (reference == BOUNCED) known = s->mode == IN_EVENT;
  if (reference == SPEED) known = s->mode == IN_EVENT && x[BOUNCED];
  if (refuses(r, !known || s->set_since_step, "getting this variable now")) return HD_FMI_ERROR;
  x[DER_H] = x[V];
  x[DER_V] = x[FORCE] - x[G];
  x[Y] = 3 * x[FORCE];
  x[ENERGY] = x[G] * x[H] + x[V] * x[V] / 2;
  if (reference != SCALED) *values = x[reference];
  for (int i = 0; reference == SCALED && i < x[SIZE]; i++) values[i] = s->weights[i] * x[FORCE];
  return HD_FMI_OK;
}

static unsigned modes_for_setting(const rig *r, uint32_t reference) {
  unsigned early = r->version == 3 ? INSTANTIATED | INITIALIZING : INITIALIZING;
  switch (reference) {
  case FORCE: return early | IN_EVENT | CONTINUOUS | STEPPING;
  case GEAR: return early | IN_EVENT | (r->event_mode ? 0 : STEPPING);
  case POKE: return IN_EVENT;
  case SIZE: return CONFIGURING;
  default: return INSTANTIATED | INITIALIZING;
  }
}

hd_fmi_status rig_set(rig *r, uint32_t reference, const double *values) {
  rig_state *s = &r->now;
  if (refuses(r, !(s->mode & modes_for_setting(r, reference)), "setting this variable now"))
    return HD_FMI_ERROR;
  if (reference == E && *values > 1) return say(r, HD_FMI_ERROR, "e is above 1", "");
  s->set_since_step = s->mode == STEPPING;
  s->updated = false;
  if (reference != WEIGHTS) s->value[reference] = *values;
  for (int i = 0; reference == WEIGHTS && i < s->value[SIZE]; i++) s->weights[i] = values[i];
  return HD_FMI_OK;
}

hd_fmi_status rig_set_time(rig *r, double time) {
  rig_state *s = &r->now;
  if (refuses(r, s->mode != CONTINUOUS || time < s->earliest, "going back in time") ||
      refuses(r, time > s->next_tick + 1e-12, "passing a time event"))
    return HD_FMI_ERROR;
  s->value[TIME] = time;
  return HD_FMI_OK;
}

hd_fmi_status rig_set_states(rig *r, const double *states) {
  if (refuses(r, r->now.mode != CONTINUOUS, "SetContinuousStates")) return HD_FMI_ERROR;
  r->now.value[H] = states[0];
  r->now.value[V] = states[1];
  return HD_FMI_OK;
}

hd_fmi_status rig_get_vector(rig *r, uint32_t first, uint32_t second, double *values,
                             size_t count) {
  double *x = r->now.value;
  bool wrong = r->cosimulation || r->now.mode < INITIALIZING || count != (first == second ? 1 : 2);
  if (refuses(r, wrong, "getting this vector now")) return HD_FMI_ERROR;
  x[DER_H] = x[V];
  x[DER_V] = x[FORCE] - x[G];
  values[0] = x[first];
  values[count - 1] = x[second];
  return first == DER_H ? misbehave(r, x[TIME]) : HD_FMI_OK;
}

hd_fmi_status rig_save(rig *r, void **state) {
  if (!*state) *state = malloc(sizeof r->now);
  if (*state) memcpy(*state, &r->now, sizeof r->now);
  return *state ? HD_FMI_OK : HD_FMI_ERROR;
}

hd_fmi_status rig_restore(rig *r, const void *state) {
  memcpy(&r->now, state, sizeof r->now);
  return HD_FMI_OK;
}
