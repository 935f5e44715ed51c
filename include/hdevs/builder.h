/* The inside of a coupled model, as its `compose` callback describes it. Connections and the
 * Select order may name components that are added later. The first failure sticks, and later
 * calls do nothing; each call returns whether all is still well. */
#ifndef HDEVS_BUILDER_H
#define HDEVS_BUILDER_H

#include <hdevs/type.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Adds a component. The name may have an index, as in "cell[3]". */
HDEVS_API bool hdevs_add(hdevs_builder *builder, const char *name, const hdevs_type *type);

/* Gives a parameter of the component added last its value, which is copied. */
HDEVS_API bool hdevs_give(hdevs_builder *builder, const char *param, double number);
HDEVS_API bool hdevs_give_value(hdevs_builder *builder, const char *param,
                                const hdevs_value *value);

/* Connects two ports, such as "cell[3].out" and "sum.u[2]". A bare name is the model's own port.
 * Two whole arrays of one length are connected element by element. */
HDEVS_API bool hdevs_connect(hdevs_builder *builder, const char *from, const char *to);

/* Puts a component next in the Select order. Those never named follow in the order added. */
HDEVS_API bool hdevs_select(hdevs_builder *builder, const char *name);

/* ---- The same without parsing, for large models. These names must outlive the library. ---- */

#define HDEVS_NO_INDEX INT64_MIN

/* `text` or `text[index]`. Never grows. */
typedef struct hdevs_name {
  const char *text;
  int64_t index; /* or HDEVS_NO_INDEX */
} hdevs_name;

/* A port of a component, or of the model itself if component.text is NULL. Never grows. */
typedef struct hdevs_end {
  hdevs_name component, port;
} hdevs_end;

HDEVS_API bool hdevs_add_named(hdevs_builder *builder, hdevs_name name, const hdevs_type *type);
HDEVS_API bool hdevs_connect_ends(hdevs_builder *builder, const hdevs_end *from,
                                  const hdevs_end *to);
HDEVS_API bool hdevs_select_named(hdevs_builder *builder, hdevs_name name);

/* ---- Also for `defaults` ---- */

/* Sets the value of one of the coupled model's own analog inputs for when it is unconnected. */
HDEVS_API bool hdevs_default_input(hdevs_builder *builder, int input, double value);

/* The type being composed, as specialized; NULL in `defaults`. */
HDEVS_API const hdevs_type *hdevs_builder_type(const hdevs_builder *builder);

/* The value of a list or text parameter of this instance; NULL for a number. */
HDEVS_API const hdevs_value *hdevs_builder_param(const hdevs_builder *builder, int index);

/* The stream for the arguments of the component added last. In `defaults`, and before any is
 * added, it is the instance's own. */
HDEVS_API hdevs_random *hdevs_builder_stream(hdevs_builder *builder);

/* Sets the place that errors name for the calls that follow. */
HDEVS_API void hdevs_builder_at(hdevs_builder *builder, const hdevs_place *place);

/* Refuses the model, at the current place: in `defaults`, at first the instance's. */
HDEVS_API void hdevs_builder_fail(hdevs_builder *builder, hdevs_status status, const char *format,
                                  ...) HDEVS_PRINTF(3, 4);

#ifdef __cplusplus
}
#endif
#endif
