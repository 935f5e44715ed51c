/* Short forms for adding the members of a ready-made model. */
#include "models/catalog.h"

void hd_stock_state(hdevs_type *type, const char *name, const char *doc) {
  hdevs_add_state(type, HDEVS_DEF(hdevs_variable_def, .name = name, .doc = doc));
}

/* Named vars are for results; equations read the hidden ones. */
void hd_stock_var(hdevs_type *type, const char *name, const char *doc) {
  hdevs_add_var(type, HDEVS_DEF(hdevs_variable_def, .name = name, .doc = doc, .bookkeeping = true));
}

void hd_stock_hidden_vars(hdevs_type *type, int count) {
  hdevs_add_var(type, HDEVS_DEF(hdevs_variable_def, .count = count));
}

void hd_stock_formula(hdevs_type *type, const char *name, hdevs_equation_fn *value,
                      const char *doc) {
  hdevs_add_formula(type, HDEVS_DEF(hdevs_formula_def, .name = name, .doc = doc, .value = value));
}

void hd_stock_input(hdevs_type *type, const char *name, int count, const char *doc) {
  hdevs_add_analog_in(type,
                      HDEVS_DEF(hdevs_analog_in_def, .name = name, .doc = doc, .count = count));
}

void hd_stock_optional_input(hdevs_type *type, const char *name, int count, const char *doc) {
  hdevs_add_analog_in(type, HDEVS_DEF(hdevs_analog_in_def, .name = name, .doc = doc, .count = count,
                                      .optional = true));
}

void hd_stock_slot_output(hdevs_type *type, const char *name, hdevs_slot source, const char *doc) {
  hdevs_add_analog_out(type,
                       HDEVS_DEF(hdevs_analog_out_def, .name = name, .doc = doc, .source = source));
}

void hd_stock_output(hdevs_type *type, const char *name, hdevs_equation_fn *value,
                     hdevs_enclose_fn *enclose, const hdevs_slot *reads, const char *doc) {
  hdevs_add_analog_out(type, HDEVS_DEF(hdevs_analog_out_def, .name = name, .doc = doc,
                                       .value = value, .enclose = enclose, .reads = reads));
}

void hd_stock_event_in(hdevs_type *type, const char *name, hd_receive_fn *receive,
                       const char *doc) {
  hdevs_add_event_in(type,
                     HDEVS_DEF(hdevs_event_port_def, .name = name, .doc = doc, .receive = receive));
}

void hd_stock_event_out(hdevs_type *type, const char *name, int count, const char *doc) {
  hdevs_add_event_out(type,
                      HDEVS_DEF(hdevs_event_port_def, .name = name, .doc = doc, .count = count));
}

void hd_stock_timer(hdevs_type *type, const char *name, hdevs_block_fn *fire) {
  hdevs_add_timer(type, HDEVS_DEF(hdevs_timer_def, .name = name, .fire = fire));
}

bool hd_stock_finite_event(hdevs_self *self, const char *port, double value) {
  if (isfinite(value)) return true;
  hdevs_fail(self, HDEVS_ERROR_VALUE, NULL, "the event at '%s' must be finite, but is %g", port,
             value);
  return false;
}
