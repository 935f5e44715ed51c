/* A plug-in with one type, which multiplies each event by a factor. */
#include <hdevs/hdevs.h>

static void scale(hdevs_self *self, int port, const double *value) {
  (void)port;
  hdevs_emit(self, 0, self->param[0] * *value);
}

hdevs_status hdevs_plugin_register(hdevs_library *library) {
#ifdef UNWILLING
  return hdevs_library_fail(library, HDEVS_ERROR_HOST, NULL, "no licence");
#endif
  hdevs_type *type =
      hdevs_define(library, HDEVS_DEF(hdevs_type_def, .name = "Scaler", .kind = HDEVS_DISCRETE));
  hdevs_add_param(type, HDEVS_DEF(hdevs_param_def, .name = "factor", .required = true));
  hdevs_add_event_in(type, HDEVS_DEF(hdevs_event_port_def, .name = "in", .receive = scale));
  hdevs_add_event_out(type, HDEVS_DEF(hdevs_event_port_def, .name = "out"));
  return HDEVS_OK;
}
