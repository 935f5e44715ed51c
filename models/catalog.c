/* Turns the descriptions of the ready-made models into types, and checks their parameters. */
#include "models/catalog.h"

#include "support/text.h"
#include <hdevs/models.h>
#include <string.h>

enum { MESSAGE_BYTES = 1024 };

static const hd_stock_model *const catalog[] = {
    /* Interface */
    &hd_hold, &hd_threshold, &hd_sampler, &hd_relay, &hd_regions, &hd_ramp, &hd_sine_burst, &hd_pwm,
    /* Continuous */
    &hd_sum, &hd_gain, &hd_integrator, &hd_lag, &hd_pid, &hd_transfer_function, &hd_state_space,
    &hd_rc, &hd_rlc, &hd_lookup, &hd_time_series,
    /* Discrete */
    &hd_clock, &hd_generator, &hd_waiting_line, &hd_processor, &hd_router, &hd_delay, &hd_counter,
    &hd_transducer,
    /* Engagement */
    &hd_point_mass, &hd_navigation, &hd_radar, &hd_fuze, &hd_damage};

void hd_stock_refuse(hdevs_builder *builder, const hd_stock_model *model, const char *format, ...) {
  char message[MESSAGE_BYTES];
  va_list arguments;
  va_start(arguments, format);
  hd_vformat(message, sizeof message, format, arguments);
  va_end(arguments);
  hdevs_builder_fail(builder, HDEVS_ERROR_MODEL, "%s: %s", model->name, message);
}

void *hd_stock_refuse_copy(hdevs_type *copy, const char *format, ...) {
  char message[MESSAGE_BYTES];
  va_list arguments;
  va_start(arguments, format);
  hd_vformat(message, sizeof message, format, arguments);
  va_end(arguments);
  hdevs_type_fail(copy, HDEVS_ERROR_MODEL, NULL, "%s: %s", hdevs_type_about(copy)->name, message);
  return NULL;
}

int hd_stock_choice(hdevs_type *copy, int param, const char *const *choices) {
  const char *given = hdevs_type_param(copy, param)->text;
  for (int i = 0; choices[i]; i++)
    if (strcmp(given, choices[i]) == 0) return i;

  char listed[MESSAGE_BYTES / 4];
  size_t length = 0;
  for (int i = 0; choices[i] && length < sizeof listed; i++) {
    const char *joint = choices[i + 1] ? ", " : " or ";
    length +=
        hd_format(listed + length, sizeof listed - length, "%s\"%s\"", i ? joint : "", choices[i]);
  }
  hd_stock_refuse_copy(copy, "'%s' must be %s, but is \"%s\"",
                       hdevs_type_member(copy, (size_t)param)->name, listed, given);
  return -1;
}

/* What a value outside its domain must be, or NULL if it is inside. */
static const char *unmet_demand(hd_domain domain, double x) {
  bool whole = x == floor(x);
  switch (domain) {
  case HD_ANY: return !isnan(x) ? NULL : "a number";
  case HD_POSITIVE: return x > 0 && isfinite(x) ? NULL : "above 0 and finite";
  case HD_POSITIVE_OR_INF: return x > 0 ? NULL : "above 0";
  case HD_NOT_NEGATIVE: return x >= 0 && isfinite(x) ? NULL : "0 or more, and finite";
  case HD_NOT_NEGATIVE_OR_INF: return x >= 0 ? NULL : "0 or more";
  case HD_FRACTION: return x >= 0 && x <= 1 ? NULL : "from 0 to 1";
  case HD_FLAG: return x == 0 || x == 1 ? NULL : "0 or 1";
  case HD_COUNT_OR_INF: return x >= 0 && whole ? NULL : "a whole number from 0, or inf";
  case HD_SIZE:
    return x >= 1 && x <= HD_STOCK_MAX_SIZE && whole ? NULL : "a whole number from 1 to 1000000";
  default: return isfinite(x) ? NULL : "finite";
  }
}

static void check_params(hdevs_builder *builder, double *param, const bool *given, void *user) {
  const hd_stock_model *model = user;
  for (int i = 0; model->params[i].name; i++) {
    const hd_stock_param *spec = &model->params[i];
    if (spec->domain == HD_NUMBERS || spec->domain == HD_WORDS) continue;
    if (!given[i]) param[i] = spec->value.number;
    const char *demand = given[i] ? unmet_demand(spec->domain, param[i]) : NULL;
    if (demand) {
      hd_stock_refuse(builder, model, "'%s' must be %s, but is %.15g", spec->name, demand,
                      param[i]);
      return;
    }
  }
  if (model->check) model->check(builder, param);
}

static bool list_is_sound(hdevs_type *copy, const char *name, const hdevs_value *value) {
  if (value->count > HD_STOCK_MAX_SIZE) {
    hdevs_type_fail(copy, HDEVS_ERROR_LIMIT, NULL, "%s: '%s' has %zu numbers; the limit is %d",
                    hdevs_type_about(copy)->name, name, value->count, HD_STOCK_MAX_SIZE);
    return false;
  }
  for (size_t i = 0; i < value->count; i++) {
    if (isfinite(value->list[i])) continue;
    hd_stock_refuse_copy(copy, "number %zu of '%s' must be finite, but is %g", i + 1, name,
                         value->list[i]);
    return false;
  }
  return true;
}

static hdevs_behavior_def behavior_of(const hd_stock_model *model, void *user) {
  hdevs_behavior_def behavior = model->behavior;
  behavior.size = sizeof behavior;
  behavior.user = user;
  return behavior;
}

static void specialize(hdevs_type *copy, void *user) {
  const hd_stock_model *model = user;
  for (int i = 0; model->params[i].name; i++) {
    const hd_stock_param *spec = &model->params[i];
    if (spec->domain == HD_NUMBERS && !list_is_sound(copy, spec->name, hdevs_type_param(copy, i)))
      return;
  }
  hdevs_behavior_def behavior = behavior_of(model, model->specialize(copy));
  hdevs_set_behavior(copy, &behavior);
}

static hdevs_param_form form_of(hd_domain domain) {
  if (domain == HD_NUMBERS) return HDEVS_LIST;
  return domain == HD_WORDS ? HDEVS_TEXT : HDEVS_NUMBER;
}

/* Adding members can only fail for lack of memory; that sticks to the type, for its first user. */
static bool define(hdevs_library *library, const hd_stock_model *model) {
  hdevs_behavior_def behavior = behavior_of(model, NULL);
  hdevs_type *type =
      hdevs_define(library, HDEVS_DEF(hdevs_type_def, .name = model->name, .doc = model->doc,
                                      .kind = model->kind, .user = (void *)model,
                                      .behavior = &behavior, .defaults = check_params,
                                      .specialize = model->specialize ? specialize : NULL));
  if (!type) return false;
  for (const hd_stock_param *spec = model->params; spec->name; spec++) {
    hdevs_add_param(type, HDEVS_DEF(hdevs_param_def, .name = spec->name, .doc = spec->doc,
                                    .form = form_of(spec->domain), .value = spec->value,
                                    .structural = spec->domain == HD_SIZE));
  }
  if (model->members) model->members(type);
  return true;
}

hdevs_status hdevs_add_standard_models(hdevs_library *library) {
  if (!library) return HDEVS_ERROR_USAGE;
  for (size_t i = 0; i < HD_COUNT_OF(catalog); i++) {
    if (hdevs_library_find(library, catalog[i]->name)) continue;
    if (!define(library, catalog[i])) return hdevs_library_error(library)->status;
  }
  return HDEVS_OK;
}
