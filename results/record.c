#include "results/record.h"

#include "support/memory.h"

#include <math.h>
#include <string.h>

const hdevs_library *hd_library_of(const hdevs_run *run) {
  const hdevs_model *model = run ? hdevs_run_model(run) : NULL;
  const hdevs_model_info *about = model ? hdevs_model_about(model) : NULL;
  return about ? about->library : NULL;
}

const char *hd_spell_path(hd_text *text, const hdevs_model *model, hdevs_handle handle) {
  hd_text_clear(text);
  size_t length = hdevs_handle_path(model, handle, text->bytes, text->capacity);
  if (length >= text->capacity) {
    text->failed = !hd_grow(text->allocator, &text->bytes, &text->capacity, length + 1, 1);
    if (text->failed) return "";
    hdevs_handle_path(model, handle, text->bytes, text->capacity);
  }
  text->length = length;
  return text->bytes;
}

bool hd_read_results_def(hdevs_results_def *ours, const hdevs_results_def *given,
                         const hdevs_run *run) {
  if (!hd_library_of(run) || !hd_read_def(ours, sizeof *ours, given) || !ours->write) return false;
  if (ours->record_count && !ours->record) return false;
  for (size_t i = 0; i < ours->record_count; i++) {
    const hdevs_member_info *member = hdevs_handle_member(hdevs_run_model(run), ours->record[i]);
    if (!member || member->role == HDEVS_ROLE_EVENT_IN || member->role == HDEVS_ROLE_EVENT_OUT)
      return false;
  }
  return true;
}

/* Once an initial value has failed, the zeros that stand for the rest are not the model's. */
static bool was_never_set_up(hdevs_run *run) {
  if (hdevs_run_state_of(run) != HDEVS_FAILED || hdevs_run_counts(run)->instants) return false;
  const hdevs_error *error = hdevs_run_error(run);
  return error->place || *error->component;
}

double hd_final_value(hdevs_run *run, hdevs_handle handle) {
  double value;
  if (was_never_set_up(run)) return NAN;
  return hdevs_run_read(run, handle, &value) == HDEVS_OK ? value : NAN;
}

const char *hd_failure_kind(hdevs_status status) {
  return hdevs_status_name(status == HDEVS_ERROR_MEMORY ? HDEVS_ERROR_LIMIT : status);
}

hdevs_status hd_deliver(hd_text *text, hdevs_write_fn *write, void *user) {
  hdevs_status status = text->failed ? HDEVS_ERROR_MEMORY : HDEVS_OK;
  if (!status && !write(user, hd_text_string(text), text->length)) status = HDEVS_ERROR_FILE;
  hd_text_free(text);
  return status;
}

static bool is_variable(const hdevs_member_info *member) {
  return member->role == HDEVS_ROLE_STATE || member->role == HDEVS_ROLE_VAR;
}

static bool is_recorded(const hdevs_type *type, const hdevs_member_info *member) {
  if (member->role != HDEVS_ROLE_ANALOG_OUT) return is_variable(member);
  const hdevs_member_info *other;
  for (size_t i = 0; (other = hdevs_type_member(type, i)); i++)
    if (is_variable(other) && strcmp(other->name, member->name) == 0) return false;
  return true;
}

size_t hdevs_default_record(const hdevs_model *model, hdevs_handle *record, size_t capacity) {
  if (!model || !record || !hdevs_model_about(model)) return 0;
  size_t count = 0;
  const hdevs_type *type;
  for (size_t component = 0; count < capacity && (type = hdevs_component_type(model, component));
       component++) {
    const hdevs_member_info *member;
    for (size_t i = 0; count < capacity && (member = hdevs_type_member(type, i)); i++) {
      if (!is_recorded(type, member)) continue;
      for (int element = 0; element < member->count && count < capacity; element++)
        record[count++] = hdevs_handle_of(model, component, member, element);
    }
  }
  return count;
}
