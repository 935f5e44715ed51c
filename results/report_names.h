/* The names and captions of a model's parts, cut to a length that a page or a diagram can hold. */
#ifndef HDEVS_RESULTS_REPORT_NAMES_H
#define HDEVS_RESULTS_REPORT_NAMES_H

#include "support/memory.h"

#include <hdevs/model.h>

/* The texts live in the arena. Once memory has run out they are "", and `failed` is set. */
typedef struct hd_names {
  const hdevs_model *model;
  hd_arena arena;
  bool failed;
} hd_names;

hd_names hd_names_of(const hdevs_model *model);

/* A copy of up to `most` of the `length` bytes of a text, with an ellipsis if any are left out. */
const char *hd_names_copy(hd_names *names, const char *text, size_t length, size_t most);

/* The same for a whole name or sentence. */
const char *hd_names_short(hd_names *names, const char *text);

/* Paths keep their ends. The top model goes by the name of its type. */
const char *hd_names_component(hd_names *names, size_t component);
const char *hd_names_path(hd_names *names, hdevs_handle handle);

/* A member's name, with the element's index if it is an array. */
const char *hd_names_element(hd_names *names, hdevs_handle handle);

/* What a member is: its `doc`, or else the comment that ends the line on which it is declared. */
const char *hd_names_caption(hd_names *names, const hdevs_member_info *member);

/* The keyword of a kind of model, such as "detector". */
const char *hd_kind_word(hdevs_kind kind);

#endif
