#include "cli/study_summary.h"

#include "cli/command.h"
#include "study/study.h"
#include "support/number.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* A terminal is for a look; the files have it all. */
enum { MOST_VALUES = 20, MOST_COMBINATIONS = 100, CELL_ROOM = 64 };
enum { RUNS, FAILED, MEAN, INTERVAL, DEVIATION, Q05, MEDIAN, Q95, STATISTICS };
static const char *const headings[STATISTICS] = {"runs",      "failed", "mean",   "95 % interval",
                                                 "deviation", "5 %",    "median", "95 %"};

/* Cells are gathered first, so that each column can be as wide as its widest. */
typedef struct table {
  size_t columns;
  bool names_first; /* the first column is flush left */
  HD_ARRAY(const char *) cells;
  hd_arena texts;
  bool failed;
} table;

static void add_cell(table *t, const char *text) {
  const char *copy = hd_arena_text(&t->texts, text, strlen(text));
  t->failed |= !copy || !HD_PUSH(&hd_heap, t->cells, copy);
}

static void add_number(table *t, double number) {
  char text[CELL_ROOM];
  snprintf(text, sizeof text, "%.6g", number);
  add_cell(t, isnan(number) ? "-" : text);
}

static size_t characters(const char *text) {
  size_t count = 0;
  for (; *text; text++) count += (*text & 0xc0) != 0x80;
  return count;
}

static void print_table(table *t) {
  size_t *widths = hd_arena_allocate(&t->texts, t->columns, sizeof *widths);
  if (t->failed || !widths) t->cells.count = 0;
  for (size_t i = 0; i < t->cells.count; i++) {
    size_t width = characters(t->cells.items[i]);
    if (width > widths[i % t->columns]) widths[i % t->columns] = width;
  }
  for (size_t i = 0; i < t->cells.count; i++) {
    size_t column = i % t->columns;
    int padding = (int)(widths[column] - characters(t->cells.items[i]));
    bool left = t->names_first && column == 0;
    printf("  %*s%s%*s%s", left ? 0 : padding, "", t->cells.items[i], left ? padding : 0, "",
           column + 1 == t->columns ? "\n" : "");
  }
  if (t->failed || !widths) hd_out_of_memory();
  hd_free(&hd_heap, t->cells.items);
  hd_arena_free(&t->texts);
}

static void add_headings(table *t, const hdevs_study_info *info) {
  for (size_t i = 0; i < STATISTICS; i++)
    if (i != FAILED || info->failed) add_cell(t, headings[i]);
  t->columns = t->cells.count;
}

static void add_statistics(table *t, hdevs_study *study, uint64_t combination, size_t value) {
  const hdevs_statistics *s = hdevs_study_statistics(study, combination, value);
  char text[CELL_ROOM];
  uint64_t failed;
  hd_study_done_of(study, combination, &failed);
  add_cell(t, hd_number((double)s->count).text);
  if (study->info.failed) add_cell(t, hd_number((double)failed).text);
  add_number(t, s->mean);
  snprintf(text, sizeof text, "%.6g to %.6g", s->low, s->high);
  add_cell(t, isnan(s->low) ? "-" : text);
  const double rest[] = {s->deviation, s->q05, s->median, s->q95};
  for (size_t i = 0; i < sizeof rest / sizeof *rest; i++) add_number(t, rest[i]);
}

static void add_varied_names(table *t, const hdevs_study_info *info) {
  for (size_t i = 0; i < info->varied_count; i++) add_cell(t, info->varied[i]);
}

static void add_varied(table *t, const hdevs_study *study, uint64_t combination) {
  for (size_t i = 0; i < study->info.varied_count; i++)
    add_cell(t, hd_number(hdevs_study_varied(study, combination, i)).text);
}

/* With nothing varied: a line for each value. */
static void print_values(hdevs_study *study, size_t values) {
  table t = {.names_first = true, .texts.allocator = &hd_heap};
  add_cell(&t, "");
  add_headings(&t, &study->info);
  for (size_t i = 0; i < values; i++) {
    add_cell(&t, study->info.recorded[i]);
    add_statistics(&t, study, 0, i);
  }
  putchar('\n');
  print_table(&t);
}

