/* The trace and the events as CSV. */
#include "results/record.h"
#include "results/sources.h"
#include "support/csv.h"

enum { PIECE_BYTES = 1 << 16 };

typedef struct source {
  size_t cell, length; /* in `cells` */
  int field_count;
} source;

struct hdevs_writer {
  hdevs_write_fn *write;
  void *user;
  hdevs_status status;
  hd_text rows; /* whole ones, so that what is written never ends inside a row */
  size_t record_count;

  hd_text path, cells; /* each source's cell is spelt once, between its commas */
  hd_sources numbers;
  source *sources;
  size_t capacity;
};

hdevs_status hdevs_writer_flush(hdevs_writer *writer) {
  if (!writer) return HDEVS_OK;
  if (!writer->status && writer->rows.length &&
      !writer->write(writer->user, writer->rows.bytes, writer->rows.length))
    writer->status = HDEVS_ERROR_FILE;
  hd_text_clear(&writer->rows);
  return writer->status;
}

static void fail_run(const hdevs_writer *writer, hdevs_run *run) {
  hdevs_run_fail(run, writer->status, "%s",
                 writer->status == HDEVS_ERROR_FILE ? "the results could not be written"
                                                    : "out of memory for the results");
}

/* Keeps the rows before the one that did not fit. */
static void give_up(hdevs_writer *writer, hdevs_run *run) {
  hd_text *rows = &writer->rows;
  while (rows->length && rows->bytes[rows->length - 1] != '\n') rows->length--;
  if (!hdevs_writer_flush(writer)) writer->status = HDEVS_ERROR_MEMORY;
  fail_run(writer, run);
}

static void end_row(hdevs_writer *writer, hdevs_run *run) {
  if (!hd_text_write(&writer->rows, "\n", 1)) {
    give_up(writer, run);
  } else if (writer->rows.length >= PIECE_BYTES && hdevs_writer_flush(writer)) {
    fail_run(writer, run);
  }
}

static void write_sample(hdevs_run *run, double time, const double *values, void *user) {
  hdevs_writer *writer = user;
  if (writer->status) {
    fail_run(writer, run);
    return;
  }
  hd_csv_add_number(&writer->rows, time);
  for (size_t i = 0; i < writer->record_count; i++) {
    hd_text_write(&writer->rows, ",", 1);
    hd_csv_add_number(&writer->rows, values[i]);
  }
  end_row(writer, run);
}

static const source *source_of(hdevs_writer *writer, hdevs_handle port) {
  size_t number = hd_source_number(&writer->numbers, port);
  if (number == HD_NO_SOURCE)
    number =
        hd_sources_add(&writer->numbers, port, &writer->sources, &writer->capacity, sizeof(source));
  if (number == HD_NO_SOURCE) return NULL;
  source *known = &writer->sources[number];
  if (known->length) return known;
  const hdevs_model *model = writer->numbers.model;
  known->cell = writer->cells.length;
  hd_text_write(&writer->cells, ",", 1);
  hd_csv_add_text(&writer->cells, hd_spell_path(&writer->path, model, port));
  hd_text_write(&writer->cells, ",", 1);
  known->length = writer->cells.length - known->cell;
  known->field_count = hdevs_handle_member(model, port)->field_count;
  return writer->cells.failed || writer->path.failed ? NULL : known;
}

static void write_event(hdevs_run *run, double time, hdevs_handle port, const double *value,
                        void *user) {
  hdevs_writer *writer = user;
  const source *from = writer->status ? NULL : source_of(writer, port);
  if (!from) {
    give_up(writer, run);
    return;
  }
  hd_csv_add_number(&writer->rows, time);
  hd_text_write(&writer->rows, writer->cells.bytes + from->cell, from->length);
  for (int i = 0; i < from->field_count; i++) {
    if (i) hd_text_write(&writer->rows, " ", 1);
    hd_csv_add_number(&writer->rows, value[i]);
  }
  end_row(writer, run);
}

static void release(hdevs_writer *writer) {
  const hdevs_allocator *allocator = writer->rows.allocator;
  hd_text_free(&writer->rows);
  hd_text_free(&writer->path);
  hd_text_free(&writer->cells);
  hd_sources_free(&writer->numbers);
  hd_free(allocator, writer->sources);
  hd_free(allocator, writer);
}

static hdevs_status start_trace(hdevs_writer *writer, hdevs_run *run,
                                const hdevs_results_def *def) {
  writer->record_count = def->record_count;
  hd_text_add(&writer->rows, "time");
  for (size_t i = 0; i < def->record_count && !writer->path.failed; i++) {
    hd_text_write(&writer->rows, ",", 1);
    hd_csv_add_text(&writer->rows,
                    hd_spell_path(&writer->path, hdevs_run_model(run), def->record[i]));
  }
  if (!hd_text_write(&writer->rows, "\n", 1) || writer->path.failed) return HDEVS_ERROR_MEMORY;
  if (hdevs_run_state_of(run) != HDEVS_RUNNING) return HDEVS_OK;
  return hdevs_run_observe(run, HDEVS_DEF(hdevs_observer_def, .user = writer,
                                          .on_sample = write_sample, .record = def->record,
                                          .record_count = def->record_count, .every = def->every));
}

static hdevs_status start_events(hdevs_writer *writer, hdevs_run *run,
                                 const hdevs_results_def *def) {
  (void)def;
  hd_text_add(&writer->rows, "time,source,value\n");
  if (writer->rows.failed || !hd_sources_start(&writer->numbers, hdevs_run_model(run)))
    return HDEVS_ERROR_MEMORY;
  if (hdevs_run_state_of(run) != HDEVS_RUNNING) return HDEVS_OK;
  return hdevs_run_observe(run,
                           HDEVS_DEF(hdevs_observer_def, .user = writer, .on_event = write_event));
}

typedef hdevs_status start_fn(hdevs_writer *writer, hdevs_run *run, const hdevs_results_def *def);

static hdevs_status create(start_fn *start, hdevs_run *run, const hdevs_results_def *given,
                           hdevs_writer **result) {
  hdevs_results_def def;
  if (result) *result = NULL;
  if (!result || !hd_read_results_def(&def, given, run)) return HDEVS_ERROR_USAGE;
  const hd_text empty = {.allocator = hdevs_library_allocator(hd_library_of(run))};
  hdevs_writer *writer = hd_allocate(empty.allocator, 1, sizeof *writer);
  if (!writer) return HDEVS_ERROR_MEMORY;
  *writer = (hdevs_writer){
      .write = def.write, .user = def.user, .rows = empty, .path = empty, .cells = empty};
  hdevs_status status = start(writer, run, &def);
  if (status) {
    release(writer);
  } else {
    *result = writer;
  }
  return status;
}

hdevs_status hdevs_write_trace(hdevs_run *run, const hdevs_results_def *def,
                               hdevs_writer **writer) {
  return create(start_trace, run, def, writer);
}

hdevs_status hdevs_write_events(hdevs_run *run, const hdevs_results_def *def,
                                hdevs_writer **writer) {
  return create(start_events, run, def, writer);
}

hdevs_status hdevs_writer_destroy(hdevs_writer *writer) {
  hdevs_status status = hdevs_writer_flush(writer);
  if (writer) release(writer);
  return status;
}
