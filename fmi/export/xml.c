#include "fmi/export/xml.h"

#include "support/number.h"

#include <math.h>
#include <string.h>

enum { TRACE_INTERVALS = 500 };

static void add_text(hd_text *xml, const char *attribute, const char *text) {
  if (!*text) return;
  hd_text_add(xml, " %s=\"", attribute);
  for (; *text; text++) {
    if (strchr("&<>\"", *text)) {
      hd_text_add(xml, "&#%d;", *text);
    } else {
      hd_text_write(xml, (unsigned char)*text < ' ' ? " " : text, 1);
    }
  }
  hd_text_add(xml, "\"");
}

static void add_number(hd_text *xml, const char *attribute, double value) {
  add_text(xml, attribute,
           isnan(value)   ? "NaN"
           : isinf(value) ? (value > 0 ? "INF" : "-INF")
                          : hd_number(value).text);
}

/* The standard's structured names are ASCII, and have no negative index. */
static bool names_are_structured(const hd_export_variables *variables) {
  for (size_t i = 0; i < variables->list.count; i++) {
    const char *name = variables->list.items[i].name;
    if (strstr(name, "]_")) return false;
    for (; *name; name++)
      if ((unsigned char)*name > 'z' || *name == '-') return false;
  }
  return true;
}

static void add_head(hd_text *xml, const hd_export_identity *identity, const hdevs_type *top,
                     bool structured) {
  bool old = identity->version == 2;
  hd_text_add(xml,
              "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
              "<fmiModelDescription fmiVersion=\"%d.0\"",
              identity->version);
  add_text(xml, "modelName", hdevs_type_about(top)->name);
  add_text(xml, "description", hdevs_type_about(top)->doc);
  add_text(xml, old ? "guid" : "instantiationToken", identity->token);
  add_text(xml, "generationTool", "hdevs " HDEVS_VERSION);
  add_text(xml, "variableNamingConvention", structured ? "structured" : "flat");
  hd_text_add(xml, ">\n  <CoSimulation");
  add_text(xml, "modelIdentifier", identity->identifier);
  hd_text_add(xml, " canHandleVariableCommunicationStepSize=\"true\"\n    %s/>\n",
              old ? "canInterpolateInputs=\"true\" canGetAndSetFMUstate=\"true\" "
                    "canNotUseMemoryManagementFunctions=\"true\""
                  : "hasEventMode=\"true\" mightReturnEarlyFromDoStep=\"true\" "
                    "canGetAndSetFMUState=\"true\"");

  static const char *const categories[] = {HD_LOG_CATEGORIES};
  hd_text_add(xml, "  <LogCategories>\n");
  for (int i = 0; i < HD_LOG_CATEGORY_COUNT; i++)
    hd_text_add(xml, "    <Category name=\"%s\"/>\n", categories[i]);
  hd_text_add(xml, "  </LogCategories>\n");
}

static void add_experiment(hd_text *xml, const hdevs_experiment *experiment) {
  const hdevs_run_def *run = experiment->run;
  double until = experiment->has_until ? run->until : INFINITY;
  double step =
      isnan(experiment->every) ? (until - run->start) / TRACE_INTERVALS : experiment->every;
  hd_text_add(xml, "  <DefaultExperiment");
  add_number(xml, "startTime", run->start);
  if (isfinite(until)) add_number(xml, "stopTime", until);
  add_number(xml, "tolerance", run->rtol > 0 ? run->rtol : HD_DEFAULT_RTOL);
  if (isfinite(step) && step > 0) add_number(xml, "stepSize", step);
  hd_text_add(xml, "/>\n");
}

static bool is_parameter(const hd_export_variable *v) {
  return v->role == HD_EXPORT_PARAM || v->role == HD_EXPORT_SEED;
}

static void add_start(hd_text *xml, const hd_export_variable *v) {
  if (v->type == HD_EXPORT_TICK) {
    add_text(xml, "intervalVariability", "triggered");
  } else if (v->type == HD_EXPORT_INTEGER && !v->output) {
    hd_text_add(xml, " start=\"%.0f\"", v->start);
  } else if (v->input || is_parameter(v)) {
    add_number(xml, "start", v->start);
  }
}

static void add_variable(hd_text *xml, const hd_export_variable *v, size_t reference, bool old) {
  static const char *const types[2][3] = {{"Float64", "Int32", "Clock"}, {"Real", "Integer"}};
  hd_text_add(xml, "    <%s", old ? "ScalarVariable" : types[old][v->type]);
  add_text(xml, "name", v->name);
  hd_text_add(xml, " valueReference=\"%zu\"", reference);
  add_text(xml, "causality",
           is_parameter(v) ? "parameter"
           : v->input      ? "input"
           : v->output     ? "output"
                           : "independent");
  add_text(xml, "variability", is_parameter(v) ? "fixed" : v->discrete ? "discrete" : "continuous");
  add_text(xml, "description", v->doc);
  if (old) hd_text_add(xml, "><%s", types[old][v->type]);
  add_start(xml, v);
  hd_text_add(xml, old ? "/></ScalarVariable>\n" : "/>\n");
}

/* Any output may depend on any input, which is what an entry with no dependencies says. */
static void add_outputs(hd_text *xml, const hd_export_variables *variables, bool old,
                        bool initial) {
  const char *list = initial ? "InitialUnknowns" : "Outputs";
  bool any = false;
  for (size_t i = 0; i < variables->list.count; i++) {
    const hd_export_variable *v = &variables->list.items[i];
    if (!v->output) continue;
    if (old && !any) hd_text_add(xml, "    <%s>\n", list);
    any = true;
    if (old) {
      hd_text_add(xml, "      <Unknown index=\"%zu\"/>\n", i + 1);
    } else {
      hd_text_add(xml, "    <%s valueReference=\"%zu\"/>\n", initial ? "InitialUnknown" : "Output",
                  i);
    }
  }
  if (old && any) hd_text_add(xml, "    </%s>\n", list);
}

void hd_export_xml(hd_text *xml, const hd_export_identity *identity,
                   const hdevs_experiment *experiment, const hd_export_variables *variables) {
  bool old = identity->version == 2;
  add_head(xml, identity, experiment->top, names_are_structured(variables));
  add_experiment(xml, experiment);
  hd_text_add(xml, "  <ModelVariables>\n");
  for (size_t i = 0; i < variables->list.count; i++)
    add_variable(xml, &variables->list.items[i], i, old);
  hd_text_add(xml, "  </ModelVariables>\n  <ModelStructure>\n");
  add_outputs(xml, variables, old, false);
  add_outputs(xml, variables, old, true);
  hd_text_add(xml, "  </ModelStructure>\n</fmiModelDescription>\n");
}
