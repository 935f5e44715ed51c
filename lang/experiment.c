#include "lang/builtins.h"
#include "lang/check/checker.h"
#include "lang/evaluate.h"
#include "support/number.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

typedef enum setting {
  UNTIL,
  EVERY,
  TICK,
  RTOL,
  ATOL,
  MAX_STEP,
  SEED,
  MODE,
  TIES,
  SOLVER,
  QUEUE,
  SETTING_COUNT
} setting;

/* Each list of words is in the order of its enum, and ends with NULL. */
static const char *const setting_names[] = {"until", "every", "tick", "rtol",   "atol",  "max_step",
                                            "seed",  "mode",  "ties", "solver", "queue", NULL};
static const char *const modes[] = {"independent", "dependent", NULL};
static const char *const ties[] = {"select", "parallel", NULL};
static const char *const solvers[] = {"cvode", "adams", "bdf", "rk", NULL};
static const char *const queues[] = {"auto", "heap", "calendar", "mlist", "dsmlist", NULL};

typedef struct reader {
  hd_checker checker;
  hd_evaluator *evaluator;
  const hd_statement *given[SETTING_COUNT];
  HD_ARRAY(hdevs_written_path) record;
  HD_ARRAY(hdevs_curve) curves;
  size_t figures;
} reader;

static int choose(reader *in, const hd_expr *word, const char *const *words, const char *what) {
  hd_work *work = in->checker.work;
  bool plain = word->kind == HD_EXPR_TEXT ||
               (word->kind == HD_EXPR_NAME && !word->operands && !word->member);
  for (int i = 0; plain && words[i]; i++)
    if (strcmp(word->name, words[i]) == 0) return i;
  hd_nearest nearest = {.wanted = plain ? word->name : ""};
  const char *all = words[0];
  for (int i = 0; words[i]; i++) {
    hd_nearest_offer(&nearest, words[i]);
    if (i) all = hd_print(work, "%s%s%s", all, words[i + 1] ? ", " : " or ", words[i]);
  }
  hd_refuse(work, &word->place, "'%s' is no %s: there is %s%s", hd_quoted(work, word->span), what,
            all, hd_suggest(work, &nearest));
}

static double number_of(reader *in, hd_expr *expr) {
  hd_check_expr(&in->checker, expr, &hd_rule_constant);
  return hd_evaluate(in->evaluator, expr);
}

static _Noreturn void refuse_value(reader *in, const hd_statement *line, double value,
                                   const char *wanted) {
  hd_refuse(in->checker.work, &line->value->place, "'%s' must be %s, not %s", line->target->name,
            wanted, hd_number(value).text);
}

static double at_least_zero(reader *in, const hd_statement *line) {
  double value = number_of(in, line->value);
  if (value < 0) refuse_value(in, line, value, "0 or more");
  return value;
}

static double positive(reader *in, const hd_statement *line, bool finite) {
  double value = number_of(in, line->value);
  if (value <= 0 || (finite && isinf(value)))
    refuse_value(in, line, value, finite ? "a finite number above 0" : "above 0");
  return value;
}

/* A seed written in digits is read exactly, also beyond the whole numbers of a double. */
static uint64_t seed_of(reader *in, const hd_statement *line) {
  double value = number_of(in, line->value);
  hd_span span = line->value->span;
  if (strspn(span.text, "0123456789") == (size_t)span.length) {
    errno = 0;
    uint64_t seed = strtoull(span.text, NULL, 10);
    if (errno != ERANGE) return seed;
  }
  if (value < 0 || !hd_is_whole(value)) refuse_value(in, line, value, "a whole number from 0 up");
  return (uint64_t)value;
}