/* With one run for each combination there are no statistics: a column for each value. */
static void print_sweep(hdevs_study *study, uint64_t combinations, size_t values) {
  table t = {.columns = study->info.varied_count + values, .texts.allocator = &hd_heap};
  add_varied_names(&t, &study->info);
  for (size_t i = 0; i < values; i++) add_cell(&t, study->info.recorded[i]);
  for (uint64_t combination = 0; combination < combinations; combination++) {
    const hdevs_row *row = hdevs_study_row(study, combination);
    add_varied(&t, study, combination);
    for (size_t i = 0; i < values; i++) {
      if (row->status) {
        add_cell(&t, "failed");
      } else {
        add_number(&t, row->values[i]);
      }
    }
  }
  putchar('\n');
  print_table(&t);
}

static void print_combinations(hdevs_study *study, uint64_t combinations, size_t value) {
  table t = {.texts.allocator = &hd_heap};
  add_varied_names(&t, &study->info);
  add_headings(&t, &study->info);
  for (uint64_t combination = 0; combination < combinations; combination++) {
    add_varied(&t, study, combination);
    add_statistics(&t, study, combination, value);
  }
  printf("\n%s%s\n", study->info.recorded[value],
         study->not_yes_no[value] ? "" : " (0 or 1: Wilson's interval)");
  print_table(&t);
}

static void print_heading(const hdevs_study *study, uint64_t resumed, double seconds) {
  const hdevs_study_info *info = &study->info;
  printf("%s: ", hdevs_type_about(study->top)->name);
  if (info->done < study->total) printf("%" PRIu64 " of ", info->done);
  printf("%" PRIu64 " run%s", study->total, study->total == 1 ? "" : "s");
  if (info->combinations > 1 && info->runs > 1)
    printf(" (%" PRIu64 " for each of %" PRIu64 " combinations)", info->runs, info->combinations);
  printf(", %" PRIu64 " failed, in %.2f s", info->failed, seconds);
  if (resumed) printf("; %" PRIu64 " were already in the file", resumed);
  putchar('\n');
}

void hd_print_study(hdevs_study *study, uint64_t resumed, double seconds) {
  const hdevs_study_info *info = &study->info;
  print_heading(study, resumed, seconds);
  uint64_t begun = hd_study_begun(study);
  uint64_t combinations = begun < MOST_COMBINATIONS ? begun : MOST_COMBINATIONS;
  size_t values = info->recorded_count < MOST_VALUES ? info->recorded_count : MOST_VALUES;
  if (!combinations || !values) return;
  if (!info->varied_count) {
    print_values(study, values);
  } else if (info->runs == 1) {
    print_sweep(study, combinations, values);
  } else {
    for (size_t i = 0; i < values; i++) print_combinations(study, combinations, i);
  }
  if (combinations < begun)
    printf("\n%" PRIu64 " more combinations are in --json and --out.\n", begun - combinations);
  if (values < info->recorded_count)
    printf("\n%zu more values are in --json and --out; --record chooses among them.\n",
           info->recorded_count - values);
}

void hd_print_study_failures(const hdevs_study *study) {
  const hdevs_study_info *info = &study->info;
  if (!info->failed) return;
  fprintf(stderr,
          "hdevs: %s: %" PRIu64 " of %" PRIu64 " runs failed, and are left out of the statistics\n",
          info->failed == study->total ? "error" : "warning", info->failed, info->done);
  for (int kind = 0; kind < HD_STATUS_COUNT; kind++) {
    const hd_study_failure *first = &study->failures[kind];
    if (!first->count) continue;
    hd_text flags = {.allocator = &hd_heap};
    hd_study_spell_flags(study, first->row, &flags);
    fprintf(stderr, "  %s (%" PRIu64 "), first with %s:\n    %s\n",
            hdevs_status_name((hdevs_status)kind), first->count, hd_text_string(&flags),
            hd_text_string(&first->message));
    hd_text_free(&flags);
  }
}