static void read_setting(reader *in, const hd_statement *line) {
  hdevs_source *source = in->checker.source;
  hdevs_run_def *run = &source->run;
  if (strcmp(line->target->name, "record") == 0)
    hd_refuse(in->checker.work, &line->place, "'record' takes no '=': write 'record a.x, b.y'");
  setting which = choose(in, line->target, setting_names, "setting");
  if (in->given[which]) {
    hd_refuse(in->checker.work, &line->place, "'%s' is already set, on line %d", line->target->name,
              in->given[which]->place.line);
  }
  in->given[which] = line;
  switch (which) {
  case UNTIL: run->until = at_least_zero(in, line); break;
  case EVERY: source->experiment.every = at_least_zero(in, line); break;
  case TICK: run->tick = positive(in, line, true); break;
  case RTOL: run->rtol = positive(in, line, true); break;
  case ATOL: run->atol = positive(in, line, true); break;
  case MAX_STEP: run->max_step = positive(in, line, false); break;
  case SEED: run->seed = seed_of(in, line); break;
  case MODE: run->mode = choose(in, line->value, modes, "mode"); break;
  case TIES: run->ties = choose(in, line->value, ties, "rule for ties"); break;
  case SOLVER: run->solver = choose(in, line->value, solvers, "solver"); break;
  default: run->queue = choose(in, line->value, queues, "event list"); break;
  }
}

static hdevs_written_path path_of(reader *in, hd_expr *path) {
  size_t room = 1, length = 0;
  for (const hd_expr *step = path; step; step = step->member)
    room += strlen(step->name) + 1 + (step->operands ? HD_NUMBER_ROOM : 0);
  char *text = hd_new(in->checker.work, room, 1);
  for (const hd_expr *step = path; step; step = step->member) {
    length += hd_format(text + length, room - length, "%s%s", length ? "." : "", step->name);
    if (!step->operands) continue;
    hd_check_expr(&in->checker, step->operands, &hd_rule_constant);
    long long index = hd_evaluate_whole(in->evaluator, step->operands, "an index");
    length += hd_format(text + length, room - length, "[%lld]", index);
  }
  return (hdevs_written_path){text, &path->place};
}

static void read_paths(reader *in, const hd_statement *line) {
  for (hd_expr *path = line->list; path; path = path->next) {
    hdevs_written_path written = path_of(in, path);
    if (line->kind == HD_RECORD) {
      HD_APPEND(in->checker.work, in->record, written);
    } else {
      path = path->next;
      HD_APPEND(in->checker.work, in->curves,
                (hdevs_curve){written, path_of(in, path), in->figures});
    }
  }
  in->figures += line->kind == HD_PLOT;
}

static void read_experiment(hdevs_source *source, hd_file *file, const hd_statement *experiment) {
  reader in = {.checker = {.source = source, .work = &source->work, .file = file},
               .evaluator = source->constants};
  hdevs_experiment *result = &source->experiment;
  result->top = hd_resolve_model(&in.checker, experiment->target);
  result->place = &experiment->place;
  for (const hd_statement *line = experiment->body; line; line = line->next) {
    if (line->kind == HD_SETTING) {
      read_setting(&in, line);
    } else {
      read_paths(&in, line);
    }
  }
  result->has_until = in.given[UNTIL] != NULL;
  result->record = in.record.items;
  result->record_count = in.record.count;
  result->curves = in.curves.items;
  result->curve_count = in.curves.count;
}

void hd_read_experiment(hdevs_source *source, hd_file *file) {
  const hd_statement *experiment = NULL;
  source->run = (hdevs_run_def){.size = sizeof source->run, .seed = 1};
  source->experiment = (hdevs_experiment){.run = &source->run, .every = NAN};
  for (const hd_statement *statement = file->statements; statement; statement = statement->next) {
    if (statement->kind == HD_MODEL || (statement->type && !file->definitions)) {
      source->experiment.top = statement->target->symbol->type;
      source->experiment.place = &statement->target->place;
    }
    if (statement->kind != HD_EXPERIMENT) continue;
    if (experiment) {
      hd_refuse(&source->work, &statement->place,
                "a file has at most one experiment, and there is one on line %d",
                experiment->place.line);
    }
    experiment = statement;
  }
  if (experiment) read_experiment(source, file, experiment);
}
